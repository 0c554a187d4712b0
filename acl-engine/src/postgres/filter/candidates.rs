//! The exact test of entries and shares makes PostgreSQL scan the whole table. This adds a looser
//! test beside it, which indexes can serve.
//!
//! The exact test is a hashed subquery, and `owner = ANY(..) OR` such a subquery can use no index.
//! The looser one has an array in its place. As an index condition it finds the few rows worth
//! testing; in a scan it comes last, so few rows have to search the array.
//!
//! A condition has no `not`, so loosening any part of it never loses a granted row.

use super::Sql;
use super::entries::VerdictQuery;
use super::render::ConditionRenderer;
use crate::error::Result;
use crate::model::entries::EntryEvaluator;
use crate::model::{Id, Level};
use crate::policy::condition::{ConditionFold, StoredTest, WantedVerdict};
use crate::policy::rules::{Connective, Expr, ExprNode};

pub(super) struct Candidates<'c> {
    exact: ConditionRenderer<'c>,
    has_array: bool,
}

impl<'c> Candidates<'c> {
    /// The looser test, or the constant TRUE if it would have no array of candidates.
    pub(super) fn test(exact: ConditionRenderer<'c>) -> Result<Sql> {
        let condition = exact.condition;
        if condition.evaluator().is_none() {
            return Ok(Sql::constant(true));
        }
        let mut candidates = Self {
            exact,
            has_array: false,
        };
        let test = condition.fold(&mut candidates)?;
        Ok(match candidates.has_array {
            true => test,
            false => Sql::constant(true),
        })
    }
}

impl<'c> ConditionFold<'c> for Candidates<'c> {
    type Output = Result<Sql>;

    fn constant(&mut self, value: bool) -> Result<Sql> {
        self.exact.constant(value)
    }

    fn and(&mut self, left: Result<Sql>, right: Result<Sql>) -> Result<Sql> {
        self.exact.and(left, right)
    }

    fn or(&mut self, left: Result<Sql>, right: Result<Sql>) -> Result<Sql> {
        self.exact.or(left, right)
    }

    fn in_organization(&mut self) -> Result<Sql> {
        self.constant(true)
    }

    fn owned_within(&mut self, level: Level) -> Result<Sql> {
        match self.exact.is_wide(level) {
            true => self.constant(true),
            false => self.exact.owned_within(level),
        }
    }

    fn id_among(&mut self, ids: &'c [Id]) -> Result<Sql> {
        self.exact.id_among(ids)
    }

    fn stored(&mut self, evaluator: &'c EntryEvaluator<'c>, test: StoredTest<'c>) -> Result<Sql> {
        if test.wanted == WantedVerdict::NoDenial || test.field.is_some() {
            return self.constant(true);
        }
        self.has_array = true;
        Ok(VerdictQuery::new(self.exact.condition, evaluator, test)?.may_grant(self.exact.alias))
    }

    fn rule(&mut self, at: usize, expression: &'c Expr) -> Result<Sql> {
        let rule = (self.exact.condition.extras.as_ref()).and_then(|extras| extras.rules.get(at));
        let widens = rule.is_some_and(|rule| rule.connective == Connective::Or);
        match widens && !has_subquery(expression) {
            true => self.exact.rule(at, expression),
            false => self.constant(true),
        }
    }
}

fn has_subquery(expression: &Expr) -> bool {
    match &expression.node {
        ExprNode::All(parts) | ExprNode::Any(parts) => parts.iter().any(has_subquery),
        ExprNode::Compare { .. } | ExprNode::Null { .. } => false,
        ExprNode::Exists { .. } | ExprNode::Association { .. } | ExprNode::TooDeep => true,
    }
}
