//! One change to a user can touch their memberships, units and roles in several organizations, and
//! taking any of those away can give access too. This compares what they hold in each.

use std::collections::BTreeSet;

use super::access::EffectiveAccess;
use super::limit::{DelegationLimit, StoredGrants, beyond};
use super::{Administrator, USERS};
use crate::error::{Error, Result};
use crate::model::directory::User;
use crate::model::entries::Recipient;
use crate::model::{Id, Ownership};
use crate::policy::roles::check_given;
use crate::postgres::connection::Database;
use crate::postgres::rows::recipient_grants::{denials_to, grants_to};

impl Administrator {
    /// The organizations in which a change to the user is checked. A user with no membership may
    /// get one later, and is checked in the administrator's.
    fn organizations_of<'a>(&'a self, user: &'a User) -> &'a [Id] {
        match user.organizations() {
            [] => std::slice::from_ref(self.viewer().organization()),
            some => some,
        }
    }

    pub(super) async fn check_deleting_user(&self, id: &Id, db: &impl Database) -> Result<()> {
        let (snapshot, user) = (self.snapshot(), self.user(id)?);
        let denials = denials_to(snapshot, db, &[Recipient::user(id)]).await?;
        // A denial in an organization that they have left applies again when they return.
        let mut organizations = BTreeSet::from_iter(self.organizations_of(&user));
        organizations.extend(denials.iter().flat_map(|denial| &denial.organization));
        if !self.has_sole_say_over(id) || !organizations.iter().all(|id| self.sees(id)) {
            return Err(shared_user());
        }
        // Only now, since the app may vouch for the user in an organization that has no row.
        organizations.retain(|id| snapshot.organization(*id).is_some());
        for organization in organizations {
            self.check_leaving(&user, organization, db).await?;
            let holder = EffectiveAccess::as_if_member(snapshot, &user, organization)?;
            let limit = self.limit_in(organization, db).await?;
            limit.check_deleted(&denials, &[holder])?;
        }
        Ok(())
    }

    /// Where the app vouches for users, one who stops being a member keeps their roles, and sheds
    /// their units with what entries deny to those.
    async fn check_leaving(
        &self,
        user: &User,
        organization: &Id,
        db: &impl Database,
    ) -> Result<()> {
        if !self.viewer().is_vouched() {
            return Ok(());
        }
        let member = EffectiveAccess::as_if_member(self.snapshot(), user, organization)?;
        let mut units = member.identities.clone();
        units.retain(|one| matches!(one, Recipient::Unit(_)));
        let denials = denials_to(self.snapshot(), db, &units).await?;
        let limit = self.limit_in(organization, db).await?;
        limit.check_lifted(&denials, &member)?;
        let in_no_unit = (user.units().iter()).fold(user.clone(), User::without_unit);
        let left = EffectiveAccess::as_if_member(self.snapshot(), &in_no_unit, organization)?;
        let mut changes = Vec::from_iter(limit.as_vouched(&member, &left)?);
        changes.push((member, left));
        let stored = limit.stored_grants(&changes, db).await?;
        (changes.iter()).try_for_each(|(old, new)| limit.check_conditions(old, new, &stored))
    }

    /// Returns `requested` together with the part of the stored user that the administrator does
    /// not see.
    pub(super) async fn check_user(&self, requested: &User, db: &impl Database) -> Result<User> {
        let stored = self.snapshot().user(requested.id());
        if stored.is_some() {
            self.user(requested.id())?;
        }
        let before = stored.unwrap_or_else(|| User::new(requested.id()));
        let preferred = requested.preferred_organization();
        for id in requested.organizations().iter().chain(preferred) {
            self.organization(id)?;
        }
        for id in requested.units() {
            let organization = self.unit(id)?.organization();
            if !before.units().contains(id) && !requested.organizations().contains(organization) {
                return Err(Error::invalid(
                    "The user is no member of that unit's organization.",
                ));
            }
        }
        requested.check()?;
        let in_one = requested
            .membership_roles()
            .map(|(id, name)| (Some(id), name));
        for (id, name) in (requested.roles().iter().map(|name| (None, name.as_str()))).chain(in_one)
        {
            check_given(self.named_role(name)?, id)?;
        }
        let hidden_roles = before
            .roles()
            .iter()
            .filter(|name| self.role(name).is_err());
        let after = hidden_roles.fold(requested.clone(), User::with_role);
        let after = self.copy_placement(&before, after, false);
        let changes_everywhere = before.name() != after.name()
            || before.is_enabled() != after.is_enabled()
            || before.roles() != after.roles()
            || before.preferred_organization() != after.preferred_organization();
        if changes_everywhere && !self.has_sole_say_over(requested.id()) {
            return Err(shared_user());
        }
        for left in before
            .organizations()
            .iter()
            .filter(|id| !after.organizations().contains(id))
        {
            self.check_leaving(&before, left, db).await?;
        }
        for organization in self.organizations_of(&after) {
            if self.sees(organization) {
                self.check_user_in(organization, &before, &after, db)
                    .await?;
            }
        }
        Ok(after)
    }

    async fn check_user_in(
        &self,
        organization: &Id,
        before: &User,
        after: &User,
        db: &impl Database,
    ) -> Result<()> {
        let (snapshot, id) = (self.snapshot(), after.id());
        let access = |user: &User| EffectiveAccess::as_if_member(snapshot, user, organization);
        let (mut old, new) = (access(before)?, access(after)?);
        let mut lost = old.identities.clone();
        lost.retain(|identity| !new.identities.contains(identity));
        // Somebody who could not work here gains all that they will hold.
        let is_member = |user: &User| user.organizations().contains(organization);
        if (after.is_enabled() && !before.is_enabled()) || (is_member(after) && !is_member(before))
        {
            old = EffectiveAccess::outsider(&new.viewer);
            // A `system` level that the app vouches for would cross once its holder is a member.
            if new.viewer.system_crosses() && !self.viewer().system_crosses() {
                return Err(beyond("a membership that reaches other organizations"));
            }
        }
        let new_roles = newly_given(before, after, organization);
        if old.identities == new.identities && new_roles.is_empty() {
            return Ok(());
        }

        let limit = self.limit_in(organization, db).await?;
        if after.units().iter().any(|id| !before.units().contains(id)) {
            let by_user = Ownership::User;
            limit.check_exposure(new.viewer.snapshot(), (by_user, id), |right, held| {
                right.ownership() == by_user && !limit.own.covers(held, by_user, id)
            })?;
            (limit.check_conditions_around(new.viewer.snapshot(), (by_user, id), db)).await?;
        }
        limit.check_levels(&old, &new)?;
        let mut stored = StoredGrants::default();
        if !limit.is_unlimited_by_entries() {
            stored.denials = denials_to(snapshot, db, &lost).await?;
            limit.check_lifted(&stored.denials, &new)?;
            stored.grants = grants_to(snapshot, db, &new.identities).await?;
            limit.check_grants(&stored.grants, &old, &new)?;
        }
        limit.check_conditions(&old, &new, &stored)?;
        if let Some((old, new)) = limit.as_vouched(&old, &new)? {
            limit.check_levels(&old, &new)?;
            limit.check_grants(&stored.grants, &old, &new)?;
            limit.check_conditions(&old, &new, &stored)?;
        }
        let (mut grants, nothing_stored) = (stored.grants, StoredGrants::default());

        // A new role may add nothing beside the user's other roles, yet it stays when those are
        // removed. So it is also checked alone. Their denials still count here, because lifting one
        // is checked separately.
        let with_only = |roles: &[&str]| {
            new.viewer
                .clone()
                .with_roles(roles)
                .map(EffectiveAccess::new)
        };
        let (no_roles, mut new_roles_only) = (with_only(&[])?, with_only(&new_roles)?);
        // So do the entries and shares of a role that the user has so far held through an include.
        grants.retain(|grant| {
            matches!(grant.recipient, Recipient::Role(_))
                && new_roles_only.identities.contains(&grant.recipient)
        });
        new_roles_only.identities.clone_from(&new.identities);
        let check_alone = |limit: &DelegationLimit<'_>, given: &EffectiveAccess| {
            limit.check_levels(&no_roles, given)?;
            limit.check_conditions(&no_roles, given, &nothing_stored)
        };
        check_alone(&limit, &new_roles_only)?;
        // A role that is given everywhere follows its holder into the tenants that they join later.
        // What a tenant's administrator holds only in that tenant gives them no say over those.
        let mut everywhere = new_roles.clone();
        everywhere.retain(|name| {
            after.roles().iter().any(|own| own == name)
                && before.roles().iter().all(|had| had != name)
        });
        if !everywhere.is_empty() && self.confined_to().is_some() {
            let (limit, mut given) = (limit.by_roles_everywhere()?, with_only(&everywhere)?);
            given.identities.clone_from(&new.identities);
            if !limit.own.holds_action(USERS) || check_alone(&limit, &given).is_err() {
                return Err(beyond(
                    "that role in every organization, so give it in yours alone",
                ));
            }
        }
        let mut lacking_them = EffectiveAccess::new(new.viewer.clone());
        (lacking_them.identities).retain(|one| !matches!(one, Recipient::Role(_)));
        limit.check_grants(&grants, &lacking_them, &new)
    }
}

/// The roles that `after` is given, everywhere or in `organization`, and `before` is not in that way.
fn newly_given<'u>(before: &User, after: &'u User, organization: &Id) -> Vec<&'u str> {
    let everywhere = after
        .roles()
        .iter()
        .filter(|name| !before.roles().contains(name));
    let is_new_here = |name: &&str| {
        before
            .roles_in(organization.clone())
            .all(|had| had != *name)
    };
    let here = after.roles_in(organization.clone()).filter(is_new_here);
    everywhere.map(String::as_str).chain(here).collect()
}

fn shared_user() -> Error {
    Error::denied(
        "This user also belongs to another organization, or did, so their name, their roles everywhere, being enabled \
         and deletion can be changed only from a global one.",
    )
}
