//! Whether a test needs a guard depends on what it reads, perhaps through many subqueries. These
//! types carry that knowledge up from each column to the expressions and queries that use it.

use std::collections::BTreeSet;

use super::outputs::Output;
use super::scope::SourceId;
use crate::model::hashed::HashMap;
use crate::sql::schema::{ColumnType, Stability};

/// What is known of a column.
#[derive(Clone, Copy, Default)]
pub(super) struct ColumnFacts {
    /// Whether computing it can fail.
    pub fails: bool,
    /// Whether it may hold a stored `json` value.
    pub json: bool,
    /// Whether it is surely a number, and may be a stored one that no float holds.
    pub numeric: bool,
    /// Whether it may be computed from the library's own table of owners.
    pub of_owner: bool,
}

impl ColumnFacts {
    /// What to assume of a recursive `WITH` table's column before its query has been walked.
    pub const UNKNOWN: Self = Self {
        fails: true,
        json: true,
        numeric: false,
        of_owner: true,
    };

    /// The facts of a column that may be either of the two.
    pub fn or(self, other: Self) -> Self {
        Self {
            fails: self.fails || other.fails,
            json: self.json || other.json,
            numeric: self.numeric && other.numeric,
            of_owner: self.of_owner || other.of_owner,
        }
    }
}

impl From<ColumnType> for ColumnFacts {
    fn from(stored: ColumnType) -> Self {
        Self {
            json: stored == ColumnType::Json,
            numeric: stored == ColumnType::Numeric,
            ..Self::default()
        }
    }
}

/// The columns of a source.
#[derive(Clone, Default)]
pub(super) struct Columns {
    pub known: HashMap<String, ColumnFacts>,
    /// The facts of all columns whose names are not known, if there may be any.
    pub others: Option<ColumnFacts>,
    /// The columns in order, as far as they are known. Only masks need them.
    pub outputs: Vec<Output>,
}

impl Columns {
    pub fn named(names: &[String], facts: ColumnFacts) -> Self {
        Self {
            known: names.iter().map(|name| (name.clone(), facts)).collect(),
            others: Some(facts),
            outputs: names.iter().map(|name| Output::named(name)).collect(),
        }
    }

    pub fn add(&mut self, name: Option<&str>, column_facts: ColumnFacts) {
        match name {
            Some(name) => {
                let known = self.known.entry_ref(name).or_insert(column_facts);
                *known = known.or(column_facts);
            }
            None => self.others = Some(self.others.unwrap_or_default().or(column_facts)),
        }
    }

    pub fn each(&self) -> impl Iterator<Item = ColumnFacts> {
        self.known.values().copied().chain(self.others)
    }

    /// The facts of the named column, or with no name those of all columns combined.
    pub fn column_facts(&self, name: Option<&str>) -> ColumnFacts {
        let Some(name) = name else {
            return self.each().fold(ColumnFacts::default(), ColumnFacts::or);
        };
        let known = self.known.get(name).copied();
        known.or(self.others).unwrap_or_default()
    }

    /// Applies an alias list. The order of the columns is not kept, so each name may be any of
    /// them.
    pub fn renamed(self, names: &[String]) -> Self {
        if names.is_empty() {
            return self;
        }
        let mut renamed = Self::named(names, self.column_facts(None));
        for (position, output) in self.outputs.into_iter().enumerate() {
            match renamed.outputs.get_mut(position) {
                Some(named) => named.origins = output.origins,
                None => renamed.outputs.push(output),
            }
        }
        renamed
    }
}

/// What is known of an expression or a query.
#[derive(Clone, Default)]
pub(super) struct ExprFacts {
    pub reads: BTreeSet<SourceId>,
    /// The sources whose values go into something that can fail.
    pub exposed: BTreeSet<SourceId>,
    /// Whether it can fail, by itself or in a subquery's column that it reads.
    pub fallible: bool,
    /// Whether a `WHERE` or `ON` in it can fail.
    pub tests_fail: bool,
    pub stability: Stability,
    /// Whether an entity's rows are scanned for it, or read by it.
    pub protected: bool,
    pub has_subquery: bool,
    /// Whether it reads a column that is [`ColumnFacts::json`].
    pub json: bool,
    /// Whether it is a bare column with [`ColumnFacts::numeric`]. An expression around it is not.
    pub numeric: bool,
    /// Whether it reads a column that is [`ColumnFacts::of_owner`].
    pub of_owner: bool,
}

impl ExprFacts {
    pub fn merge(&mut self, other: Self) {
        self.reads.extend(other.reads);
        self.exposed.extend(other.exposed);
        self.tests_fail |= other.tests_fail;
        self.fallible |= other.fallible;
        self.stability = self.stability.max(other.stability);
        self.protected |= other.protected;
        self.has_subquery |= other.has_subquery;
        self.json |= other.json;
        self.of_owner |= other.of_owner;
    }

    /// The facts of a column that this expression computes.
    pub fn column_facts(&self) -> ColumnFacts {
        ColumnFacts {
            fails: self.fallible,
            json: self.json,
            numeric: self.numeric,
            of_owner: self.of_owner,
        }
    }

    pub fn of_test(mut self) -> Self {
        self.tests_fail |= self.fallible;
        self
    }

    /// Forgets a subquery's own sources, which are `first` and all after it.
    pub fn forget_from(&mut self, first: SourceId) {
        for sources in [&mut self.reads, &mut self.exposed] {
            sources.split_off(&first);
        }
    }
}
