//! The one way by which the pages write.

use acl_engine::{Database, Entry, Result, Store, Viewer};

use super::{Administrator, Change};

/// Builds a change, judges it and writes it, all under the directory's lock. So of two requests at
/// once the second sees what the first did, also to its own sender's rights.
pub(crate) async fn commit(
    store: &Store,
    sender: &Viewer,
    build: impl FnOnce(&Administrator) -> Result<Change>,
) -> Result<()> {
    let mut client = store.client().await?;
    let mut transaction = client.transaction().await?;
    let snapshot = store.manage(&mut transaction).lock().await?;
    let viewer = snapshot.viewer(sender.user(), sender.organization())?;
    let administrator = Administrator::new(viewer.in_group(sender.group()).of_kind(sender.kind()));
    let change = build(&administrator)?;
    administrator
        .permit(&change, store, &mut transaction)
        .await?;
    write(store, &mut transaction, sender, change).await?;
    transaction.commit().await?;
    // Other requests need not wait for this connection while the snapshot catches up.
    drop(client);
    // The change is stored either way, and a store that is behind decides nothing.
    if let Err(error) = store.refresh().await {
        tracing::warn!(target: "acl", %error, "an administrator's change could not be loaded yet");
    }
    Ok(())
}

async fn write(
    store: &Store,
    db: &mut impl Database,
    sender: &Viewer,
    change: Change,
) -> Result<()> {
    let mut manage = store.manage(db).recorded_as(sender);
    match change {
        Change::PutOrganization(organization) => manage.put_organization(organization).await,
        Change::DeleteOrganization(id) => manage.delete_organization(id).await,
        Change::PutUnit(unit) => manage.put_unit(unit).await,
        Change::DeleteUnit(id) => manage.delete_unit(id).await,
        Change::PutUser(user) => manage.put_user(user).await,
        Change::DeleteUser(id) => manage.delete_user(id).await,
        Change::PutRoles(roles) => {
            for role in roles {
                manage.put_role(role).await?;
            }
            Ok(())
        }
        Change::DeleteRole(name) => manage.delete_role(&name).await,
        Change::AddEntry(scope, entry) => store
            .grants(db)
            .recorded_as(sender)
            .add_entry(&scope, entry)
            .await
            .map(drop),
        Change::RemoveEntry(scope, id) => {
            store
                .grants(db)
                .recorded_as(sender)
                .remove_entry(&scope, id)
                .await
        }
        Change::SwapEntries(scope, [one, other]) => {
            let mut grants = store.grants(db).recorded_as(sender);
            let swapped = |id| match id {
                id if id == one => other,
                id if id == other => one,
                id => id,
            };
            let order = grants
                .entries(&scope)
                .await?
                .iter()
                .filter_map(Entry::id)
                .map(swapped)
                .collect();
            grants.reorder_entries(&scope, order).await
        }
    }
}
