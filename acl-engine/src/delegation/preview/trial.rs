//! The rules of delegation leave some refusals to the write, which a preview never makes. This finds
//! them on the snapshot, so that nobody is shown the effects of a change that cannot be saved.

use crate::delegation::AdminChange;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Role;
use crate::model::directory::{Unit, User};
use crate::policy::snapshot::Snapshot;

/// The snapshot as it would be after `change`.
pub(super) fn tried(change: &AdminChange, before: &Snapshot) -> Result<Snapshot> {
    use AdminChange::*;
    let catalog = before.catalog();
    let require_no_unit = |is_left: &dyn Fn(&Unit) -> bool, message: &str| match before
        .0
        .directory
        .units
        .iter()
        .any(is_left)
    {
        true => Err(Error::new(ErrorKind::Conflict, message)),
        false => Ok(()),
    };
    match change {
        PutRoles(roles) => return with_roles(roles, before),
        PutOrganization(organization) => {
            organization.check()?;
            catalog.allow_organization(organization.id())?;
        }
        DeleteOrganization(id) if catalog.single_organization() == Some(id) => {
            return Err(Error::invalid(
                "The app's single organization cannot be deleted.",
            ));
        }
        DeleteOrganization(id) => require_no_unit(
            &|unit| unit.organization() == id,
            "The organization still has units. Delete them first.",
        )?,
        PutUnit(unit) => unit.check()?,
        DeleteUnit(id) => require_no_unit(
            &|unit| unit.parent() == Some(id) && unit.id() != id,
            "The unit still has units below it. Move or delete them first.",
        )?,
        PutUser(user) => user.check()?,
        PutUsers(users) => users.iter().try_for_each(User::check)?,
        _ => {}
    }
    let after = change.applied_to(before);
    let [old, new] = [before, &after].map(|state| state.0.directory.units.problems());
    match new.iter().find(|problem| !old.contains(problem)) {
        Some(problem) if matches!(change, PutUnit(_)) => Err(Error::invalid(problem)),
        _ => Ok(after),
    }
}

fn with_roles(roles: &[Role], before: &Snapshot) -> Result<Snapshot> {
    let checked =
        (roles.iter()).map(|role| role.checked(before.catalog(), before.role(role.name())));
    let after = AdminChange::PutRoles(checked.collect::<Result<_>>()?).applied_to(before);
    let is_written = |name: &str| roles.iter().any(|role| role.name() == name);
    let broken = (after.0.roles.broken_includes()).find(|(name, _)| is_written(name));
    match broken {
        Some((_, problem)) => Err(Error::invalid(problem)),
        None => Ok(after),
    }
}
