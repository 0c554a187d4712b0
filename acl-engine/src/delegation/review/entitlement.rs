//! A level alone does not tell an administrator what to take away. This names, for each thing that
//! someone holds, every role, rule and class entry that bears on it.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::delegation::access::{EffectiveAccess, Right};
use crate::delegation::preview::{Target, target};
use crate::error::Result;
use crate::model::Level;
use crate::model::entries::{Recipient, Verdict};
use crate::policy::catalog::AclTarget;
use crate::policy::condition::{Step, holds_on_entity, rules_in_checks};
use crate::policy::roles::CompiledRole;
use crate::policy::rules::Connective;

/// What someone holds of one role, action, permission or field, and why.
#[derive(Clone, Debug, Serialize)]
pub struct Entitlement {
    target: Target,
    level: Level,
    is_held: bool,
    sources: Vec<Source>,
}

/// Something that bears on an [`Entitlement`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Source {
    /// A role that is held.
    #[non_exhaustive]
    Role {
        /// The role that was given, then each include up to the role that has the level.
        path: Vec<String>,
        /// Whether the first was given everywhere, and not in this organization.
        everywhere: bool,
        /// What the last has. It is `none` where it closes a field.
        level: Level,
    },
    /// An `or` rule of this name grants the records that match it.
    WideningRule(String),
    /// An `and` rule of this name withholds the records that do not match it.
    NarrowingRule(String),
    /// The class entry that decides.
    #[non_exhaustive]
    ClassEntry {
        /// Whom it names.
        recipient: Recipient,
        /// Whether it grants.
        granting: bool,
    },
    /// A record is granted only with its parent, of this entity.
    Parent(String),
    /// A field is granted only with its record.
    Record,
}

impl Entitlement {
    /// What it is about.
    pub fn target(&self) -> &Target {
        &self.target
    }

    /// The level as it acts in checks: `none` where a class entry denies, at least `organization` where
    /// one grants, and `organization` for a user's `system` that does not cross organizations.
    pub fn level(&self) -> Level {
        self.level
    }

    /// Whether a level, a rule or a class entry grants anything. Entries on records are not counted.
    pub fn is_held(&self) -> bool {
        self.is_held
    }

    /// All that bears on it.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// Whether both give the same, by whichever roles.
    pub fn gives_the_same(&self, other: &Self) -> bool {
        fn conditions(one: &Entitlement) -> impl Iterator<Item = (Option<&str>, bool)> {
            one.sources.iter().filter_map(|source| match source {
                Source::WideningRule(name) => Some((Some(name.as_str()), true)),
                Source::NarrowingRule(name) => Some((Some(name.as_str()), false)),
                Source::ClassEntry { granting, .. } => Some((None, *granting)),
                // A closed field stays closed on the records that entries grant.
                Source::Role { level, .. } if *level == Level::None && !one.is_held => {
                    Some((None, false))
                }
                Source::Role { .. } | Source::Parent(_) | Source::Record => None,
            })
        }
        let [own, others] = [self, other].map(|one| BTreeSet::from_iter(conditions(one)));
        (self.level, self.is_held, own) == (other.level, other.is_held, others)
    }

    /// Whether it says more than that nothing is held.
    pub fn is_notable(&self) -> bool {
        let is_own = |one: &Source| matches!(one, Source::Role { .. } | Source::ClassEntry { .. });
        self.is_held || self.sources.iter().any(is_own)
    }
}

/// One way in which a role is held.
struct HeldRole<'a> {
    compiled: &'a CompiledRole,
    path: Vec<&'a str>,
    everywhere: bool,
}

/// Someone whose entitlements are wanted. Levels and verdicts are their viewer's.
pub(super) struct Holder<'a> {
    access: &'a EffectiveAccess,
    roles: Vec<HeldRole<'a>>,
    /// A role by itself works in no organization, so its `system` is not lowered.
    is_user: bool,
}

impl<'a> Holder<'a> {
    pub(super) fn user(access: &'a EffectiveAccess) -> Self {
        let viewer = &access.viewer;
        let given = viewer.member().into_iter().flat_map(|member| {
            let everywhere = member.memberships.roles.len();
            let all = member.memberships.given_roles(viewer.organization());
            (all.enumerate()).map(move |(at, name)| (name, at < everywhere))
        });
        Self::new(access, given, true)
    }

    pub(super) fn role(access: &'a EffectiveAccess, name: &str) -> Self {
        Self::new(access, [(name, false)].into_iter(), false)
    }

    fn new<'n>(
        access: &'a EffectiveAccess,
        given: impl Iterator<Item = (&'n str, bool)>,
        is_user: bool,
    ) -> Self {
        let (all, mut roles) = (&access.viewer.snapshot().0.roles, Vec::new());
        // Plain SQL can give another organization's own role, which the viewer does not hold.
        let counts = |(name, _): &(&str, bool)| access.viewer.roles().any(|held| held == *name);
        for (name, everywhere) in given.filter(counts) {
            roles.extend(all.include_paths(name).into_iter().filter_map(|path| {
                Some(HeldRole {
                    compiled: all.named(path.last()?)?,
                    path,
                    everywhere,
                })
            }));
        }
        Self {
            access,
            roles,
            is_user,
        }
    }

    /// The roles that give some level.
    fn givers(&self, level: impl Fn(&CompiledRole) -> Option<Level>) -> Vec<Source> {
        let source = |held: &HeldRole<'_>| {
            Some(Source::Role {
                level: level(held.compiled)?,
                path: held.path.iter().map(ToString::to_string).collect(),
                everywhere: held.everywhere,
            })
        };
        self.roles.iter().filter_map(source).collect()
    }

    fn all_or_nothing(
        &self,
        target: Target,
        is_held: bool,
        gives: impl Fn(&CompiledRole) -> bool,
    ) -> Entitlement {
        Entitlement {
            target,
            level: if is_held { Level::System } else { Level::None },
            is_held,
            sources: self.givers(|role| gives(role).then_some(Level::System)),
        }
    }

    pub(super) fn of_role(&self, name: &str) -> Entitlement {
        let is_held = self.access.viewer.roles().any(|held| held == name);
        let target = Target::Role(name.to_owned());
        self.all_or_nothing(target, is_held, |one| one.role.name() == name)
    }

    /// Every permission, field and action of the catalog, in its order.
    pub(super) fn of_catalog(&self) -> Result<Vec<Entitlement>> {
        let catalog = self.access.viewer.catalog();
        let mut all = Vec::new();
        for right in Right::all(catalog) {
            let record = self.of_record(right.on_record())?;
            all.push(match right.field {
                Some(field) => self.of_field(right, field, &record)?,
                None => record,
            });
        }
        let actions = (catalog.acls()).filter(|acl| *acl.target() == AclTarget::Action);
        all.extend(actions.map(|acl| acl.id()).map(|id| {
            let (target, is_held) = (Target::Action(id.to_owned()), self.access.holds_action(id));
            self.all_or_nothing(target, is_held, |role| role.grants(id))
        }));
        Ok(all)
    }

    fn acting(&self, right: Right<'_>, level: Level) -> Level {
        match self.is_user {
            true => self.access.viewer.acting_level(right.class, level),
            false => level,
        }
    }

    /// The class entry that decides, on the field if `right` has one, and whether it grants.
    fn class_entry(&self, right: Right<'_>) -> Result<Option<(Source, bool)>> {
        let viewer = self.access.viewer_for(right);
        let (granting, step) = holds_on_entity(&viewer, right.class, right.offer, right.field)?;
        Ok(match step {
            Some(Step::Stored(Verdict::Entry { entry, field, .. })) if field == right.field => {
                let recipient = entry.recipient().clone();
                let source = Source::ClassEntry {
                    recipient,
                    granting,
                };
                Some((source, granting))
            }
            _ => None,
        })
    }

    fn of_record(&self, right: Right<'_>) -> Result<Entitlement> {
        let level = self.acting(right, self.access.level(right));
        let mut sources = self.givers(|role| above_none(role.level(right.offer)));
        let (entry, verdict) = self.class_entry(right)?.unzip();
        sources.extend(entry);
        let (viewer, mut is_widened) = (self.access.viewer_for(right), false);
        for rule in rules_in_checks(&viewer, right.class, right.offer)? {
            is_widened |= rule.connective == Connective::Or;
            sources.push(match rule.connective {
                Connective::Or => Source::WideningRule(rule.name.to_owned()),
                Connective::And => Source::NarrowingRule(rule.name.to_owned()),
            });
        }
        sources.dedup();
        let parent = right.class.definition.belongs_to();
        sources.extend(parent.map(|parent| Source::Parent(parent.link().entity().to_owned())));
        let is_held = verdict.unwrap_or(level > Level::None || is_widened);
        let level = match verdict {
            None => level,
            Some(true) => level.max(right.ownership().raise(Level::Organization)),
            Some(false) => Level::None,
        };
        Ok(Entitlement {
            target: target(right),
            level,
            is_held,
            sources,
        })
    }

    fn of_field(&self, right: Right<'_>, field: &str, record: &Entitlement) -> Result<Entitlement> {
        let (entity, permission) = (right.class.name(), right.offer.permission);
        let set = |one: &CompiledRole| one.role.field_level(entity, field, permission);
        let is_set = self.roles.iter().any(|held| set(held.compiled).is_some());
        let mut sources = self.givers(|one| match set(one) {
            Some(level) if one.role.allows(right.ownership(), level) => Some(level),
            Some(_) => Some(Level::None),
            None => above_none(one.level(right.offer)).filter(|_| is_set),
        });
        let (entry, verdict) = self.class_entry(right)?.unzip();
        sources.extend(entry);
        let limit = match verdict {
            Some(true) => Level::System,
            Some(false) => Level::None,
            None => self.access.field_limit(right),
        };
        let is_held = record.is_held && limit > Level::None;
        sources.extend(is_held.then_some(Source::Record));
        Ok(Entitlement {
            target: target(right),
            level: record.level.min(limit),
            is_held,
            sources,
        })
    }
}

fn above_none(level: Level) -> Option<Level> {
    (level > Level::None).then_some(level)
}
