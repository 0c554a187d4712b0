//! A level is not all that decides. A role or a unit can make an `or` rule apply or an `and` rule
//! cease to, and access to a parent opens its children. So a change can give access with no level,
//! and a level can give its holder more than it gives the administrator.
//!
//! Access has *sources*: the level with the entries and shares, and each `or` rule. A source grants
//! what passes its *gates*: the `and` rules that follow it, their associations, and the parent. When a
//! source grows or a gate opens, the administrator needs that source, behind gates that are no narrower.

use super::access::{EffectiveAccess, Right};
use super::limit::{DelegationLimit, StoredGrants, beyond};
use crate::error::{Error, Result};
use crate::model::entries::{Recipient, RecipientGrant};
use crate::model::{Id, Level, Ownership, Permission};
use crate::policy::rules::{Criteria, Rule};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

impl DelegationLimit<'_> {
    /// Whether roles and units decide anything through rules or parents.
    pub(super) fn has_conditions(&self) -> bool {
        self.rights().any(|right| self.is_conditional(right))
    }

    fn is_conditional(&self, right: Right<'_>) -> bool {
        let mut rules = self.snapshot.catalog().rules_of(right.offer);
        right.class.definition.belongs_to().is_some()
            || rules.any(|rule| reads_roles_or_units(rule) || !rule.associations().is_empty())
    }

    /// What rules and parents make of a change from `old` to `new`. The caller checks the levels,
    /// entries and shares themselves.
    pub(super) fn check_conditions(
        &self,
        old: &EffectiveAccess,
        new: &EffectiveAccess,
        stored: &StoredGrants,
    ) -> Result<()> {
        Comparison {
            limit: self,
            old,
            new,
            stored,
            moved_user: None,
        }
        .check()
    }

    /// The same for each member whom it concerns that `owner`, a user or a unit, moves or goes.
    pub(super) async fn check_conditions_around(
        &self,
        after: &Snapshot,
        (ownership, owner): (Ownership, &Id),
        db: &impl Database,
    ) -> Result<()> {
        if !self.has_conditions() {
            return Ok(());
        }
        let changes = self.members_affected(after, (ownership, owner))?;
        let stored = &self.stored_grants(&changes, db).await?;
        changes.iter().try_for_each(|(old, new)| {
            Comparison {
                limit: self,
                old,
                new,
                stored,
                moved_user: (ownership == Ownership::User).then_some(owner),
            }
            .check()
        })
    }
}

#[derive(Clone, Copy)]
enum Source {
    /// With the entries and shares.
    Level,
    /// An `or` rule, by its place among the rules of its permission.
    Rule(usize),
}

impl Source {
    fn is_narrowed_by(self, (at, rule): (usize, &Rule), permission: Permission) -> bool {
        match self {
            Self::Level => true,
            Self::Rule(own) => own < at || rule.waits_for_write(permission),
        }
    }
}

/// One user before and after a change. The recursion from child to parent ends, because start-up
/// refuses a cycle of parents and associations.
struct Comparison<'a> {
    limit: &'a DelegationLimit<'a>,
    old: &'a EffectiveAccess,
    new: &'a EffectiveAccess,
    stored: &'a StoredGrants,
    /// A user who joins a unit, and whose records may so come within reach.
    moved_user: Option<&'a Id>,
}

impl<'a> Comparison<'a> {
    fn check(&self) -> Result<()> {
        let limit = self.limit;
        for right in limit.rights().filter(|right| limit.is_conditional(*right)) {
            for (_, rule) in self.and_rules(right) {
                if binds(rule, self.old)
                    && !binds(rule, self.new)
                    && self.binds_administrator(right, rule)?
                {
                    return Err(withheld(right, rule));
                }
            }
            // The gain on another record is checked under its own right. If it is the only one, what
            // the user held on such records before makes no difference.
            let grown = self.grown_links(right);
            let checked = match grown[..] {
                [only] if !self.grows_itself(right) => Some(only),
                _ => None,
            };
            let is_grown = |links: Vec<Right<'_>>| links.iter().any(|link| grown.contains(link));
            if self.loosens_a_rule(right) || is_grown(self.gate_links(right)) {
                self.require_all(right, checked)?;
                continue;
            }
            if self.level_grows(right) {
                self.require_gates(right, Source::Level, Source::Level, None)?;
            }
            for (at, rule) in self.or_rules(right) {
                if self.rule_grows(right, rule) || is_grown(self.associated(right, rule)) {
                    self.require_rule(right, (at, rule), checked)?;
                }
            }
        }
        Ok(())
    }

    fn rules(&self, right: Right<'a>) -> impl Iterator<Item = (usize, &'a Rule)> + use<'a> {
        let catalog = self.limit.snapshot.catalog();
        catalog.rules_of(right.offer).enumerate()
    }

    /// A rule in code may add either connective, so it is among these and the next.
    fn and_rules(&self, right: Right<'a>) -> impl Iterator<Item = (usize, &'a Rule)> + use<'a> {
        self.rules(right).filter(|(_, rule)| rule.may_narrow())
    }

    /// Those that may apply to the user afterwards.
    fn or_rules(&self, right: Right<'a>) -> impl Iterator<Item = (usize, &'a Rule)> + use<'a> {
        let new = self.new;
        (self.rules(right)).filter(move |(_, rule)| rule.may_widen() && is_for(rule, new))
    }

    fn linked(&self, entity: &str, permission: Permission) -> Option<Right<'a>> {
        let class = self.limit.snapshot.catalog().class(entity).ok()?;
        Some(Right {
            class,
            offer: class.find_offer(&permission)?,
            field: None,
        })
    }

    fn parent(&self, right: Right<'a>) -> Option<Right<'a>> {
        let parent = right.class.definition.belongs_to()?;
        self.linked(
            parent.link().entity(),
            parent.needed_for(right.offer.permission),
        )
    }

    fn associated(&self, right: Right<'a>, rule: &Rule) -> Vec<Right<'a>> {
        let linked = |(entity, permission): (&str, Option<Permission>)| {
            self.linked(entity, permission.unwrap_or(right.offer.permission))
        };
        rule.associations().into_iter().filter_map(linked).collect()
    }

    /// The rights on other records that the user's gates ask for.
    fn gate_links(&self, right: Right<'a>) -> Vec<Right<'a>> {
        let binding = (self.and_rules(right)).filter(|(_, rule)| binds(rule, self.new));
        let associated = binding.flat_map(|(_, rule)| self.associated(right, rule));
        associated.chain(self.parent(right)).collect()
    }

    /// The rights on other records that `right` rests on, and of which the user gains something. One
    /// that is asked for twice is listed twice, since a record can lead to two of the same entity.
    fn grown_links(&self, right: Right<'a>) -> Vec<Right<'a>> {
        let mut links = self.gate_links(right);
        links.extend((self.or_rules(right)).flat_map(|(_, rule)| self.associated(right, rule)));
        links.retain(|link| self.grows_itself(*link) || !self.grown_links(*link).is_empty());
        links
    }

    fn grows_itself(&self, right: Right<'a>) -> bool {
        self.level_grows(right)
            || self.loosens_a_rule(right)
            || (self.or_rules(right)).any(|(_, rule)| self.rule_grows(right, rule))
    }

    fn loosens_a_rule(&self, right: Right<'a>) -> bool {
        let (old, new) = (self.old, self.new);
        self.and_rules(right).any(|(_, rule)| {
            binds(rule, old) && !(binds(rule, new) && matches_as_much(rule, old, new))
        })
    }

    /// Whether a field opens or the boundary falls, which adds to every source.
    fn all_sources_grow(&self, right: Right<'_>) -> bool {
        let crosses = |who: &EffectiveAccess| who.crosses(right, who.record_level(right));
        self.new.field_limit(right) > self.old.field_limit(right)
            || (crosses(self.new) && !crosses(self.old))
    }

    fn lifts_a_denial(&self, right: Right<'_>) -> bool {
        (self.stored.denials.iter())
            .any(|one| right.is_subject_of(one) && self.old.loses(&one.recipient, self.new))
    }

    fn grants(&self, right: Right<'a>) -> impl Iterator<Item = &'a RecipientGrant> + use<'a> {
        let (new, all) = (self.new, self.stored.grants.iter());
        all.filter(move |grant| right.is_subject_of(grant) && new.is_reached_by(grant, right))
    }

    fn has_level_or_grant(&self, right: Right<'a>) -> bool {
        self.new.level(right) > Level::None || self.grants(right).next().is_some()
    }

    fn level_grows(&self, right: Right<'a>) -> bool {
        let (old, new) = (self.old, self.new);
        let (had, has) = (old.level(right), new.level(right));
        let comes_near = |user: &Id| {
            right.ownership() == Ownership::User
                && new.covers(has, Ownership::User, user)
                && !old.covers(had, Ownership::User, user)
        };
        let was_reached = |unit: &Id| old.covers(had, Ownership::BusinessUnit, unit);
        self.has_level_or_grant(right)
            && (has > had
                || (had < Level::Organization && new.reaches_beyond(has, was_reached))
                || self.moved_user.is_some_and(comes_near)
                || (self.grants(right)).any(|grant| !old.is_reached_by(grant, right))
                || self.lifts_a_denial(right)
                || self.all_sources_grow(right))
    }

    fn rule_grows(&self, right: Right<'_>, rule: &Rule) -> bool {
        !is_for(rule, self.old)
            || !matches_as_much(rule, self.old, self.new)
            || (self.old.is_outsider() && reads_roles_or_units(rule))
            || self.lifts_a_denial(right)
            || self.all_sources_grow(right)
    }

    /// The administrator must hold all that the user will of `right`. `checked` is a link that needs
    /// no look.
    fn require_all(&self, right: Right<'a>, checked: Option<Right<'a>>) -> Result<()> {
        if self.has_level_or_grant(right) {
            let (limit, new) = (self.limit, self.new);
            let nothing = EffectiveAccess::outsider(&new.viewer);
            let mut denied = limit.denied_rights();
            denied.retain(|(about, _)| *about == right);
            limit.check_level(right, &nothing, new)?;
            limit.check_denied_records(&denied, &nothing, new)?;
            limit.check_grants(&Vec::from_iter(self.grants(right).cloned()), &nothing, new)?;
            self.require_gates(right, Source::Level, Source::Level, checked)?;
        }
        (self.or_rules(right)).try_for_each(|rule| self.require_rule(right, rule, checked))
    }

    /// The `or` rule must give the administrator as much, or their level must cover all that it can.
    fn require_rule(
        &self,
        right: Right<'a>,
        (at, rule): (usize, &Rule),
        checked: Option<Right<'a>>,
    ) -> Result<()> {
        let (limit, own, new) = (self.limit, &self.limit.own, self.new);
        let (open_up_to, source) = (new.field_limit(right), Source::Rule(at));
        if open_up_to == Level::None {
            return Ok(());
        }
        let lacking = || beyond(format_args!("{right}, by the rule “{}”", rule.name()));
        let is_open = |unit: &Id| own.covers(own.field_limit(right), Ownership::BusinessUnit, unit);
        if !limit.is_as_open_as(new, right) || new.reaches_beyond(open_up_to, is_open) {
            return Err(lacking());
        }
        let needed = match new.crosses(right, new.record_level(right)) {
            true => Level::System,
            false => Level::Organization,
        };
        let by_level = match limit.undenied_level(right.on_record()) >= needed {
            true => self.require_gates(right, Source::Level, source, checked),
            false => Err(lacking()),
        };
        let is_inside = own.crosses(right, own.record_level(right))
            || (limit.is_member() && needed < Level::System);
        let is_theirs_too =
            is_inside && own.viewer.limit_allows(right.offer) && matches_as_much(rule, own, new);
        // Whom a rule that names no role is for, the comparison cannot tell of the user either.
        if by_level.is_ok() || !is_theirs_too || (names_roles(rule) && !self.adds(right, rule)?) {
            return by_level;
        }
        self.require_links(self.associated(right, rule), checked)?;
        self.require_gates(right, source, source, checked)
    }

    /// What passes the user's gates behind `theirs` must pass the administrator's behind `own`.
    fn require_gates(
        &self,
        right: Right<'a>,
        own: Source,
        theirs: Source,
        checked: Option<Right<'a>>,
    ) -> Result<()> {
        let permission = right.offer.permission;
        for gate @ (_, rule) in self.and_rules(right) {
            if !own.is_narrowed_by(gate, permission) || !self.binds_administrator(right, rule)? {
                continue;
            }
            if !theirs.is_narrowed_by(gate, permission)
                || !binds(rule, self.new)
                || !matches_as_much(rule, &self.limit.own, self.new)
            {
                return Err(withheld(right, rule));
            }
            self.require_links(self.associated(right, rule), checked)?;
        }
        self.require_links(self.parent(right), checked)
    }

    fn require_links(
        &self,
        links: impl IntoIterator<Item = Right<'a>>,
        checked: Option<Right<'a>>,
    ) -> Result<()> {
        let mut open = links.into_iter().filter(|link| Some(*link) != checked);
        open.try_for_each(|link| self.require_all(link, None))
    }

    /// A rule that reads roles or units counts whatever its matchers say, since they may say otherwise
    /// in another query.
    fn binds_administrator(&self, right: Right<'_>, rule: &Rule) -> Result<bool> {
        let own = &self.limit.own;
        match reads_roles_or_units(rule) {
            true => Ok(is_for(rule, own) && rule.matches_kind(own.viewer.kind())),
            false => self.adds(right, rule),
        }
    }

    /// Whether the rule adds anything to the administrator's own condition.
    fn adds(&self, right: Right<'_>, rule: &Rule) -> Result<bool> {
        let viewer = Viewer::unlimited(self.limit.own.viewer_for(right));
        let (entity, context) = (&right.class.definition, rule.some_context());
        let mut criteria = Criteria::new(&viewer, entity, right.offer.permission, &context);
        let mut applied = Vec::new();
        rule.apply(&mut criteria, &mut applied)?;
        Ok(!applied.is_empty())
    }
}

fn names_roles(rule: &Rule) -> bool {
    rule.named_roles().next().is_some()
}

fn reads_roles_or_units(rule: &Rule) -> bool {
    names_roles(rule) || rule.declared_expression().widens_with_units() != (false, false)
}

fn is_for(rule: &Rule, who: &EffectiveAccess) -> bool {
    rule.matches_roles(|name| who.viewer.roles().any(|held| held == name))
}

/// Where a role is measured alone, the identities still list its holder's others. An `and` rule for one
/// of those counts, as their denials do: taking such a role is checked separately.
fn binds(rule: &Rule, who: &EffectiveAccess) -> bool {
    is_for(rule, who) || rule.matches_roles(|name| who.identities.contains(&Recipient::role(name)))
}

/// Whether, with the units of `one`, the rule matches every record that it does with those of `other`.
fn matches_as_much(rule: &Rule, one: &EffectiveAccess, other: &EffectiveAccess) -> bool {
    let (with_more, with_fewer) = rule.declared_expression().widens_with_units();
    let is_within = |few: &EffectiveAccess, many: &EffectiveAccess| {
        let many = many.viewer.unit_ids();
        few.viewer.unit_ids().iter().all(|id| many.contains(id))
    };
    (!with_more || is_within(other, one)) && (!with_fewer || is_within(one, other))
}

fn withheld(right: Right<'_>, rule: &Rule) -> Error {
    beyond(format_args!(
        "{right}, on records that the rule “{}” keeps from you",
        rule.name()
    ))
}
