//! An expression needs a guard if it can fail on a hidden row. This finds what each one reads and
//! whether it can fail, and rewrites the queries inside it.

use super::facts::ExprFacts;
use super::scope::{SYSTEM_COLUMNS, SourceKind};
use super::{QueryDepth, Rewriter};
use crate::sql::refusal::Refusable;
use crate::sql::schema::{Stability, unknown_column};
use crate::sql::syntax::{Body, Call, Expr, ExprKind, Name, Query, SubqueryKind};

/// Aggregates that give exactly one row. They only see rows that have passed every test.
const AGGREGATES: [&str; 5] = ["avg", "count", "max", "min", "sum"];
/// No ordinary value makes them fail, and apps build indexes on them.
const INFALLIBLE_FUNCTIONS: [&str; 7] = [
    "btrim",
    "coalesce",
    "lower",
    "md5",
    "to_tsvector",
    "trim",
    "upper",
];
const RANKINGS: [&str; 3] = ["dense_rank", "rank", "row_number"];

impl Rewriter<'_> {
    pub(super) fn expressions<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Refusable<ExprFacts> {
        let mut facts = ExprFacts::default();
        for expression in expressions {
            facts.merge(self.expression(expression)?);
        }
        Ok(facts)
    }

    pub(super) fn expression(&mut self, expression: &Expr) -> Refusable<ExprFacts> {
        self.mask_reference(expression)?;
        match &expression.kind {
            ExprKind::Column(name) => self.column(name),
            ExprKind::Star(qualifiers) => self.whole_row(qualifiers),
            ExprKind::Subquery(kind, query) => self.subquery(*kind, query),
            _ => self.operation(expression),
        }
    }

    fn operation(&mut self, expression: &Expr) -> Refusable<ExprFacts> {
        let (mut facts, mut numeric) = (ExprFacts::default(), false);
        self.note_rows(expression);
        for operand in members(expression) {
            let found = self.expression(operand)?;
            numeric |= found.numeric;
            facts.merge(found);
        }
        let fails = match &expression.kind {
            ExprKind::Fallible => {
                // It may depend on a setting, and then the planner does not compute it.
                facts.stability = facts.stability.max(Stability::Stable);
                true
            }
            ExprKind::Match => true,
            ExprKind::Extraction => facts.json,
            ExprKind::Equality | ExprKind::Comparison => numeric && self.may_convert(expression),
            // A large `numeric` can overflow if it is later compared with a float, which is not
            // seen here.
            ExprKind::Infallible => numeric,
            ExprKind::Like => !self.is_plain_like(expression),
            ExprKind::Field(Some(name)) => {
                // Whether or not it is a call, it may be a cast: `(code).uuid` is one.
                self.schema.is_attribute_call(name)?;
                true
            }
            ExprKind::Call(call) => {
                facts.stability = facts.stability.max(self.schema.function(&call.name)?);
                let infallible = [&AGGREGATES[..], &INFALLIBLE_FUNCTIONS, &RANKINGS];
                !infallible.iter().any(|names| is_one_of(call, names))
                    || (numeric && is_one_of(call, &["coalesce"]))
                    || (facts.json && is_one_of(call, &["to_tsvector"]))
            }
            _ => false,
        };
        if fails {
            self.mark_fallible(&mut facts);
        }
        Ok(facts)
    }

    pub(super) fn mark_fallible(&mut self, facts: &mut ExprFacts) {
        facts.fallible = true;
        facts.exposed.extend(&facts.reads);
        self.template.fallible |= facts.protected || facts.stability == Stability::Volatile;
    }

    /// Whether the pattern is a literal with no escape or cast. One that ends in its escape
    /// character raises an error, and only on the rows that match up to that point.
    pub(super) fn is_plain_like(&self, like: &Expr) -> bool {
        let [_, pattern] = like.operands.as_slice() else {
            return false;
        };
        let written = pattern.span.of(self.sql);
        matches!(pattern.kind, ExprKind::Constant)
            && written.starts_with('\'')
            && !written.contains(['\\', ':'])
    }

    fn whole_row(&mut self, qualifiers: &[String]) -> Refusable<ExprFacts> {
        let sources = self.scope.qualified(qualifiers)?;
        self.scope.read(&sources, None)
    }

    fn column(&mut self, name: &Name) -> Refusable<ExprFacts> {
        let column = name.last.as_str();
        let sources = self.scope.sources_of(name)?;
        let mut facts = self.scope.read(&sources, Some(column))?;
        let mut candidates = sources.iter().map(|id| &self.scope[*id]);
        // A qualifier that names several sources, as the alias of a `USING` does, exposes only
        // some of their columns, so the name may still be a call.
        if (name.qualifier().is_none() || sources.len() == 1)
            && candidates.any(|source| source.columns.known.contains_key(column))
        {
            return Ok(facts);
        }
        if name.qualifier().is_none() {
            // With no such column, it is the whole row of the table of that name.
            facts.merge(self.whole_row(std::slice::from_ref(&name.last))?);
        } else if self.schema.is_attribute_call(column)? {
            facts.merge(self.scope.read(&sources, None)?);
            self.mark_fallible(&mut facts);
        } else if let [id] = sources[..]
            && matches!(self.scope[id].kind, SourceKind::Entity(_))
            && !SYSTEM_COLUMNS.contains(&column)
        {
            return Err(unknown_column(&name.to_string()));
        }
        Ok(facts)
    }

    fn subquery(&mut self, kind: SubqueryKind, query: &Query) -> Refusable<ExprFacts> {
        let (mut facts, columns) = self.query(query, QueryDepth::Nested)?;
        facts.has_subquery = true;
        let fails = match kind {
            SubqueryKind::Scalar => !self.gives_at_most_one_row(query),
            SubqueryKind::Array => !facts.reads.is_empty(),
            SubqueryKind::Exists => false,
            SubqueryKind::Any | SubqueryKind::All => {
                // The comparison with its rows is a test that the planner may push into it.
                if facts.protected && columns.each().any(|column| column.fails || column.numeric) {
                    let after = ") AS acl__members OFFSET 0";
                    self.edits.wrap_text(query.span, " SELECT * FROM (", after);
                }
                false
            }
        };
        if fails || facts.fallible {
            facts.stability = Stability::Volatile;
            self.mark_fallible(&mut facts);
        }
        Ok(facts)
    }

    fn gives_at_most_one_row(&self, query: &Query) -> bool {
        let limit = query.limit.as_ref();
        if limit.is_some_and(|limit| limit.span.of(self.sql) == "1") {
            return true;
        }
        let Body::Select(select) = &query.body else {
            return false;
        };
        let mut values = select.items.iter().map(|item| &item.value);
        !select.grouped && (select.from.is_empty() || values.any(holds_aggregate))
    }
}

/// The operands of an operation, with each row among them taken apart.
pub(super) fn members(operation: &Expr) -> impl Iterator<Item = &Expr> {
    let operands = operation.operands.iter();
    operands.flat_map(|operand| operand.as_row().unwrap_or(std::slice::from_ref(operand)))
}

pub(super) fn holds_aggregate(value: &Expr) -> bool {
    matches!(&value.kind, ExprKind::Call(call) if !call.windowed && is_one_of(call, &AGGREGATES))
        || value.operands.iter().any(holds_aggregate)
}

fn is_one_of(call: &Call, names: &[&str]) -> bool {
    matches!(call.name.qualifier(), None | Some("pg_catalog"))
        && names.contains(&call.name.last.as_str())
}
