//! A grant must not reach another tenant, and whether it overrides an owner depends on who is behind
//! its recipient. This answers both from the directory.

use std::collections::BTreeSet;

use super::GrantWrite;
use crate::error::{ErrorKind, Result};
use crate::model::directory::{CompactUser, Directory};
use crate::model::entries::Recipient;
use crate::model::{Id, Role};
use crate::policy::decision::PermissionCheck;
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::write::keyed_table::KeyedTable;

/// Whether `recipient` is in the record's organization, or in the viewer's if the record has none.
/// A shared role has holders everywhere, so it counts only on an owned record, whose organization
/// keeps the others out. From a global organization, an unowned record can be granted to anybody.
pub(super) fn is_inside(
    viewer: &Viewer,
    recipient: &Recipient,
    owned: bool,
    organization: Option<&Id>,
) -> bool {
    let organization = organization.unwrap_or(viewer.organization());
    let Directory { users, units, .. } = viewer.directory();
    match recipient {
        _ if !owned && viewer.works_globally() => true,
        Recipient::User(id) => {
            (users.get(id.borrowed())).is_some_and(|user| user.is_member_of(organization))
        }
        Recipient::Unit(id) => {
            (units.get(id.borrowed())).is_some_and(|unit| unit.organization() == organization)
        }
        Recipient::Role(name) => {
            owned || viewer.snapshot().role(name).and_then(Role::organization) == Some(organization)
        }
    }
}

/// The users whom an entry or share for `recipient` is for, enabled or not, each as a viewer in every
/// organization from which they may reach the record of `check`.
pub(super) fn reached_by(
    snapshot: &Snapshot,
    recipient: &Recipient,
    check: &PermissionCheck<'_>,
) -> Vec<Viewer> {
    let Directory { users, units, .. } = &snapshot.0.directory;
    let members: Vec<&CompactUser> = match recipient {
        Recipient::User(id) => users.get(id.borrowed()).into_iter().collect(),
        Recipient::Unit(id) => users
            .assigned_to(units.slot(id.borrowed()).into_iter())
            .collect(),
        Recipient::Role(name) => {
            let leading_to_it = snapshot.0.roles.including(name);
            let may_hold = |member: &&CompactUser| {
                let in_one = member.memberships.roles_in.iter().map(|(_, role)| role);
                let mut given = member.memberships.roles.iter().chain(in_one);
                given.any(|role| leading_to_it.contains(role.as_str()))
            };
            users.iter().filter(may_hold).collect()
        }
    };
    let holds_it = |viewer: &Viewer| match recipient {
        Recipient::Role(name) => viewer.roles().any(|held| held == name),
        Recipient::User(_) | Recipient::Unit(_) => true,
    };
    let viewers =
        (members.into_iter()).flat_map(|member| snapshot.viewers_for(member, None, check));
    viewers.filter(holds_it).collect()
}

impl GrantWrite<'_> {
    /// An organization's own role can be named only on that organization's records. Each recipient
    /// comes with its record's organization, if that has one.
    pub(super) async fn require_roles_at_home<'r>(
        &self,
        named: impl IntoIterator<Item = (&'r Recipient, Option<&'r Id>)>,
    ) -> Result<()> {
        let mut uses = BTreeSet::new();
        for (recipient, organization) in named {
            let (Recipient::Role(name), Some(id)) = (recipient, organization) else {
                continue;
            };
            // A viewer must not learn that another tenant has a role of this name.
            let known = (self.acting.viewer()).and_then(|viewer| viewer.snapshot().role(name));
            if known.is_some_and(|role| !role.is_available_in(id)) {
                return Err(KeyedTable::Role.missing(ErrorKind::Invalid, name));
            }
            uses.insert((name.as_str(), organization));
        }
        self.require_available(uses).await
    }
}
