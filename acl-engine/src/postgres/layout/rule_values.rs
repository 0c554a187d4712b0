//! Only PostgreSQL can tell whether it can make a comparison on a column such as an enum, a time or
//! an array. If it cannot, every read of the entity would fail, so start-up tries each one first.

use super::Layout;
use crate::error::{ErrorKind, Result};
use crate::model::entity::EntityDefinition;
use crate::model::{ColumnKind, Value};
use crate::policy::catalog::Catalog;
use crate::policy::rules::{Expr, ExprNode, Operand, Operator};
use crate::postgres::connection::{Db, Param};
use crate::postgres::migrations::in_savepoint;

/// A statement that fails where a comparison would.
struct TestQuery {
    /// The comparison, for people.
    shown: String,
    sql: String,
    values: Vec<Param>,
}

pub(super) async fn problems(
    db: Db<'_>,
    layout: &Layout,
    catalog: &Catalog,
) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    for (rule, query) in test_queries(layout, catalog) {
        match in_savepoint(db, db.rows(&query.sql, &query.values)).await {
            Err(error) if error.kind() == ErrorKind::Database => {
                problems.push(format!("the rule {rule:?}: {}: {error}", query.shown));
            }
            outcome => drop(outcome?),
        }
    }
    Ok(problems)
}

/// With the name of each one's rule. An unknown table or column is reported elsewhere.
fn test_queries<'a>(layout: &Layout, catalog: &'a Catalog) -> Vec<(&'a str, TestQuery)> {
    let mut test_queries = Vec::new();
    for rule in &catalog.0.rules {
        for entity in catalog.entities() {
            let mut offered = entity.permissions().iter();
            if offered.any(|permission| rule.may_apply(entity.name(), *permission))
                && let Some(expression) = rule.certain_expression()
                && let Ok(typed) = expression.typed(catalog, entity)
            {
                let scope = RuleScope {
                    layout,
                    catalog,
                    entity,
                    outer: entity,
                };
                let found = scope.test_queries(&typed).into_iter();
                test_queries.extend(found.map(|query| (rule.name(), query)));
            }
        }
    }
    test_queries
}

#[derive(Clone, Copy)]
struct RuleScope<'a> {
    layout: &'a Layout,
    catalog: &'a Catalog,
    entity: &'a EntityDefinition,
    outer: &'a EntityDefinition,
}

impl RuleScope<'_> {
    fn test_queries(mut self, expression: &Expr) -> Vec<TestQuery> {
        match &expression.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => parts
                .iter()
                .flat_map(|part| self.test_queries(part))
                .collect(),
            ExprNode::Exists { source, filter, .. } => match self.catalog.rows_of(source) {
                Ok(entity) => {
                    (self.outer, self.entity) = (self.entity, entity);
                    self.test_queries(filter)
                }
                Err(_) => Vec::new(),
            },
            ExprNode::Compare {
                column,
                operator,
                operand,
            } => Vec::from_iter(self.test_query(column, *operator, operand)),
            ExprNode::Null { .. } | ExprNode::Association { .. } | ExprNode::TooDeep => Vec::new(),
        }
    }

    fn test_query(self, column: &str, operator: Operator, operand: &Operand) -> Option<TestQuery> {
        let type_of = |entity: &EntityDefinition, name: &str| {
            let stored = self.layout.table(entity.name()).ok()?.column(name)?;
            Some(stored.sql_type.as_str())
        };
        let text = |value: &Value| match value {
            Value::Text(text) => Some(text.clone()),
            _ => None,
        };
        if self.entity.column(column)?.kind() != ColumnKind::Other {
            return None;
        }
        let own = type_of(self.entity, column)?;
        let shown = format!(
            "`{column} {operator}` cannot be tested on {}, where that column is {own}",
            self.entity.name()
        );
        let (right, value): (_, Option<Param>) = match operand {
            _ if operator == Operator::Contains => {
                let sql = format!("SELECT pg_catalog.cardinality(NULL::{own})");
                return Some(TestQuery {
                    shown,
                    sql,
                    values: Vec::new(),
                });
            }
            Operand::Now(_) => ("pg_catalog.statement_timestamp()".to_owned(), None),
            Operand::ViewerUser | Operand::ViewerOrganization | Operand::ViewerUnits => {
                return None;
            }
            Operand::Path(other) => (format!("NULL::{}", type_of(self.entity, other)?), None),
            Operand::OuterPath(other) => (format!("NULL::{}", type_of(self.outer, other)?), None),
            Operand::Value(Value::List(list)) if operator == Operator::NotIn && list.is_empty() => {
                return None;
            }
            Operand::Value(Value::List(list)) => {
                let texts: Vec<String> = list.iter().filter_map(text).collect();
                (format!("$1::{own}[]"), Some(texts.into()))
            }
            Operand::Value(value) => (format!("$1::{own}"), Some(text(value)?.into())),
        };
        let test = match operator {
            Operator::In => "= ANY",
            Operator::NotIn => "<> ALL",
            plain => plain.as_str(),
        };
        Some(TestQuery {
            shown,
            // The value stands on its own too, since a comparison with NULL would never read it.
            sql: format!("SELECT ({right})::pg_catalog.text, NULL::{own} {test} ({right})"),
            values: Vec::from_iter(value),
        })
    }
}
