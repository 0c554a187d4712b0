//! A condition has parts of several kinds: levels, entries, shares and rules. This renders each as
//! SQL on one table, and joins them.

use super::Sql;
use super::candidates::Candidates;
use super::entries::VerdictQuery;
use super::expression::ExprRenderer;
use super::owners::{is_wide, wide_owner_test};
use crate::error::Result;
use crate::model::entity::{EntityDefinition, KeyColumn};
use crate::model::entries::EntryEvaluator;
use crate::model::{Id, Level};
use crate::policy::condition::{Condition, ConditionFold, StoredTest, Subquery};
use crate::policy::rules::{Connective, Expr};
use crate::postgres::connection::{Param, Params};

impl Condition<'_> {
    /// The condition as a boolean expression on the entity's table, which the statement calls
    /// `alias`. That is SQL text, quoted as need be, and never users' input.
    ///
    /// The expression is true for the granted rows and false or NULL for the others, and raises no
    /// error on any row. Its parameters are added to `params`.
    pub fn to_sql(&self, alias: &str, params: &mut Params) -> Result<String> {
        self.viewer.require_current()?;
        Ok(Sql::fill("({})", [self.sql(alias, 0)?]).render(params))
    }

    /// `depth` keeps the aliases of nested subqueries apart.
    pub(crate) fn sql(&self, alias: &str, depth: usize) -> Result<Sql> {
        let mut renderer = ConditionRenderer {
            condition: self,
            alias,
            depth,
            assumed: None,
        };
        let exact = self.fold(&mut renderer)?;
        Ok(exact.join(Connective::And, Candidates::test(renderer)?))
    }

    /// What is left of the condition for a record that is placed so.
    pub(crate) fn sql_assuming(&self, alias: &str, placement: Placement) -> Result<Sql> {
        self.fold(&mut ConditionRenderer {
            condition: self,
            alias,
            depth: 0,
            assumed: Some(placement),
        })
    }

    /// Each of the [tests](Self::tests), on its own.
    pub(crate) fn tests_sql(&self, alias: &str) -> Result<Vec<Sql>> {
        self.tests()
            .map(|test| self.expression_sql(test, alias, 0))
            .collect()
    }

    /// The expression of one of this condition's rules.
    pub(crate) fn expression_sql(
        &self,
        expression: &Expr,
        alias: &str,
        depth: usize,
    ) -> Result<Sql> {
        Subquery::new(self, expression).accept(&mut ExprRenderer {
            snapshot: self.viewer.snapshot(),
            entity: self.entity(),
            alias,
            outer: (self.entity(), alias),
            depth,
        })
    }
}

/// A part of one of the condition's rules, on a row of any entity. `own`
/// and `outer` are each an entity and its alias.
pub(crate) fn filter_sql(
    condition: &Condition<'_>,
    expression: &Expr,
    own: (&EntityDefinition, &str),
    outer: (&EntityDefinition, &str),
) -> Result<Sql> {
    Subquery::new(condition, expression).accept(&mut ExprRenderer {
        snapshot: condition.viewer.snapshot(),
        entity: own.0,
        alias: own.1,
        outer,
        depth: 0,
    })
}

/// Where a record stands, seen from a viewer.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub(crate) in_organization: bool,
    /// The lowest level that reaches its owner.
    pub(crate) reached_at: Level,
}

pub(super) struct ConditionRenderer<'c> {
    pub(super) condition: &'c Condition<'c>,
    pub(super) alias: &'c str,
    depth: usize,
    assumed: Option<Placement>,
}

impl ConditionRenderer<'_> {
    fn column(&self, key: &KeyColumn) -> Sql {
        Sql::column(self.alias, &key.name)
    }

    pub(super) fn is_wide(&self, level: Level) -> bool {
        let ownership = self.condition.entity().ownership();
        is_wide(self.condition.viewer, ownership, level)
    }

    fn among(&self, key: Option<&KeyColumn>, ids: &[&Id]) -> Sql {
        let test = key.and_then(|key| {
            let (template, param) = match ids {
                [] => return None,
                [only] => ("{} = {}", Param::id(key.kind, only)?),
                many => ("{} = ANY({})", Param::ids(key.kind, many.iter().copied())),
            };
            Some(Sql::fill(template, [self.column(key), Sql::param(param)]))
        });
        test.unwrap_or_else(|| Sql::constant(false))
    }
}

impl<'c> ConditionFold<'c> for ConditionRenderer<'c> {
    type Output = Result<Sql>;

    fn constant(&mut self, value: bool) -> Result<Sql> {
        Ok(Sql::constant(value))
    }

    fn and(&mut self, left: Result<Sql>, right: Result<Sql>) -> Result<Sql> {
        Ok(left?.join(Connective::And, right?))
    }

    fn or(&mut self, left: Result<Sql>, right: Result<Sql>) -> Result<Sql> {
        Ok(left?.join(Connective::Or, right?))
    }

    fn in_organization(&mut self) -> Result<Sql> {
        if let Some(assumed) = self.assumed {
            return Ok(Sql::constant(assumed.in_organization));
        }
        let key = self.condition.entity().organization_key();
        Ok(self.among(key, &[self.condition.viewer.organization()]))
    }

    fn owned_within(&mut self, level: Level) -> Result<Sql> {
        if let Some(assumed) = self.assumed {
            return Ok(Sql::constant(level >= assumed.reached_at));
        }
        let entity = self.condition.entity();
        let (viewer, ownership) = (self.condition.viewer, entity.ownership());
        let wide = (entity.owner_key())
            .and_then(|key| wide_owner_test(viewer, ownership, level, key.kind, self.column(key)));
        Ok(wide.unwrap_or_else(|| {
            self.among(entity.owner_key(), &viewer.reached_owners(ownership, level))
        }))
    }

    fn id_among(&mut self, ids: &[Id]) -> Result<Sql> {
        let key = match self.condition.entity().id_keys() {
            [only] => Some(only),
            _ => None,
        };
        Ok(self.among(key, &ids.iter().collect::<Vec<_>>()))
    }

    fn stored(&mut self, evaluator: &'c EntryEvaluator<'c>, test: StoredTest<'c>) -> Result<Sql> {
        VerdictQuery::new(self.condition, evaluator, test)?.test(self.alias)
    }

    fn rule(&mut self, _at: usize, expression: &'c Expr) -> Result<Sql> {
        self.condition
            .expression_sql(expression, self.alias, self.depth)
    }
}
