//! What a viewer may do to a list of entries depends on which entries it adds, removes and moves.
//! This works that out for each kind of edit, before anything is checked or written.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, ErrorKind, Result};
use crate::model::directory::IdNormalizer;
use crate::model::entries::{Entry, EntryId, Recipient};

pub(super) enum Edit {
    /// At the end if the position is past it.
    Insert(usize, Entry),
    /// At the front, with a mask that holds every permission there will ever be.
    ShutOut(Entry),
    Remove(EntryId),
    Revoke(Recipient),
    Reorder(Vec<EntryId>),
    Replace(Vec<Entry>),
}

/// A list after an edit, and what the edit touched. New entries have no id.
pub(super) struct Edited {
    pub(super) list: Vec<Entry>,
    pub(super) removed: Vec<Entry>,
    /// The kept entries whose position among the kept ones has changed.
    pub(super) moved: Vec<Entry>,
}

impl Edit {
    pub(super) fn new_entries(&self) -> &[Entry] {
        match self {
            Self::Insert(_, entry) | Self::ShutOut(entry) => std::slice::from_ref(entry),
            Self::Replace(entries) => entries,
            Self::Remove(_) | Self::Revoke(_) | Self::Reorder(_) => &[],
        }
    }

    /// Spells each recipient's id as the directory does.
    pub(super) fn normalize(&mut self, spelling: IdNormalizer<'_>) {
        let normalize = |entry: &mut Entry| spelling.recipient(&mut entry.recipient);
        match self {
            Self::Insert(_, entry) | Self::ShutOut(entry) => normalize(entry),
            Self::Replace(entries) => entries.iter_mut().for_each(normalize),
            Self::Revoke(recipient) => spelling.recipient(recipient),
            Self::Remove(_) | Self::Reorder(_) => {}
        }
    }

    pub(super) fn apply(self, before: Vec<Entry>) -> Result<Edited> {
        let new = |mut entry: Entry| {
            entry.id = None;
            entry
        };
        let mut list = before.clone();
        match self {
            Self::Insert(position, entry) => list.insert(position.min(list.len()), new(entry)),
            Self::ShutOut(entry) => list.insert(0, new(entry)),
            Self::Revoke(recipient) => list.retain(|entry| *entry.recipient() != recipient),
            Self::Replace(entries) => list = entries.into_iter().map(new).collect(),
            Self::Remove(id) => {
                list.retain(|entry| entry.id() != Some(id));
                if list.len() == before.len() {
                    let message = format!("this list has no entry {id}");
                    return Err(Error::new(ErrorKind::NotFound, message));
                }
            }
            Self::Reorder(ids) => {
                let mut by_id: BTreeMap<_, _> =
                    list.into_iter().map(|entry| (entry.id(), entry)).collect();
                list = ids
                    .iter()
                    .filter_map(|id| by_id.remove(&Some(*id)))
                    .collect();
                if list.len() != ids.len() || !by_id.is_empty() {
                    let message = "the new order must name each entry of the list once; the list may have changed";
                    return Err(Error::new(ErrorKind::Conflict, message));
                }
            }
        }
        let staying: BTreeSet<EntryId> = list.iter().filter_map(Entry::id).collect();
        let (kept, removed): (Vec<_>, Vec<_>) = before
            .into_iter()
            .partition(|entry| entry.id().is_some_and(|id| staying.contains(&id)));
        let now = list.iter().filter(|entry| entry.id().is_some());
        let moved = kept
            .into_iter()
            .zip(now)
            .filter(|(was, is)| was.id() != is.id())
            .map(|(was, _)| was)
            .collect();
        Ok(Edited {
            list,
            removed,
            moved,
        })
    }
}

impl Edited {
    pub(super) fn added(&self) -> impl Iterator<Item = &Entry> {
        self.list.iter().filter(|entry| entry.id().is_none())
    }
}
