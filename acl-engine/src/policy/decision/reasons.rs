//! Spelling out the step that decided.

use super::question::{Asked, Question};
use super::{Explanation, Reason};
use crate::model::entries::Verdict;
use crate::model::{Id, Level, Ownership};
use crate::policy::condition::Step;
use crate::policy::roles::CompiledRole;
use crate::policy::viewer::Viewer;

impl Viewer {
    pub(crate) fn explanation(
        &self,
        question: &Question<'_>,
        granted: bool,
        step: Option<Step<'_>>,
    ) -> Explanation {
        let reason = match (step, question) {
            (Some(Step::Boundary), _) => Reason::Boundary,
            (Some(Step::Rule(name, _)), _) => Reason::Rule {
                name: name.to_owned(),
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
            (Some(Step::FieldLevel(field)), Question::Permission(asked)) => {
                self.level_reason(asked, Some(field), granted)
            }
            (_, Question::Permission(asked)) => self.level_reason(asked, None, granted),
            (_, Question::Action(acl)) => Reason::Role {
                role: self.first_role(|role| role.grants(acl.id())),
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

    fn first_role(&self, test: impl Fn(&CompiledRole) -> bool) -> Option<String> {
        self.compiled_roles()
            .find(|role| test(role))
            .map(|compiled| compiled.role.name().to_owned())
    }

    fn level_reason(&self, asked: &Asked<'_>, field: Option<&str>, granted: bool) -> Reason {
        let Asked { class, offer, .. } = *asked;
        if !self.works_in(class.definition.group()) {
            return Reason::Group;
        }
        let level = field
            .and_then(|field| self.field_level(class, offer, field))
            .unwrap_or_else(|| self.held_level(class, offer));
        let level_of = |compiled: &CompiledRole| {
            let set = field.and_then(|field| {
                compiled
                    .role
                    .field_level(class.name(), field, offer.permission)
            });
            set.unwrap_or(compiled.level(offer))
        };
        let through_units = granted && level < Level::Organization;
        Reason::Level {
            level,
            role: self.first_role(|role| level > Level::None && level_of(role) == level),
            units: through_units
                .then(|| self.path_to_owner(asked, level))
                .flatten()
                .unwrap_or_default(),
            field: field.map(str::to_owned),
        }
    }

    fn path_to_owner(&self, asked: &Asked<'_>, level: Level) -> Option<Vec<Id>> {
        let ownership = asked.class.definition.ownership();
        let owner = asked.record?.owner?;
        if ownership == Ownership::User && owner == self.user().borrowed() {
            return None;
        }
        let units = &self.directory().units;
        let mut slot = self.reached_unit(ownership, level, owner)?;
        let mut path = vec![units.at(slot)?.id().clone()];
        while !self.units().contains(&units.span(slot)) {
            slot = units.parent(slot)?;
            path.push(units.at(slot)?.id().clone());
        }
        path.reverse();
        Some(path)
    }
}
