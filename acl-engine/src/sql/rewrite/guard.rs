//! PostgreSQL may run a test of `WHERE`, `ON` or `HAVING` on a hidden row, where an error would
//! reveal that row. This guards each test that can fail, and leaves the others free to use indexes.

use std::collections::BTreeSet;

use super::expression::members;
use super::facts::ExprFacts;
use super::scope::SourceKind;
use super::template::Piece;
use super::{QueryDepth, Rewriter};
use crate::sql::refusal::Refusable;
use crate::sql::schema::Stability;
use crate::sql::syntax::{Body, Expr, ExprKind, FromKind, Query, Span, SubqueryKind, WhereClause};

/// Where a test stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TestPlace {
    /// The only test of a whole statement on one table.
    Alone,
    /// One of the tests that `WHERE` joins with `AND`.
    Where,
    /// One of the tests that `ON` joins with `AND`.
    On,
    /// Inside `OR`, `NOT` or the like.
    Inside,
}

impl Rewriter<'_> {
    /// Guards the caller's `WHERE`, and adds to it the conditions of `tables`.
    pub(super) fn filter(
        &mut self,
        filter: &WhereClause,
        tables: &[usize],
        depth: QueryDepth,
    ) -> Refusable<ExprFacts> {
        let mut facts = ExprFacts::default();
        let mut after = self.conditions(tables, Piece::Filter)?;
        let Some(condition) = &filter.condition else {
            if !tables.is_empty() {
                after.insert(0, " WHERE ".into());
                self.edits.wrap(filter.head, Vec::new(), after);
            }
            return Ok(facts);
        };
        let tests = conjuncts(condition);
        let place = match (depth, tests.len(), self.scope.local().len(), tables.len()) {
            (QueryDepth::Outermost, 1, 1, 1) => TestPlace::Alone,
            _ => TestPlace::Where,
        };
        for test in tests {
            let edits = self.edits.count();
            let found = self.test(test, place)?;
            // A test that got a guard is not repeated, since the copy would lack that guard.
            if self.edits.count() == edits {
                self.offer_to_fence(test, &found);
            }
            facts.merge(found.of_test());
        }
        if !tables.is_empty() {
            after.insert(0, ") AND ".into());
            self.edits.wrap(condition.span, vec![" (".into()], after);
        }
        Ok(facts)
    }

    /// A harmless test of one subquery can be repeated inside its fence.
    fn offer_to_fence(&mut self, test: &Expr, facts: &ExprFacts) {
        let harmless = facts.exposed.is_empty()
            && !facts.has_subquery
            && facts.stability != Stability::Volatile;
        if let [id] = self.scope.local_among(&facts.reads)[..]
            && harmless
            && facts.reads.len() == 1
            && !self.scope[id].nullable
            && self.scope[id].names.len() <= 1
            && let SourceKind::Derived(derived) = &mut self.scope[id].kind
        {
            derived.comparisons.push(test.span);
        }
    }

    /// PostgreSQL moves a `HAVING` test into `WHERE` unless it holds an aggregate.
    pub(super) fn having(&mut self, having: &Expr) -> Refusable<ExprFacts> {
        let mut facts = ExprFacts::default();
        for test in conjuncts(having) {
            let found = self.expression(test)?;
            if found.fallible {
                let before = " CASE WHEN pg_catalog.count(*) >= 0 THEN ";
                self.edits.wrap_text(test.span, before, " END ");
            }
            facts.merge(found);
        }
        Ok(facts)
    }

    pub(super) fn test(&mut self, test: &Expr, place: TestPlace) -> Refusable<ExprFacts> {
        if matches!(place, TestPlace::Alone | TestPlace::Where)
            && let Some(query) = simple_exists(test)
        {
            return self.semi_join(test, query);
        }
        match &test.kind {
            ExprKind::And | ExprKind::Or | ExprKind::Not => {
                let inner = match test.kind {
                    ExprKind::And => place,
                    _ => TestPlace::Inside,
                };
                let mut facts = ExprFacts::default();
                for operand in &test.operands {
                    facts.merge(self.test(operand, inner)?);
                }
                Ok(facts)
            }
            ExprKind::Equality | ExprKind::Comparison | ExprKind::Predicate => {
                self.comparison(test, place)
            }
            ExprKind::Like if !self.is_plain_like(test) => self.like(test, place),
            ExprKind::Match => self.regular_expression(test, place),
            _ => {
                let facts = self.expression(test)?;
                self.protect(test.span, &facts, place)?;
                Ok(facts)
            }
        }
    }

    /// Whether computing this could depend on a hidden row of the query being read.
    fn is_unsafe(&self, facts: &ExprFacts, place: TestPlace) -> bool {
        // An expression that reads no column may still run only because a hidden row got that far,
        // and its error would then reveal that row.
        let reached_by_rows = match place {
            TestPlace::Alone => false,
            TestPlace::Where | TestPlace::On => facts.stability == Stability::Volatile,
            TestPlace::Inside => facts.stability >= Stability::Stable,
        };
        facts.fallible && (reached_by_rows || !self.scope.local_among(&facts.reads).is_empty())
    }

    fn protect(&mut self, span: Span, facts: &ExprFacts, place: TestPlace) -> Refusable<()> {
        if self.is_unsafe(facts, place) {
            self.guard(span, facts, None)?;
        }
        Ok(())
    }

    /// Computes the expression at `span` only for visible rows, or else when `exempt` holds.
    pub(super) fn guard(
        &mut self,
        span: Span,
        facts: &ExprFacts,
        exempt: Option<String>,
    ) -> Refusable<()> {
        let mut sources = self.scope.local_among(&facts.reads);
        if sources.is_empty() {
            sources = self.scope.local().to_vec();
        }
        // Each guard lengthens the statement, so it counts as 50 look-ups against the limit.
        self.scope.count_lookups(sources.len() * 50)?;
        let tables = sources.iter().filter_map(|id| self.scope[*id].table());
        let tables: Vec<_> = tables.collect();
        let mut checks = self.conditions(&tables, Piece::Guard)?;
        for id in sources {
            let check = match &self.scope[id].kind {
                SourceKind::OwnerJoin(owners) => Some(self.owner_guard(&owners.clone())?),
                _ => self.gate(id).map(|gate| vec![gate.into()]),
            };
            if let Some(check) = check {
                checks.extend((!checks.is_empty()).then(|| " AND ".into()));
                checks.extend(check);
            }
        }
        if !checks.is_empty() {
            self.template.fallible = true;
            let mut before = vec![" CASE WHEN ".into()];
            before.extend(exempt.map(|exempt| Piece::from(exempt + " OR ")));
            before.extend(checks);
            before.push(" THEN ".into());
            self.edits.wrap(span, before, vec![" END ".into()]);
        }
        Ok(())
    }

    /// Guards each side by itself where it can, so that a join keeps its hash and its index.
    fn comparison(&mut self, comparison: &Expr, place: TestPlace) -> Refusable<ExprFacts> {
        let mut facts = ExprFacts::default();
        let mut sides = Vec::new();
        self.note_rows(comparison);
        for operand in members(comparison) {
            let side = self.expression(operand)?;
            facts.merge(side.clone());
            sides.push((operand, side));
        }
        self.guard_conversions(comparison, &sides, &mut facts)?;
        let reads_rows = !self.scope.local_among(&facts.reads).is_empty();
        let side_place = match place {
            TestPlace::Inside if reads_rows => TestPlace::On,
            _ => place,
        };
        sides.retain(|(operand, side)| {
            let joins = place == TestPlace::Where
                && reads_rows
                && matches!(operand.kind, ExprKind::Subquery(SubqueryKind::Any, _))
                && self.scope.local_among(&side.reads).is_empty();
            !joins && self.is_unsafe(side, side_place)
        });
        if self.can_guard_apart(comparison, &sides) {
            for (operand, side) in &sides {
                self.guard(operand.span, side, None)?;
            }
        } else if !sides.is_empty() {
            self.guard(comparison.span, &facts, None)?;
        }
        Ok(facts)
    }

    fn can_guard_apart(&self, comparison: &Expr, sides: &[(&Expr, ExprFacts)]) -> bool {
        let of_rows = comparison.operands.iter().any(|one| one.as_row().is_some());
        let mut distinct = BTreeSet::new();
        for (operand, side) in sides {
            let is_one_value = match operand.kind {
                ExprKind::Subquery(SubqueryKind::Any | SubqueryKind::All, _) => false,
                ExprKind::Subquery(..) => !of_rows,
                _ => !operand.is_star(),
            };
            let sources = self.scope.local_among(&side.reads);
            if !is_one_value || sources.is_empty() {
                return false;
            }
            distinct.insert(sources);
        }
        // Two sides that read the same tables share one guard, since a second would make the test
        // look costlier to the planner than it is.
        of_rows || distinct.len() == sides.len()
    }

    /// The planner drops the guard, and can use an index, once it sees a well-formed pattern.
    fn like(&mut self, like: &Expr, place: TestPlace) -> Refusable<ExprFacts> {
        let mut operands = like.operands.iter();
        let mut facts = self.expressions(operands.next())?;
        let pattern = self.expressions(operands.clone())?;
        let known_to_planner = !facts.fallible
            && pattern.reads.is_empty()
            && !pattern.has_subquery
            && pattern.stability != Stability::Volatile;
        facts.merge(pattern);
        self.mark_fallible(&mut facts);
        if self.is_unsafe(&facts, place) {
            let mut written = operands.map(|operand| operand.span.of(self.sql));
            let exempt = written.next().filter(|_| known_to_planner).map(|pattern| {
                let escape = written.next().unwrap_or(r"E'\\'");
                format!("pg_catalog.right(({pattern})::text, 1) <> ({escape})::text")
            });
            self.guard(like.span, &facts, exempt)?;
        }
        Ok(facts)
    }

    /// The planner compiles the fixed pattern of a test on this query's own tables, so a wrong one
    /// fails before any row is read.
    fn regular_expression(&mut self, test: &Expr, place: TestPlace) -> Refusable<ExprFacts> {
        let mut operands = test.operands.iter();
        let mut facts = self.expressions(operands.next())?;
        let pattern = self.expressions(operands)?;
        let is_local = self.scope.local_among(&facts.reads).len() == facts.reads.len();
        let fixed = is_local && pattern.reads.is_empty() && !pattern.has_subquery;
        facts.merge(pattern);
        if !fixed {
            self.mark_fallible(&mut facts);
        }
        self.protect(test.span, &facts, place)?;
        Ok(facts)
    }

    /// The planner makes a join of this `EXISTS`, and no hidden row gets as far as a join.
    fn semi_join(&mut self, test: &Expr, query: &Query) -> Refusable<ExprFacts> {
        let (mut facts, _) = self.query(query, QueryDepth::Nested)?;
        facts.has_subquery = true;
        if facts.fallible {
            let exposed = !self.scope.local_among(&facts.exposed).is_empty();
            if exposed || facts.stability == Stability::Volatile {
                self.guard(test.span, &facts, None)?;
            }
            self.mark_fallible(&mut facts);
        }
        Ok(facts)
    }
}

pub(super) fn conjuncts(test: &Expr) -> Vec<&Expr> {
    match test.kind {
        ExprKind::And => test.operands.iter().flat_map(conjuncts).collect(),
        _ => vec![test],
    }
}

/// The query of `[NOT] EXISTS (SELECT constant FROM tables WHERE …)`.
fn simple_exists(test: &Expr) -> Option<&Query> {
    let exists = match (&test.kind, test.operands.as_slice()) {
        (ExprKind::Not, [operand]) => operand,
        _ => test,
    };
    let ExprKind::Subquery(SubqueryKind::Exists, query) = &exists.kind else {
        return None;
    };
    let Body::Select(select) = &query.body else {
        return None;
    };
    let simple = query.with.is_none()
        && !query.locks
        && query.order.is_empty()
        && select.keys().next().is_none()
        && query.limit.is_none()
        && query.other_counts.is_empty()
        && !select.grouped
        && select.having.is_none()
        && select.items.iter().all(|item| {
            use ExprKind::{Column, Constant, Star};
            matches!(item.value.kind, Constant | Column(_) | Star(_))
        })
        && select.from.iter().all(|joined| {
            joined.joins.is_empty() && matches!(joined.first.kind, FromKind::Table(_))
        });
    simple.then_some(query)
}
