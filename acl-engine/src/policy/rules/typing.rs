//! Memory and PostgreSQL must compare the same things, so a rule's names are resolved and its
//! values converted to their columns' types before either sees it.

use super::{Expr, ExprNode, Operand, Operator, RowSource};
use crate::error::{Error, Result};
use crate::model::entity::{Column, EntityDefinition};
use crate::model::{ColumnKind, Id, Value, limits};
// Upward import of `policy::catalog`: a rule can name the columns of any other entity.
use crate::policy::catalog::Catalog;
// Upward import of `policy::viewer`: a rule can compare a column with the viewer's ids.
use crate::policy::viewer::Viewer;

impl Expr {
    /// This expression with real column and entity names, and each value in its column's type.
    pub(crate) fn typed(&self, catalog: &Catalog, entity: &EntityDefinition) -> Result<Self> {
        Scope::of(catalog, None, entity).typed(self)
    }

    /// The same, with the viewer's ids as values in place of the operands that name them.
    pub(crate) fn typed_for(&self, viewer: &Viewer, entity: &EntityDefinition) -> Result<Self> {
        Scope::of(viewer.catalog(), Some(viewer), entity).typed(self)
    }
}

/// What the names in one part of an expression refer to.
#[derive(Clone, Copy)]
struct Scope<'a> {
    catalog: &'a Catalog,
    viewer: Option<&'a Viewer>,
    entity: &'a EntityDefinition,
    /// The entity around the enclosing `exists`, if there is one.
    outer: Option<&'a EntityDefinition>,
}

impl<'a> Scope<'a> {
    fn of(catalog: &'a Catalog, viewer: Option<&'a Viewer>, entity: &'a EntityDefinition) -> Self {
        Self {
            catalog,
            viewer,
            entity,
            outer: None,
        }
    }

    fn typed(self, expression: &Expr) -> Result<Expr> {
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
                check_operator(column, *operator, operand)?;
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
            ExprNode::Exists {
                source,
                negated,
                filter,
            } => return self.subquery(source, *negated, filter),
            ExprNode::Association { link, permission } => ExprNode::Association {
                link: link.resolved(self.entity, self.catalog.entity(link.entity())?)?,
                permission: *permission,
            },
            ExprNode::TooDeep => {
                return Err(Error::configuration(format!(
                    "the expression is nested deeper than the limit of {}",
                    limits::EXPRESSION_DEPTH
                )));
            }
        }))
    }

    fn subquery(self, source: &RowSource, negated: bool, filter: &Expr) -> Result<Expr> {
        if negated && !filter.associations().is_empty() {
            return Err(Error::configuration(
                "`not_exists` cannot hold an association: losing a right would then give access",
            ));
        }
        let inner = self.catalog.rows_of(source)?;
        let scope = Self {
            entity: inner,
            outer: Some(self.entity),
            ..self
        };
        let typed = scope.typed(filter)?;
        let compares_organization = || {
            filter
                .operands()
                .any(|one| *one == Operand::ViewerOrganization)
        };
        for (entity, read) in [
            (self.entity, typed.outer_columns()),
            (inner, typed.columns()),
        ] {
            // The other side may be a link table, whose rows of every tenant have the same ids.
            if let Some(organization) = entity.organization_column()
                && let Some(named) = self.named_by_repeating_id(entity, &read)
                && !read.contains(&organization)
                && !compares_organization()
            {
                return Err(Error::configuration(format!(
                    "the ids of {} repeat in each organization, so a subquery that compares one of \
                     them in a {} must compare its {organization} too",
                    named.name(),
                    entity.name()
                )));
            }
        }
        let source = match source {
            RowSource::Entity(_) => RowSource::Entity(inner.name().to_owned()),
            RowSource::Table(_) => source.clone(),
        };
        Ok(Expr::subquery(source, negated, typed))
    }

    /// The entity whose ids repeat in each organization, if one of the columns `read` of `entity`
    /// holds such an id: its own, its parent's or that of a reference.
    fn named_by_repeating_id(
        self,
        entity: &'a EntityDefinition,
        read: &[&str],
    ) -> Option<&'a EntityDefinition> {
        let parent = entity.belongs_to().map(|parent| parent.link());
        let linked = (parent.into_iter().chain(entity.references()))
            .filter(|link| link.columns().iter().any(|name| read.contains(&&**name)))
            .filter_map(|link| self.catalog.entity(link.entity()).ok());
        let own = (read.iter().any(|name| entity.is_id_column(name))).then_some(entity);
        (own.into_iter().chain(linked))
            .find(|named| named.has_ids_per_organization() && !named.assumes_unique_id())
    }

    fn operand(self, column: &Column, operator: Operator, operand: &Operand) -> Result<Operand> {
        let (name, kind) = (column.name(), column.kind());
        let coerced = |value: &Value| {
            value.coerced(kind).ok_or_else(|| {
                Error::configuration(format!(
                    "{name} ({kind:?}) cannot be compared with {value:?}"
                ))
            })
        };
        let path = |entity: &EntityDefinition, name: &str| {
            let other = entity.known_column(name)?;
            match (operator, other.kind()) {
                (Operator::Contains, ColumnKind::Text | ColumnKind::Integer | ColumnKind::Uuid) => {
                }
                (Operator::Contains, _) => {
                    return Err(Error::configuration(format!(
                        "`CONTAINS` looks for text, a whole number or a UUID, and {name} holds none of them"
                    )));
                }
                _ => column.check_comparable(other)?,
            }
            Ok(other.name().to_owned())
        };
        Ok(match (operand, self.viewer) {
            (Operand::Value(Value::List(list)), _) => {
                Value::List(list.iter().map(coerced).collect::<Result<_>>()?).into()
            }
            (Operand::Value(value), _) => coerced(value)?.into(),
            (Operand::Path(name), _) => Operand::Path(path(self.entity, name)?),
            (Operand::OuterPath(name), _) => {
                let outside = || Error::configuration("an outer path stands only inside `exists`");
                Operand::OuterPath(path(self.outer.ok_or_else(outside)?, name)?)
            }
            (Operand::ViewerUser, Some(viewer)) => id_value(viewer.user(), kind).into(),
            (Operand::ViewerOrganization, Some(viewer)) => {
                id_value(viewer.organization(), kind).into()
            }
            (Operand::ViewerUnits, Some(viewer)) => {
                let units = viewer.unit_ids().into_iter().map(|id| id_value(id, kind));
                Value::List(units.flatten().collect()).into()
            }
            _ => operand.clone(),
        })
    }
}

/// `id` as a column of `kind` holds it. Text is never read as a number: "007" is not the user 7.
fn id_value(id: &Id, kind: ColumnKind) -> Option<Value> {
    match (Value::from(id), kind) {
        (Value::Text(_), ColumnKind::Integer | ColumnKind::Uuid) => None,
        (value, _) => value.coerced(kind),
    }
}

fn check_operator(column: &Column, operator: Operator, operand: &Operand) -> Result<()> {
    let is_list = matches!(
        operand,
        Operand::Value(Value::List(_)) | Operand::ViewerUnits
    );
    let is_viewer = matches!(
        operand,
        Operand::ViewerUser | Operand::ViewerOrganization | Operand::ViewerUnits
    );
    let (contains, kind) = (operator == Operator::Contains, column.kind());
    let holds_ids = matches!(
        kind,
        ColumnKind::Text | ColumnKind::Integer | ColumnKind::Uuid
    );
    let fault = if is_list && !operator.takes_list() {
        "takes one value, not a list"
    } else if !is_list && operator.takes_list() {
        "takes a list"
    } else if contains && kind != ColumnKind::Other {
        "needs an array column"
    } else if is_viewer && !contains && !holds_ids {
        "compares the viewer's id, so the column must hold text, whole numbers or UUIDs"
    } else if matches!(operand, Operand::Now(_)) && (contains || kind != ColumnKind::Other) {
        "compares a time, so the column must hold dates or timestamps"
    } else {
        return Ok(());
    };
    Err(Error::configuration(format!(
        "`{} {operator}` {fault}",
        column.name()
    )))
}
