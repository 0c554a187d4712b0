//! Keeps a comparison from failing where it turns a hidden row's `numeric` into a float.
//!
//! Only the server knows the type of the other side. So the guard includes a test that the planner
//! answers from the types alone: if all are exact, it drops the guard and can use an index.

use super::Rewriter;
use super::expression::members;
use super::facts::ExprFacts;
use crate::sql::refusal::Refusable;
use crate::sql::syntax::{Expr, ExprKind};

/// Adding this to 1 gives more than 1 in `numeric`, and exactly 1 in a float. That tells them
/// apart.
const TINY: &str = "1e-30";

/// A member of a comparison.
type Operand<'e> = (&'e Expr, ExprFacts);

impl Rewriter<'_> {
    /// Whether the comparison may convert a column to a float. Number literals are exact, so it
    /// takes two members that are something else.
    pub(super) fn may_convert(&self, comparison: &Expr) -> bool {
        let is_number = |value: &Expr| {
            matches!(value.kind, ExprKind::Constant)
                && value.span.of(self.sql).parse::<f64>().is_ok()
        };
        members(comparison).filter(|one| !is_number(one)).count() > 1
    }

    pub(super) fn guard_conversions(
        &mut self,
        comparison: &Expr,
        sides: &[Operand<'_>],
        facts: &mut ExprFacts,
    ) -> Refusable<()> {
        if matches!(comparison.kind, ExprKind::Predicate) || !self.may_convert(comparison) {
            return Ok(());
        }
        let numbered = sides.iter().enumerate();
        for (position, (column, side)) in numbered.filter(|(_, (_, side))| side.numeric) {
            if self.scope.local_among(&side.reads).is_empty() {
                // The query that has the table guards this whole subquery.
                self.mark_fallible(facts);
                continue;
            }
            // The test of the types repeats the text of the comparison, which counts against the
            // limit.
            let length = comparison.span.of(self.sql).len();
            self.scope.count_lookups(length)?;
            let exempt = width(comparison).and_then(|width| {
                self.are_exact(sides.iter().skip(position % width).step_by(width))
            });
            self.guard(column.span, side, exempt)?;
        }
        Ok(())
    }

    /// SQL that says whether these values have an exact type in common. It computes none of them.
    fn are_exact<'e>(&self, sides: impl Iterator<Item = &'e Operand<'e>>) -> Option<String> {
        let mut sql = "(CASE".to_owned();
        for (value, facts) in sides {
            // The copy of a subquery would lack its conditions.
            if facts.has_subquery {
                return None;
            }
            let written = value.span.of(self.sql);
            sql += &match value.kind {
                ExprKind::Elements => format!(
                    " WHEN false THEN (CASE WHEN false THEN {written} ELSE ARRAY[{TINY}] END)[1]"
                ),
                _ => format!(" WHEN false THEN {written}"),
            };
        }
        Some(format!("{sql} ELSE {TINY} END + 1 > 1)"))
    }
}

/// The number of columns that are compared: 1 unless the operands are rows. None if the operands
/// differ in that, or a `*` hides it.
fn width(comparison: &Expr) -> Option<usize> {
    let operands = comparison.operands.iter();
    let mut widths = operands.map(|operand| operand.as_row().map(<[Expr]>::len));
    let first = widths.next()?;
    let is_plain = widths.all(|width| width == first) && !members(comparison).any(Expr::is_star);
    Some(first.unwrap_or(1)).filter(|width| is_plain && *width > 0)
}
