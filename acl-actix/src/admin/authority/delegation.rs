//! The rules of delegation, all of them:
//!
//! 1. An administrator sees and manages their own organization only, unless it is global.
//! 2. Unless it is global, they change nothing that a user carries into another organization.
//! 3. Nobody gains by a change what its author does not hold. Gains are found by comparing before
//!    and after, since taking away can give too: a role may close a field or carry a denial.
//! 4. The last administrator stays.
//! 5. Roles and class entries need an action apart, whose holders rule 3 does not bind.

use std::fmt::Display;

use acl_engine::{
    AclTarget, Carried, Database, EntryId, Error, ErrorKind, Id, Level, Organization, Ownership,
    Recipient, RecordRef, Result, Scope, Snapshot, Store, SystemLevel, Unit, User, Viewer,
};

use super::ceiling::Ceiling;
use super::position::Position;
use super::posts::{Post, posts};
use super::{Change, Right};
use crate::admin::{AUDIT, ROLES, USERS};

pub(crate) struct Administrator {
    viewer: Viewer,
    global: bool,
}

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Denied, message)
}

fn beyond(what: impl Display) -> Error {
    refusal(format!(
        "That would hand out more than you hold yourself: {what}."
    ))
}

/// One answer for what is elsewhere and for what does not exist.
fn missing(noun: &str) -> Error {
    Error::new(ErrorKind::NotFound, format!("There is no such {noun}."))
}

/// Rule 1: what is seen.
impl Administrator {
    pub(crate) fn new(viewer: Viewer) -> Self {
        let global = viewer
            .snapshot()
            .organization(viewer.organization())
            .is_some_and(Organization::is_global);
        Self { viewer, global }
    }

    pub(crate) fn viewer(&self) -> &Viewer {
        &self.viewer
    }

    pub(crate) fn snapshot(&self) -> &Snapshot {
        self.viewer.snapshot()
    }

    pub(crate) fn holds(&self, action: &str) -> bool {
        self.viewer
            .explain(action, ())
            .is_ok_and(|explanation| explanation.is_granted())
    }

    /// The one organization that they see; none if they see all.
    pub(crate) fn confined_to(&self) -> Option<&Id> {
        (!self.global).then(|| self.viewer.organization())
    }

    pub(crate) fn sees(&self, organization: &Id) -> bool {
        self.confined_to().is_none_or(|own| own == organization)
    }

    pub(crate) fn organization(&self, id: impl Into<Id>) -> Result<&Organization> {
        let found = self.snapshot().organization(id);
        found
            .filter(|found| self.sees(found.id()))
            .ok_or_else(|| missing("organization"))
    }

    pub(crate) fn unit(&self, id: impl Into<Id>) -> Result<&Unit> {
        let found = self.snapshot().unit(id);
        found
            .filter(|unit| self.sees(unit.organization()))
            .ok_or_else(|| missing("unit"))
    }

    /// The whole user: show only the organizations and units that are seen.
    pub(crate) fn user(&self, id: impl Into<Id>) -> Result<User> {
        let is_seen = |user: &User| {
            self.confined_to()
                .is_none_or(|own| user.organizations().contains(own))
        };
        self.snapshot()
            .user(id)
            .filter(is_seen)
            .ok_or_else(|| missing("user"))
    }

    pub(crate) fn sees_recipient(&self, recipient: &Recipient) -> bool {
        match recipient {
            Recipient::User(id) => self.user(id).is_ok(),
            Recipient::Unit(id) => self.unit(id).is_ok(),
            Recipient::Role(_) => true,
            _ => self.global,
        }
    }

    pub(crate) fn sees_record(&self, record: &RecordRef) -> bool {
        let entity = self.snapshot().catalog().entity(record.entity());
        self.global
            || record.organization() == self.confined_to()
            || entity.is_ok_and(|entity| entity.ownership() == Ownership::None)
    }

    /// A record with no table is taken on trust, except where entries of any organization may hang on its id.
    pub(crate) async fn record(
        &self,
        db: &impl Database,
        described: RecordRef,
    ) -> Result<RecordRef> {
        let entity = self.snapshot().catalog().entity(described.entity())?;
        let found = match entity.table() {
            Some(_) => {
                self.snapshot()
                    .dangerously_load_reference(db, entity.name(), described.id())
                    .await
            }
            None if entity.has_entries() && !self.global => {
                return Err(refusal(
                    "These records have no table to tell their organization, so ask from a global one.",
                ));
            }
            None => Ok(described),
        };
        match found {
            Ok(record) if self.sees_record(&record) => Ok(record),
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => Err(missing("record")),
        }
    }

    /// Whether the user's name, roles, being enabled and existence are theirs to change.
    pub(crate) fn has_sole_say_over(&self, user: &User) -> bool {
        user.organizations().iter().all(|id| self.sees(id))
            && user.units().iter().all(|id| self.unit(id).is_ok())
    }
}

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
        self.keep_last_administrator(change)
    }

    fn ceiling(&self, organization: &Id) -> Result<Ceiling<'_>> {
        Ceiling::of(&self.viewer, self.organization(organization)?)
    }

    fn require_global(&self) -> Result<()> {
        self.global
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
        ids.iter()
            .all(is_seen)
            .then_some(())
            .ok_or_else(|| missing("entry"))
    }

    /// Where a change to the user is judged. One who is a member of nothing may become one later.
    fn places_of<'a>(&'a self, user: &'a User) -> &'a [Id] {
        match user.organizations() {
            [] => std::slice::from_ref(self.viewer.organization()),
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
        let (ceiling, snapshot) = (self.ceiling(self.viewer.organization())?, self.snapshot());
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
        }
        Ok(())
    }

    fn keep_last_administrator(&self, change: &Change) -> Result<()> {
        let snapshot = self.snapshot();
        let may_vacate = match change {
            Change::PutUser(user) => !posts(snapshot, snapshot.user(user.id()), None).is_empty(),
            Change::DeleteUser(id) => !posts(snapshot, snapshot.user(id), None).is_empty(),
            Change::PutRoles(_)
            | Change::DeleteRole(_)
            | Change::PutOrganization(_)
            | Change::DeleteOrganization(_) => true,
            Change::PutUnit(_) | Change::DeleteUnit(_) => false,
            Change::AddEntry(..) | Change::RemoveEntry(..) | Change::SwapEntries(..) => false,
        };
        if !may_vacate {
            return Ok(());
        }
        let (before, after) = (
            posts(snapshot, snapshot.users(), None),
            posts(snapshot, snapshot.users(), Some(change)),
        );
        // An organization can do without its own administrator if a global one decides so.
        let oversees = self.global && self.holds(USERS);
        let vacated = before
            .difference(&after)
            .find(|post| !(oversees && matches!(post, Post::UsersOf(_))));
        let whom = match vacated {
            None => return Ok(()),
            Some(Post::Roles) => "who can edit roles",
            Some(Post::AllUsers) => "of a global organization",
            Some(Post::UsersOf(_)) => "of an organization",
        };
        Err(Error::new(
            ErrorKind::Conflict,
            format!("That would remove the last administrator {whom}. Appoint another first."),
        ))
    }
}

/// Both are sorted.
fn differing<'a>(before: &'a [Id], after: &'a [Id]) -> impl Iterator<Item = &'a Id> {
    before
        .iter()
        .chain(after)
        .filter(|id| before.binary_search(id).is_ok() != after.binary_search(id).is_ok())
}

/// Rule 3, in one organization.
impl Ceiling<'_> {
    /// What roles give, and the units that their levels reach.
    fn permit_levels(&self, old: &Position<'_>, new: &Position<'_>) -> Result<()> {
        let actions = self
            .snapshot
            .catalog()
            .acls()
            .filter(|acl| *acl.target() == AclTarget::Action);
        for action in
            actions.filter(|acl| new.holds_action(acl.id()) && !old.holds_action(acl.id()))
        {
            if !self.own.holds_action(action.id()) {
                return Err(beyond(format_args!("the action “{}”", action.label())));
            }
        }
        for right in self.rights() {
            let (had, has, held) = (old.level(right), new.level(right), self.level(right));
            if has > had && has > held {
                return Err(beyond(format_args!("{right} at the level {has}")));
            }
            // A field also opens on the records that entries and shares grant.
            let limit = new.field_limit(right);
            if limit > old.field_limit(right)
                && limit.min(Level::Organization) > self.own.field_limit(right)
            {
                return Err(beyond(right));
            }
            let tree = &self.tree;
            let is_excess = |at| {
                new.covers(has, tree, at)
                    && !old.covers(had, tree, at)
                    && !self.own.covers(held, tree, at)
            };
            if held < Level::Organization
                && new
                    .units
                    .iter()
                    .flat_map(|at| tree.division(*at))
                    .any(is_excess)
            {
                return Err(beyond(format_args!(
                    "{right} in units that your own level does not reach"
                )));
            }
        }
        Ok(())
    }

    /// Assigning a user to a unit shows their records to those who reach that unit.
    fn permit_assignments(&self, user: &Id, old: &Position<'_>, new: &Position<'_>) -> Result<()> {
        let covers = |who: &Position<'_>, level, owner: &Position<'_>| {
            owner
                .units
                .iter()
                .any(|at| who.covers(level, &self.tree, *at))
        };
        if new.units.iter().all(|at| old.units.contains(at)) {
            return Ok(());
        }
        let is_withheld = |right: Right<'_>, level: Level| {
            let is_own = user == self.user() && level >= Level::User;
            right.entity.ownership() == Ownership::User && !is_own && !covers(&self.own, level, old)
        };
        self.permit_exposure(is_withheld, |onlooker, level| {
            covers(onlooker, level, new) && !covers(onlooker, level, old)
        })
    }

    /// Refuses if records that are withheld from the administrator come within anybody's level.
    fn permit_exposure(
        &self,
        is_withheld: impl Fn(Right<'_>, Level) -> bool,
        gains: impl Fn(&Position<'_>, Level) -> bool,
    ) -> Result<()> {
        let lacks = |right: &Right<'_>| {
            self.level(*right) < Level::Organization && is_withheld(*right, self.level(*right))
        };
        let lacking: Vec<_> = self.rights().filter(lacks).collect();
        if lacking.is_empty() {
            return Ok(());
        }
        for user in self
            .snapshot
            .users()
            .filter(|user| user.organizations().contains(self.organization.id()))
        {
            let onlooker = Position::of(&user, self.snapshot, &self.tree);
            let gaining = [Level::BusinessUnit, Level::Division]
                .into_iter()
                .filter(|level| gains(&onlooker, *level));
            for level in gaining {
                if let Some(right) = lacking
                    .iter()
                    .find(|right| onlooker.level(**right) == level)
                {
                    return Err(beyond(format_args!(
                        "{right}, on records that would come within a unit's reach"
                    )));
                }
            }
        }
        Ok(())
    }

    /// The grants and shares of the identities that the user gains, and the denials of those lost.
    async fn permit_carried(
        &self,
        db: &impl Database,
        old: &Position<'_>,
        new: &Position<'_>,
    ) -> Result<()> {
        let short = self.short_of_all_records(db).await?;
        if short.is_empty() {
            return Ok(());
        }
        let crosses = self.organization.is_global()
            || self.snapshot.catalog().system_level() == SystemLevel::AnyOrganization;
        let needed = |carried: &Carried, right: Right<'_>| match &carried.organization {
            _ if carried.field.is_none() && new.field_limit(right) == Level::None => None,
            Some(other) if other != self.organization.id() => {
                (crosses && new.level(right) == Level::System).then_some(Level::System)
            }
            _ => Some(Level::Organization),
        };
        let lost: Vec<_> = old
            .identities
            .iter()
            .filter(|identity| !new.identities.contains(identity))
            .cloned()
            .collect();
        for denial in self.snapshot.carried_by(db, &lost, false).await? {
            refuse_short(&short, &denial, "denied", |right| needed(&denial, right))?;
        }
        for grant in self.snapshot.carried_by(db, &new.identities, true).await? {
            let is_gained = !old.identities.contains(&grant.recipient);
            let is_personal = matches!(grant.recipient, Recipient::User(_));
            let has_it_too = self.is_member() && self.own.identities.contains(&grant.recipient);
            refuse_short(&short, &grant, "granted", |right| {
                // A share counts only beside a level, so a first level wakes the shares of old identities.
                let counts = |who: &Position<'_>| {
                    !grant.is_share
                        || who.level(Right {
                            field: None,
                            ..right
                        }) > Level::None
                };
                let arrives = counts(new) && (is_gained || (!is_personal && !counts(old)));
                let is_held = has_it_too
                    && counts(&self.own)
                    && !self.is_barred_from(right)
                    && self.own.field_limit(right)
                        >= new.field_limit(right).min(Level::Organization);
                needed(&grant, right).filter(|_| arrives && !is_held)
            })?;
        }
        Ok(())
    }

    /// Deleting a user or a unit deletes its denials.
    async fn permit_dropping(&self, db: &impl Database, recipient: Recipient) -> Result<()> {
        let short = self.short_of_all_records(db).await?;
        for denial in self.snapshot.carried_by(db, &[recipient], false).await? {
            let abroad = self.organization.is_global().then_some(Level::System);
            let needed = self.is_here(&denial).then_some(Level::Organization);
            refuse_short(&short, &denial, "denied", |_| needed.or(abroad))?;
        }
        Ok(())
    }
}

fn refuse_short(
    short: &[(Right<'_>, Level)],
    carried: &Carried,
    how: &str,
    needed: impl Fn(Right<'_>) -> Option<Level>,
) -> Result<()> {
    let falls_short = |(right, held): &&(Right<'_>, Level)| {
        right.is_subject_of(carried) && needed(*right).is_some_and(|needed| *held < needed)
    };
    match short.iter().find(falls_short) {
        Some((right, _)) => Err(beyond(format_args!(
            "{right}, which is {how} to {} by entries or shares",
            carried.recipient
        ))),
        None => Ok(()),
    }
}
