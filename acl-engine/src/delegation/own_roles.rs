//! Editing a role changes what all its holders have, now and later. So a tenant may make of its own
//! roles only what it could give to a new member, and to each of those who hold them.

use uuid::Uuid;

use super::access::{AccessChange, EffectiveAccess};
use super::administrator::{GENERATED, missing};
use super::limit::DelegationLimit;
use super::{AdminChange, Administrator, ROLES};
use crate::error::{Error, Result};
use crate::model::directory::User;
use crate::model::entries::Recipient;
use crate::model::{Id, Role};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::Database;

impl Administrator {
    /// Returns the roles with their entities under their own names. Under another name, a level would
    /// count once it is written, but not in these checks.
    pub(super) async fn check_roles(
        &self,
        roles: &[Role],
        db: &impl Database,
    ) -> Result<Vec<Role>> {
        let (snapshot, is_bound) = (self.snapshot(), !self.holds(ROLES));
        let mut checked = Vec::<Role>::new();
        for role in roles {
            // Checked first, so that the answer does not tell whether a name is taken.
            let stored = self.role(role.name()).ok();
            // A rule may name a generated role that has since been deleted.
            let mut in_rules = snapshot.catalog().0.roles_in_rules.iter();
            let is_free = is_generated(role) && in_rules.all(|(name, _)| name != role.name());
            if is_bound && (role.organization().is_none() || stored.is_none() && !is_free) {
                return Err(shared_role());
            }
            if stored.is_none() && snapshot.role(role.name()).is_some() {
                return Err(missing("role"));
            }
            role.organization()
                .map(|id| self.organization(id))
                .transpose()?;
            let is_new = |name: &&str| roles.iter().any(|role| role.name() == *name);
            for name in role.includes().filter(|name| !is_new(name)) {
                self.named_role(name)?;
            }
            if checked.iter().any(|other| other.name() == role.name()) {
                return Err(Error::invalid("A role is given twice."));
            }
            checked.push(role.checked(snapshot.catalog(), stored)?);
        }
        if !is_bound {
            return Ok(checked);
        }
        let after = AdminChange::PutRoles(checked.clone()).applied_to(snapshot);
        for role in &checked {
            let limit = self
                .limit_in(role.organization().ok_or_else(shared_role)?, db)
                .await?;
            let newcomer = |roles: &[&str]| newcomer(&after, limit.organization, roles);
            let as_new_member = (newcomer(&[])?, newcomer(&[role.name()])?);
            let mut changes = holders(&limit, &after, role.name())?;
            changes.push(as_new_member);
            check_each(&limit, &changes, db).await?;
        }
        Ok(checked)
    }

    pub(super) async fn check_deleting_role(&self, name: &str, db: &impl Database) -> Result<()> {
        let role = self.role(name)?;
        if self.holds(ROLES) {
            return Ok(());
        }
        let limit = self
            .limit_in(role.organization().ok_or_else(shared_role)?, db)
            .await?;
        let after = AdminChange::DeleteRole(name.to_owned()).applied_to(self.snapshot());
        check_each(&limit, &holders(&limit, &after, name)?, db).await
    }
}

/// Each member who holds the role, and someone who holds nothing else. The latter stands for those
/// whom the app vouches for, since the directory does not know them.
fn holders(limit: &DelegationLimit<'_>, after: &Snapshot, name: &str) -> Result<Vec<AccessChange>> {
    let (before, organization) = (limit.snapshot, limit.organization);
    if before.role(name).is_none() {
        return Ok(Vec::new());
    }
    let left = Vec::from_iter(after.role(name).map(Role::name));
    let mut changes = vec![(
        newcomer(before, organization, &[name])?,
        newcomer(after, organization, &left)?,
    )];
    // A vouched editor is no member of the directory, and their other roles may close a field.
    if limit.is_member() && limit.own.viewer.is_vouched() {
        let others = Vec::from_iter(limit.own.viewer.roles().filter(|held| *held != name));
        changes.push((
            newcomer(before, organization, &[&others[..], &[name]].concat())?,
            newcomer(after, organization, &[others, left.clone()].concat())?,
        ));
    }
    let role = Recipient::role(name);
    for old in EffectiveAccess::members(before, organization) {
        let Some(new) = EffectiveAccess::of_member(after, old.viewer.user(), organization) else {
            continue;
        };
        if old.identities.contains(&role) {
            // The role stays when their others go, so what it reaches from their units counts alone.
            let only = |who: &EffectiveAccess, roles: &[&str]| {
                (who.viewer.clone().with_roles(roles)).map(EffectiveAccess::new)
            };
            changes.push((only(&old, &[name])?, only(&new, &left)?));
        } else if old.identities == new.identities {
            // Others are touched only if the change ends a stored cycle, whose includes then count.
            continue;
        }
        changes.push((old, new));
    }
    Ok(changes)
}

/// Someone in no unit, who owns nothing and holds only `roles`.
pub(super) fn newcomer(
    snapshot: &Snapshot,
    organization: &Id,
    roles: &[&str],
) -> Result<EffectiveAccess> {
    let user = Id::from(Uuid::new_v4());
    let member = User::new(&user);
    let access = EffectiveAccess::as_if_member(snapshot, &member, organization)?;
    access.viewer.with_roles(roles).map(EffectiveAccess::new)
}

async fn check_each(
    limit: &DelegationLimit<'_>,
    changes: &[AccessChange],
    db: &impl Database,
) -> Result<()> {
    for (old, new) in changes {
        limit.check_levels(old, new)?;
    }
    let stored = limit.stored_grants(changes, db).await?;
    for (old, new) in changes {
        let lifted = (stored.denials.iter()).filter(|denial| old.loses(&denial.recipient, new));
        limit.check_lifted(&Vec::from_iter(lifted.cloned()), new)?;
        limit.check_grants(&stored.grants, old, new)?;
        limit.check_conditions(old, new, &stored)?;
    }
    Ok(())
}

fn is_generated(role: &Role) -> bool {
    let random = role.name().strip_prefix(GENERATED);
    random
        .is_some_and(|random| Uuid::try_parse(random).is_ok_and(|uuid| uuid.get_version_num() == 4))
}

fn shared_role() -> Error {
    Error::denied(format!(
        "Without the action {ROLES}, only an organization's own roles can be changed, and a new one gets a generated name."
    ))
}
