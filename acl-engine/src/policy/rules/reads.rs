//! Start-up, writes and indexes must know what an expression depends on without evaluating it.

use super::{Expr, ExprNode, Operand, RowSource};
use crate::model::Permission;
#[cfg(feature = "postgres")]
// Upward import of `policy::catalog`: a rule can name the columns of any other entity.
use crate::policy::catalog::Catalog;

impl Expr {
    /// This node and every one below it, those inside subqueries too.
    pub(crate) fn nodes(&self) -> Vec<&ExprNode> {
        let below = match &self.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => &parts[..],
            ExprNode::Exists { filter, .. } => std::slice::from_ref(&**filter),
            _ => &[],
        };
        let below = below.iter().flat_map(Self::nodes);
        [&self.node].into_iter().chain(below).collect()
    }

    /// The entity and permission of each association in here.
    pub(crate) fn associations(&self) -> Vec<(&str, Option<Permission>)> {
        let found = self.nodes().into_iter().filter_map(|node| match node {
            ExprNode::Association { link, permission } => Some((link.entity(), *permission)),
            _ => None,
        });
        found.collect()
    }

    /// Each table that a subquery in here reads, other than those of entities.
    pub(crate) fn tables(&self) -> impl Iterator<Item = &str> {
        self.nodes().into_iter().filter_map(|node| match node {
            ExprNode::Exists {
                source: RowSource::Table(table),
                ..
            } => Some(table.as_str()),
            _ => None,
        })
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = &Operand> {
        self.nodes().into_iter().filter_map(|node| match node {
            ExprNode::Compare { operand, .. } => Some(operand),
            _ => None,
        })
    }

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
            ExprNode::Compare { column, .. } | ExprNode::Null { column, .. } => vec![column],
            ExprNode::Association { link, .. } => link.read_columns().collect(),
            ExprNode::Exists { filter, .. } => filter.outer_columns(),
            ExprNode::TooDeep => Vec::new(),
        }
    }

    /// The columns of the outer record that this filter of an `exists` reads.
    pub(super) fn outer_columns(&self) -> Vec<&str> {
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
    /// Whether this can hold for more records once the viewer is in more units, and once in fewer.
    pub(crate) fn widens_with_units(&self) -> (bool, bool) {
        match &self.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => (parts.iter())
                .map(Self::widens_with_units)
                .fold((false, false), |all, one| (all.0 || one.0, all.1 || one.1)),
            ExprNode::Compare {
                operator,
                operand: Operand::ViewerUnits,
                ..
            } => (
                *operator == super::Operator::In,
                *operator != super::Operator::In,
            ),
            ExprNode::Exists {
                negated, filter, ..
            } => match (negated, filter.widens_with_units()) {
                (true, (more, fewer)) => (fewer, more),
                (false, same) => same,
            },
            _ => (false, false),
        }
    }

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

    /// Whether it holds an association, or a subquery that does an association's job: by testing
    /// the other record's organization or owner, by finding the record's rows in a link table or
    /// among children, or by requiring that it has none.
    fn leads_to_parent(&self, catalog: &Catalog) -> bool {
        match &self.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                parts.iter().any(|part| part.leads_to_parent(catalog))
            }
            ExprNode::Association { .. } => true,
            ExprNode::Exists {
                source,
                negated,
                filter,
            } => {
                let other = catalog.rows_of(source).ok();
                let links =
                    other.is_none_or(|it| it.id_keys().len() != 1 || it.belongs_to().is_some());
                if (links || *negated) && !filter.outer_columns().is_empty() {
                    return true;
                }
                let tests_ownership = other.is_some_and(|other| {
                    let ownership = [other.organization_column(), other.owner_column()];
                    (filter.columns().into_iter()).any(|column| ownership.contains(&Some(column)))
                });
                tests_ownership || filter.leads_to_parent(catalog)
            }
            ExprNode::Compare { .. } | ExprNode::Null { .. } | ExprNode::TooDeep => false,
        }
    }
}
