//! The data that the demo starts with.

mod directory;

use acl_actix::config::RoleFiles;
use acl_actix::deadpool_postgres::Transaction;
use acl_actix::directory::{Snapshot, World};
use acl_actix::entities::RecordRef;
use acl_actix::entries::{Entry, Parent, Recipient, Scope};
use acl_actix::{Error, Permission, Store};

use crate::entities::Account;

pub use directory::{MAIN, SECOND, organizations, staff, units, users};

/// The accounts A to J.
pub fn accounts() -> [Account; 10] {
    [
        (1, "Alder Foods", "Leeds", 20_000, "john", MAIN),
        (2, "Birch Logistics", "Ghent", 50_000, "mary", MAIN),
        (3, "Cobalt Motors", "Turin", 80_000, "mike", SECOND),
        (4, "Delta Print", "Porto", 15_000, "robert", SECOND),
        (5, "Ember Studios", "Oslo", 10_000, "john", SECOND),
        (6, "Fjord Hotels", "Oslo", 60_000, "mary", SECOND),
        (7, "Granite Works", "Graz", 35_000, "mike", MAIN),
        (8, "Harbor Books", "Cork", 5_000, "robert", MAIN),
        (9, "Iris Optics", "Jena", 25_000, "mark", MAIN),
        (10, "Juniper Health", "Oslo", 40_000, "mark", SECOND),
    ]
    .map(|(id, name, city, credit_limit, owner, organization_id)| Account {
        id,
        name: name.to_owned(),
        city: city.to_owned(),
        credit_limit,
        owner_id: owner.to_owned(),
        organization_id,
    })
}

pub async fn insert(store: &Store, db: &mut Transaction<'_>) -> Result<(), Error> {
    insert_directory(store, db).await?;
    for account in accounts() {
        let Account { id, name, city, credit_limit, owner_id, organization_id } = &account;
        let sql = "INSERT INTO account VALUES ($1, $2, $3, $4, $5, $6)";
        db.execute(sql, &[id, name, city, credit_limit, owner_id, organization_id]).await?;
    }
    db.batch_execute(include_str!("records.sql")).await?;
    insert_grants(store, db).await
}

async fn insert_directory(store: &Store, db: &mut Transaction<'_>) -> Result<(), Error> {
    // Against an empty world, the plan holds every role and not only those that differ.
    let empty = World::builder(store.catalog().clone()).build()?;
    let roles =
        RoleFiles::new().yaml("roles.yml", include_str!("../../config/roles.yml")).plan(&empty)?;

    let mut manage = store.manage(db);
    for role in roles.roles() {
        manage.put_role(role.clone()).await?;
    }
    for organization in organizations() {
        manage.put_organization(organization).await?;
    }
    manage.put_units(units()).await?;
    manage.put_users(users()).await
}

async fn insert_grants(store: &Store, db: &mut Transaction<'_>) -> Result<(), Error> {
    let folder = |id: i64| RecordRef::new("Folder", id);
    let documents = db.query("SELECT id, folder_id FROM document", &[]).await?;
    let mut grants = store.grants(db);
    for row in documents {
        let document = RecordRef::new("Document", row.try_get::<_, i64>("id")?);
        let parent = Parent::new(folder(row.try_get("folder_id")?));
        grants.set_parent(document, Some(parent)).await?;
    }
    // All of sales may read the handbook and the price lists, but not the contracts.
    let readable = Entry::grant(Recipient::role("ROLE_SALES"), [Permission::VIEW]);
    let entries = [1, 3].map(|id| (Scope::record(folder(id)), readable.clone()));
    grants.add_entries(entries.into()).await
}

/// Entries and shares go with the users, units and roles that they name.
pub async fn remove_all(
    store: &Store,
    db: &mut Transaction<'_>,
    current: &Snapshot,
) -> Result<(), Error> {
    // The lock makes other writers wait, so that no row is added behind the deletion.
    db.batch_execute(
        "LOCK account, comment, deal, folder, document, product IN EXCLUSIVE MODE;
         DELETE FROM deal; DELETE FROM account; DELETE FROM folder; DELETE FROM product",
    )
    .await?;
    let mut manage = store.manage(db);
    for user in current.users() {
        manage.delete_user(user.id()).await?;
    }
    let parents_first: Vec<_> = current.units().collect();
    for unit in parents_first.into_iter().rev() {
        manage.delete_unit(unit.id()).await?;
    }
    // Before the organizations, which would take their own roles with them.
    for role in current.roles() {
        manage.delete_role(role.name()).await?;
    }
    for organization in current.organizations() {
        manage.delete_organization(organization.id()).await?;
    }
    Ok(())
}
