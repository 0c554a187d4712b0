//! An administrator cannot tell from a role's form whom a change will let at which records. Every
//! decision is one condition, so this counts the records between the condition before the change and
//! the one after it, on the live tables. It writes nothing and takes no lock.
//!
//! Start at [`of`].

mod difference;
mod holders;
mod progress;
mod report;
mod survey;
mod tally;
mod trial;

use std::sync::Arc;
use std::time::Duration;

pub use report::{Caveat, Effect, Holders, Preview, Records, Target};

use super::{AdminChange, Administrator};
use crate::error::Result;
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::{Viewer, same_viewer_in};
use crate::postgres::connection::{Database, Tx};
use crate::postgres::store::Store;
pub(super) use progress::target;
use survey::Survey;

/// Who would gain and who would lose what, if `author` [committed](super::commit) the change that
/// `build` returns. A change that would be refused fails here too.
///
/// Unless the author works in a global organization, it tells only of their own, and counts only
/// records that they may see. What is not counted within `time_limit` is [`Records::Uncounted`].
///
/// ```no_run
/// use std::time::Duration;
///
/// use acl_engine::delegation::{AdminChange, preview};
/// # async fn example(store: acl_engine::Store, viewer: acl_engine::Viewer) -> acl_engine::Result<()> {
/// let preview = preview::of(&store, &viewer, Duration::from_secs(3), |administrator| {
///     Ok(AdminChange::PutUser(administrator.user(7)?.with_role("ROLE_SALES")))
/// });
/// println!("{}", preview.await?);
/// # Ok(()) }
/// ```
pub async fn of(
    store: &Store,
    author: &Viewer,
    time_limit: Duration,
    build: impl FnOnce(&Administrator) -> Result<AdminChange>,
) -> Result<Preview> {
    let snapshot = store.snapshot()?;
    let administrator = Administrator::new(same_viewer_in(&snapshot, author)?);
    let change = build(&administrator)?.normalized(snapshot.id_normalizer());
    let mut client = store.client().await?;
    let reading = begin(&snapshot, &mut client).await?;
    let change = administrator.approve(change, &reading).await?;
    let survey = Survey::new(&snapshot, &change, Some(&administrator), time_limit)?;
    survey.run(&reading).await
}

/// The same for the app's own code, whose changes no rule of delegation binds. It tells of every
/// organization and record, and does not check that all which the change names exists.
pub async fn for_app(store: &Store, time_limit: Duration, change: AdminChange) -> Result<Preview> {
    on_snapshot(
        &store.snapshot()?,
        &mut store.client().await?,
        time_limit,
        change,
    )
    .await
}

/// `client` is in no transaction.
pub(crate) async fn on_snapshot(
    snapshot: &Snapshot,
    client: &mut impl Database,
    time_limit: Duration,
    change: AdminChange,
) -> Result<Preview> {
    let change = change.normalized(snapshot.id_normalizer());
    let reading = begin(snapshot, client).await?;
    let survey = Survey::new(snapshot, &change, None, time_limit)?;
    survey.run(&reading).await
}

/// All counts are of one moment, since some are subtracted from others.
pub(super) async fn begin<'a>(
    snapshot: &Snapshot,
    client: &'a mut impl Database,
) -> Result<Tx<'a>> {
    let transaction = snapshot.layout()?.begin(client).await?;
    let mode = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; SET LOCAL jit = off";
    transaction.db().batch(mode).await?;
    Ok(transaction)
}

/// A copy that never expires. An expired viewer would be renewed from the store, and then no longer
/// show the state that is being compared.
pub(super) fn frozen(snapshot: &Snapshot) -> Snapshot {
    let mut state = (*snapshot.0).clone();
    state.lease = Default::default();
    Snapshot(Arc::new(state))
}
