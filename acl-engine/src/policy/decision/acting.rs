//! A rule can grant a record by what a column or another record holds. Someone who acts as another
//! user could write there in their own favour, and keep the access afterwards.

use crate::error::{Error, Result};
use crate::model::entity::{EntityDefinition, RecordView};
use crate::model::{Id, Value};
use crate::policy::rules::{AppliedRule, Expr, ExprNode, Operand, Operator, RowSource};
use crate::policy::viewer::Viewer;

/// What a write does to a record.
#[derive(Clone, Copy)]
pub(crate) enum RecordWrite<'a> {
    Create(RecordView<'a>),
    /// With the columns that it sets.
    #[cfg(feature = "postgres")]
    Edit(&'a [&'a str]),
    #[cfg(feature = "postgres")]
    Delete,
}

/// If someone acts as `viewer`, refuses a write to a record of `entity` that one of the actor's own
/// rules would notice.
pub(crate) fn require_unnoticed_by_actor(
    viewer: &Viewer,
    entity: &EntityDefinition,
    write: RecordWrite<'_>,
) -> Result<()> {
    let notices = |actor: &Id, ruled: &EntityDefinition, rule: &AppliedRule<'_>| {
        let (expression, is_own) = (&rule.expression, ruled.name() == entity.name());
        Ok(match write {
            RecordWrite::Create(record) => {
                looks_among(expression, entity.name())
                    || (is_own && names_actor(viewer, actor, entity, rule, record)?)
            }
            #[cfg(feature = "postgres")]
            RecordWrite::Edit(changing) => {
                let is_changed = |column: &&str| changing.contains(column);
                looks_among(expression, entity.name())
                    || (is_own && expression.columns().iter().any(is_changed))
            }
            // Only a `not_exists` can come to hold because a row is gone.
            #[cfg(feature = "postgres")]
            RecordWrite::Delete => expression.nodes().into_iter().any(|node| match node {
                ExprNode::Exists {
                    negated: true,
                    filter,
                    ..
                } => reads(node, entity.name()) || looks_among(filter, entity.name()),
                _ => false,
            }),
        })
    };
    for actor in viewer.actor().iter().flat_map(Viewer::everywhere) {
        if let Some(name) = find_rule(&actor, &|ruled, rule| notices(actor.user(), ruled, rule))? {
            return Err(Error::denied(format!(
                "through the rule {name:?}, this write could give something to the user who acts as this viewer"
            )));
        }
    }
    Ok(())
}

/// The name of a rule of the viewer's to which any record of `entity` may matter.
#[cfg(feature = "postgres")]
pub(crate) fn rule_among(viewer: &Viewer, entity: &str) -> Result<Option<String>> {
    find_rule(viewer, &|_, rule| Ok(looks_among(&rule.expression, entity)))
}

/// The name of a rule that `is_wanted`, among all that apply to the viewer anywhere.
fn find_rule(
    viewer: &Viewer,
    is_wanted: &impl Fn(&EntityDefinition, &AppliedRule<'_>) -> Result<bool>,
) -> Result<Option<String>> {
    let contexts = Vec::from_iter(viewer.catalog().0.settings.query_types.contexts());
    for class in &viewer.catalog().0.classes {
        let viewer = viewer.clone().in_group(class.definition.group());
        for offer in class.offers.iter().filter(|offer| !offer.rules.is_empty()) {
            for context in &contexts {
                let condition = viewer.condition_with(class.name(), offer.permission, context)?;
                for rule in condition.all_rules() {
                    if is_wanted(&class.definition, rule)? {
                        return Ok(Some(rule.name.to_owned()));
                    }
                }
            }
        }
    }
    Ok(None)
}

/// Whether a new `record` holds the actor's id where their `rule` looks for it, as in a column of
/// assignees. That is as good as making them its owner.
fn names_actor(
    viewer: &Viewer,
    actor: &Id,
    entity: &EntityDefinition,
    rule: &AppliedRule<'_>,
    record: RecordView<'_>,
) -> Result<bool> {
    let is_actor =
        |value: &Value| (value.to_id()).is_some_and(|id| id.to_string() == actor.to_string());
    let holds_actor = |value: &Value| match value {
        Value::List(items) => items.iter().any(is_actor),
        _ => is_actor(value),
    };
    let mut pending = vec![&rule.expression];
    while let Some(expression) = pending.pop() {
        match &expression.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => pending.extend(parts),
            test @ ExprNode::Compare {
                column,
                operator: Operator::Equal | Operator::In | Operator::Contains,
                operand: Operand::Value(wanted),
            } if holds_actor(wanted)
                && record
                    .value_or_null(entity, column)
                    .as_ref()
                    .is_none_or(holds_actor) =>
            {
                // If the rule makes the same test for the other user, the value is no user's id.
                let is_same = |_: &EntityDefinition, other: &AppliedRule<'_>| {
                    Ok(other.name == rule.name && other.expression.nodes().contains(&test))
                };
                if find_rule(viewer, &is_same)?.is_none() {
                    return Ok(true);
                }
            }
            _ => {}
        }
    }
    Ok(false)
}

/// Whether the expression has a subquery on `entity`, to which any of its records may matter.
fn looks_among(expression: &Expr, entity: &str) -> bool {
    (expression.nodes().into_iter()).any(|node| reads(node, entity))
}

fn reads(node: &ExprNode, entity: &str) -> bool {
    matches!(node, ExprNode::Exists { source: RowSource::Entity(other), .. } if other == entity)
}
