//! Each kind of change can widen access in its own ways. This picks the checks that a change must
//! pass, and reads the stored entries and shares that they need.

use super::access::EffectiveAccess;
use super::administrator::missing;
use super::duties::keep_last_administrator;
use super::impersonation::require_nothing_for_actor;
use super::limit::{DelegationLimit, StoredGrants, beyond};
use super::{AUDIT, AdminChange, Administrator, IMPERSONATE, OWN_ROLES, ROLES, USERS};
use crate::error::{Error, Quoted, Result};
use crate::model::directory::{Organization, Unit};
use crate::model::entries::{Recipient, Scope};
use crate::model::{Id, Level, Ownership, Role};
use crate::postgres::connection::Database;
use crate::postgres::rows::recipient_grants::denials_to;

impl Administrator {
    /// Returns the change as it is to be written, or refuses it. `db` must hold the lock under
    /// which this administrator's snapshot was taken.
    pub(super) async fn approve(
        &self,
        mut change: AdminChange,
        db: &impl Database,
    ) -> Result<AdminChange> {
        use AdminChange::*;
        self.require_action(self.action_for(&change))?;
        match &mut change {
            PutOrganization(organization) => self.check_organization(organization, db).await?,
            DeleteOrganization(id) => self.organization(&*id).and(self.require_global())?,
            PutUnit(unit) => self.check_unit(unit, db).await?,
            DeleteUnit(id) => self.check_deleting_unit(id, db).await?,
            PutUser(user) => *user = self.check_user(user, db).await?,
            PutUsers(users) => *users = self.check_users(users, db).await?,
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
        self.check_outcome(&change)?;
        Ok(change)
    }

    /// The action that they need for `change`.
    pub(super) fn action_for(&self, change: &AdminChange) -> &'static str {
        use AdminChange::*;
        match change {
            PutRoles(_) | DeleteRole(_) if !self.holds(ROLES) && self.holds(OWN_ROLES) => OWN_ROLES,
            PutRoles(_) | DeleteRole(_) | AddEntry(..) | RemoveEntry(..) | SwapEntries(..) => ROLES,
            PutOrganization(_) | DeleteOrganization(_) => USERS,
            PutUnit(_) | DeleteUnit(_) | PutUser(_) | PutUsers(_) | DeleteUser(_) => USERS,
        }
    }

    pub(super) fn require_action(&self, action: &str) -> Result<()> {
        match self.holds(action) {
            true => Ok(()),
            false => Err(Error::denied(format!("That needs the action {action}."))),
        }
    }

    /// The rules that bind every kind of change.
    pub(super) fn check_outcome(&self, change: &AdminChange) -> Result<()> {
        require_nothing_for_actor(self.viewer(), change)?;
        keep_last_administrator(self, change)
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
            limit.check_conditions(&old, &new, &StoredGrants::default())?;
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
        })?;
        (limit.check_conditions_around(&after, (by_unit, id), db)).await
    }

    async fn check_deleting_unit(&self, id: &Id, db: &impl Database) -> Result<()> {
        let (snapshot, recipient) = (self.snapshot(), Recipient::unit(id));
        let limit = self.limit_in(self.unit(id)?.organization(), db).await?;
        let denials = denials_to(snapshot, db, std::slice::from_ref(&recipient)).await?;
        let members = EffectiveAccess::members(snapshot, limit.organization);
        let holders = Vec::from_iter(members.filter(|user| user.identities.contains(&recipient)));
        limit.check_deleted(&denials, &holders)?;
        let after = AdminChange::DeleteUnit(id.clone()).applied_to(snapshot);
        (limit.check_conditions_around(&after, (Ownership::BusinessUnit, id), db)).await
    }
}

fn require_class(scope: &Scope) -> Result<()> {
    match scope.reference() {
        None => Ok(()),
        Some(_) => Err(Error::invalid(
            "An administrator changes only class entries. Those of a record go through `Viewer::grants`.",
        )),
    }
}
