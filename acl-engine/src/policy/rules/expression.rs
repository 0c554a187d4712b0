//! A rule must give the same answer in memory, in SQL and in a search engine, so it builds an
//! expression that each of them can read.

use std::cmp::Ordering;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::model::{Permission, Value, impl_text_forms, limits, one_of};

#[cfg(feature = "postgres")]
// Upward import of `policy::catalog`: a rule can name the columns of any other entity.
use crate::policy::catalog::Catalog;

/// A test of one record. A comparison with NULL is false, and text compares bytewise.
///
/// ```
/// use acl_engine::rules::{Expr, Operator};
///
/// let open = Expr::any([
///     Expr::compare("source", Operator::NotIn, ["call", "fair"]),
///     Expr::is_null("source"),
/// ]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub(crate) node: ExprNode,
    depth: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExprNode {
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Compare {
        column: String,
        operator: Operator,
        operand: Operand,
    },
    Null {
        column: String,
        is_null: bool,
    },
    Exists {
        entity: String,
        filter: Box<Expr>,
    },
    Association {
        column: String,
        entity: String,
        permission: Option<Permission>,
    },
    /// Stands for nesting past the limit, so that nothing ever recurses through it.
    TooDeep,
}

/// What a column is compared with.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Operand {
    /// A constant.
    Value(Value),
    /// Another column of the same record.
    Path(String),
    /// Inside [`Expr::exists`], a column of the record that the subquery stands in.
    OuterPath(String),
}

impl<T: Into<Value>> From<T> for Operand {
    fn from(value: T) -> Self {
        Self::Value(value.into())
    }
}

/// How a column is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// `=`
    Equal,
    /// `<>`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
    /// `IN` a list.
    In,
    /// `NIN`: not NULL, and different from everything in a list.
    NotIn,
}

impl Expr {
    pub(super) fn new(node: ExprNode) -> Self {
        let below = match &node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                parts.iter().map(|part| part.depth).max()
            }
            ExprNode::Exists { filter, .. } => Some(filter.depth),
            _ => None,
        };
        let depth = below.unwrap_or(0).saturating_add(1);
        let node = if depth > limits::EXPRESSION_DEPTH {
            ExprNode::TooDeep
        } else {
            node
        };
        Self { node, depth }
    }

    /// Every part holds.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::new(ExprNode::All(parts.into_iter().collect()))
    }

    /// Some part holds.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::new(ExprNode::Any(parts.into_iter().collect()))
    }

    /// Holds for no record: Oro's `AccessDenied`.
    pub fn denied() -> Self {
        Self::any([])
    }

    /// Compares a column with a value or with another column.
    pub fn compare(
        column: impl Into<String>,
        operator: Operator,
        with: impl Into<Operand>,
    ) -> Self {
        Self::new(ExprNode::Compare {
            column: column.into(),
            operator,
            operand: with.into(),
        })
    }

    /// The column is NULL.
    pub fn is_null(column: impl Into<String>) -> Self {
        Self::null_test(column.into(), true)
    }

    /// The column is not NULL.
    pub fn is_not_null(column: impl Into<String>) -> Self {
        Self::null_test(column.into(), false)
    }

    fn null_test(column: String, is_null: bool) -> Self {
        Self::new(ExprNode::Null { column, is_null })
    }

    /// Some record of `entity` matches `filter`, whether or not the viewer may see it.
    pub fn exists(entity: impl Into<String>, filter: Self) -> Self {
        Self::new(ExprNode::Exists {
            entity: entity.into(),
            filter: Box::new(filter),
        })
    }

    /// The record of `entity` whose id is in `column` is granted the same permission.
    pub fn association(column: impl Into<String>, entity: impl Into<String>) -> Self {
        Self::new(ExprNode::Association {
            column: column.into(),
            entity: entity.into(),
            permission: None,
        })
    }

    /// The record of `entity` whose id is in `column` is granted `permission`.
    pub fn association_for(
        column: impl Into<String>,
        entity: impl Into<String>,
        permission: Permission,
    ) -> Self {
        Self::new(ExprNode::Association {
            column: column.into(),
            entity: entity.into(),
            permission: Some(permission),
        })
    }

    /// The entity and permission of each association in here.
    pub(crate) fn associations(&self) -> Vec<(&str, Option<Permission>)> {
        match &self.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                parts.iter().flat_map(Self::associations).collect()
            }
            ExprNode::Exists { filter, .. } => filter.associations(),
            ExprNode::Association {
                entity, permission, ..
            } => vec![(entity, *permission)],
            ExprNode::Compare { .. } | ExprNode::Null { .. } | ExprNode::TooDeep => Vec::new(),
        }
    }
}

impl Expr {
    /// The columns of the record that this reads.
    pub(crate) fn columns(&self) -> Vec<&str> {
        match &self.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                parts.iter().flat_map(Self::columns).collect()
            }
            ExprNode::Compare {
                column,
                operand: Operand::Path(other),
                ..
            } => vec![column, other],
            ExprNode::Compare { column, .. }
            | ExprNode::Null { column, .. }
            | ExprNode::Association { column, .. } => vec![column],
            ExprNode::Exists { filter, .. } => filter.outer_columns(),
            ExprNode::TooDeep => Vec::new(),
        }
    }

    /// The columns of the outer record that this filter of an `exists` reads.
    fn outer_columns(&self) -> Vec<&str> {
        match &self.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                parts.iter().flat_map(Self::outer_columns).collect()
            }
            ExprNode::Compare {
                operand: Operand::OuterPath(column),
                ..
            } => vec![column],
            _ => Vec::new(),
        }
    }
}

#[cfg(feature = "postgres")]
impl Expr {
    /// The record's columns that decide which parent record this expression makes it depend on.
    pub(crate) fn association_columns(&self, catalog: &Catalog) -> Vec<&str> {
        match &self.node {
            _ if !self.leads_to_parent(catalog) => Vec::new(),
            ExprNode::All(parts) => (parts.iter())
                .flat_map(|part| part.association_columns(catalog))
                .collect(),
            // In `any`, a column such as `parent_type` decides whether an association counts. In
            // `exists`, the columns that find the row lead to it.
            _ => self.columns(),
        }
    }

    /// Whether it holds an association, or an `exists` that does an association's job by testing
    /// the other record's organization or owner.
    fn leads_to_parent(&self, catalog: &Catalog) -> bool {
        match &self.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                parts.iter().any(|part| part.leads_to_parent(catalog))
            }
            ExprNode::Association { .. } => true,
            ExprNode::Exists { entity, filter } => {
                let tests_ownership = catalog.entity(entity).is_ok_and(|other| {
                    let ownership = [other.organization_column(), other.owner_column()];
                    (filter.columns().into_iter()).any(|column| ownership.contains(&Some(column)))
                });
                tests_ownership || filter.leads_to_parent(catalog)
            }
            ExprNode::Compare { .. } | ExprNode::Null { .. } | ExprNode::TooDeep => false,
        }
    }
}

impl Operator {
    /// The operator as files write it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "<>",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::In => "IN",
            Self::NotIn => "NIN",
        }
    }

    pub(crate) fn takes_list(self) -> bool {
        matches!(self, Self::In | Self::NotIn)
    }

    pub(crate) fn holds(self, left: &Value, right: &Value) -> bool {
        let is = |right: &Value, test: fn(Ordering) -> bool| left.order(right).is_some_and(test);
        let list = match right {
            Value::List(list) => list,
            single => std::slice::from_ref(single),
        };
        match self {
            Self::Equal => is(right, Ordering::is_eq),
            Self::NotEqual => is(right, Ordering::is_ne),
            Self::Less => is(right, Ordering::is_lt),
            Self::LessOrEqual => is(right, Ordering::is_le),
            Self::Greater => is(right, Ordering::is_gt),
            Self::GreaterOrEqual => is(right, Ordering::is_ge),
            Self::In => list.iter().any(|item| is(item, Ordering::is_eq)),
            Self::NotIn => {
                *left != Value::Null && list.iter().all(|item| is(item, Ordering::is_ne))
            }
        }
    }
}

impl FromStr for Operator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        use Operator::*;
        let all = [
            Equal,
            NotEqual,
            Less,
            LessOrEqual,
            Greater,
            GreaterOrEqual,
            In,
            NotIn,
        ];
        one_of("operator", text, all, Self::as_str)
    }
}

impl_text_forms!(Operator);
