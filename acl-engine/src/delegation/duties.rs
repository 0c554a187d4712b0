//! A change that removes the last administrator would lock everybody out, so it is refused.

use std::collections::BTreeSet;

use super::{AdminChange, Administrator, ROLES, USERS};
use crate::error::{Error, ErrorKind, Result};
use crate::model::directory::User;
use crate::model::{Id, Role};
use crate::policy::snapshot::Snapshot;

/// A duty that, once somebody has it, somebody must keep.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum AdminDuty {
    Roles,
    AllUsers,
    UsersOf(Id),
}

fn duties(snapshot: &Snapshot, users: impl IntoIterator<Item = User>) -> BTreeSet<AdminDuty> {
    let mut duties = BTreeSet::new();
    for user in users.into_iter().filter(User::is_enabled) {
        for id in user.organizations() {
            let Some(viewer) = snapshot
                .would_be_viewer(user.id(), id)
                .filter(|one| !one.is_suspended())
            else {
                continue;
            };
            let holds = |action| viewer.compiled_roles().any(|role| role.grants(action));
            duties.extend(holds(ROLES).then_some(AdminDuty::Roles));
            if holds(USERS) {
                let is_global = Administrator::new(viewer).confined_to().is_none();
                duties.extend(is_global.then_some(AdminDuty::AllUsers));
                duties.insert(AdminDuty::UsersOf(id.clone()));
            }
        }
    }
    duties
}

/// Whether the role, or one that it includes, grants an action that makes a duty.
fn is_held_with_a_duty(snapshot: &Snapshot, name: &str) -> bool {
    let Some(home) = snapshot.role(name).map(Role::organization) else {
        return false;
    };
    // A shared role may bring a duty in any organization.
    home.is_none_or(|id| {
        let held = snapshot.roles_held([name], id);
        (held.iter()).any(|role| role.grants_action(USERS) || role.grants_action(ROLES))
    })
}

pub(super) fn keep_last_administrator(
    administrator: &Administrator,
    change: &AdminChange,
) -> Result<()> {
    use AdminChange::*;
    let before = administrator.snapshot();
    // Counting reads every user, so it is skipped where no duty can be lost.
    let may_lose_duty = match change {
        PutUser(user) => !duties(before, before.user(user.id())).is_empty(),
        PutUsers(users) => {
            !duties(before, users.iter().flat_map(|user| before.user(user.id()))).is_empty()
        }
        DeleteUser(id) => !duties(before, before.user(id)).is_empty(),
        PutRoles(roles) => roles
            .iter()
            .any(|role| is_held_with_a_duty(before, role.name())),
        DeleteRole(name) => is_held_with_a_duty(before, name),
        PutOrganization(_) | DeleteOrganization(_) => true,
        PutUnit(_) | DeleteUnit(_) | AddEntry(..) | RemoveEntry(..) | SwapEntries(..) => false,
    };
    if !may_lose_duty {
        return Ok(());
    }
    let after = change.applied_to(before);
    let [had, kept] = [before, &after].map(|snapshot| duties(snapshot, snapshot.users()));
    // An organization can do without its own administrator if a global one decides so.
    let oversees = administrator.confined_to().is_none() && administrator.holds(USERS);
    let mut lost = had.difference(&kept);
    let whom = match lost.find(|duty| !(oversees && matches!(duty, AdminDuty::UsersOf(_)))) {
        None => return Ok(()),
        Some(AdminDuty::Roles) => "who can edit roles",
        Some(AdminDuty::AllUsers) => "of a global organization",
        Some(AdminDuty::UsersOf(_)) => "of an organization",
    };
    Err(Error::new(
        ErrorKind::Conflict,
        format!("That would remove the last administrator {whom}. Appoint another first."),
    ))
}
