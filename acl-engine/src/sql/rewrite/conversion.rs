//! Keeps a comparison from failing where it turns a hidden row's `numeric` into a float.
//!
//! Only the server knows what type the column meets. So its guard asks, in a form that the planner
//! answers from the types alone. Among exact numbers the guard is dropped and an index can be used.

use super::Rewriter;
use super::expression::members;
use super::facts::ExprFacts;
use crate::sql::refusal::Refusable;
use crate::sql::syntax::{Expr, ExprKind};

/// Adding this to 1 gives more than 1 in `numeric`, and exactly 1 in a float. That tells them apart.
const TINY: &str = "1e-30";

/// A member of a comparison.
type Operand<'e> = (&'e Expr, ExprFacts);

impl Rewriter<'_> {
    /// False where all but one of the members are written numbers, which are exact.
    pub(super) fn may_convert(&self, comparison: &Expr) -> bool {
        members(comparison)
            .filter(|member| !self.is_number(member))
            .count()
            > 1
    }

    fn is_number(&self, value: &Expr) -> bool {
        matches!(value.kind, ExprKind::Constant) && value.span.of(self.sql).parse::<f64>().is_ok()
    }

    pub(super) fn guard_conversions(
        &mut self,
        comparison: &Expr,
        sides: &[Operand<'_>],
        facts: &mut ExprFacts,
    ) -> Refusable<()> {
        let numeric = sides
            .iter()
            .enumerate()
            .filter(|(_, (_, side))| side.numeric);
        if matches!(comparison.kind, ExprKind::Predicate) || !self.may_convert(comparison) {
            return Ok(());
        }
        for (position, (column, side)) in numeric {
            if self.scope.local_among(&side.reads).is_empty() {
                // The query that has the table guards this whole subquery.
                self.mark_fallible(facts);
                continue;
            }
            // The test of the types repeats the text of the comparison, which counts against the limit.
            self.scope
                .count_lookups(comparison.span.of(self.sql).len())?;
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

/// How many members each operand has, if that is plain and the same for all.
fn width(comparison: &Expr) -> Option<usize> {
    let expands = |member: &Expr| matches!(member.kind, ExprKind::Star(_) | ExprKind::Field(None));
    let mut widths = comparison
        .operands
        .iter()
        .map(|operand| match operand.kind {
            ExprKind::Row => Some(operand.operands.len()),
            _ => None,
        });
    let first = widths.next()?;
    let is_plain = widths.all(|width| width == first) && !members(comparison).any(expands);
    Some(first.unwrap_or(1)).filter(|width| is_plain && *width > 0)
}
