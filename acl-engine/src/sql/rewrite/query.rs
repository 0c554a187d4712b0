//! A table can stand in any part of a query. This walks them all: `WITH` tables, branches and
//! clauses.

use super::expression::holds_aggregate;
use super::facts::{ColumnFacts, Columns, ExprFacts};
use super::scope::{SourceId, SourceKind};
use super::{QueryDepth, Rewriter};
use crate::sql::refusal::{MAX_SOURCES, Refusable, refuse};
use crate::sql::syntax::{Body, Expr, ExprKind, Item, Query, Select, Span, With};

/// A table that `WITH` defines.
pub(super) struct WithTable {
    pub name: String,
    pub columns: Columns,
    /// Whether the planner may put its text, with hidden rows inside, in place of its name.
    pub inlined: bool,
    pub state: WalkState,
}

/// Whether the rewriter is inside the query that defines a `WITH` table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WalkState {
    Outside,
    Inside,
    /// Inside, and that query has referred to the table itself.
    Recursive,
}

impl Rewriter<'_> {
    /// Says what the query reads from outside itself, and which columns it gives.
    pub(super) fn query(
        &mut self,
        query: &Query,
        depth: QueryDepth,
    ) -> Refusable<(ExprFacts, Columns)> {
        let (first, outer_tables) = (self.scope.next_id(), self.with_tables.len());
        let mut facts = match &query.with {
            Some(with) => self.with(with)?,
            None => ExprFacts::default(),
        };
        let columns = match &query.body {
            Body::Select(select) => self.select(select, &query.order, depth, &mut facts),
            Body::Values(values) => self.values(values, &mut facts),
            Body::Set(branches) => self.branches(branches, depth, &mut facts),
            Body::Write(write) => self.write(write, depth, &mut facts),
        }?;
        self.closing_clauses(query, &mut facts)?;
        self.with_tables.truncate(outer_tables);
        facts.forget_from(first);
        Ok((facts, columns))
    }

    fn closing_clauses(&mut self, query: &Query, facts: &mut ExprFacts) -> Refusable<()> {
        if !matches!(query.body, Body::Select(_)) && !query.order.is_empty() {
            // `ORDER BY` sees the result's columns. After `VALUES`, PostgreSQL also names the
            // result.
            let columns = Columns::named(&[], ColumnFacts::default());
            let result = self.scope.add(None, columns, SourceKind::Open)?;
            self.scope[result].has_other_name = true;
            facts.merge(self.within(&[result], |this| this.expressions(&query.order))?);
        }
        let mut counts = self.expressions(query.limit.iter().chain(&query.other_counts))?;
        if !counts.reads.is_empty() {
            self.mark_fallible(&mut counts);
        }
        facts.merge(counts);
        Ok(())
    }

    pub(super) fn within<T>(
        &mut self,
        sources: &[SourceId],
        read: impl FnOnce(&mut Self) -> Refusable<T>,
    ) -> Refusable<T> {
        self.scope.levels.push(sources.to_vec());
        let result = read(self);
        self.scope.levels.pop();
        result
    }

    fn with(&mut self, with: &With) -> Refusable<ExprFacts> {
        let first = self.with_tables.len();
        if first + with.tables.len() > MAX_SOURCES {
            return refuse(format!("it has more than {MAX_SOURCES} WITH tables"));
        }
        if with.recursive {
            // Each can see all the others, also those that have not been read yet.
            self.with_tables
                .extend(with.tables.iter().map(|table| WithTable {
                    name: table.name.clone(),
                    columns: Columns::named(&table.columns, ColumnFacts::UNKNOWN),
                    inlined: true,
                    state: WalkState::Outside,
                }));
        }
        let mut facts = ExprFacts::default();
        for (position, table) in (first..).zip(&with.tables) {
            if let Some(declared) = self.with_tables.get_mut(position) {
                declared.state = WalkState::Inside;
            }
            let (found, columns) = self.query(&table.query, QueryDepth::Nested)?;
            let declared = self.with_tables.get_mut(position);
            let is_recursive =
                matches!(&declared, Some(declared) if declared.state != WalkState::Inside);
            let read = WithTable {
                name: table.name.clone(),
                columns: columns.renamed(&table.columns),
                inlined: found.protected
                    && !table.materialized
                    && !matches!(table.query.body, Body::Write(_))
                    && !is_recursive,
                state: WalkState::Outside,
            };
            match declared {
                Some(declared) => *declared = read,
                None => self.with_tables.push(read),
            }
            facts.merge(found);
        }
        Ok(facts)
    }

    fn values(&mut self, rows: &[Vec<Expr>], facts: &mut ExprFacts) -> Refusable<Columns> {
        rows.iter().for_each(|row| self.note_spread(row));
        let found = self.expressions(rows.iter().flatten())?;
        let columns = Columns::named(&[], found.column_facts());
        facts.merge(found);
        Ok(columns)
    }

    fn branches(
        &mut self,
        branches: &[Query],
        depth: QueryDepth,
        facts: &mut ExprFacts,
    ) -> Refusable<Columns> {
        let (mut names, mut any) = (None::<Columns>, ColumnFacts::default());
        for branch in branches {
            let (found, columns) = self.query(branch, depth)?;
            facts.merge(found);
            any = any.or(columns.column_facts(None));
            let Some(first) = &mut names else {
                names = Some(columns);
                continue;
            };
            if first.outputs.len() < columns.outputs.len() {
                (first.outputs).resize_with(columns.outputs.len(), Default::default);
            }
            for (output, same) in first.outputs.iter_mut().zip(columns.outputs) {
                output.origins.extend(same.origins);
            }
        }
        let mut columns = names.unwrap_or_default();
        for column_facts in columns.known.values_mut().chain(&mut columns.others) {
            *column_facts = ColumnFacts {
                numeric: column_facts.numeric,
                ..any
            };
        }
        Ok(columns)
    }

    fn select(
        &mut self,
        select: &Select,
        order: &[Expr],
        depth: QueryDepth,
        facts: &mut ExprFacts,
    ) -> Refusable<Columns> {
        let from = self.from(&select.from, depth, true, facts)?;
        for id in from.sources.iter().filter(|_| select.grouped) {
            self.note_early_columns(*id)?;
        }
        self.within(&from.sources, |this| {
            facts.merge(this.filter(&select.filter, &from.unfiltered, depth)?);
            if let Some(having) = &select.having {
                facts.merge(this.having(having)?);
            }
            let columns = this.items(&select.items, facts)?;
            let second_keys = this.match_keys(select, order, &columns)?;
            facts.merge(this.expressions(select.keys().chain(order))?);
            this.add_second_keys(second_keys);
            if let Some(keyword) = select.shorthand {
                this.spell_out_table(keyword);
            }
            Ok(columns)
        })
    }

    /// `TABLE name` takes no WHERE, so the keyword gives way to a SELECT.
    fn spell_out_table(&mut self, keyword: Span) {
        match self.masked_among(self.scope.local()).is_empty() {
            true => self.edits.wrap_text(keyword, " SELECT * FROM /*", "*/ "),
            // It stands for the `*`, and so has been replaced by the columns.
            false => self.edits.wrap_text(keyword, " SELECT ", " FROM "),
        }
    }

    pub(super) fn items(&mut self, items: &[Item], facts: &mut ExprFacts) -> Refusable<Columns> {
        let mut columns = Columns::default();
        for item in items {
            columns.outputs.extend(self.outputs(item)?);
            let found = self.expression(&item.value)?;
            // No test of an aggregate can be moved before the grouping.
            let is_local = self.scope.local_among(&found.reads).len() == found.reads.len();
            let column_facts = ColumnFacts {
                fails: found.fallible && !(is_local && holds_aggregate(&item.value)),
                ..found.column_facts()
            };
            match &item.value.kind {
                ExprKind::Star(qualifiers) => {
                    let sources = self.scope.qualified(qualifiers)?;
                    match qualifiers.is_empty() || sources.len() == 1 {
                        true => self.scope.expand(&sources, &mut columns)?,
                        // The alias of a `USING` has only some of its tables' columns.
                        false => columns.add(None, column_facts),
                    }
                }
                ExprKind::Field(None) => columns.add(None, column_facts),
                ExprKind::Column(name) => {
                    columns.add(item.label.as_deref().or(Some(&name.last)), column_facts);
                }
                _ => columns.add(item.label.as_deref(), column_facts),
            }
            facts.merge(found);
        }
        Ok(columns)
    }
}
