//! What an import did, and what it could not map.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::config::OneLine;

/// The result of a [`SymfonyImport`](super::SymfonyImport). It prints as lines for people.
#[derive(Clone, Debug)]
pub struct SymfonyReport {
    entries: u64,
    parents: u64,
    unmapped: Vec<Unmapped>,
    notes: Vec<String>,
}

/// All that was left out for one cause.
#[derive(Clone, Debug)]
pub struct Unmapped {
    cause: String,
    first: String,
    entries: u64,
    denials: u64,
    parents: u64,
}

impl SymfonyReport {
    /// The number of entries brought in, or found in place already.
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// The number of parent links brought in, or found in place already.
    pub fn parents(&self) -> u64 {
        self.parents
    }

    /// What was left out.
    pub fn unmapped(&self) -> &[Unmapped] {
        &self.unmapped
    }

    /// Where the imported entries will decide differently from Symfony.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Unmapped {
    /// Why, naming the user, role, class, field or mask.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The number of entries that were left out, or that lost a part of their mask.
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// How many of them deny something that could now be granted.
    pub fn denials(&self) -> u64 {
        self.denials
    }

    /// The number of parent links that were left out.
    pub fn parents(&self) -> u64 {
        self.parents
    }
}

impl fmt::Display for Unmapped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            cause,
            first,
            entries,
            denials,
            parents,
        } = self;
        write!(
            f,
            "{} (entries: {entries}, denying: {denials}, parents: {parents}; first on {})",
            OneLine(cause),
            OneLine(first)
        )
    }
}

impl fmt::Display for SymfonyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.unmapped
            .iter()
            .try_for_each(|unmapped| writeln!(f, "left out: {unmapped}"))?;
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "note: {}", OneLine(note)))?;
        writeln!(
            f,
            "imported entries: {}, parents: {}",
            self.entries, self.parents
        )
    }
}

/// A report in the making. It grows with the causes, not with the entries.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) entries: u64,
    pub(super) parents: u64,
    pub(super) notes: BTreeSet<String>,
    unmapped: BTreeMap<String, Unmapped>,
}

impl Tally {
    pub(super) fn lose_entry(&mut self, cause: &str, on: impl fmt::Display, widens: bool) {
        let unmapped = self.of(cause, on);
        unmapped.entries += 1;
        unmapped.denials += u64::from(widens);
    }

    pub(super) fn lose_parent(&mut self, cause: &str, on: impl fmt::Display) {
        self.of(cause, on).parents += 1;
    }

    fn of(&mut self, cause: &str, on: impl fmt::Display) -> &mut Unmapped {
        let new = || Unmapped {
            cause: cause.to_owned(),
            first: on.to_string(),
            entries: 0,
            denials: 0,
            parents: 0,
        };
        self.unmapped.entry(cause.to_owned()).or_insert_with(new)
    }

    pub(super) fn finish(self) -> SymfonyReport {
        SymfonyReport {
            entries: self.entries,
            parents: self.parents,
            unmapped: self.unmapped.into_values().collect(),
            notes: self.notes.into_iter().collect(),
        }
    }
}
