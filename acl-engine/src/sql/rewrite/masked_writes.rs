//! A write reads its target in two ways that no query does: `ON CONFLICT` finds a row by the values
//! in an index, and `RETURNING` may name the row as `old` and `new`. This keeps hidden fields out of
//! both.

use super::Rewriter;
use super::masks::Form;
use super::scope::{SourceId, SourceKind};
use super::template::TableUse;
use crate::sql::quote_name;
use crate::sql::refusal::Refusable;
use crate::sql::syntax::{Expr, ExprKind, Write};

impl Rewriter<'_> {
    /// The names after `ON CONFLICT` only choose an index, so they get no mask. Returns the fields
    /// that the index reads: `DO UPDATE` must not pick out a row by a value that it hides.
    pub(super) fn conflict_fields(&mut self, write: &Write, target: SourceId) -> Vec<String> {
        let Some(table) = self.scope[target].masked.clone() else {
            return Vec::new();
        };
        let (mut fields, mut unread) = (Vec::new(), Vec::from_iter(&write.insert.conflict_keys));
        if unread.is_empty() {
            // `ON CONSTRAINT` may name any of them.
            let unique = table.columns.iter().filter(|one| one.stored.is_in_key);
            fields.extend(unique.flat_map(|one| &one.fields));
        }
        while let Some(Expr {
            span,
            kind,
            operands,
            ..
        }) = unread.pop()
        {
            unread.extend(operands);
            if let ExprKind::Column(name) = kind
                && let Some(position) = table.hidden(&name.last)
            {
                self.masks.forms.insert(*span, Form::Untouched);
                fields.extend(&table.columns[position].fields);
            }
        }
        fields.into_iter().cloned().collect()
    }

    /// Sources for the names that PostgreSQL 18 gives the row before and after the write.
    pub(super) fn row_versions(
        &mut self,
        write: &Write,
        target: SourceId,
    ) -> Refusable<Vec<SourceId>> {
        let source = &self.scope[target];
        let (Some(table), Some(relation), Some(_)) =
            (source.table(), source.relation, &source.masked)
        else {
            return Ok(Vec::new());
        };
        let names = ["old", "new"].map(str::to_owned);
        let mut versions = Vec::new();
        for name in write.row_aliases.iter().chain(&names) {
            let kind = SourceKind::Entity(self.template.tables.len());
            self.template.tables.push(TableUse {
                row: quote_name(name),
                ..self.template.tables[table].clone()
            });
            let id = self
                .scope
                .add(Some(name), self.scope[target].columns.clone(), kind)?;
            // An inserted row has no old version, and a deleted one no new.
            self.scope[id].nullable = true;
            self.note_hidden(id, relation, &[]);
            versions.push(id);
        }
        Ok(versions)
    }
}
