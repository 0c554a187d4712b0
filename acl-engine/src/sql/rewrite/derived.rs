//! Keeps tests that can fail from being pushed into a subquery, where the hidden rows are.
//!
//! A *gate* is an empty row that is joined laterally to the subquery. A test that names it can run
//! only after the subquery's scans, while all else is planned as before. Where there is no test to
//! put that name in, a *fence* of `OFFSET 0` keeps the subquery apart.

use std::collections::BTreeSet;

use super::Rewriter;
use super::scope::{SourceId, SourceKind};
use super::set_list::comma_list;
use crate::sql::syntax::{FromItem, FromKind, Span};
use crate::sql::{qualify, quote_name};

/// A subquery that the planner may merge into its surroundings.
pub(super) struct DerivedTable {
    span: Span,
    /// Sets its added aliases apart from the others of its `FROM` clause.
    number: usize,
    lateral: bool,
    /// From version 16 on, a subquery needs no alias.
    named: bool,
    /// The columns read so far. None stands for the whole row, or for a name that is not known.
    pub read: BTreeSet<Option<String>>,
    /// The columns that the gate waits for, if there is one.
    gate: BTreeSet<Option<String>>,
    fenced: bool,
    /// Tests from outside that are safe inside a fence too, where they can use an index.
    pub comparisons: Vec<Span>,
}

impl SourceKind {
    pub(super) fn derived(item: &FromItem, number: usize, protected: bool, lateral: bool) -> Self {
        if !protected {
            return Self::Open;
        }
        Self::Derived(DerivedTable {
            span: item.span,
            number,
            lateral,
            named: item.alias.is_some() || matches!(item.kind, FromKind::Table(_)),
            read: BTreeSet::new(),
            gate: BTreeSet::new(),
            fenced: false,
            comparisons: Vec::new(),
        })
    }
}

impl Rewriter<'_> {
    pub(super) fn fence(&mut self, id: SourceId) {
        if let SourceKind::Derived(derived) = &mut self.scope[id].kind {
            derived.fenced = true;
        }
    }

    /// If the source is a subquery, SQL that is always true and can be computed only past its gate.
    pub(super) fn gate(&mut self, id: SourceId) -> Option<String> {
        let SourceKind::Derived(derived) = &mut self.scope[id].kind else {
            return None;
        };
        derived.gate.append(&mut derived.read);
        if derived.gate.is_empty() {
            derived.gate.insert(None);
        }
        let number = derived.number;
        Some(format!("pg_catalog.num_nulls(acl__gate{number}.*) >= 0"))
    }

    pub(super) fn build_fences_and_gates(&mut self) {
        for source in self.scope.sources() {
            let SourceKind::Derived(derived) = &source.kind else {
                continue;
            };
            let (span, number) = (derived.span, derived.number);
            // A table of owners is filtered by its join, which a gate does not wait for.
            let fenced =
                derived.fenced || (self.template.joins_directory && !derived.gate.is_empty());
            let name = source.names.first().filter(|_| derived.named);
            let alias = name.map_or(format!("acl__rows{number}"), |name| quote_name(name));
            if fenced {
                let lateral = if derived.lateral { " LATERAL" } else { "" };
                let tests = derived.comparisons.iter().map(|test| test.of(self.sql));
                let tests: String = tests.map(|test| format!(" AND ({test})")).collect();
                let before = format!("{lateral} (SELECT * FROM ");
                let after = format!(" WHERE true{tests} OFFSET 0) AS {alias} ");
                self.edits.wrap_text(span, &before, &after);
            }
            if !derived.gate.is_empty() {
                let columns = comma_list(derived.gate.iter().map(|name| match name {
                    Some(name) => qualify(&alias, name),
                    None => format!("{alias}.*"),
                }));
                let naming = match derived.named || fenced {
                    true => String::new(),
                    false => format!(" AS {alias}"),
                };
                let after = format!(
                    "{naming} CROSS JOIN LATERAL (SELECT FROM (SELECT {columns}) AS acl__read OFFSET 0) AS acl__gate{number})"
                );
                self.edits.wrap_text(span, " (", &after);
            }
        }
    }
}
