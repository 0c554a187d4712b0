//! The rules of delegation:
//!
//! 1. An administrator sees and manages their own organization only, unless it is global.
//! 2. Unless it is global, they change nothing that a user carries into another organization.
//! 3. Nobody gains by a change what its author does not hold. Gains are found by comparing before
//!    and after, since taking away can give too: a role may close a field or carry a denial.
//! 4. The last administrator stays.
//! 5. Roles and class entries need an action apart, whose holders rule 3 does not bind.

use acl_engine::{
    Database, EntryId, Error, ErrorKind, Id, Level, Organization, Ownership, Recipient, Result,
    Scope, Store, Unit, User,
};

use super::ceiling::Ceiling;
use super::position::Position;
use super::posts::keep_last_administrator;
use super::refusal::{beyond, missing, refusal};
use super::{Administrator, Change, Right};
use crate::admin::{AUDIT, ROLES, USERS};

/// What may be changed.
impl Administrator {
    /// `db` must hold the lock under which this administrator's snapshot was taken.
    pub(super) async fn permit(
        &self,
        change: &Change,
        store: &Store,
        db: &mut impl Database,
    ) -> Result<()> {
        let action = match change {
            Change::PutRoles(_) | Change::DeleteRole(_) => ROLES,
            Change::AddEntry(..) | Change::RemoveEntry(..) | Change::SwapEntries(..) => ROLES,
            Change::PutOrganization(_) | Change::DeleteOrganization(_) => USERS,
            Change::PutUnit(_)
            | Change::DeleteUnit(_)
            | Change::PutUser(_)
            | Change::DeleteUser(_) => USERS,
        };
        if !self.holds(action) {
            return Err(refusal("You are no longer allowed to do this."));
        }
        match change {
            Change::PutOrganization(organization) => self.permit_organization(organization)?,
            Change::DeleteOrganization(id) => {
                self.organization(id)?;
                self.require_global()?;
            }
            Change::PutUnit(unit) => self.permit_unit(unit)?,
            Change::DeleteUnit(id) => {
                let ceiling = self.ceiling(self.unit(id)?.organization())?;
                ceiling.permit_dropping(db, Recipient::unit(id)).await?;
            }
            Change::PutUser(user) => self.permit_user(user, db).await?,
            Change::DeleteUser(id) => {
                let user = self.user(id)?;
                self.require_sole_say(&user)?;
                // The same id could be added again, free of its denials.
                for organization in self.places_of(&user) {
                    self.ceiling(organization)?
                        .permit_dropping(db, Recipient::user(id))
                        .await?;
                }
            }
            Change::PutRoles(_) | Change::DeleteRole(_) => {}
            Change::AddEntry(_, entry) if self.sees_recipient(entry.recipient()) => {}
            Change::AddEntry(..) => return Err(missing("recipient")),
            Change::RemoveEntry(scope, id) => {
                self.require_entries(store, db, scope, &[*id]).await?
            }
            Change::SwapEntries(scope, ids) => self.require_entries(store, db, scope, ids).await?,
        }
        keep_last_administrator(self, change)
    }

    fn ceiling(&self, organization: &Id) -> Result<Ceiling<'_>> {
        Ceiling::of(self.viewer(), self.organization(organization)?)
    }

    fn require_global(&self) -> Result<()> {
        self.confined_to()
            .is_none()
            .then_some(())
            .ok_or_else(|| refusal("That can be done only from a global organization."))
    }

    fn require_sole_say(&self, user: &User) -> Result<()> {
        let message = "This user also belongs to another organization, so their name, their roles, being enabled \
                       and deletion can be changed only from a global one.";
        self.has_sole_say_over(user)
            .then_some(())
            .ok_or_else(|| refusal(message))
    }

    /// They must be seen, and still stand in the order of `ids`.
    async fn require_entries(
        &self,
        store: &Store,
        db: &mut impl Database,
        scope: &Scope,
        ids: &[EntryId],
    ) -> Result<()> {
        let entries = store.grants(db).entries(scope).await?;
        let is_seen = |id: &EntryId| {
            entries
                .iter()
                .any(|entry| entry.id() == Some(*id) && self.sees_recipient(entry.recipient()))
        };
        if !ids.iter().all(is_seen) {
            return Err(missing("entry"));
        }
        let place = |id: &EntryId| entries.iter().position(|entry| entry.id() == Some(*id));
        if !ids.is_sorted_by_key(place) {
            return Err(Error::new(
                ErrorKind::Conflict,
                "Someone else has reordered these entries meanwhile. Check their order.",
            ));
        }
        Ok(())
    }

    /// Where a change to the user is judged. One who is a member of nothing may become one later.
    fn places_of<'a>(&'a self, user: &'a User) -> &'a [Id] {
        match user.organizations() {
            [] => std::slice::from_ref(self.viewer().organization()),
            some => some,
        }
    }

    fn permit_organization(&self, after: &Organization) -> Result<()> {
        let was_global = self
            .organization(after.id())
            .ok()
            .map(Organization::is_global);
        if was_global != Some(after.is_global()) {
            self.require_global()?;
        }
        if was_global != Some(false) || !after.is_global() {
            return Ok(());
        }
        // From now on the members' `system` levels and their administration reach everywhere.
        let (ceiling, snapshot) = (self.ceiling(self.viewer().organization())?, self.snapshot());
        let lacking: Vec<_> = ceiling
            .rights()
            .filter(|right| ceiling.level(*right) < Level::System)
            .collect();
        for user in snapshot
            .users()
            .filter(|user| user.organizations().contains(after.id()))
        {
            let member = Position::of(&user, snapshot, &ceiling.tree);
            let crosses = |right: &&Right<'_>| {
                right.entity.ownership() != Ownership::None
                    && member.level(**right) == Level::System
            };
            if let Some(right) = lacking.iter().find(crosses) {
                return Err(beyond(format_args!("{right} in every organization")));
            }
            if let Some(action) = [ROLES, AUDIT]
                .into_iter()
                .find(|id| member.holds_action(id) && !self.holds(id))
            {
                return Err(beyond(format_args!(
                    "the action {action} in every organization"
                )));
            }
        }
        Ok(())
    }

    fn permit_unit(&self, after: &Unit) -> Result<()> {
        self.organization(after.organization())?;
        let before = self.snapshot().unit(after.id());
        if before.is_some_and(|before| before.organization() != after.organization()) {
            return Err(missing("unit"));
        }
        let Some(parent) = after
            .parent()
            .filter(|_| before.is_none_or(|unit| unit.parent() != after.parent()))
        else {
            return Ok(());
        };
        self.unit(parent)?;
        let ceiling = self.ceiling(after.organization())?;
        let tree = &ceiling.tree;
        let Some(parent) = tree.place(parent) else {
            return Err(Error::new(
                ErrorKind::Invalid,
                "The unit above must be in the same organization.",
            ));
        };
        let moved = tree.place(after.id());
        let is_withheld = |right: Right<'_>, level| match moved {
            Some(moved) => !tree
                .division(moved)
                .all(|at| ceiling.own.covers(level, tree, at)),
            // A new unit has no members, but a deleted one may have left records under its id.
            None => {
                right.entity.ownership() == Ownership::BusinessUnit && level < Level::Organization
            }
        };
        ceiling.permit_exposure(is_withheld, |onlooker, level| {
            let covers = |at| onlooker.covers(level, tree, at);
            level == Level::Division && covers(parent) && !moved.is_some_and(covers)
        })
    }

    async fn permit_user(&self, after: &User, db: &impl Database) -> Result<()> {
        let snapshot = self.snapshot();
        let before = snapshot
            .user(after.id())
            .map(|_| self.user(after.id()))
            .transpose()?;
        let before = before.unwrap_or_else(|| User::new(after.id()));
        for id in differing(before.organizations(), after.organizations()) {
            self.organization(id)?;
        }
        for id in differing(before.units(), after.units()) {
            let organization = self.unit(id)?.organization();
            if after.units().contains(id) && !after.organizations().contains(organization) {
                return Err(Error::new(
                    ErrorKind::Invalid,
                    "The user is no member of that unit's organization.",
                ));
            }
        }
        if (before.name(), before.is_enabled(), before.roles())
            != (after.name(), after.is_enabled(), after.roles())
        {
            self.require_sole_say(&before)?;
        }
        let bare = (after.roles().iter()).fold(after.clone(), |user, role| user.without_role(role));
        let given =
            (before.roles().iter()).fold(after.clone(), |user, role| user.without_role(role));
        // A disabled user is judged as if enabled: the app's own code may enable them.
        let wakes = after.is_enabled() && !before.is_enabled();
        for organization in self.places_of(after).iter().filter(|id| self.sees(id)) {
            let ceiling = self.ceiling(organization)?;
            let [old, new] =
                [&before, after].map(|user| Position::of(user, snapshot, &ceiling.tree));
            ceiling.permit_assignments(after.id(), &old, &new)?;
            let joins = after.organizations().contains(organization)
                && !before.organizations().contains(organization);
            let old = if wakes || joins {
                Position::default()
            } else {
                old
            };
            if old.identities != new.identities {
                ceiling.permit_levels(&old, &new)?;
                ceiling.permit_carried(db, &old, &new).await?;
            }
            // A role that adds nothing today stays when the user's other roles go.
            let [bare, given] =
                [&bare, &given].map(|user| Position::of(user, snapshot, &ceiling.tree));
            ceiling.permit_levels(&bare, &given)?;
        }
        Ok(())
    }
}

/// Both are sorted.
fn differing<'a>(before: &'a [Id], after: &'a [Id]) -> impl Iterator<Item = &'a Id> {
    before
        .iter()
        .chain(after)
        .filter(|id| before.binary_search(id).is_ok() != after.binary_search(id).is_ok())
}
