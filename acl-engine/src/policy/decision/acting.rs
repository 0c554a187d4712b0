//! A rule can grant a record by what a column or another record holds. Someone who acts as another
//! user could write there in their own favour, and keep the access afterwards.

use crate::error::{Error, Result};
use crate::model::entity::EntityDefinition;
use crate::model::{Id, Value};
use crate::policy::rules::{AppliedRule, Expr, ExprNode, Operand, Operator, RowSource};
use crate::policy::viewer::Viewer;

/// What a write does to a record.
#[derive(Clone, Copy)]
pub(crate) enum RecordWrite<'a> {
    /// Its values are judged apart, by [`actor_columns`].
    Create,
    /// With the columns that it sets.
    #[cfg_attr(
        not(feature = "postgres"),
        expect(dead_code, reason = "only a database has edits")
    )]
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
    let notices = |ruled: &EntityDefinition, rule: &AppliedRule<'_>| {
        let (expression, is_own) = (&rule.expression, ruled.name() == entity.name());
        Ok(match write {
            RecordWrite::Create => looks_among(expression, entity.name()),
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
        if let Some(name) = find_rule(&actor, &mut |ruled, rule| notices(ruled, rule))? {
            return Err(noticed_by(&name));
        }
    }
    Ok(())
}

fn noticed_by(rule: &str) -> Error {
    Error::denied(format!(
        "through the rule {rule:?}, this write could give something to the user who acts as this viewer"
    ))
}

/// The name of a rule of the viewer's to which any record of `entity` may matter.
#[cfg(feature = "postgres")]
pub(crate) fn rule_among(viewer: &Viewer, entity: &str) -> Result<Option<String>> {
    find_rule(viewer, &mut |_, rule| {
        Ok(looks_among(&rule.expression, entity))
    })
}

/// The name of a rule that `is_wanted`, among all that apply to the viewer anywhere.
fn find_rule(
    viewer: &Viewer,
    is_wanted: &mut impl FnMut(&EntityDefinition, &AppliedRule<'_>) -> Result<bool>,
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

/// A column in which a rule looks for the id of the user who acts as the viewer, such as one of
/// assignees. To put that id there in a new record is as good as making them its owner.
pub(crate) struct ActorColumn {
    pub(crate) name: String,
    pub(crate) actor: Id,
    pub(crate) denial: Error,
}

pub(crate) fn actor_columns(
    viewer: &Viewer,
    entity: &EntityDefinition,
) -> Result<Vec<ActorColumn>> {
    let mut columns = Vec::new();
    for actor in viewer.actor().iter().flat_map(Viewer::everywhere) {
        find_rule(&actor, &mut |ruled, rule| {
            if ruled.name() == entity.name() {
                columns.extend(columns_in_rule(viewer, actor.user(), rule)?);
            }
            Ok(false)
        })?;
    }
    Ok(columns)
}

fn columns_in_rule(
    viewer: &Viewer,
    actor: &Id,
    rule: &AppliedRule<'_>,
) -> Result<Vec<ActorColumn>> {
    let (mut columns, mut pending) = (Vec::new(), vec![&rule.expression]);
    while let Some(expression) = pending.pop() {
        match &expression.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => pending.extend(parts),
            test @ ExprNode::Compare {
                column,
                operator: Operator::Equal | Operator::In | Operator::Contains,
                operand: Operand::Value(wanted),
            } if holds_id(wanted, actor) => {
                // If the rule makes the same test for the other user, the value is no user's id.
                let mut is_same = |_: &EntityDefinition, other: &AppliedRule<'_>| {
                    Ok(other.name == rule.name && other.expression.nodes().contains(&test))
                };
                if find_rule(viewer, &mut is_same)?.is_none() {
                    columns.push(ActorColumn {
                        name: column.clone(),
                        actor: actor.clone(),
                        denial: noticed_by(rule.name),
                    });
                }
            }
            _ => {}
        }
    }
    Ok(columns)
}

/// Whether the value is this id, or a list that has it.
pub(super) fn holds_id(value: &Value, id: &Id) -> bool {
    match value {
        Value::List(items) => items.iter().any(|item| holds_id(item, id)),
        _ => (value.to_id()).is_some_and(|own| own.to_string() == id.to_string()),
    }
}

/// Whether the expression has a subquery on `entity`, to which any of its records may matter.
fn looks_among(expression: &Expr, entity: &str) -> bool {
    (expression.nodes().into_iter()).any(|node| reads(node, entity))
}

fn reads(node: &ExprNode, entity: &str) -> bool {
    matches!(node, ExprNode::Exists { source: RowSource::Entity(other), .. } if other == entity)
}
