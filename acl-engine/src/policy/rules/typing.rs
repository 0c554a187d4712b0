//! Checking an expression against the columns that it reads.

use super::{Expr, ExprNode, Operand, Operator};
use crate::error::{Error, Result};
use crate::model::entity::{Column, EntityDefinition};
use crate::model::{Value, limits};
// Upward import of `policy::catalog`: a rule can name the columns of any other entity.
use crate::policy::catalog::Catalog;

impl Expr {
    /// This expression with real column and entity names, and with each value in its column's
    /// type, so that memory and PostgreSQL compare the same things.
    pub(crate) fn typed(&self, catalog: &Catalog, entity: &EntityDefinition) -> Result<Self> {
        let scope = Scope {
            catalog,
            entity,
            outer: None,
        };
        scope.typed(self)
    }
}

struct Scope<'a> {
    catalog: &'a Catalog,
    entity: &'a EntityDefinition,
    outer: Option<&'a EntityDefinition>,
}

impl Scope<'_> {
    fn typed(&self, expression: &Expr) -> Result<Expr> {
        let each = |parts: &[Expr]| {
            parts
                .iter()
                .map(|part| self.typed(part))
                .collect::<Result<_>>()
        };
        Ok(Expr::new(match &expression.node {
            ExprNode::All(parts) => ExprNode::All(each(parts)?),
            ExprNode::Any(parts) => ExprNode::Any(each(parts)?),
            ExprNode::Compare {
                column,
                operator,
                operand,
            } => {
                let column = self.entity.known_column(column)?;
                ExprNode::Compare {
                    column: column.name().to_owned(),
                    operator: *operator,
                    operand: self.operand(column, *operator, operand)?,
                }
            }
            ExprNode::Null { column, is_null } => ExprNode::Null {
                column: self.entity.known_column(column)?.name().to_owned(),
                is_null: *is_null,
            },
            ExprNode::Exists { entity, filter } => {
                let inner = Scope {
                    catalog: self.catalog,
                    entity: self.catalog.entity(entity)?,
                    outer: Some(self.entity),
                };
                ExprNode::Exists {
                    entity: inner.entity.name().to_owned(),
                    filter: Box::new(inner.typed(filter)?),
                }
            }
            ExprNode::Association {
                column,
                entity,
                permission,
            } => {
                let column = self.entity.known_column(column)?;
                let target = self.catalog.entity(entity)?;
                comparable(column, target.known_column(target.id_column())?)?;
                ExprNode::Association {
                    column: column.name().to_owned(),
                    entity: target.name().to_owned(),
                    permission: *permission,
                }
            }
            ExprNode::TooDeep => {
                return Err(Error::configuration(format!(
                    "the expression is nested deeper than the limit of {}",
                    limits::EXPRESSION_DEPTH
                )));
            }
        }))
    }

    fn operand(&self, column: &Column, operator: Operator, operand: &Operand) -> Result<Operand> {
        let is_list = matches!(operand, Operand::Value(Value::List(_)));
        if is_list != operator.takes_list() {
            let wanted = if is_list {
                "one value, not a list"
            } else {
                "a list"
            };
            let name = column.name();
            return Err(Error::configuration(format!(
                "`{name} {operator}` takes {wanted}"
            )));
        }
        let coerced = |value: &Value| {
            value.coerced(column.kind()).ok_or_else(|| {
                let (name, kind) = (column.name(), column.kind());
                Error::configuration(format!(
                    "{name} ({kind:?}) cannot be compared with {value:?}"
                ))
            })
        };
        let path = |entity: &EntityDefinition, name: &str| {
            let other = entity.known_column(name)?;
            comparable(column, other).map(|()| other.name().to_owned())
        };
        Ok(match operand {
            Operand::Value(Value::List(list)) => Operand::Value(Value::List(
                list.iter().map(coerced).collect::<Result<_>>()?,
            )),
            Operand::Value(value) => Operand::Value(coerced(value)?),
            Operand::Path(name) => Operand::Path(path(self.entity, name)?),
            Operand::OuterPath(name) => {
                let outside = || Error::configuration("an outer path stands only inside `exists`");
                Operand::OuterPath(path(self.outer.ok_or_else(outside)?, name)?)
            }
        })
    }
}

fn comparable(left: &Column, right: &Column) -> Result<()> {
    if left.kind() == right.kind() {
        return Ok(());
    }
    Err(Error::configuration(format!(
        "{} ({:?}) cannot be compared with {} ({:?})",
        left.name(),
        left.kind(),
        right.name(),
        right.kind()
    )))
}
