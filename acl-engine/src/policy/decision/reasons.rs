//! A check records only which step decided, to stay fast. The role, units or entry behind that step
//! are looked up here, when someone asks why.

use super::question::{PermissionCheck, Question};
use super::{Explanation, Reason};
use crate::model::entries::Verdict;
use crate::model::{Id, Level, Ownership};
use crate::policy::condition::Step;
use crate::policy::roles::CompiledRole;
use crate::policy::viewer::Viewer;

pub(crate) fn explain_step(
    viewer: &Viewer,
    question: &Question<'_>,
    granted: bool,
    step: Option<Step<'_>>,
) -> Explanation {
    let reason = match (step, question) {
        (Some(Step::Limit), _) => Reason::Limit,
        (Some(Step::Boundary), _) => Reason::Boundary,
        (Some(Step::Parent), Question::Permission(check)) => {
            let parent = check.class.definition.belongs_to();
            Reason::Parent {
                entity: parent.map_or("", |one| one.link().entity()).to_owned(),
                record: None,
                because: None,
            }
        }
        (Some(Step::Rule(name, _)), _) => Reason::Rule {
            name: name.to_owned(),
            row: None,
        },
        (Some(Step::Stored(verdict)), _) => match verdict {
            Verdict::Entry { entry, .. } => Reason::Entry {
                entry: entry.clone(),
                scope: verdict.scope(),
            },
            Verdict::Share(share, _) => Reason::Share {
                share: share.clone(),
                scope: verdict.scope(),
            },
        },
        (Some(Step::FieldLevel(field)), Question::Permission(check)) => {
            level_reason(viewer, check, Some(field), granted)
        }
        (_, Question::Permission(check)) => level_reason(viewer, check, None, granted),
        (_, Question::Action(acl)) => Reason::Role {
            role: first_role(viewer, |role| role.grants(acl.id())),
        },
        (_, Question::Role(name)) => Reason::Role {
            role: granted.then(|| (*name).to_owned()),
        },
        (_, Question::Voter(..)) => Reason::Voters,
        (_, Question::OtherGroup(_)) => Reason::Group,
    };
    Explanation {
        granted,
        question: question.to_string(),
        reason,
    }
}

fn first_role(viewer: &Viewer, test: impl Fn(&CompiledRole) -> bool) -> Option<String> {
    viewer
        .compiled_roles()
        .find(|role| test(role))
        .map(|compiled| compiled.role.name().to_owned())
}

fn level_reason(
    viewer: &Viewer,
    check: &PermissionCheck<'_>,
    field: Option<&str>,
    granted: bool,
) -> Reason {
    let PermissionCheck { class, offer, .. } = *check;
    if !viewer.works_in(class.definition.group()) {
        return Reason::Group;
    }
    let level = field
        .and_then(|field| viewer.field_level(class, offer, field))
        .unwrap_or_else(|| viewer.held_level(class, offer));
    let level_of = |compiled: &CompiledRole| {
        let role = &compiled.role;
        let set = field.and_then(|field| role.field_level(class.name(), field, offer.permission));
        set.unwrap_or(compiled.level(offer))
    };
    let through_units = granted && level < Level::Organization;
    Reason::Level {
        level,
        role: first_role(viewer, |role| {
            level > Level::None && level_of(role) == level
        }),
        units: through_units
            .then(|| path_to_owner(viewer, check, level))
            .flatten()
            .unwrap_or_default(),
        field: field.map(str::to_owned),
    }
}

fn path_to_owner(viewer: &Viewer, check: &PermissionCheck<'_>, level: Level) -> Option<Vec<Id>> {
    let ownership = check.class.definition.ownership();
    let owner = check.record?.owner?;
    if ownership == Ownership::User && owner == viewer.user().borrowed() {
        return None;
    }
    let units = &viewer.directory().units;
    let mut slot = viewer.reached_unit(ownership, level, owner)?;
    let mut path = vec![units.at(slot)?.id().clone()];
    while !viewer.units().contains(&units.span(slot)) {
        slot = units.parent(slot)?;
        path.push(units.at(slot)?.id().clone());
    }
    path.reverse();
    Some(path)
}
