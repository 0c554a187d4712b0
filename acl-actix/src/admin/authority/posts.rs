//! Counting who administers what, so that the last one stays.

use std::collections::BTreeSet;

use acl_engine::{Error, ErrorKind, Id, Result, Snapshot, User};

use super::{Administrator, Change};
use crate::admin::{ROLES, USERS};

/// A duty that, once somebody has it, somebody must keep.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Post {
    Roles,
    AllUsers,
    UsersOf(Id),
}

/// The posts that `users` fill, after `change` if there is one.
fn posts(
    snapshot: &Snapshot,
    users: impl IntoIterator<Item = User>,
    change: Option<&Change>,
) -> BTreeSet<Post> {
    let role = |name: &str| match change {
        Some(Change::PutRoles(roles)) => roles
            .iter()
            .find(|role| role.name() == name)
            .or(snapshot.role(name)),
        Some(Change::DeleteRole(deleted)) if deleted == name => None,
        _ => snapshot.role(name),
    };
    let organization = |id: &Id| match change {
        Some(Change::PutOrganization(changed)) if changed.id() == id => Some(changed),
        Some(Change::DeleteOrganization(deleted)) if deleted == id => None,
        _ => snapshot.organization(id),
    };
    let changed = |user: User| match change {
        Some(Change::PutUser(changed)) if changed.id() == user.id() => Some(changed.clone()),
        Some(Change::DeleteUser(deleted)) if deleted == user.id() => None,
        _ => Some(user),
    };
    let mut posts = BTreeSet::new();
    for user in users
        .into_iter()
        .filter_map(changed)
        .filter(User::is_enabled)
    {
        let holds = |action| {
            user.roles()
                .iter()
                .filter_map(|name| role(name))
                .any(|role| role.grants_action(action))
        };
        let (edits_roles, manages_users) = (holds(ROLES), holds(USERS));
        for organization in user.organizations().iter().filter_map(organization) {
            posts.extend(edits_roles.then_some(Post::Roles));
            posts.extend((manages_users && organization.is_global()).then_some(Post::AllUsers));
            posts.extend(manages_users.then(|| Post::UsersOf(organization.id().clone())));
        }
    }
    posts
}

pub(super) fn keep_last_administrator(
    administrator: &Administrator,
    change: &Change,
) -> Result<()> {
    let snapshot = administrator.snapshot();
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
    let oversees = administrator.confined_to().is_none() && administrator.holds(USERS);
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
