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
    /// These users, and the members of these organizations.
    Directory {
        users: BTreeSet<Id>,
        organizations: BTreeSet<Id>,
    },
}

impl Reach {
    pub(super) fn of(change: &AdminChange, snapshot: &Snapshot) -> Self {
        use AdminChange::*;
        let (mut users, mut organizations) = (BTreeSet::new(), BTreeSet::new());
        let organization_of = |unit: &Id| Some(snapshot.unit(unit)?.organization().clone());
        // Whoever reaches a unit that a user joins or leaves, gains or loses that user's records.
        let mut place = |user: &Id, units: &[Id]| {
            let stored = snapshot.user(user);
            let before = BTreeSet::from_iter(stored.iter().flat_map(User::units));
            let after = BTreeSet::from_iter(units);
            let moved = before.symmetric_difference(&after);
            organizations.extend(moved.filter_map(|unit| organization_of(unit)));
            users.insert(user.clone());
        };
        match change {
            PutRoles(roles) => {
                return Self::Roles(roles.iter().map(|it| it.name().into()).collect());
            }
            DeleteRole(name) => return Self::Roles([name.clone()].into()),
            PutUser(user) => place(user.id(), user.units()),
            PutUsers(all) => all.iter().for_each(|user| place(user.id(), user.units())),
            DeleteUser(id) => place(id, &[]),
            PutOrganization(organization) => organizations.extend([organization.id().clone()]),
            DeleteOrganization(id) => organizations.extend([id.clone()]),
            PutUnit(unit) => organizations.extend([unit.organization().clone()]),
            DeleteUnit(id) => organizations.extend(organization_of(id)),
            AddEntry(..) | RemoveEntry(..) | SwapEntries(..) => {}
        }
        Self::Directory {
            users,
            organizations,
        }
    }

    fn may_cover(&self, user: &Id, organization: &Id) -> bool {
        match self {
            Self::Roles(_) => true,
            Self::Directory {
                users,
                organizations,
            } => users.contains(user) || organizations.contains(organization),
        }
    }

    fn covers(&self, viewers: &[Option<Viewer>; 2]) -> bool {
        let mut viewers = viewers.iter().flatten();
        match self {
            Self::Roles(names) => viewers.any(|one| one.roles().any(|name| names.contains(name))),
            Self::Directory { .. } => viewers.next().is_some(),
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
    let [before, after] = states.each_ref().map(|state| &state.0.directory.users);
    let mut alike = HashMap::<(&Id, Likeness), Vec<Id>>::default();
    let stored = before.iter().map(|user| (user, None));
    let added = after
        .iter()
        .filter(|_| matches!(reach, Reach::Directory { .. }));
    let added = added.map(|user| (user, Some(before)));
    for (user, listed) in stored.chain(added) {
        let is_touched =
            |id: &&Id| reach.may_cover(&user.id, id) && author.is_none_or(|author| author.sees(id));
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
