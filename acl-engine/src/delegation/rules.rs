//! Each kind of change can widen access in its own ways. This picks the checks that a change must
//! pass, and reads the stored entries and shares that they need.

use std::collections::BTreeSet;

use super::access::EffectiveAccess;
use super::administrator::missing;
use super::duties::keep_last_administrator;
use super::impersonation::require_nothing_for_actor;
use super::limit::{DelegationLimit, beyond};
use super::{AUDIT, AdminChange, Administrator, IMPERSONATE, OWN_ROLES, ROLES, USERS};
use crate::error::{Error, Quoted, Result};
use crate::model::directory::{Organization, Unit, User};
use crate::model::entries::{Recipient, Scope};
use crate::model::{Id, Level, Ownership, Role};
use crate::policy::roles::check_given;
use crate::postgres::connection::Database;
use crate::postgres::rows::recipient_grants::{denials_to, grants_to};

impl Administrator {
    /// Returns the change as it is to be written, or refuses it. `db` must hold the lock under
    /// which this administrator's snapshot was taken.
    pub(super) async fn approve(
        &self,
        mut change: AdminChange,
        db: &impl Database,
    ) -> Result<AdminChange> {
        use AdminChange::*;
        let action = match change {
            PutRoles(_) | DeleteRole(_) if !self.holds(ROLES) && self.holds(OWN_ROLES) => OWN_ROLES,
            PutRoles(_) | DeleteRole(_) | AddEntry(..) | RemoveEntry(..) | SwapEntries(..) => ROLES,
            PutOrganization(_) | DeleteOrganization(_) => USERS,
            PutUnit(_) | DeleteUnit(_) | PutUser(_) | DeleteUser(_) => USERS,
        };
        if !self.holds(action) {
            return Err(Error::denied(format!("That needs the action {action}.")));
        }
        match &mut change {
            PutOrganization(organization) => self.check_organization(organization, db).await?,
            DeleteOrganization(id) => self.organization(&*id).and(self.require_global())?,
            PutUnit(unit) => self.check_unit(unit, db).await?,
            DeleteUnit(id) => self.check_deleting_unit(id, db).await?,
            PutUser(user) => *user = self.check_user(user, db).await?,
            DeleteUser(id) => self.check_deleting_user(id, db).await?,
            PutRoles(roles) => *roles = self.check_roles(roles, db).await?,
            DeleteRole(name) => self.check_deleting_role(name, db).await?,
            AddEntry(_, entry) if !self.sees_recipient(entry.recipient()) => {
                return Err(missing("recipient"));
            }
            AddEntry(scope, _) | RemoveEntry(scope, _) | SwapEntries(scope, _) => {
                require_class(scope)?
            }
        }
        require_nothing_for_actor(self.viewer(), &change)?;
        keep_last_administrator(self, &change)?;
        Ok(change)
    }

    /// A role that a change gives or includes. Another tenant's gets the error of an unknown one.
    pub(super) fn named_role(&self, name: &str) -> Result<&Role> {
        let unknown = |_| Error::invalid(format!("the role {} does not exist", Quoted(name)));
        self.role(name).map_err(unknown)
    }

    pub(super) fn sees_recipient(&self, recipient: &Recipient) -> bool {
        match recipient {
            Recipient::User(id) => self.user(id).is_ok(),
            Recipient::Unit(id) => self.unit(id).is_ok(),
            Recipient::Role(name) => self.role(name).is_ok(),
        }
    }

    pub(super) async fn limit_in(
        &self,
        organization: &Id,
        db: &impl Database,
    ) -> Result<DelegationLimit<'_>> {
        let organization = self.organization(organization)?.id();
        let mut limit = DelegationLimit::new(self.viewer(), organization);
        limit.denials = denials_to(self.snapshot(), db, &limit.own.identities).await?;
        Ok(limit)
    }

    fn require_global(&self) -> Result<()> {
        match self.confined_to() {
            None => Ok(()),
            Some(_) => Err(Error::denied(
                "That can be done only from a global organization.",
            )),
        }
    }

    /// The organizations in which a change to the user is checked. A user with no membership may
    /// get one later, and is checked in the administrator's.
    fn organizations_of<'a>(&'a self, user: &'a User) -> &'a [Id] {
        match user.organizations() {
            [] => std::slice::from_ref(self.viewer().organization()),
            some => some,
        }
    }

    async fn check_organization(
        &self,
        organization: &Organization,
        db: &impl Database,
    ) -> Result<()> {
        let (snapshot, id) = (self.snapshot(), organization.id());
        let marks = |one: &Organization| (one.is_global(), one.is_enabled());
        let stored = self.organization(id).ok().map(marks);
        if stored != Some(marks(organization)) {
            self.require_global()?;
        }
        if stored.is_none_or(|stored| stored == (true, true)) || marks(organization) != (true, true)
        {
            return Ok(());
        }
        // Ending the suspension of a global organization gives as much as making it global.
        let local = AdminChange::PutOrganization(organization.clone().with_global(false));
        let snapshot = &local.applied_to(snapshot);
        // Once it is global, its members' actions and `system` levels reach every organization.
        let limit = self.limit_in(self.viewer().organization(), db).await?;
        let after = AdminChange::PutOrganization(organization.clone()).applied_to(snapshot);
        let mut lacking = Vec::from_iter(limit.rights());
        lacking.retain(|right| limit.level(*right) < Level::System);
        let denied = limit.denied_rights();
        let [before, after] = [snapshot, &after].map(|state| EffectiveAccess::members(state, id));
        for (old, new) in before.zip(after) {
            for &right in &lacking {
                let level = new.level(right);
                if new.crosses(right, level) && !old.crosses(right, level) {
                    return Err(beyond(format_args!("{right} in every organization")));
                }
            }
            for action in [ROLES, OWN_ROLES, AUDIT, IMPERSONATE] {
                if new.holds_action(action) && !self.holds(action) {
                    return Err(beyond(format_args!(
                        "the action {action} in every organization"
                    )));
                }
            }
            limit.check_denied_records(&denied, &old, &new)?;
        }
        Ok(())
    }

    async fn check_unit(&self, unit: &Unit, db: &impl Database) -> Result<()> {
        let (snapshot, id) = (self.snapshot(), unit.id());
        self.organization(unit.organization())?;
        let before = snapshot.unit(id);
        if before.is_some_and(|before| before.organization() != unit.organization()) {
            return Err(missing("unit"));
        }
        let is_new_parent = |parent: &&Id| before.and_then(Unit::parent) != Some(*parent);
        let Some(parent) = unit.parent().filter(is_new_parent) else {
            return Ok(());
        };
        if self.unit(parent)?.organization() != unit.organization() {
            return Err(Error::invalid(
                "The unit above must be in the same organization.",
            ));
        }
        let limit = self.limit_in(unit.organization(), db).await?;
        let (units, by_unit) = (&snapshot.0.directory.units, Ownership::BusinessUnit);
        let division = units
            .slot(id.borrowed())
            .map_or(&[][..], |slot| units.within(units.span(slot)));
        let after = AdminChange::PutUnit(unit.clone()).applied_to(snapshot);
        limit.check_exposure(&after, (by_unit, id), |right, held| match before {
            Some(_) => (division.iter().filter_map(|slot| units.at(*slot)))
                .any(|moved| !limit.own.covers(held, by_unit, moved.id())),
            // A new unit has no members, but a deleted one may have left records under its id.
            None => right.ownership() == by_unit,
        })
    }

    async fn check_deleting_unit(&self, id: &Id, db: &impl Database) -> Result<()> {
        let (snapshot, recipient) = (self.snapshot(), Recipient::unit(id));
        let limit = self.limit_in(self.unit(id)?.organization(), db).await?;
        let denials = denials_to(snapshot, db, std::slice::from_ref(&recipient)).await?;
        let members = EffectiveAccess::members(snapshot, limit.organization);
        let holders = Vec::from_iter(members.filter(|user| user.identities.contains(&recipient)));
        limit.check_deleted(&denials, &holders)
    }

    async fn check_deleting_user(&self, id: &Id, db: &impl Database) -> Result<()> {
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
        self.limit_in(organization, db)
            .await?
            .check_lifted(&denials, &member)
    }

    /// Returns `requested` together with the part of the stored user that the administrator does
    /// not see.
    async fn check_user(&self, requested: &User, db: &impl Database) -> Result<User> {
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
            old = access(&User::new(id))?;
            old.identities.clear();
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
        }
        limit.check_levels(&old, &new)?;
        let mut grants = Vec::new();
        if !limit.is_unlimited_by_entries() {
            limit.check_lifted(&denials_to(snapshot, db, &lost).await?, &new)?;
            grants = grants_to(snapshot, db, &new.identities).await?;
            limit.check_grants(&grants, &old, &new)?;
        }
        if let Some((old, new)) = limit.as_vouched(&old, &new)? {
            limit.check_levels(&old, &new)?;
            limit.check_grants(&grants, &old, &new)?;
        }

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
        limit.check_levels(&no_roles, &new_roles_only)?;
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
            if !limit.own.holds_action(USERS) || limit.check_levels(&no_roles, &given).is_err() {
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

fn require_class(scope: &Scope) -> Result<()> {
    match scope.reference() {
        None => Ok(()),
        Some(_) => Err(Error::invalid(
            "An administrator changes only class entries. Those of a record go through `Viewer::grants`.",
        )),
    }
}
