//! A write in an app's SQL must not do what the write helpers would deny. This limits `UPDATE` and
//! `DELETE` to the permitted rows, and refuses the writes that would skip a check.

use super::facts::{Columns, ExprFacts};
use super::guard::TestPlace;
use super::set_list::{Mark, MarkedAssignment, SetList};
use super::template::{Piece, TableAccess, TablePosition};
use super::{QueryDepth, Rewriter};
use crate::error::Quoted;
use crate::sql::refusal::{Refusable, Refusal};
use crate::sql::schema::{Relation, RelationKind};
use crate::sql::syntax::{NewValues, Span, Verb, Write};

impl Rewriter<'_> {
    pub(super) fn write(
        &mut self,
        write: &Write,
        depth: QueryDepth,
        facts: &mut ExprFacts,
    ) -> Refusable<Columns> {
        self.check_target(write)?;
        self.template.writes = true;
        if let Some(inserted) = &write.inserted {
            facts.merge(self.query(inserted, QueryDepth::Nested)?.0);
        }
        let takes_where = write.verb != Verb::Merge;
        let mut from = self.from(&write.from, QueryDepth::Nested, takes_where, facts)?;
        let access = TableAccess::Write {
            verb: write.verb,
            returning: !write.returning.is_empty(),
        };
        let usage = (access, TablePosition::Root);
        // The target is never a WITH table, even if one has its name.
        let target = self.relation(&write.target, write.alias.as_ref(), &[], usage)?;
        from.sources.insert(0, target);
        from.unfiltered.extend(self.scope[target].table());
        self.within(&from.sources, |this| {
            facts.merge(match &write.filter.condition {
                Some(on) if !takes_where => this.test(on, TestPlace::On)?,
                _ => this.filter(&write.filter, &from.unfiltered, depth)?,
            });
            facts.merge(this.expressions(&write.values)?);
            let source = &this.scope[target];
            if let (Some(table), Some(relation)) = (source.table(), source.relation) {
                this.mark_set_list(write, table, relation);
            }
            this.items(&write.returning, facts)
        })
    }

    /// Whether the new values need a test depends on the viewer's rules, so here they are only
    /// marked.
    fn mark_set_list(&mut self, write: &Write, table: usize, relation: &Relation) {
        let (Some(first), Some(last)) = (write.assignments.first(), write.assignments.last())
        else {
            return;
        };
        let mut assignments = Vec::new();
        for assignment in &write.assignments {
            let names = assignment.columns.iter();
            let stored = names.filter_map(|name| relation.column(name));
            let columns: Vec<_> = stored.cloned().collect();
            let values = match &assignment.values {
                // The type of a column that has only just been added is not known yet.
                _ if columns.len() < assignment.columns.len() => NewValues::Unwritten,
                NewValues::Each(each) => {
                    NewValues::Each(each.iter().map(|one| self.mark(*one)).collect())
                }
                NewValues::Subquery(span) => NewValues::Subquery(self.mark(*span)),
                NewValues::Unwritten => NewValues::Unwritten,
            };
            assignments.push(MarkedAssignment {
                columns,
                text: self.mark(assignment.span),
                values,
            });
        }
        let list = SetList {
            table,
            text: self.mark(Span::new(first.span.start, last.span.end)),
            assignments,
            generated: generated_columns(write, relation).cloned().collect(),
        };
        self.template.set_lists.push(list);
    }

    fn mark(&mut self, span: Span) -> Mark {
        let mark = Mark(self.template.marks);
        self.template.marks += 1;
        let (start, end) = (Piece::MarkStart(mark), Piece::MarkEnd(mark));
        self.edits.wrap(span, vec![start], vec![end]);
        mark
    }

    fn check_target(&self, write: &Write) -> Refusable<()> {
        let Some(relation) = self.schema.relation(&write.target.name)?.relation else {
            return Ok(());
        };
        let RelationKind::Entity(entity) = &relation.kind else {
            return Ok(());
        };
        let (entity, name) = (&entity.definition, entity.definition.name());
        if matches!(write.verb, Verb::Insert | Verb::Merge) {
            return Err(Refusal::new(format!(
                "INSERT and MERGE would skip the CREATE check on {name}; \
                 use the write helpers `Viewer::create` and `Viewer::update`"
            )));
        }
        // Setting a column also changes those generated from it. That is refused only for a key.
        let generated_keys = generated_columns(write, relation)
            .filter(|column| entity.keys().any(|key| key.name == **column));
        for column in assigned_columns(write).chain(generated_keys) {
            let named = Some(column.as_str());
            let mut protected = entity.protected_columns();
            let reason = if entity.is_id_column(column) {
                "its id, which entries, shares and children refer to"
            } else if entity.organization_column() == named {
                "its organization, which an edit never changes"
            } else if entity.owner_column() == named {
                "its owner, which takes the ASSIGN check of `Viewer::update`"
            } else if protected.any(|field| field.name() == column) {
                "a protected field, which takes the field check of `Viewer::update`"
            } else {
                continue;
            };
            return Err(Refusal::new(format!(
                "it sets the column {} of {name}: {reason}",
                Quoted(column)
            )));
        }
        Ok(())
    }
}

fn assigned_columns(write: &Write) -> impl Iterator<Item = &String> {
    write.assignments.iter().flat_map(|one| &one.columns)
}

/// The generated columns that are computed from one that `write` sets.
fn generated_columns<'a>(
    write: &'a Write,
    relation: &'a Relation,
) -> impl Iterator<Item = &'a String> {
    let is_set = |source: &String| assigned_columns(write).any(|column| column == source);
    let columns = relation.columns.iter();
    columns
        .filter(move |column| column.generated_from.iter().any(is_set))
        .map(|column| &column.name)
}
