//! Support staff need to see what a customer sees. That must be no way to hold more than they could
//! have given the customer, nor to keep anything afterwards.

use std::borrow::Cow;
use std::sync::Arc;

use super::access::EffectiveAccess;
use super::limit::{DelegationLimit, StoredGrants};
use super::{AdminChange, IMPERSONATE};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entries::{Recipient, RecipientGrant};
use crate::policy::viewer::{Viewer, gains_in};
use crate::postgres::connection::Database;
use crate::postgres::rows::recipient_grants::{denials_to, grants_to};

/// `other`, with `actor` as the one who really asks. Both must come from one snapshot.
///
/// The actor needs the action [`IMPERSONATE`], in the other's organization or in a global one, and must
/// be able to give the other all their roles and units there. Decisions are then the other's, on
/// their own and shared records too. No write may give the actor anything, the log names both, and
/// it cannot be chained.
///
/// Where entries are stored in a database, this fails as [`ErrorKind::NeedsDatabase`]: call
/// [`act_as_in`].
pub fn act_as(actor: &Viewer, other: Viewer) -> Result<Viewer> {
    let mut limit = limit_of(actor, &other)?;
    let (snapshot, mut grants) = (actor.snapshot(), Vec::new());
    if snapshot.memory().is_some() {
        limit.denials = snapshot.recipient_grants(&limit.own.identities, false);
        grants = snapshot.recipient_grants(&roles_and_units(&other), true);
    } else if has_entries(actor) {
        let message = "acting as another user depends on stored entries: call `act_as_in`";
        return Err(Error::new(ErrorKind::NeedsDatabase, message));
    }
    require_givable(&limit, &other, grants)?;
    Ok(other.acted_by(actor.clone()))
}

/// As [`act_as`], with two round trips if the answer needs them.
pub async fn act_as_in(actor: &Viewer, db: &impl Database, other: Viewer) -> Result<Viewer> {
    let snapshot = actor.snapshot();
    if snapshot.memory().is_some() || !has_entries(actor) {
        return act_as(actor, other);
    }
    let mut limit = limit_of(actor, &other)?;
    limit.denials = denials_to(snapshot, db, &limit.own.identities).await?;
    let grants = grants_to(snapshot, db, &roles_and_units(&other)).await?;
    require_givable(&limit, &other, grants)?;
    Ok(other.acted_by(actor.clone()))
}

fn has_entries(viewer: &Viewer) -> bool {
    viewer
        .catalog()
        .entities()
        .any(|entity| entity.has_entries())
}

fn roles_and_units(viewer: &Viewer) -> Vec<Recipient> {
    let mut identities = viewer.identities();
    identities.retain(|one| !matches!(one, Recipient::User(_)));
    identities
}

/// What the actor could give in the other's organization, if they may act as anyone there.
fn limit_of<'a>(actor: &'a Viewer, other: &'a Viewer) -> Result<DelegationLimit<'a>> {
    if !Arc::ptr_eq(&actor.snapshot().0, &other.snapshot().0) {
        return Err(Error::configuration(
            "acting as another user needs two viewers of one snapshot",
        ));
    }
    let refusal = if actor.actor().is_some() || other.actor().is_some() {
        "it cannot be chained"
    } else if actor.is_limited() || actor.is_guest() {
        "a limited viewer or a guest cannot"
    } else if other.is_guest() {
        "a guest is no user"
    } else if actor.organization() != other.organization() && !actor.works_globally() {
        "they work in another organization"
    } else {
        actor.require(actor.catalog().acl(IMPERSONATE)?, ())?;
        return Ok(DelegationLimit::new(actor, other.organization()));
    };
    Err(Error::denied(format!(
        "acting as that user is denied: {refusal}"
    )))
}

fn require_givable(
    limit: &DelegationLimit<'_>,
    other: &Viewer,
    grants: Vec<RecipientGrant>,
) -> Result<()> {
    let unlimited = Viewer::unlimited(Cow::Borrowed(other)).into_owned();
    let (bare, whole) = (
        EffectiveAccess::outsider(&unlimited),
        EffectiveAccess::new(unlimited),
    );
    limit.check_levels(&bare, &whole)?;
    limit.check_grants(&grants, &bare, &whole)?;
    let denials = Vec::new();
    limit.check_conditions(&bare, &whole, &StoredGrants { denials, grants })
}

/// Refuses a change that `author` makes while someone acts as them, if that actor could gain by it.
pub(super) fn require_nothing_for_actor(author: &Viewer, change: &AdminChange) -> Result<()> {
    use AdminChange::*;
    let Some(actor) = author.actor() else {
        return Ok(());
    };
    let viewers = actor.everywhere();
    let is_actor = |recipient: Recipient| {
        viewers
            .iter()
            .any(|one| one.identities().contains(&recipient))
    };
    let names_actor = match change {
        PutUser(user) => user.id() == actor.user(),
        PutUsers(users) => users.iter().any(|user| user.id() == actor.user()),
        DeleteUser(id) => id == actor.user(),
        PutRoles(roles) => roles
            .iter()
            .any(|role| is_actor(Recipient::role(role.name()))),
        DeleteRole(name) => is_actor(Recipient::role(name)),
        AddEntry(_, entry) => is_actor(entry.recipient().clone()),
        // Which entries these move or remove is known only when they are written.
        RemoveEntry(..) | SwapEntries(..) => true,
        PutOrganization(one) => viewers.iter().any(|own| own.organization() == one.id()),
        DeleteOrganization(_) | PutUnit(_) | DeleteUnit(_) => false,
    };
    // Moving a user or a unit can bring their records within the actor's reach.
    let after = change.applied_to(author.snapshot());
    let gains = |before: &Viewer| {
        let [stored, changed] = [author.snapshot(), &after]
            .map(|snapshot| snapshot.would_be_viewer(before.user(), before.organization()));
        stored
            .zip(changed)
            .is_some_and(|(stored, changed)| gains_in(&stored, &changed))
    };
    if names_actor || viewers.iter().any(gains) {
        return Err(Error::denied(
            "That could give something to the user who is acting as you.",
        ));
    }
    Ok(())
}
