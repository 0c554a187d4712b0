//! Entries and shares on a record, its entity and its ancestors may disagree. This reads them in a
//! fixed order, and the first verdict decides.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Entry, ListStrategy, Match, PermissionMap, Recipient, Scope, Share};
use crate::error::Error;
use crate::model::entity::RecordRef;
use crate::model::{Id, IdRef, Permission, limits};

/// The lists of one record or entity: its own, and one for each field.
#[derive(Clone, Debug, Default)]
pub(crate) struct EntryLists {
    whole: Vec<Entry>,
    fields: BTreeMap<String, Vec<Entry>>,
}

/// Class entries by entity name. They are few, so every snapshot holds them all.
pub(crate) type ClassEntries = BTreeMap<String, EntryLists>;

/// What is stored for one record. A lineage is the record's link, then its parent's, and so on.
#[derive(Clone, Debug)]
pub(crate) struct LineageLink {
    pub(crate) record: RecordRef,
    /// Whether the record's entity is owned.
    pub(crate) owned: bool,
    pub(crate) inherits: bool,
    pub(crate) entries: EntryLists,
    pub(crate) shares: Vec<Share>,
}

/// How far up a lineage a verdict is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineageDepth {
    Own,
    Inherited,
}

/// The entry or share that decides, and the record, entity or field that it is stored on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Verdict<'a> {
    Entry {
        entry: &'a Entry,
        entity: &'a str,
        record: Option<&'a Id>,
        field: Option<&'a str>,
    },
    Share(&'a Share, &'a RecordRef),
}

/// Reads entries and shares for one viewer and permission.
#[derive(Clone)]
pub(crate) struct EntryEvaluator<'a> {
    pub(crate) map: &'a PermissionMap,
    pub(crate) strategy: &'a dyn ListStrategy,
    pub(crate) class_entries: &'a ClassEntries,
    pub(crate) identities: Vec<Recipient>,
    pub(crate) permission: Permission,
    pub(crate) shares_count: bool,
    pub(crate) now: SystemTime,
}

impl EntryLists {
    pub(crate) fn push(&mut self, field: Option<&str>, entry: Entry) {
        match field {
            Some(field) => self.fields.entry(field.to_owned()).or_default().push(entry),
            None => self.whole.push(entry),
        }
    }

    pub(crate) fn list(&self, field: Option<&str>) -> &[Entry] {
        match field {
            Some(field) => self.fields.get(field).map_or(&[], Vec::as_slice),
            None => &self.whole,
        }
    }

    /// Every entry with its field, each list in order.
    #[cfg(feature = "postgres")]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Option<&str>, &Entry)> {
        let fields = (self.fields.iter()).map(|(field, list)| (Some(field.as_str()), list));
        let lists = [(None, &self.whole)].into_iter().chain(fields);
        lists.flat_map(|(field, list)| list.iter().map(move |entry| (field, entry)))
    }
}

impl LineageLink {
    pub(crate) fn new(record: RecordRef, owned: bool) -> Self {
        Self {
            record,
            owned,
            inherits: true,
            entries: EntryLists::default(),
            shares: Vec::new(),
        }
    }

    /// The parent of the record whose lineage this is.
    #[cfg(feature = "postgres")]
    pub(crate) fn parent(lineage: &[Arc<Self>]) -> Option<super::Parent> {
        let [own, parent, ..] = lineage else {
            return None;
        };
        Some(super::Parent::new(&parent.record).with_inheritance(own.inherits))
    }

    pub(crate) fn cycle(record: &RecordRef, parent: &RecordRef) -> Error {
        let (record, parent) = (Scope::record(record), Scope::record(parent));
        Error::invalid(format!(
            "{parent} cannot be the parent of {record}: parents would form a cycle"
        ))
    }

    pub(crate) fn too_deep(record: &RecordRef) -> Error {
        Error::invalid(format!(
            "at or below {}, a record would have more ancestors than the limit of {}",
            Scope::record(record),
            limits::PARENT_DEPTH
        ))
    }
}

impl Verdict<'_> {
    pub(crate) fn grants(&self) -> bool {
        match self {
            Self::Entry { entry, .. } => entry.is_granting(),
            Self::Share(..) => true,
        }
    }

    pub(crate) fn scope(&self) -> Scope {
        match *self {
            Self::Share(_, record) => Scope::record(RecordRef::new(record.entity(), record.id())),
            Self::Entry {
                entity,
                record,
                field,
                ..
            } => {
                let whole = record.map_or_else(
                    || Scope::class(entity),
                    |id| Scope::record(RecordRef::new(entity, id)),
                );
                field.into_iter().fold(whole, Scope::with_field)
            }
        }
    }
}

impl<'a> EntryEvaluator<'a> {
    /// The verdict of an entity's class entries.
    pub(crate) fn of_class(&self, entity: &'a str, field: Option<&'a str>) -> Option<Verdict<'a>> {
        let entry = self.of_list(self.class_entries.get(entity)?.list(field), self.now)?;
        Some(Verdict::Entry {
            entry,
            entity,
            record: None,
            field,
        })
    }

    /// The first verdict for a record in `organization`. The class entries of the record's own
    /// entity are left to the caller, who can read them without loading a lineage.
    pub(crate) fn of_lineage(
        &self,
        lineage: &'a [Arc<LineageLink>],
        organization: Option<IdRef<'_>>,
        depth: LineageDepth,
        field: Option<&'a str>,
        now: SystemTime,
    ) -> Option<Verdict<'a>> {
        let own = self.of_record(lineage.first()?, field, now);
        if own.is_some() || depth == LineageDepth::Own {
            return own;
        }
        let inherits = |(child, parent): &(&Arc<LineageLink>, &Arc<LineageLink>)| {
            let is_foreign =
                parent.owned && parent.record.organization().map(Id::borrowed) != organization;
            child.inherits && !is_foreign
        };
        (lineage.iter().zip(lineage.iter().skip(1)))
            .take_while(inherits)
            .find_map(|(_, parent)| {
                self.of_record(parent, field, now)
                    .or_else(|| self.of_class(parent.record.entity(), field))
            })
    }

    /// The first verdict of the record, then its class, then its ancestors, with levels ignored.
    #[cfg(feature = "postgres")]
    pub(crate) fn of_all(
        &self,
        entity: &'a str,
        lineage: &'a [Arc<LineageLink>],
        organization: Option<IdRef<'_>>,
        field: Option<&'a str>,
        now: SystemTime,
    ) -> Option<Verdict<'a>> {
        let within = |depth| self.of_lineage(lineage, organization, depth, field, now);
        within(LineageDepth::Own)
            .or_else(|| self.of_class(entity, field))
            .or_else(|| within(LineageDepth::Inherited))
    }

    fn of_record(
        &self,
        link: &'a LineageLink,
        field: Option<&'a str>,
        now: SystemTime,
    ) -> Option<Verdict<'a>> {
        if let Some(entry) = self.of_list(link.entries.list(field), now) {
            let (entity, record) = (link.record.entity(), Some(link.record.id()));
            return Some(Verdict::Entry {
                entry,
                entity,
                record,
                field,
            });
        }
        if field.is_some() || !self.shares_count {
            return None;
        }
        let share = link.shares.iter().find(|share| {
            share.permissions().contains(&self.permission)
                && self.identities.contains(share.recipient())
                && share.expires_at().is_none_or(|expiry| now < expiry)
        });
        share.map(|share| Verdict::Share(share, &link.record))
    }

    fn of_list(&self, list: &'a [Entry], now: SystemTime) -> Option<&'a Entry> {
        if list.is_empty() {
            return None;
        }
        let mut matches = Vec::new();
        for (mask, mask_rank) in self.map.masks(self.permission).iter().zip(1..) {
            let before = matches.len();
            for (identity, identity_rank) in self.identities.iter().zip(1..) {
                for entry in list {
                    let live = entry.expires_at().is_none_or(|expiry| now < expiry);
                    if live && entry.recipient() == identity && entry.matches(mask) {
                        let is_first = matches.len() == before;
                        matches.push(Match {
                            entry,
                            mask_rank,
                            identity_rank,
                            is_first,
                        });
                    }
                }
            }
        }
        // A strategy is promised at least one match.
        matches.first()?;
        self.strategy.decide(&matches).map(|decided| decided.entry)
    }
}
