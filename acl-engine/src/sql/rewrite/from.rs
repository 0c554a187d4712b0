//! A condition in `WHERE` would change the meaning of an outer join. So this finds the entities'
//! tables in a `FROM` clause, and filters each joined one where it stands.

use super::facts::{ColumnFacts, Columns, ExprFacts};
use super::guard::TestPlace;
use super::owners::JoinSite;
use super::query::WalkState;
use super::scope::{SourceId, SourceKind};
use super::template::{Piece, TableAccess, TablePosition};
use super::{QueryDepth, Rewriter};
use crate::sql::refusal::Refusable;
use crate::sql::syntax::{
    Expr, ExprKind, FromItem, FromKind, Join, JoinCondition, JoinKind, Joined, Query, Table,
};

#[derive(Default)]
pub(super) struct FromClause {
    pub sources: Vec<SourceId>,
    /// The entries of `tables` whose conditions are left for `WHERE`.
    pub unfiltered: Vec<usize>,
    facts: ExprFacts,
    /// Numbers the aliases added here. Two copies of a subquery must stay equal for `GROUP BY`.
    added: usize,
}

impl FromClause {
    fn next_number(&mut self) -> usize {
        self.added += 1;
        self.added
    }
}

impl Rewriter<'_> {
    pub(super) fn from(
        &mut self,
        items: &[Joined],
        depth: QueryDepth,
        takes_where: bool,
        facts: &mut ExprFacts,
    ) -> Refusable<FromClause> {
        let position = match depth {
            QueryDepth::Outermost => TablePosition::Root,
            QueryDepth::Nested => TablePosition::Nested,
        };
        let mut from = FromClause::default();
        for item in items {
            match &item.first.kind {
                FromKind::Table(table) if takes_where && item.joins.is_empty() => {
                    let entry = self.table(&item.first, table, &position, &mut from)?;
                    from.unfiltered.extend(entry);
                }
                _ => self.joined(item, &position, &mut from)?,
            }
        }
        facts.merge(std::mem::take(&mut from.facts));
        Ok(from)
    }

    fn joined(
        &mut self,
        joined: &Joined,
        position: &TablePosition,
        from: &mut FromClause,
    ) -> Refusable<()> {
        let first = from.sources.len();
        self.item(&joined.first, position, from)?;
        for join in &joined.joins {
            let middle = from.sources.len();
            self.joined(&join.right, &TablePosition::Joined, from)?;
            let site = JoinSite {
                span: join.right.first.span,
                number: from.next_number(),
            };
            let members = from.sources.get(first..).unwrap_or_default();
            let facts = self.join(join, site, members, middle - first)?;
            from.facts.merge(facts);
        }
        Ok(())
    }

    /// The first `on_left` of `members` are the join's left side.
    fn join(
        &mut self,
        join: &Join,
        site: JoinSite,
        members: &[SourceId],
        on_left: usize,
    ) -> Refusable<ExprFacts> {
        for (position, id) in members.iter().enumerate() {
            let nullable = match join.kind {
                JoinKind::Inner => false,
                JoinKind::Left => position >= on_left,
                JoinKind::Right => position < on_left,
                JoinKind::Full => true,
            };
            if nullable && !self.scope[*id].nullable {
                self.scope[*id].nullable = true;
                self.note_early_columns(*id)?;
            }
        }
        let (columns, alias) = match &join.condition {
            JoinCondition::Cross => return Ok(ExprFacts::default()),
            JoinCondition::On(condition) => {
                return self.within(members, |this| {
                    if let (JoinKind::Inner | JoinKind::Left, Some([right])) =
                        (join.kind, members.get(on_left..))
                    {
                        this.note_join_keys(*right, site, condition)?;
                    }
                    this.test(condition, TestPlace::On).map(ExprFacts::of_test)
                });
            }
            JoinCondition::Natural => (vec![None], None),
            JoinCondition::Using { columns, alias } => {
                let columns = columns.iter().map(|column| Some(column.as_str()));
                (columns.collect(), alias.as_ref())
            }
        };
        for column in columns {
            self.scope.count_lookups(members.len())?;
            self.refuse_hidden_join(members.split_at(on_left).into(), column)?;
            // A comparison of a subquery's column becomes one of the expression behind it.
            for id in self.scope.read(members, column)?.exposed {
                self.fence(id);
            }
        }
        for id in members {
            self.scope[*id].merged = true;
            self.scope[*id].names.extend(alias.cloned());
        }
        Ok(ExprFacts::default())
    }

    fn item(
        &mut self,
        item: &FromItem,
        position: &TablePosition,
        from: &mut FromClause,
    ) -> Refusable<()> {
        match &item.kind {
            FromKind::Table(table) => self.joined_table(item, table, position, from),
            FromKind::Subquery { lateral, query } => self.derived(item, query, *lateral, from),
            FromKind::Functions(calls) => self.functions(item, calls, from),
            FromKind::Parenthesized(joined) => self.parenthesized(item, joined, position, from),
        }
    }

    fn joined_table(
        &mut self,
        item: &FromItem,
        table: &Table,
        position: &TablePosition,
        from: &mut FromClause,
    ) -> Refusable<()> {
        if let Some(entry) = self.table(item, table, position, from)? {
            let number = from.next_number();
            let mut after = vec![format!(" JOIN (SELECT) AS acl__on{number} ON ").into()];
            after.extend(self.conditions(&[entry], Piece::Filter)?);
            after.push(")".into());
            self.edits.wrap(item.span, vec![" (".into()], after);
        }
        Ok(())
    }

    /// Returns the entry of `tables`, if any, whose condition the caller must place.
    fn table(
        &mut self,
        item: &FromItem,
        table: &Table,
        position: &TablePosition,
        from: &mut FromClause,
    ) -> Refusable<Option<usize>> {
        // The arguments of `TABLESAMPLE` cannot refer to the tables before it.
        let sample = self.within(&[], |this| this.expressions(&table.sample))?;
        from.facts.merge(sample);
        let unqualified = table.name.qualifier().is_none();
        let mut in_sight = self.with_tables.iter_mut().rev();
        let id = match in_sight.find(|common| unqualified && common.name == table.name.last) {
            Some(common) => {
                if common.state == WalkState::Inside {
                    common.state = WalkState::Recursive;
                }
                let inlined = common.inlined && common.state == WalkState::Outside;
                let columns = common.columns.clone().renamed(&item.columns);
                let name = item.alias.as_ref().unwrap_or(&table.name.last);
                let kind = SourceKind::derived(item, from.next_number(), inlined, false);
                self.scope.add(Some(name), columns, kind)?
            }
            None => {
                let usage = (TableAccess::Read, position.clone());
                self.relation(table, item.alias.as_ref(), &item.columns, usage)?
            }
        };
        from.sources.push(id);
        from.facts.protected |= !matches!(self.scope[id].kind, SourceKind::Open);
        Ok(self.scope[id].table())
    }

    fn derived(
        &mut self,
        item: &FromItem,
        query: &Query,
        lateral: bool,
        from: &mut FromClause,
    ) -> Refusable<()> {
        let number = from.next_number();
        let siblings = if lateral { &from.sources[..] } else { &[] };
        let (facts, columns) =
            self.within(siblings, |this| this.query(query, QueryDepth::Nested))?;
        let kind = SourceKind::derived(item, number, facts.protected, lateral);
        let columns = columns.renamed(&item.columns);
        let id = self.scope.add(item.alias.as_ref(), columns, kind)?;
        if siblings.iter().any(|id| facts.reads.contains(id)) {
            self.owners_read_early |= facts.of_owner;
            // Merged into this query, its tests would be run on its siblings' rows.
            if facts.tests_fail {
                self.fence(id);
            }
        }
        from.sources.push(id);
        from.facts.merge(facts);
        Ok(())
    }

    fn functions(
        &mut self,
        item: &FromItem,
        calls: &[Expr],
        from: &mut FromClause,
    ) -> Refusable<()> {
        let facts = self.within(&from.sources, |this| this.expressions(calls))?;
        let name = match calls.first().map(|call| &call.kind) {
            // PostgreSQL turns these two into calls of other functions, and uses those names.
            Some(ExprKind::Call(call)) if !matches!(call.name.last.as_str(), "treat" | "trim") => {
                item.alias.as_ref().or(Some(&call.name.last))
            }
            _ => item.alias.as_ref(),
        };
        let columns = Columns::named(&item.columns, ColumnFacts::default());
        let id = self.scope.add(name, columns, SourceKind::Open)?;
        self.scope[id].has_other_name = name.is_none();
        self.owners_read_early |= facts.of_owner;
        from.sources.push(id);
        from.facts.merge(facts);
        Ok(())
    }

    fn parenthesized(
        &mut self,
        item: &FromItem,
        joined: &Joined,
        position: &TablePosition,
        from: &mut FromClause,
    ) -> Refusable<()> {
        let first = from.sources.len();
        self.joined(joined, position, from)?;
        if item.alias.is_none() {
            return Ok(());
        }
        // With an alias, the tables inside the parentheses cannot be named.
        let members = from.sources.split_off(first);
        self.refuse_hidden_behind_alias(&members)?;
        let mut columns = Columns::default();
        self.scope.expand(&members, &mut columns)?;
        columns.outputs = self.passed_on(&members);
        let protected = self.scope.read(&members, None)?.protected;
        let lateral = from.sources.iter().any(|id| from.facts.reads.contains(id));
        let columns = columns.renamed(&item.columns);
        let kind = SourceKind::derived(item, from.next_number(), protected, lateral);
        let id = self.scope.add(item.alias.as_ref(), columns, kind)?;
        from.sources.push(id);
        Ok(())
    }
}
