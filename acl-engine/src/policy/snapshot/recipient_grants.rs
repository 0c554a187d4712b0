//! Acting as another user depends on what entries and shares give to their roles and units. A store
//! asks its database for that, and a world built in code answers here.

use std::collections::BTreeSet;
use std::time::SystemTime;

use super::Snapshot;
use crate::model::Permission;
use crate::model::entity::RecordRef;
use crate::model::entries::{EntryLists, Recipient, RecipientGrant};

/// The record, or with none all records of the entity, that a stored grant applies to.
#[derive(Clone, Copy)]
struct Target<'a> {
    entity: &'a str,
    record: Option<&'a RecordRef>,
    is_inherited: bool,
}

impl Snapshot {
    /// What the live entries and shares of `recipients` grant, or deny. Like the statement that does
    /// this for a store, it errs on the side of listing too much.
    pub(crate) fn recipient_grants(
        &self,
        recipients: &[Recipient],
        granting: bool,
    ) -> Vec<RecipientGrant> {
        let mut found = Found {
            snapshot: self,
            recipients,
            granting,
            grants: BTreeSet::new(),
        };
        for (entity, lists) in self.0.class_entries.iter() {
            found.add_entries(
                lists,
                Target {
                    entity,
                    record: None,
                    is_inherited: false,
                },
            );
        }
        for lineage in self
            .memory()
            .into_iter()
            .flat_map(|memory| memory.lineages())
        {
            let (record, entity) = (&lineage[0].record, lineage[0].record.entity());
            for (depth, link) in lineage.iter().enumerate() {
                let target = Target {
                    entity,
                    record: Some(record),
                    is_inherited: depth > 0,
                };
                found.add_entries(&link.entries, target);
                if let Some(lists) = self
                    .0
                    .class_entries
                    .get(link.record.entity())
                    .filter(|_| depth > 0)
                {
                    found.add_entries(lists, target);
                }
                for share in link
                    .shares
                    .iter()
                    .filter(|share| granting && is_live(share.expires_at()))
                {
                    let is_named = |permission| share.permissions().contains(&permission);
                    found.add(share.recipient(), target, None, true, is_named);
                }
                if !link.inherits {
                    break;
                }
            }
        }
        found.grants.into_iter().collect()
    }
}

struct Found<'a> {
    snapshot: &'a Snapshot,
    recipients: &'a [Recipient],
    granting: bool,
    grants: BTreeSet<RecipientGrant>,
}

impl Found<'_> {
    fn add_entries(&mut self, lists: &EntryLists, target: Target<'_>) {
        let map = &self.snapshot.catalog().0.settings.permission_map;
        for (field, entry) in lists.iter() {
            let overlaps =
                |mask: &[Permission]| mask.iter().any(|one| entry.permissions().contains(one));
            let concerns =
                |one| overlaps(&[one]) || map.masks(one).iter().any(|mask| overlaps(mask));
            if entry.is_granting() == self.granting && is_live(entry.expires_at()) {
                self.add(entry.recipient(), target, field, false, concerns);
            }
        }
    }

    fn add(
        &mut self,
        recipient: &Recipient,
        Target {
            entity,
            record,
            is_inherited,
        }: Target<'_>,
        field: Option<&str>,
        is_share: bool,
        concerns: impl Fn(Permission) -> bool,
    ) {
        let class = self.snapshot.catalog().find_class(entity);
        let class = class.filter(|_| self.recipients.contains(recipient));
        let permissions = class
            .into_iter()
            .flat_map(|class| class.definition.permissions());
        for &permission in permissions.filter(|one| concerns(**one)) {
            self.grants.insert(RecipientGrant {
                recipient: recipient.clone(),
                entity: entity.to_owned(),
                permission,
                field: field.map(str::to_owned),
                organization: record.and_then(RecordRef::organization).cloned(),
                owner: record
                    .and_then(RecordRef::owner)
                    .filter(|_| !self.granting)
                    .cloned(),
                is_share,
                overrides_level: if is_inherited {
                    field.is_some()
                } else {
                    record.is_some()
                },
            });
        }
    }
}

fn is_live(expiry: Option<SystemTime>) -> bool {
    expiry.is_none_or(|expiry| SystemTime::now() < expiry)
}
