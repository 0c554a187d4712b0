//! A stream or a job can keep its viewer after the viewer's snapshot has expired. It may then go on
//! only while the store's latest snapshot still gives it everything that its own does.

use std::future::pending;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::{Profile, Viewer};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entries::{Entry, Recipient};
use crate::model::hashed::HashSet;
use crate::model::{Id, Level, Ownership};
use crate::policy::catalog::AclTarget;
use crate::policy::snapshot::{Snapshot, SnapshotData};

/// All that a viewer's decisions take from its snapshot.
#[derive(PartialEq)]
struct Rights<'a> {
    grants: Grants<'a>,
    /// The owners that each of its levels reaches. They change when other users and units move.
    owners: HashSet<(Ownership, Level, &'a Id)>,
}

/// Any change here counts as a loss, since even a new role can bring a denying entry with it.
#[derive(PartialEq)]
struct Grants<'a> {
    identities: Vec<Recipient>,
    /// An administrator in a global organization sees all the others.
    works_globally: bool,
    /// The user's own roles, which `identities` does not list after [`Viewer::with_roles`].
    stored_roles: Vec<&'a str>,
    /// For each permission of each entity, and for each protected field.
    levels: Vec<(Ownership, Option<Level>)>,
    actions: Vec<&'a str>,
    /// Those that name one of `identities`, each with its entity and field.
    class_entries: Vec<(&'a str, Option<&'a str>, &'a Entry)>,
}

impl<'a> Rights<'a> {
    fn of(viewer: &'a Viewer) -> Self {
        let grants = Grants::of(viewer);
        let by_owner: HashSet<(Ownership, Level)> = (grants.levels.iter())
            .filter_map(|(ownership, level)| Some((*ownership, (*level)?)))
            .filter(|(_, level)| Level::None < *level && *level < Level::Organization)
            .collect();
        let owners = by_owner.into_iter().flat_map(|(ownership, level)| {
            let reached = viewer.reached_owners(ownership, level).into_iter();
            reached.map(move |owner| (ownership, level, owner))
        });
        Self {
            owners: owners.collect(),
            grants,
        }
    }
}

impl<'a> Grants<'a> {
    fn of(viewer: &'a Viewer) -> Self {
        let (catalog, identities) = (viewer.catalog(), viewer.identities());
        let mut levels = Vec::new();
        for class in &catalog.0.classes {
            for offer in &class.offers {
                let of_fields = (class.definition.protected_columns())
                    .map(|column| viewer.field_level(class, offer, column.name()));
                for level in of_fields.chain([Some(viewer.held_level(class, offer))]) {
                    let acting = level.map(|level| viewer.acting_level(class, level));
                    levels.push((class.definition.ownership(), acting));
                }
            }
        }
        let actions = (catalog.acls())
            .filter(|acl| *acl.target() == AclTarget::Action)
            .map(|acl| acl.id())
            .filter(|id| viewer.compiled_roles().any(|role| role.grants(id)));
        let mut class_entries = Vec::new();
        for (entity, lists) in viewer.snapshot.0.class_entries.iter() {
            let own = (lists.iter()).filter(|(_, entry)| identities.contains(entry.recipient()));
            class_entries.extend(own.map(|(field, entry)| (entity.as_str(), field, entry)));
        }
        Self {
            stored_roles: (viewer.member().filter(|_| !viewer.is_vouched()).into_iter())
                .flat_map(|member| member.memberships.given_roles(viewer.organization()))
                .collect(),
            works_globally: viewer.works_globally(),
            actions: actions.collect(),
            identities,
            levels,
            class_entries,
        }
    }
}

/// The viewers of one snapshot that have lost nothing in a later one. Comparing lists every owner
/// that the viewer reaches, so the result is cached until the next snapshot.
#[derive(Default)]
pub(crate) struct UnchangedViewers(Mutex<ComparisonCache>);

#[derive(Default)]
struct ComparisonCache {
    later: Weak<SnapshotData>,
    /// By user, organization and profile.
    viewers: HashSet<(Id, Id, Profile)>,
}

impl UnchangedViewers {
    fn in_snapshot(&self, later: &Snapshot) -> MutexGuard<'_, ComparisonCache> {
        let mut compared = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if compared.later.as_ptr() != Arc::as_ptr(&later.0) {
            compared.later = Arc::downgrade(&later.0);
            compared.viewers.clear();
        }
        compared
    }
}

/// `kept` on the store's latest snapshot, unless it has lost something there.
#[cold]
pub(super) fn renew(kept: &Viewer) -> Result<Viewer> {
    let lease = &kept.snapshot.0.lease;
    let latest = lease.latest()?;
    let renewed = same_viewer_in(&latest, kept)?;
    if latest.0.lease.has_rights_of(lease) {
        return Ok(renewed);
    }
    let (user, organization) = (kept.user().clone(), kept.organization().clone());
    let key = (user, organization, kept.profile.clone());
    if !lease.unchanged.in_snapshot(&latest).viewers.contains(&key) {
        let (before, now) = (Rights::of(kept), Rights::of(&renewed));
        if before.grants != now.grants || !before.owners.is_subset(&now.owners) {
            return Err(outdated(kept));
        }
        lease.unchanged.in_snapshot(&latest).viewers.insert(key);
    }
    Ok(renewed)
}

pub(super) async fn next_change(kept: &Viewer) -> Result<Viewer> {
    let lease = &kept.snapshot.0.lease;
    let Some(mut changes) = lease.subscribe()? else {
        return pending().await;
    };
    let mut compared = kept.snapshot.clone();
    loop {
        let latest = lease.latest()?;
        if !latest.0.lease.has_rights_of(&compared.0.lease) {
            let renewed = same_viewer_in(&latest, kept)?;
            if Rights::of(kept) != Rights::of(&renewed) {
                return Ok(renewed);
            }
        }
        compared = latest;
        // Whether a change came or the lease ran out, the next round asks the store again.
        let _ = tokio::time::timeout(compared.0.lease.remaining(), changes.changed()).await;
    }
}

/// The viewer that the same identity gets on `snapshot`. One who acts as another gets none once the
/// rights of either have changed, since only a new check can tell whether they still may.
pub(crate) fn same_viewer_in(snapshot: &Snapshot, kept: &Viewer) -> Result<Viewer> {
    let (user, organization) = (kept.user(), kept.organization());
    let Some(own) = kept.profile.large() else {
        return snapshot.viewer(user, organization);
    };
    let places = own.named_roles.iter().flatten();
    let named = places.filter_map(|place| Some(kept.snapshot.0.roles.at(*place)?.role.name()));
    let mut viewer = match (&own.vouched, &own.named_roles) {
        (Some(_), _) => snapshot.vouch(user.clone(), organization.clone(), named)?,
        (None, Some(_)) => {
            (snapshot.viewer(user, organization)?.with_roles(named)).map_err(|_| outdated(kept))?
        }
        (None, None) => snapshot.viewer(user, organization)?,
    };
    viewer.profile.change(|new| {
        (new.group, new.kind) = (own.group.clone(), own.kind.clone());
        new.limit = own.limit.clone();
    });
    let Some(kept_actor) = kept.actor() else {
        return Ok(viewer);
    };
    let actor = same_viewer_in(snapshot, &kept_actor)?;
    // An actor who is a member of the other's organization was measured by what they hold there.
    let [had, has] = [&kept_actor, &actor].map(Viewer::everywhere);
    let is_same = had.iter().map(Grants::of).eq(has.iter().map(Grants::of));
    if !is_same || Grants::of(kept) != Grants::of(&viewer) {
        return Err(outdated(kept));
    }
    Ok(viewer.acted_by(actor))
}

/// Whether `after`, the same user on a changed snapshot, has other grants than `before`, or is near
/// more owners. Any level counts, since the user may hold it in another group or on the app's word.
pub(crate) fn gains_in(before: &Viewer, after: &Viewer) -> bool {
    let is_near_more = |(ownership, level)| {
        let had = HashSet::from_iter(before.reached_owners(ownership, level));
        (after.reached_owners(ownership, level).iter()).any(|owner| !had.contains(owner))
    };
    let mut reaches = [Ownership::User, Ownership::BusinessUnit]
        .into_iter()
        .flat_map(|ownership| {
            [Level::BusinessUnit, Level::Division].map(|level| (ownership, level))
        });
    Grants::of(before) != Grants::of(after) || reaches.any(is_near_more)
}

fn outdated(kept: &Viewer) -> Error {
    let message = format!(
        "the rights of the user {:?} have changed since this viewer was made: make a new one",
        kept.user()
    );
    Error::new(ErrorKind::NoViewer, message)
}
