//! A change can touch a million users, but few of them differ in anything that a level reads. This
//! finds who may be affected, and puts those who are alike into one group.

use std::collections::{BTreeMap, BTreeSet};

use uuid::Uuid;

use crate::delegation::access::EffectiveAccess;
use crate::delegation::{AdminChange, Administrator};
use crate::model::Id;
use crate::model::directory::{UnitSpan, User};
use crate::model::hashed::HashMap;
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;

/// Who can be affected by a change.
pub(super) enum Reach {
    /// The holders of these roles. The directory stays as it is.
    Roles(BTreeSet<String>),
    /// The members of these organizations.
    Organizations(BTreeSet<Id>),
}

impl Reach {
    pub(super) fn of(change: &AdminChange, snapshot: &Snapshot) -> Self {
        use AdminChange::*;
        // Whoever reaches a user's units reaches their records, also where they are no member.
        let around = |user: &User| {
            let units = user.units().iter().filter_map(|id| snapshot.unit(id));
            let of_units = units.map(|unit| unit.organization());
            Vec::from_iter(of_units.chain(user.organizations()).cloned())
        };
        let stored = |id: &Id| snapshot.user(id).as_ref().map(around).unwrap_or_default();
        let organizations = match change {
            PutRoles(roles) => {
                return Self::Roles(roles.iter().map(|it| it.name().into()).collect());
            }
            DeleteRole(name) => return Self::Roles([name.clone()].into()),
            PutOrganization(organization) => vec![organization.id().clone()],
            DeleteOrganization(id) => vec![id.clone()],
            PutUnit(unit) => vec![unit.organization().clone()],
            DeleteUnit(id) => Vec::from_iter(snapshot.unit(id).map(|it| it.organization().clone())),
            PutUser(user) => [around(user), stored(user.id())].concat(),
            PutUsers(users) => (users.iter())
                .flat_map(|user| [around(user), stored(user.id())].concat())
                .collect(),
            DeleteUser(id) => stored(id),
            AddEntry(..) | RemoveEntry(..) | SwapEntries(..) => Vec::new(),
        };
        Self::Organizations(organizations.into_iter().collect())
    }

    fn covers(&self, viewers: &[Option<Viewer>; 2]) -> bool {
        let mut viewers = viewers.iter().flatten();
        match self {
            Self::Roles(names) => viewers.any(|one| one.roles().any(|name| names.contains(name))),
            Self::Organizations(_) => viewers.next().is_some(),
        }
    }
}

/// Someone before the change and after it. None where they cannot work in the organization.
pub(super) type Sides = [Option<EffectiveAccess>; 2];

/// Users of one organization who have the same roles and units, both before and after.
pub(super) struct Group {
    pub(super) organization: Id,
    /// In order, and never empty.
    pub(super) users: Vec<Id>,
}

pub(super) fn sides(states: &[Snapshot; 2], user: &Id, organization: &Id) -> Sides {
    viewers(states, user, organization).map(|viewer| viewer.map(EffectiveAccess::new))
}

fn viewers(states: &[Snapshot; 2], user: &Id, organization: &Id) -> [Option<Viewer>; 2] {
    (states.each_ref()).map(|state| state.viewer(user, organization).ok())
}

pub(super) fn groups(
    states: &[Snapshot; 2],
    reach: &Reach,
    author: Option<&Administrator>,
) -> Vec<Group> {
    type Likeness = [Option<(Vec<String>, Vec<UnitSpan>)>; 2];
    let is_touched = |id: &&Id| match reach {
        Reach::Organizations(ids) if !ids.contains(*id) => false,
        _ => author.is_none_or(|author| author.sees(id)),
    };
    let [before, after] = states.each_ref().map(|state| &state.0.directory.users);
    let mut alike = HashMap::<(&Id, Likeness), Vec<Id>>::default();
    let stored = before.iter().map(|user| (user, None));
    let added = after
        .iter()
        .filter(|_| matches!(reach, Reach::Organizations(_)));
    let added = added.map(|user| (user, Some(before)));
    for (user, listed) in stored.chain(added) {
        for organization in user.memberships.organizations.iter().filter(is_touched) {
            let earlier = listed.and_then(|users| users.get(user.id.borrowed()));
            if earlier.is_some_and(|earlier| earlier.is_member_of(organization)) {
                continue;
            }
            let viewers = viewers(states, &user.id, organization);
            if reach.covers(&viewers) {
                let likeness = viewers.map(|viewer| {
                    viewer.map(|it| (it.roles().map(str::to_owned).collect(), it.units().to_vec()))
                });
                alike
                    .entry((organization, likeness))
                    .or_default()
                    .push(user.id.clone());
            }
        }
    }
    // By their first users, so that the same change always gives the same preview.
    let mut groups = BTreeMap::new();
    for ((organization, _), mut users) in alike {
        users.sort_unstable();
        let organization = organization.clone();
        groups.insert(
            (organization.clone(), users[0].clone()),
            Group {
                organization,
                users,
            },
        );
    }
    groups.into_values().collect()
}

/// Each role that is changed or includes one that is, with someone who holds only that.
pub(super) fn role_holders(
    states: &[Snapshot; 2],
    reach: &Reach,
    author: Option<&Administrator>,
) -> Vec<(String, Sides)> {
    let Reach::Roles(_) = reach else {
        return Vec::new();
    };
    let nobody = Id::from(Uuid::nil());
    let anywhere = states[0].catalog().single_organization().unwrap_or(&nobody);
    let all = states.iter().flat_map(Snapshot::roles);
    let all = BTreeMap::from_iter(all.map(|role| (role.name(), role.organization())));
    let mut holders = Vec::new();
    for (name, own) in all {
        let holder =
            |state: &Snapshot| state.vouched_viewer(&nobody, own.unwrap_or(anywhere), [name]);
        let viewers = states.each_ref().map(|state| holder(state).ok());
        let is_seen = own.zip(author).is_none_or(|(own, author)| author.sees(own));
        if is_seen && reach.covers(&viewers) {
            holders.push((
                name.to_owned(),
                viewers.map(|it| it.map(EffectiveAccess::new)),
            ));
        }
    }
    holders
}
