//! A rule must give the same answer in memory, in SQL and in a search engine, so it builds an
//! expression that each of them can read.

use super::{Operand, Operator};
use crate::model::entity::Link;
use crate::model::{Permission, limits};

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
        source: RowSource,
        /// Whether it holds when no row matches, and not when some row does.
        negated: bool,
        filter: Box<Expr>,
    },
    Association {
        link: Link,
        permission: Option<Permission>,
    },
    /// Stands for nesting past the limit, so that nothing ever recurses through it.
    TooDeep,
}

/// Where a subquery looks for rows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum RowSource {
    Entity(String),
    /// A table that is no entity's, written as in SQL.
    Table(String),
}

impl Expr {
    pub(crate) fn new(node: ExprNode) -> Self {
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
        Self::subquery(RowSource::Entity(entity.into()), false, filter)
    }

    /// No record of `entity` matches `filter`, also where that is because of a NULL. The filter may
    /// hold no association.
    pub fn not_exists(entity: impl Into<String>, filter: Self) -> Self {
        Self::subquery(RowSource::Entity(entity.into()), true, filter)
    }

    /// As [`exists`](Self::exists), in a table that is no entity's, such as a link table. A store
    /// reads its columns at start-up.
    pub fn exists_in_table(table: impl Into<String>, filter: Self) -> Self {
        Self::subquery(RowSource::Table(table.into()), false, filter)
    }

    /// As [`not_exists`](Self::not_exists), in a table that is no entity's.
    pub fn not_exists_in_table(table: impl Into<String>, filter: Self) -> Self {
        Self::subquery(RowSource::Table(table.into()), true, filter)
    }

    pub(crate) fn subquery(source: RowSource, negated: bool, filter: Self) -> Self {
        Self::new(ExprNode::Exists {
            source,
            negated,
            filter: Box::new(filter),
        })
    }

    /// The record of `entity` whose id is in `column` is granted the same permission.
    pub fn association(column: impl Into<String>, entity: impl Into<String>) -> Self {
        Self::linked(Link::new(entity, [column]), None)
    }

    /// The record of `entity` whose id is in `column` is granted `permission`.
    pub fn association_for(
        column: impl Into<String>,
        entity: impl Into<String>,
        permission: Permission,
    ) -> Self {
        Self::linked(Link::new(entity, [column]), Some(permission))
    }

    pub(crate) fn linked(link: Link, permission: Option<Permission>) -> Self {
        Self::new(ExprNode::Association { link, permission })
    }
}
