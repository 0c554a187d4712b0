//! Whatever an import leaves out changes someone's access, so it is all reported, grouped by cause.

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

    /// How many entries or parent links were left out with a denial, so that more could be granted.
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
        let (cause, first) = (OneLine(&self.cause), OneLine(&self.first));
        write!(
            f,
            "{cause} (entries: {}, denying: {}, parents: {}; first on {first})",
            self.entries, self.denials, self.parents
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

/// Keeps one count for each cause, so its memory does not grow with the number of entries.
#[derive(Default)]
pub(super) struct ReportBuilder {
    pub(super) entries: u64,
    pub(super) parents: u64,
    pub(super) notes: BTreeSet<String>,
    unmapped: BTreeMap<String, Unmapped>,
}

impl ReportBuilder {
    pub(super) fn lose_entry(&mut self, cause: &str, on: impl fmt::Display, widens: bool) {
        let unmapped = self.unmapped_for(cause, on);
        unmapped.entries += 1;
        unmapped.denials += u64::from(widens);
    }

    pub(super) fn lose_parent(&mut self, cause: &str, on: impl fmt::Display, widens: bool) {
        let unmapped = self.unmapped_for(cause, on);
        unmapped.parents += 1;
        unmapped.denials += u64::from(widens);
    }

    fn unmapped_for(&mut self, cause: &str, on: impl fmt::Display) -> &mut Unmapped {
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
