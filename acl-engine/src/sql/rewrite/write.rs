//! A write in an app's SQL must not do what the write helpers would deny. This limits it to the
//! permitted rows, and marks where the tests of its new rows go.

use super::facts::{Columns, ExprFacts};
use super::guard::TestPlace;
use super::scope::{SourceId, SourceKind};
use super::set_list::{MarkedAssignment, SetList};
use super::template::{Piece, TableAccess, TablePosition};
use super::write_site::{Mark, WriteSite};
use super::{QueryDepth, Rewriter};
use crate::error::Quoted;
use crate::model::entity::EntityDefinition;
use crate::sql::refusal::{Refusable, refuse};
use crate::sql::schema::{Relation, RelationKind};
use crate::sql::syntax::{NewValues, Span, Verb, Write};

impl Rewriter<'_> {
    pub(super) fn write(
        &mut self,
        write: &Write,
        depth: QueryDepth,
        facts: &mut ExprFacts,
    ) -> Refusable<Columns> {
        self.template.writes = true;
        if let Some(source) = &write.insert.source {
            facts.merge(self.query(source, QueryDepth::Nested)?.0);
        }
        let takes_where = write.verb != Verb::Merge;
        let mut from = self.from(&write.from, QueryDepth::Nested, takes_where, facts)?;
        let access = match write.verb {
            Verb::Insert if write.assignments.is_empty() => TableAccess::Insert,
            verb => TableAccess::Write {
                verb,
                returning: !write.returning.is_empty(),
            },
        };
        let usage = (access, TablePosition::Root);
        // The target is never a WITH table, even if one has its name.
        let target = self.relation(&write.target, write.alias.as_ref(), &[], usage)?;
        from.sources.insert(0, target);
        from.unfiltered.extend(self.scope[target].table());
        let conflict_fields = self.conflict_fields(write, target);
        self.within(&from.sources, |this| {
            facts.merge(match (write.verb, &write.filter.condition) {
                (Verb::Insert, _) => this.expressions(&write.insert.conflict_keys)?,
                (Verb::Merge, Some(on)) => this.test(on, TestPlace::On)?,
                _ => this.filter(&write.filter, &from.unfiltered, depth)?,
            });
            if write.verb != Verb::Insert {
                facts.merge(this.expressions(&write.values)?);
            }
            Ok(())
        })?;
        // They stand one level out, since a bare name or a table of the statement comes first.
        let versions = self.row_versions(write, target)?;
        let columns = self.within(&versions, |this| {
            this.within(&from.sources, |this| this.items(&write.returning, facts))
        })?;
        if write.verb == Verb::Insert {
            facts.merge(self.conflict_action(write, target)?);
        }
        let source = &self.scope[target];
        if let (Some(table), Some(relation)) = (source.table(), source.relation)
            && let RelationKind::Entity(entity) = &relation.kind
        {
            check_target(write, relation, &entity.definition)?;
            let row = self.template.tables[table].row.clone();
            let is_insert = write.verb == Verb::Insert;
            let conflict_filter = write.filter.condition.as_ref().filter(|_| is_insert);
            let site = WriteSite {
                table,
                insert: is_insert
                    .then(|| self.mark_insert(&write.insert, relation, &entity.definition)),
                set_list: self.mark_set_list(write, relation),
                conflict_filter: conflict_filter.map(|own| self.mark(own.span)),
                conflict_fields: match is_insert && !write.assignments.is_empty() {
                    true => self.field_entries(table, &conflict_fields),
                    false => Vec::new(),
                },
                returning: self.mark_returning(write, relation, &row),
                is_outermost: depth == QueryDepth::Outermost,
            };
            self.template.write_sites.push(site);
        }
        Ok(columns)
    }

    /// The `SET` and `WHERE` of `DO UPDATE`. They need no guards of their own, since they are
    /// computed only for a granted row.
    fn conflict_action(&mut self, write: &Write, target: SourceId) -> Refusable<ExprFacts> {
        let (name, columns) = ("excluded".to_owned(), self.scope[target].columns.clone());
        let proposed = self.scope.add(Some(&name), columns, SourceKind::Open)?;
        self.within(&[target, proposed], |this| {
            this.expressions(write.values.iter().chain(&write.filter.condition))
        })
    }

    fn mark_set_list(&mut self, write: &Write, relation: &Relation) -> Option<SetList> {
        let (first, last) = (write.assignments.first()?, write.assignments.last()?);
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
        Some(SetList {
            text: self.mark(Span::new(first.span.start, last.span.end)),
            assignments,
            generated: generated_columns(write, relation).cloned().collect(),
        })
    }

    pub(super) fn next_mark(&mut self) -> Mark {
        self.template.marks += 1;
        Mark(self.template.marks - 1)
    }

    pub(super) fn mark(&mut self, span: Span) -> Mark {
        let mark = self.next_mark();
        let (start, end) = (Piece::MarkStart(mark), Piece::MarkEnd(mark));
        self.edits.wrap(span, vec![start], vec![end]);
        mark
    }
}

/// Refuses the writes that no test could check.
fn check_target(write: &Write, relation: &Relation, entity: &EntityDefinition) -> Refusable<()> {
    let name = entity.name();
    if write.verb == Verb::Merge {
        return refuse(format!(
            "MERGE would skip the checks on {name}: write it as INSERT … ON CONFLICT, UPDATE or DELETE"
        ));
    }
    let is_key = |column: &&String| entity.keys().any(|key| key.name == **column);
    match generated_columns(write, relation).find(is_key) {
        Some(key) => refuse(format!(
            "it sets a column from which {} is generated, and that is the id, the owner or the \
             organization of {name}: use `Viewer::update`",
            Quoted(key)
        )),
        None => Ok(()),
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
