//! Counting who administers what.

use std::collections::BTreeSet;

use acl_engine::{Id, Snapshot, User};

use super::Change;
use crate::admin::{ROLES, USERS};

/// A duty that, once somebody has it, somebody must keep.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Post {
    Roles,
    AllUsers,
    UsersOf(Id),
}

/// The posts that `users` fill, after `change` if there is one.
pub(super) fn posts(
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
