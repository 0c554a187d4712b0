//! Someone who leaves must lose their access, and their records must not be left without an owner.
//! Offboarding does both in one transaction, and only as its [`preview`] showed.
//!
//! It acts in the organization that the administrator works in, also if that is global.
//!
//! ```no_run
//! use acl_engine::delegation::offboarding::{self, Offboarding};
//! # async fn example(store: acl_engine::Store, viewer: acl_engine::Viewer) -> acl_engine::Result<()> {
//! let leaving = Offboarding::new("olaf", "sue");
//! let plan = offboarding::preview(&store, &viewer, &leaving).await?;
//! // Show the plan, and once it is confirmed:
//! offboarding::commit(&store, &viewer, &leaving, plan.fingerprint()).await?;
//! # Ok(()) }
//! ```

mod gains;
mod handover;
mod plan;
mod shares;

use serde_json::json;

pub use plan::{Departure, EntityPlan, Plan};

use super::commit::{lock, write};
use super::{AdminChange, Administrator, USERS};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Id;
use crate::model::directory::User;
use crate::model::entity::RecordRef;
use crate::model::entries::Recipient;
use crate::policy::viewer::{Viewer, same_viewer_in};
use crate::postgres::connection::Tx;
use crate::postgres::rows::change_log::Operation;
use crate::postgres::store::Store;
use handover::Handover;

/// Who leaves, and who gets their records.
#[derive(Clone, Debug)]
pub struct Offboarding {
    user: Id,
    successor: Id,
}

impl Offboarding {
    /// Both must be members of the organization that the administrator works in.
    pub fn new(user: impl Into<Id>, successor: impl Into<Id>) -> Self {
        Self {
            user: user.into(),
            successor: successor.into(),
        }
    }
}

/// What [`commit`] would do, or its refusal. It writes nothing and takes no lock.
pub async fn preview(store: &Store, author: &Viewer, offboarding: &Offboarding) -> Result<Plan> {
    let snapshot = store.snapshot()?;
    let administrator = Administrator::new(same_viewer_in(&snapshot, author)?);
    let mut client = store.client().await?;
    let reading = super::preview::begin(&snapshot, &mut client).await?;
    Ok(prepare(&administrator, &reading, offboarding, Locks::None)
        .await?
        .plan)
}

/// Hands the records over, ends the shares and the user's access, and logs all of it, or does nothing.
/// It is a [conflict](ErrorKind::Conflict) unless the plan still has this [fingerprint](Plan::fingerprint).
pub async fn commit(
    store: &Store,
    author: &Viewer,
    offboarding: &Offboarding,
    fingerprint: &str,
) -> Result<Plan> {
    let mut client = store.client().await?;
    let mut transaction = store.begin(&mut client).await?;
    let administrator = lock(store, &mut transaction, author).await?;
    let Prepared {
        plan,
        change,
        handover,
        shared,
    } = prepare(&administrator, &transaction, offboarding, Locks::Records).await?;
    if plan.fingerprint() != fingerprint {
        return Err(changed_meanwhile());
    }
    // First, since a level reaches the records through the units that their owner is about to leave.
    handover.write(&transaction).await?;
    let (author, user) = (administrator.viewer(), &handover.user);
    let mut grants = store.grants(&mut transaction).recorded_as(author);
    grants.unshare_all(&shared, &Recipient::user(user)).await?;
    write(store, &mut transaction, &administrator, change).await?;
    let total = |count: fn(&EntityPlan) -> u64| plan.entities().iter().map(count).sum::<u64>();
    let detail = json!({
        "organization": author.organization(),
        "successor": handover.successor,
        "handed_over": total(EntityPlan::handed_over),
        "left": total(|entity| entity.left().map(|(_, count)| count).sum()),
        "shares_ended": total(EntityPlan::shares_ended),
    });
    let mut manage = store.manage(&mut transaction).recorded_as(author);
    manage
        .log(Operation::Offboard, format!("user {user}"), detail)
        .await?;
    transaction.commit().await?;
    drop(client);
    store.refresh_after_commit().await;
    Ok(plan)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Locks {
    None,
    Records,
}

/// A plan, with what it takes to carry it out.
struct Prepared<'a> {
    plan: Plan,
    change: AdminChange,
    handover: Handover<'a>,
    /// The records whose shares end.
    shared: Vec<RecordRef>,
}

async fn prepare<'a>(
    administrator: &'a Administrator,
    transaction: &Tx<'_>,
    offboarding: &Offboarding,
    locks: Locks,
) -> Result<Prepared<'a>> {
    let viewer = administrator.viewer();
    // Before any id is looked up, so that only an administrator learns who exists.
    administrator.require_action(USERS)?;
    let user = member(administrator, &offboarding.user)?;
    let successor = member(administrator, &offboarding.successor)?;
    if successor.id() == user.id() || !successor.is_enabled() {
        return Err(Error::invalid(
            "The successor must be another user, and enabled.",
        ));
    }
    let (departure, departed) = depart(administrator, user.clone());
    let change = (administrator.approve(AdminChange::PutUser(departed), transaction)).await?;

    let mut plan = Plan::new(departure);
    let mut handover = Handover::new(viewer, user.id(), successor.id());
    handover.select(transaction, locks, &mut plan).await?;
    handover.refuse_own_gain(transaction).await?;
    handover
        .count_successors_gains(transaction, &mut plan)
        .await?;
    let shared = shares::select(viewer, transaction, user.id(), &mut plan).await?;
    plan.seal((user.id(), successor.id()), handover.open_keys());
    Ok(Prepared {
        plan,
        change,
        handover,
        shared,
    })
}

fn member(administrator: &Administrator, id: &Id) -> Result<User> {
    let user = administrator.user(id)?;
    match user
        .organizations()
        .contains(administrator.viewer().organization())
    {
        true => Ok(user),
        false => Err(Error::invalid(
            "Offboarding acts only in the organization that you work in, and both users must be its members.",
        )),
    }
}

/// The user afterwards. Disabling would reach into their other organizations, if they have any.
fn depart(administrator: &Administrator, user: User) -> (Departure, User) {
    let here = administrator.viewer().organization();
    let is_here = |id: &Id| {
        administrator
            .unit(id)
            .is_ok_and(|unit| unit.organization() == here)
    };
    if administrator.has_sole_say_over(user.id())
        && user.organizations().len() == 1
        && user.units().iter().all(is_here)
    {
        return (Departure::Disabled, user.with_enabled(false));
    }
    let units = user.units().iter().filter(|id| is_here(id));
    let unassigned = units.fold(user.clone(), User::without_unit);
    (
        Departure::MembershipEnded,
        unassigned.without_organization(here),
    )
}

fn changed_meanwhile() -> Error {
    Error::new(
        ErrorKind::Conflict,
        "What this would do has changed since the preview, so nothing was done. Check it again.",
    )
}
