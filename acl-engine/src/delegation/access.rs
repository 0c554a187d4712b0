//! Finding a gain means measuring what a user holds, also as they would be after a change.
//!
//! Every measure here is asked of a real [`Viewer`], so it cannot differ from what checks decide.

use std::borrow::Cow;
use std::fmt;

use super::AdminChange;
use super::administrator::missing;
use crate::error::Result;
use crate::model::directory::User;
use crate::model::entries::{Recipient, RecipientGrant};
use crate::model::{Id, Level, Ownership};
use crate::policy::catalog::{Catalog, CompiledEntity, EntityPermission};
use crate::policy::decision::every_check;
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;

/// Something that a role gives a level for: a permission on an entity, or on a protected field.
#[derive(Clone, Copy)]
pub(super) struct Right<'c> {
    pub(super) class: &'c CompiledEntity,
    pub(super) offer: &'c EntityPermission,
    pub(super) field: Option<&'c str>,
}

impl<'c> Right<'c> {
    pub(super) fn all(catalog: &'c Catalog) -> Vec<Self> {
        let checks = catalog.0.classes.iter().flat_map(every_check);
        let rights = checks.map(|check| Self {
            class: check.class,
            offer: check.offer,
            field: check.field,
        });
        rights.collect()
    }

    /// The same permission on the whole record.
    pub(super) fn on_record(self) -> Self {
        Self {
            field: None,
            ..self
        }
    }

    pub(super) fn ownership(self) -> Ownership {
        self.class.definition.ownership()
    }

    /// What an entry says of a whole record, it says of its fields too.
    pub(super) fn is_subject_of(self, grant: &RecipientGrant) -> bool {
        grant.entity == self.class.name()
            && grant.permission == self.offer.permission
            && (grant.field.is_none()
                || (grant.field.as_deref() == self.field && grant.permission.has_field_entries()))
    }
}

impl PartialEq for Right<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.offer.slot, self.field) == (other.offer.slot, other.field)
    }
}

impl fmt::Display for Right<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entity = self.class.definition.label();
        write!(f, "{} on {entity}", self.offer.permission)?;
        self.field.iter().try_for_each(|name| write!(f, ".{name}"))
    }
}

/// What a user holds in one organization, in every group. A disabled user is measured as if
/// enabled, because the app's own code may enable them.
pub(super) struct EffectiveAccess {
    pub(super) viewer: Viewer,
    /// The recipients whose entries and shares count for the user.
    pub(super) identities: Vec<Recipient>,
}

/// What someone holds before a change, and after it.
pub(super) type AccessChange = (EffectiveAccess, EffectiveAccess);

impl EffectiveAccess {
    pub(super) fn new(viewer: Viewer) -> Self {
        Self {
            identities: viewer.identities(),
            viewer,
        }
    }

    /// The user of `viewer` before they can work in its organization.
    pub(super) fn outsider(viewer: &Viewer) -> Self {
        Self {
            viewer: viewer.bare(),
            identities: Vec::new(),
        }
    }

    pub(super) fn is_outsider(&self) -> bool {
        self.identities.is_empty()
    }

    /// None unless they are a member.
    pub(super) fn of_member(snapshot: &Snapshot, user: &Id, organization: &Id) -> Option<Self> {
        snapshot.would_be_viewer(user, organization).map(Self::new)
    }

    /// As if `user` were stored, and a member.
    pub(super) fn as_if_member(
        snapshot: &Snapshot,
        user: &User,
        organization: &Id,
    ) -> Result<Self> {
        let stored = AdminChange::PutUser(user.clone().with_organization(organization));
        Self::of_member(&stored.applied_to(snapshot), user.id(), organization)
            .ok_or_else(|| missing("organization"))
    }

    pub(super) fn members(snapshot: &Snapshot, organization: &Id) -> impl Iterator<Item = Self> {
        (snapshot.0.directory.users.iter())
            .filter(move |user| user.is_member_of(organization))
            .filter_map(move |user| Self::of_member(snapshot, &user.id, organization))
    }

    pub(super) fn holds_action(&self, action: &str) -> bool {
        self.viewer.limit_allows_action(action)
            && self.viewer.compiled_roles().any(|role| role.grants(action))
    }

    pub(super) fn viewer_for(&self, right: Right<'_>) -> Cow<'_, Viewer> {
        match right.class.definition.group() {
            group if self.viewer.works_in(group) => Cow::Borrowed(&self.viewer),
            group => Cow::Owned(self.viewer.clone().in_group(group)),
        }
    }

    /// The level on the whole record, also where `right` is about a field.
    pub(super) fn record_level(&self, right: Right<'_>) -> Level {
        match self.viewer.limit_allows(right.offer) {
            true => self.viewer_for(right).held_level(right.class, right.offer),
            false => Level::None,
        }
    }

    /// The level up to which the field is open, however the record itself is granted.
    pub(super) fn field_limit(&self, right: Right<'_>) -> Level {
        let set = |field| (self.viewer_for(right)).field_level(right.class, right.offer, field);
        right.field.and_then(set).unwrap_or(Level::System)
    }

    pub(super) fn level(&self, right: Right<'_>) -> Level {
        self.record_level(right).min(self.field_limit(right))
    }

    /// Whether `level` reaches records of other organizations from here.
    pub(super) fn crosses(&self, right: Right<'_>, level: Level) -> bool {
        right.ownership().has_organization()
            && self.viewer.acting_level(right.class, level) == Level::System
    }

    /// Whether `level` covers what `owner`, a user or a unit, owns in this organization.
    pub(super) fn covers(&self, level: Level, ownership: Ownership, owner: &Id) -> bool {
        level >= Level::Organization
            || (level > Level::None && self.viewer.reaches(ownership, level, owner.borrowed()))
    }

    /// Whether `level`, below `organization`, reaches a unit for which `is_covered` is false.
    pub(super) fn reaches_beyond(&self, level: Level, is_covered: impl Fn(&Id) -> bool) -> bool {
        let reached = self.viewer.reached_owners(Ownership::BusinessUnit, level);
        !reached.into_iter().all(is_covered)
    }

    /// Shares count only while the recipient has a level, so giving them their first level also
    /// activates existing shares.
    pub(super) fn is_reached_by(&self, grant: &RecipientGrant, right: Right<'_>) -> bool {
        self.identities.contains(&grant.recipient)
            && (!grant.is_share || self.record_level(right) > Level::None)
    }

    /// Whether `recipient` stands for this user, and no longer does for `later`.
    pub(super) fn loses(&self, recipient: &Recipient, later: &Self) -> bool {
        self.identities.contains(recipient) && !later.identities.contains(recipient)
    }

    /// Whether `level` covers the records that `denial` is about.
    pub(super) fn covers_denied(
        &self,
        right: Right<'_>,
        level: Level,
        denial: &RecipientGrant,
    ) -> bool {
        match &denial.owner {
            _ if !denial.is_in(self.viewer.organization()) => self.crosses(right, level),
            Some(owner) => self.covers(level, right.ownership(), owner),
            None => level >= Level::Organization,
        }
    }
}
