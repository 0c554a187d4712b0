//! Two requests at once could each pass the rules and together break them, so a change is built,
//! checked and written under the directory's lock.

use super::administrator::missing;
use super::{AdminChange, Administrator};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entries::{Entry, EntryId};
use crate::policy::viewer::{Viewer, same_viewer_in};
use crate::postgres::connection::Database;
use crate::postgres::store::Store;

/// Writes the change that `build` returns, if the [rules](super) allow it to `author`, and logs it
/// under their name. A refusal writes nothing, and its message is fit to show them.
///
/// `build` sees the directory as it stands under the lock, so read there what you are changing.
///
/// ```no_run
/// use acl_engine::delegation::{AdminChange, self};
/// # async fn example(store: acl_engine::Store, viewer: acl_engine::Viewer) -> acl_engine::Result<()> {
/// delegation::commit(&store, &viewer, |administrator| {
///     Ok(AdminChange::PutUser(administrator.user(7)?.with_role("ROLE_SALES")))
/// })
/// .await
/// # }
/// ```
pub async fn commit(
    store: &Store,
    author: &Viewer,
    build: impl FnOnce(&Administrator) -> Result<AdminChange>,
) -> Result<()> {
    let mut client = store.client().await?;
    let mut transaction = store.begin(&mut client).await?;
    let administrator = lock(store, &mut transaction, author).await?;
    let change = build(&administrator)?.normalized(administrator.snapshot().id_normalizer());
    let change = administrator.approve(change, &transaction).await?;
    write(store, &mut transaction, &administrator, change).await?;
    transaction.commit().await?;
    // Other requests need not wait for this connection while the snapshot catches up.
    drop(client);
    store.refresh_after_commit().await;
    Ok(())
}

/// Takes the directory's lock, and gives the author's view of it as it stands then.
pub(super) async fn lock(
    store: &Store,
    transaction: &mut impl Database,
    author: &Viewer,
) -> Result<Administrator> {
    let snapshot = store.manage(transaction).lock().await?;
    // The previous holder of the lock may have changed the author's own rights.
    Ok(Administrator::new(same_viewer_in(&snapshot, author)?))
}

pub(super) async fn write(
    store: &Store,
    db: &mut impl Database,
    administrator: &Administrator,
    change: AdminChange,
) -> Result<()> {
    use AdminChange::*;
    let author = administrator.viewer();
    let mut manage = store.manage(db).recorded_as(author);
    match change {
        PutOrganization(organization) => manage.put_organization(organization).await,
        DeleteOrganization(id) => manage.delete_organization(id).await,
        PutUnit(unit) => manage.put_unit(unit).await,
        DeleteUnit(id) => manage.delete_unit(id).await,
        PutUser(user) => manage.put_user(user).await,
        PutUsers(users) => manage.put_users(users).await,
        DeleteUser(id) => manage.delete_user(id).await,
        PutRoles(roles) => manage.put_roles(roles).await,
        DeleteRole(name) => manage.delete_role(&name).await,
        AddEntry(scope, entry) => {
            let mut grants = store.grants(db).recorded_as(author);
            grants.add_entry(&scope, entry).await.map(drop)
        }
        RemoveEntry(scope, id) => {
            let mut grants = store.grants(db).recorded_as(author);
            position_of(administrator, &grants.entries(&scope).await?, id)?;
            grants.remove_entry(&scope, id).await
        }
        SwapEntries(scope, [first, second]) => {
            let mut grants = store.grants(db).recorded_as(author);
            let mut entries = grants.entries(&scope).await?;
            let first = position_of(administrator, &entries, first)?;
            let second = position_of(administrator, &entries, second)?;
            if first > second {
                return Err(Error::new(
                    ErrorKind::Conflict,
                    "Someone else has reordered these entries meanwhile. Check their order.",
                ));
            }
            entries.swap(first, second);
            let order = entries.iter().filter_map(Entry::id).collect();
            grants.reorder_entries(&scope, order).await
        }
    }
}

/// An entry whose recipient the administrator does not see is missing for them.
fn position_of(administrator: &Administrator, entries: &[Entry], id: EntryId) -> Result<usize> {
    let is_seen = |entry: &Entry| administrator.sees_recipient(entry.recipient());
    (entries.iter())
        .position(|entry| entry.id() == Some(id) && is_seen(entry))
        .ok_or_else(|| missing("entry"))
}
