//! A snapshot holds every tenant. An administrator must see only their own, unless it is global.

use std::sync::Arc;

use uuid::Uuid;

use crate::config::{RoleFiles, RoleImport};
use crate::error::{Error, ErrorKind, Result};
use crate::model::directory::{Directory, Organization, Unit, User};
use crate::model::entity::RecordRef;
use crate::model::{Id, Level, Page, Paging, Role};
use crate::policy::catalog::AclTarget;
use crate::policy::roles::{CompiledRole, Roles};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
#[cfg(feature = "postgres")]
use crate::postgres::{connection::Database, rows::change_log::Change};

/// How the name of a role from [`Administrator::new_own_role`] starts.
pub(super) const GENERATED: &str = "OWN_";

/// The directory as one viewer may see it. What is in another organization is
/// [`NotFound`](ErrorKind::NotFound), like what does not exist.
///
/// Reading checks no action, so guard the handler with one.
#[derive(Clone, Debug)]
pub struct Administrator {
    viewer: Viewer,
}

impl Administrator {
    /// The view from the organization that `viewer` works in.
    pub fn new(viewer: Viewer) -> Self {
        Self { viewer }
    }

    /// Who is looking.
    pub fn viewer(&self) -> &Viewer {
        &self.viewer
    }

    /// The whole snapshot, with the other organizations.
    pub fn snapshot(&self) -> &Snapshot {
        self.viewer.snapshot()
    }

    /// Whether they hold an action. Nobody holds one that is not declared.
    pub fn holds(&self, action: &str) -> bool {
        self.viewer
            .explain(action, ())
            .is_ok_and(|explanation| explanation.is_granted())
    }

    /// The one organization that they see; none if they see all. Only the global mark decides:
    /// `SystemLevel::AnyOrganization` widens a level on records, and not who is administered.
    pub fn confined_to(&self) -> Option<&Id> {
        // A viewer that has expired may have lost the mark, and is confined like any other.
        let sees_all = self.viewer.works_globally() && self.viewer.require_current().is_ok();
        (!sees_all).then_some(self.viewer.organization())
    }

    /// Whether they see what is in this organization.
    pub fn sees(&self, organization: &Id) -> bool {
        self.confined_to().is_none_or(|own| own == organization)
    }

    /// Whether the record is unowned, common, or in an organization that they see.
    pub fn sees_record(&self, record: &RecordRef) -> bool {
        let entity = self.snapshot().catalog().entity(record.entity());
        self.confined_to()
            .is_none_or(|own| record.organization() == Some(own))
            || entity.is_ok_and(|entity| {
                !entity.has_boundary()
                    || (entity.has_common_records() && record.organization().is_none())
            })
    }

    /// The id, owner and organization of a stored record. If the entity's ids repeat in each
    /// organization, the record is looked for in `organization`.
    #[cfg(feature = "postgres")]
    pub async fn record(
        &self,
        db: &impl Database,
        entity: &str,
        id: impl Into<Id>,
        organization: &Id,
    ) -> Result<RecordRef> {
        self.viewer.require_current()?;
        let wanted = RecordRef::new(entity, id).with_organization(organization);
        match self.snapshot().stored_reference(db, &wanted).await {
            Ok(record) if self.sees_record(&record) => Ok(record),
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => Err(missing("record")),
        }
    }

    /// The organization with this id.
    pub fn organization(&self, id: impl Into<Id>) -> Result<&Organization> {
        self.viewer.require_current()?;
        let found = self.snapshot().organization(id);
        found
            .filter(|found| self.sees(found.id()))
            .ok_or_else(|| missing("organization"))
    }

    /// The unit with this id.
    pub fn unit(&self, id: impl Into<Id>) -> Result<&Unit> {
        self.viewer.require_current()?;
        let found = self.snapshot().unit(id);
        found
            .filter(|unit| self.sees(unit.organization()))
            .ok_or_else(|| missing("unit"))
    }

    /// The unit above, as checks see it: they ignore a stored link that is broken or in a cycle.
    pub fn unit_above(&self, unit: &Unit) -> Option<&Unit> {
        let units = &self.viewer.directory().units;
        let above = units.at(units.parent(units.slot(unit.id().borrowed())?)?)?;
        self.sees(above.organization()).then_some(above)
    }

    /// The user with this id, without what they have in organizations that are not seen.
    pub fn user(&self, id: impl Into<Id>) -> Result<User> {
        self.viewer.require_current()?;
        let is_seen = |user: &User| {
            self.confined_to()
                .is_none_or(|own| user.organizations().contains(own))
        };
        let user = self.snapshot().user(id).filter(is_seen);
        user.map(|user| self.visible_part(&user))
            .ok_or_else(|| missing("user"))
    }

    /// One page of [`Snapshot::find_users`], with each user as [`user`](Self::user) gives them.
    pub fn users(&self, search: &str, paging: Paging) -> Page<User> {
        self.snapshot()
            .find_users(self.confined_to(), search, paging)
            .map(|user| self.visible_part(&user))
    }

    /// The role with this name, if it is shared or the own role of an organization that they see.
    pub fn role(&self, name: &str) -> Result<&Role> {
        let found = self.snapshot().role(name);
        found
            .filter(|role| self.sees_role(role))
            .ok_or_else(|| missing("role"))
    }

    /// The roles that they see, by name.
    pub fn roles(&self) -> impl Iterator<Item = &Role> {
        let all = self
            .snapshot()
            .0
            .roles
            .iter()
            .map(|compiled| &compiled.role);
        let mut seen = Vec::from_iter(all.filter(|role| self.sees_role(role)));
        seen.sort_unstable_by_key(|role| role.name());
        seen.into_iter()
    }

    pub(super) fn sees_role(&self, role: &Role) -> bool {
        role.organization().is_none_or(|id| self.sees(id))
    }

    /// `role` without its includes of roles that they do not see. Only plain SQL can store those, and
    /// they count for nothing.
    pub fn visible_role(&self, role: &Role) -> Role {
        let hidden = role.includes().filter(|name| self.role(name).is_err());
        hidden.fold(role.clone(), Role::without_include)
    }

    /// [`RoleFiles::plan`] as if there were no other roles and organizations than those that they see.
    pub fn plan_import(&self, files: &RoleFiles) -> Result<RoleImport> {
        let (snapshot, Some(own)) = (self.snapshot(), self.confined_to()) else {
            return files.plan(self.snapshot());
        };
        let compile = |role| CompiledRole::new(self.visible_role(role), snapshot.catalog());
        let mut seen = (*snapshot.0).clone();
        seen.roles = Arc::new(Roles::default().replacing([], self.roles().map(compile).collect()));
        seen.directory = Directory::default();
        if let Some(own) = snapshot.organization(own) {
            seen.directory.set_organization(own.clone());
        }
        files.plan(&Snapshot(Arc::new(seen)))
    }

    /// An empty own role of `organization`, under a random name. A tenant must make its roles this
    /// way: a name of its choice could be one that the app's code tests for, and would show whether
    /// another tenant has it.
    pub fn new_own_role(
        &self,
        organization: impl Into<Id>,
        label: impl Into<String>,
    ) -> Result<Role> {
        let name = format!("{GENERATED}{}", Uuid::new_v4().simple());
        let organization = self.organization(organization)?.id();
        Ok(Role::new(name)
            .with_label(label)
            .with_organization(organization))
    }

    /// A [new own role](Self::new_own_role) that gives what `model` gives, as far as an own role can:
    /// defaults are written out, and `system` on an owned entity becomes `organization`. Entries, shares
    /// and rules that name `model` do not pass to the copy.
    pub fn copy_as_own_role(
        &self,
        model: &Role,
        organization: impl Into<Id>,
        label: impl Into<String>,
    ) -> Result<Role> {
        let catalog = self.snapshot().catalog();
        let mut copy = self.new_own_role(organization, label)?;
        copy.includes = self.visible_role(model).includes;
        for entity in catalog.entities() {
            let (name, ownership) = (entity.name(), entity.ownership());
            let lowered = |level: Level| match ownership.has_organization() {
                _ if !model.allows(ownership, level) => Level::None,
                true => level.min(Level::Organization),
                false => level,
            };
            for &permission in entity.permissions() {
                let level = model.effective_level(entity, permission);
                if level > Level::None {
                    copy = copy.with_level(name, permission, lowered(level));
                }
                for field in entity.protected_columns().map(|column| column.name()) {
                    let set = model.field_level(name, field, permission);
                    if let Some(level) = set.filter(|_| permission.check_on_field().is_ok()) {
                        copy = copy.with_field_level(name, field, permission, lowered(level));
                    }
                }
            }
        }
        let actions = (catalog.acls())
            .filter(|acl| *acl.target() == AclTarget::Action && model.grants_action(acl.id()));
        Ok(actions.fold(copy, |copy, acl| copy.with_action(acl.id())))
    }

    /// One page of the [log of changes](Snapshot::changes), as far as they may see it.
    #[cfg(feature = "postgres")]
    pub async fn changes(&self, db: &impl Database, paging: Paging) -> Result<Page<Change>> {
        self.require_open_log()?;
        self.snapshot()
            .changes(db, self.confined_to(), paging)
            .await
    }

    /// The change with this [id](Change::id), if [`changes`](Self::changes) lists it.
    #[cfg(feature = "postgres")]
    pub async fn change(&self, db: &impl Database, id: i64) -> Result<Change> {
        self.require_open_log()?;
        let found =
            self.snapshot()
                .changes_among(db, self.confined_to(), Some(id), Paging::new(1, 1)?);
        found
            .await?
            .into_items()
            .pop()
            .ok_or_else(|| missing("change"))
    }

    #[cfg(feature = "postgres")]
    fn require_open_log(&self) -> Result<()> {
        // A global organization's log tells of every tenant, and the app's word alone opens none of them.
        let own = self
            .confined_to()
            .and_then(|id| self.snapshot().organization(id));
        if own.is_some_and(Organization::is_global) {
            return Err(Error::denied(
                "The log of a global organization is only for its members in the directory.",
            ));
        }
        Ok(())
    }

    /// Whether the user has no membership or unit elsewhere, so that their name, their roles everywhere, being
    /// enabled and deletion are this administrator's to decide.
    pub fn has_sole_say_over(&self, user: &Id) -> bool {
        self.snapshot().user(user).is_none_or(|user| {
            user.organizations().iter().all(|id| self.sees(id))
                && user.units().iter().all(|id| self.unit(id).is_ok())
        })
    }

    pub(super) fn visible_part(&self, user: &User) -> User {
        let part = User::new(user.id())
            .with_name(user.name())
            .with_enabled(user.is_enabled());
        // Plain SQL can give an own role everywhere, and its name is still its tenant's to know.
        let roles = user.roles().iter().filter(|name| self.role(name).is_ok());
        let part = roles.fold(part, User::with_role);
        let part = self.copy_placement(user, part, true);
        self.snapshot().id_normalizer().user(part)
    }

    /// Adds to `to` the memberships, their roles, the units and the preference of `from`: those that the
    /// administrator sees if `seen`, and otherwise those that they do not.
    pub(super) fn copy_placement(&self, from: &User, to: User, seen: bool) -> User {
        let is_copied = |id: &&Id| self.sees(id) == seen;
        let organizations = from.organizations().iter().filter(is_copied);
        let preferred = from.preferred_organization().filter(is_copied);
        let units = (from.units().iter()).filter(|id| self.unit(*id).is_ok() == seen);
        let to = organizations.fold(to, User::with_organization);
        let roles = from.membership_roles().filter(|(id, _)| is_copied(id));
        let to = roles.fold(to, |to, (id, role)| to.with_role_in(id, role));
        let to = preferred
            .into_iter()
            .fold(to, User::with_preferred_organization);
        units.fold(to, User::with_unit)
    }
}

/// What is in another organization gets the same error, so that ids cannot be probed.
pub(super) fn missing(noun: &str) -> Error {
    Error::new(ErrorKind::NotFound, format!("There is no such {noun}."))
}
