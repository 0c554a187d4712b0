//! A rule can grant a record by what a column holds. Someone who acts as another user could set that
//! column in their own favour, and keep the access afterwards.

use crate::error::{Error, Result};
use crate::model::entity::EntityDefinition;
use crate::policy::rules::{Context, Expr, ExprNode, QueryType, RowSource};
use crate::policy::viewer::Viewer;

/// If someone acts as `viewer`, refuses a write to a record of `entity` that one of the actor's own
/// rules would notice. `changing` has the columns that an edit sets, and none for a new record.
pub(crate) fn require_unnoticed_by_actor(
    viewer: &Viewer,
    entity: &EntityDefinition,
    changing: &[&str],
) -> Result<()> {
    let contexts = [
        QueryType::Check,
        QueryType::Sql,
        QueryType::Grid,
        QueryType::Search,
    ]
    .map(Context::new);
    for actor in viewer.actor().iter().flat_map(Viewer::everywhere) {
        for class in &viewer.catalog().0.classes {
            let actor = actor.clone().in_group(class.definition.group());
            let notices = |rule: &Expr| {
                let is_changed = |column: &&str| changing.contains(column);
                (class.name() == entity.name() && rule.columns().iter().any(is_changed))
                    || looks_among(rule, entity.name())
            };
            for (offer, context) in
                (class.offers.iter()).flat_map(|offer| contexts.iter().map(move |one| (offer, one)))
            {
                let condition = actor.condition_with(class.name(), offer.permission, context)?;
                let mut rules = condition.extras.iter().flat_map(|extras| &extras.rules);
                if let Some(rule) = rules.find(|rule| notices(&rule.expression)) {
                    return Err(Error::denied(format!(
                        "through the rule {:?}, this write could give something to the user who acts as this viewer",
                        rule.name
                    )));
                }
            }
        }
    }
    Ok(())
}

/// Whether the expression has an `exists` on `entity`, to which any of its records may matter.
fn looks_among(expression: &Expr, entity: &str) -> bool {
    match &expression.node {
        ExprNode::All(parts) | ExprNode::Any(parts) => {
            parts.iter().any(|part| looks_among(part, entity))
        }
        ExprNode::Exists { source, filter, .. } => {
            matches!(source, RowSource::Entity(other) if other == entity)
                || looks_among(filter, entity)
        }
        _ => false,
    }
}
