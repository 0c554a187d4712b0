//! Keeps an expression from failing on the library's own users, units and organizations.
//!
//! Their rows belong to any tenant, and only the join with a record filters them. A guard covers
//! the tests. But the planner may compute a lateral item, or a subquery's column, before that join.
//! The table then gets a filter of its own, which costs a scan of the permitted records.

use super::Rewriter;
use super::scope::{SourceId, SourceKind};
use super::template::{Piece, TableUse};
use crate::sql::refusal::Refusable;
use crate::sql::syntax::Span;
use crate::sql::{qualify, quote_name};

/// What the filter calls the record.
const RECORD: &str = "acl__owned";

/// Where the right side of a join stands.
#[derive(Clone, Copy)]
pub(super) struct JoinSite {
    pub span: Span,
    /// Sets its added alias apart from the others of its `FROM` clause.
    pub number: usize,
}

/// A table of owners and the record that it is joined to. The names are quoted.
#[derive(Clone)]
pub(super) struct OwnerJoin {
    site: JoinSite,
    name: String,
    /// The record's entry in the template's `tables`.
    record: usize,
    table: String,
    field: String,
    /// The fields that may hide that one. A hidden owner owns nothing here.
    hidden: Vec<String>,
}

impl Rewriter<'_> {
    /// SQL that is true where the joined row owns this entry of `tables`.
    fn owns(&mut self, owners: &OwnerJoin, record: usize) -> Refusable<Vec<Piece>> {
        let (OwnerJoin { name, field, .. }, row) = (owners, &self.template.tables[record].row);
        let owns = format!("{name}.id = {row}.{field}::pg_catalog.text COLLATE pg_catalog.\"C\"");
        let mut pieces = vec![owns.into()];
        if !owners.hidden.is_empty() {
            pieces.push(" AND ".into());
            pieces.extend(self.shown(record, &owners.hidden)?);
        }
        Ok(pieces)
    }

    /// SQL that is false where the row does not own the joined record.
    pub(super) fn owner_guard(&mut self, owners: &OwnerJoin) -> Refusable<Vec<Piece>> {
        let mut pieces = vec![format!("({}.id IS NULL OR ", owners.name).into()];
        pieces.extend(self.owns(owners, owners.record)?);
        pieces.push(")".into());
        Ok(pieces)
    }

    pub(super) fn link_owners(
        &mut self,
        joined: SourceId,
        site: JoinSite,
        record: SourceId,
        field: &str,
    ) {
        let source = &self.scope[record];
        let masked = source.masked.as_ref();
        let hidden = masked.and_then(|table| Some(&table.columns[table.hidden(field)?].fields));
        let (Some(record), Some(relation), Some(name)) = (
            source.table(),
            source.relation,
            self.scope[joined].names.first(),
        ) else {
            return;
        };
        self.scope[joined].kind = SourceKind::OwnerJoin(OwnerJoin {
            site,
            name: quote_name(name),
            record,
            hidden: hidden.cloned().unwrap_or_default(),
            table: qualify(&quote_name(&relation.schema), &relation.name),
            field: quote_name(field),
        });
        self.unlinked.retain(|(id, _)| *id != joined);
    }

    /// Under an outer join or grouping sets, a subquery's column is computed in the scan that it
    /// reads.
    pub(super) fn note_early_columns(&mut self, id: SourceId) -> Refusable<()> {
        self.scope.count_columns(id)?;
        let mut columns = self.scope[id].columns.each();
        self.owners_read_early |= columns.any(|column| column.fails && column.of_owner);
        Ok(())
    }

    pub(super) fn filter_owners(&mut self) -> Refusable<()> {
        if !(self.owners_read_early && self.template.fallible) {
            return Ok(());
        }
        let sources = self.scope.sources().iter();
        let joins = sources.filter_map(|source| match &source.kind {
            SourceKind::OwnerJoin(owners) => Some(owners.clone()),
            _ => None,
        });
        for owners in joins.collect::<Vec<_>>() {
            let JoinSite { span, number } = owners.site;
            let entry = self.template.tables.len();
            self.template.tables.push(TableUse {
                row: RECORD.to_owned(),
                ..self.template.tables[owners.record].clone()
            });
            let start = format!(
                " JOIN (SELECT) AS acl__on{number} ON EXISTS (SELECT FROM {} {RECORD} WHERE ",
                owners.table
            );
            let mut after = vec![start.into()];
            after.extend(self.owns(&owners, entry)?);
            after.push(" AND ".into());
            after.extend(self.conditions(&[entry], Piece::Filter)?);
            // As with a condition, `OR false` keeps the planner from making a join of it.
            after.push(") OR false)".into());
            self.edits.wrap(span, vec![" (".into()], after);
        }
        Ok(())
    }
}
