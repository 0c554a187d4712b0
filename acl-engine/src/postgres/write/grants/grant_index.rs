//! A lineage can name thousands of recipients, and a change of parent is checked for each of them.
//! This sorts its entries and shares by recipient once, so that each check reads only its own.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::SystemTime;

use crate::model::entries::{ClassEntries, Entry, LineageLink, Recipient, Share};

pub(super) struct GrantIndex {
    /// The lineage, stripped of its entries and shares.
    links: Vec<LineageLink>,
    /// Each with the index of its link in `links`.
    grants: BTreeMap<Recipient, Vec<(usize, Grant)>>,
}

enum Grant {
    /// With its field.
    Entry(Option<String>, Entry),
    Share(Share),
    /// The evaluator reads these from the snapshot, so only the expiry is kept.
    ClassEntry(Option<SystemTime>),
}

impl GrantIndex {
    pub(super) fn new(lineage: &[Arc<LineageLink>], class_entries: &ClassEntries) -> Self {
        let (mut links, mut grants) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (index, link) in lineage.iter().enumerate() {
            let mut add = |recipient: &Recipient, grant| {
                let of_recipient = grants.entry(recipient.clone()).or_default();
                of_recipient.push((index, grant));
            };
            for (field, entry) in link.entries.iter() {
                let grant = Grant::Entry(field.map(str::to_owned), entry.clone());
                add(entry.recipient(), grant);
            }
            for share in &link.shares {
                add(share.recipient(), Grant::Share(share.clone()));
            }
            if let Some(lists) = class_entries.get(link.record.entity()) {
                for (_, entry) in lists.iter() {
                    add(entry.recipient(), Grant::ClassEntry(entry.expires_at()));
                }
            }
            links.push(LineageLink {
                inherits: link.inherits,
                ..LineageLink::new(link.record.clone(), link.owned)
            });
        }
        Self { links, grants }
    }

    pub(super) fn names(&self, recipient: &Recipient) -> bool {
        self.grants.contains_key(recipient)
    }

    pub(super) fn named_by_ancestors(&self) -> impl Iterator<Item = &Recipient> {
        (self.grants.iter())
            .filter(|(_, grants)| grants.iter().any(|(index, _)| *index > 0))
            .map(|(recipient, _)| recipient)
    }

    /// The lineage with only the entries and shares of `identities`.
    pub(super) fn lineage_for(&self, identities: &[Recipient]) -> Vec<Arc<LineageLink>> {
        let mut links = self.links.clone();
        for (index, grant) in self.grants_to(identities) {
            let link = &mut links[*index];
            match grant {
                Grant::Entry(field, entry) => link.entries.push(field.as_deref(), entry.clone()),
                Grant::Share(share) => link.shares.push(share.clone()),
                Grant::ClassEntry(_) => {}
            }
        }
        links.into_iter().map(Arc::new).collect()
    }

    pub(super) fn expiries(&self, identities: &[Recipient]) -> impl Iterator<Item = SystemTime> {
        self.grants_to(identities)
            .filter_map(|(_, grant)| match grant {
                Grant::Entry(_, entry) => entry.expires_at(),
                Grant::Share(share) => share.expires_at(),
                Grant::ClassEntry(expiry) => *expiry,
            })
    }

    fn grants_to(&self, identities: &[Recipient]) -> impl Iterator<Item = &(usize, Grant)> {
        let lists = identities.iter().filter_map(|one| self.grants.get(one));
        lists.flatten()
    }
}
