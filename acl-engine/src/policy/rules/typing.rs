//! Memory and PostgreSQL must compare the same things, so a rule's names are resolved and its
//! values converted to their columns' types before either sees it.

use super::{Expr, ExprNode, Operand, Operator};
use crate::error::{Error, Result};
use crate::model::entity::{Column, EntityDefinition};
use crate::model::{Value, limits};
// Upward import of `policy::catalog`: a rule can name the columns of any other entity.
use crate::policy::catalog::Catalog;

impl Expr {
    /// This expression with real column and entity names, and each value in its column's type.
    pub(crate) fn typed(&self, catalog: &Catalog, entity: &EntityDefinition) -> Result<Self> {
        self.typed_within(catalog, entity, None)
    }

    /// `outer` is the entity around the enclosing `exists`, if there is one.
    fn typed_within(
        &self,
        catalog: &Catalog,
        entity: &EntityDefinition,
        outer: Option<&EntityDefinition>,
    ) -> Result<Self> {
        let typed = |part: &Self| part.typed_within(catalog, entity, outer);
        let each = |parts: &[Self]| parts.iter().map(typed).collect::<Result<_>>();
        Ok(Self::new(match &self.node {
            ExprNode::All(parts) => ExprNode::All(each(parts)?),
            ExprNode::Any(parts) => ExprNode::Any(each(parts)?),
            ExprNode::Compare {
                column,
                operator,
                operand,
            } => {
                let column = entity.known_column(column)?;
                ExprNode::Compare {
                    column: column.name().to_owned(),
                    operator: *operator,
                    operand: typed_operand(column, *operator, operand, entity, outer)?,
                }
            }
            ExprNode::Null { column, is_null } => ExprNode::Null {
                column: entity.known_column(column)?.name().to_owned(),
                is_null: *is_null,
            },
            ExprNode::Exists {
                entity: name,
                filter,
            } => {
                let inner = catalog.entity(name)?;
                ExprNode::Exists {
                    entity: inner.name().to_owned(),
                    filter: Box::new(filter.typed_within(catalog, inner, Some(entity))?),
                }
            }
            ExprNode::Association {
                column,
                entity: target,
                permission,
            } => {
                let column = entity.known_column(column)?;
                let target = catalog.entity(target)?;
                check_comparable(column, target.known_column(target.id_column())?)?;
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
}

fn typed_operand(
    column: &Column,
    operator: Operator,
    operand: &Operand,
    entity: &EntityDefinition,
    outer: Option<&EntityDefinition>,
) -> Result<Operand> {
    let (name, kind) = (column.name(), column.kind());
    let is_list = matches!(operand, Operand::Value(Value::List(_)));
    if is_list != operator.takes_list() {
        let wanted = if is_list {
            "one value, not a list"
        } else {
            "a list"
        };
        return Err(Error::configuration(format!(
            "`{name} {operator}` takes {wanted}"
        )));
    }
    let coerced = |value: &Value| {
        value.coerced(kind).ok_or_else(|| {
            Error::configuration(format!(
                "{name} ({kind:?}) cannot be compared with {value:?}"
            ))
        })
    };
    let path = |entity: &EntityDefinition, name: &str| {
        let other = entity.known_column(name)?;
        check_comparable(column, other).map(|()| other.name().to_owned())
    };
    Ok(match operand {
        Operand::Value(Value::List(list)) => Operand::Value(Value::List(
            list.iter().map(coerced).collect::<Result<_>>()?,
        )),
        Operand::Value(value) => Operand::Value(coerced(value)?),
        Operand::Path(name) => Operand::Path(path(entity, name)?),
        Operand::OuterPath(name) => {
            let outside = || Error::configuration("an outer path stands only inside `exists`");
            Operand::OuterPath(path(outer.ok_or_else(outside)?, name)?)
        }
    })
}

fn check_comparable(left: &Column, right: &Column) -> Result<()> {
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
