//! The demo's own tables, and when they get their sample data.

use acl_actix::{Catalog, Error, Store};
use actix_web::cookie::Key;
use anyhow::{Result, ensure};

use crate::sample;

/// Opens the store, on a database that may be empty, and which other instances may be opening too.
/// Also returns the key of the session cookies, which all of them share.
pub async fn open(url: &str, catalog: Catalog) -> Result<(Store, Key)> {
    // First, because the store checks the entities against their tables.
    create_tables(url).await?;
    let store = Store::builder(catalog).connect(url).await?;
    let session_key = seed_once(&store).await?;
    store.refresh().await?;
    Ok((store, session_key))
}

/// Puts the sample data back, all at once, in place of whatever was made of it.
pub async fn reset(store: &Store) -> Result<(), Error> {
    let mut db = store.client().await?;
    let mut transaction = db.transaction().await?;
    let current = store.manage(&mut transaction).lock().await?;
    sample::remove_all(store, &mut transaction, &current).await?;
    sample::insert(store, &mut transaction).await?;
    transaction.commit().await?;
    store.refresh().await
}

async fn create_tables(url: &str) -> Result<(), Error> {
    let mut db = acl_actix::connect(url).await?;
    let transaction = db.transaction().await?;
    transaction.batch_execute("SELECT pg_advisory_xact_lock(hashtext('demo_setup'))").await?;
    let found =
        "SELECT FROM pg_tables WHERE schemaname = current_schema AND tablename = 'demo_setup'";
    if transaction.query_opt(found, &[]).await?.is_none() {
        transaction.batch_execute(include_str!("schema.sql")).await?;
    }
    Ok(transaction.commit().await?)
}

async fn seed_once(store: &Store) -> Result<Key> {
    let mut db = store.client().await?;
    let mut transaction = db.transaction().await?;
    let current = store.manage(&mut transaction).lock().await?;
    if let Some(row) = transaction.query_opt("SELECT session_key FROM demo_setup", &[]).await? {
        return Ok(Key::try_from(row.try_get::<_, &[u8]>(0)?)?);
    }
    // A reset would delete them.
    ensure!(current.users().next().is_none(), "it holds the users of another app");
    sample::insert(store, &mut transaction).await?;
    let key = Key::generate();
    transaction.execute("INSERT INTO demo_setup VALUES ($1)", &[&key.master()]).await?;
    transaction.commit().await?;
    Ok(key)
}
