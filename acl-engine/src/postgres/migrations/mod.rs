//! Creates and updates the library's own tables.

use std::time::Duration;

use super::{Database, Db, Tx, column};
use crate::{Error, ErrorKind, Result};

/// A version is its place here, from 1. A released script never changes.
const SCRIPTS: [&str; 2] = [
    include_str!("0001_schema.sql"),
    concat!(
        // Functions keep this search path, so they find the library's tables from any session.
        "SELECT set_config('acl.search_path', current_setting('search_path'), true);\n",
        "SELECT set_config('search_path', quote_ident(current_schema()) || ', pg_temp', true);\n",
        include_str!("0002/changes.sql"),
        include_str!("0002/records.sql"),
        include_str!("0002/statements.sql"),
        "SELECT set_config('search_path', current_setting('acl.search_path'), true);\n",
    ),
];

/// For each statement, and for the wait while another instance migrates.
const TIME_LIMIT: Duration = Duration::from_secs(600);

pub(crate) const ON_STANDBY: &str =
    "the database is a standby, and the directory and roles are read from the primary only";

/// Creates or updates the library's tables in the connection's current schema, and returns the
/// number of migrations applied. A [`Store`](crate::Store) does this when it starts; call it first
/// if your own tables refer to these.
///
/// It is one transaction, so any number of instances may run it at once, or die in it. A schema
/// that a newer version wrote is refused.
pub async fn migrate(database: &mut impl Database) -> Result<usize> {
    let transaction = begin(database).await?;
    let applied = apply(transaction.db()).await?;
    transaction.commit().await?;
    Ok(applied)
}

/// A transaction for [`apply`].
pub(crate) async fn begin<D: Database>(database: &mut D) -> Result<Tx<'_>> {
    let transaction = Tx::begin(database, TIME_LIMIT).await?;
    if !D::IS_TRANSACTION {
        // It must see the work of whoever held the lock before, and not hold it if this process
        // hangs.
        let settings = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; \
                        SET LOCAL idle_in_transaction_session_timeout = '2min'";
        transaction.db().batch(settings).await?;
    }
    Ok(transaction)
}

/// Takes the schema's migration lock until `db`'s transaction ends. A schema that is up to date
/// needs no right to create anything.
pub(crate) async fn apply(db: Db<'_>) -> Result<usize> {
    let lock = "SELECT pg_is_in_recovery(), current_schema() IS NULL, \
                pg_advisory_xact_lock(hashtext('acl_migrations'), hashtext(current_schema()))";
    let row = db.only(lock, &[]).await?;
    if column(&row, 0)? {
        return Err(Error::new(ErrorKind::Unavailable, ON_STANDBY));
    }
    if column(&row, 1)? {
        return Err(Error::configuration(
            "the connection's search path names no schema that exists",
        ));
    }

    let stored = stored_version(db).await?;
    refuse_newer(stored)?;
    let mut applied = 0;
    for (version, script) in (1..).zip(SCRIPTS) {
        // Not a `filter`, whose closure would keep this future from being `Send`.
        if version <= stored {
            continue;
        }
        if version == 1 {
            db.batch(
                "CREATE TABLE acl_migrations (\
                   version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())",
            )
            .await?;
        }
        db.batch(script).await?;
        db.execute(
            "INSERT INTO acl_migrations (version) VALUES ($1)",
            &[version.into()],
        )
        .await?;
        applied += 1;
    }
    Ok(applied)
}

/// Of the current schema: 0 if it has none of the library's tables.
pub(crate) async fn stored_version(db: Db<'_>) -> Result<i32> {
    let table = "SELECT FROM pg_catalog.pg_tables WHERE schemaname = current_schema() AND tablename = 'acl_migrations'";
    if db.first(table, &[]).await?.is_none() {
        return Ok(0);
    }
    column(
        &db.only("SELECT coalesce(max(version), 0) FROM acl_migrations", &[])
            .await?,
        0,
    )
}

/// A newer schema may hold denials that this code would not read.
pub(crate) fn refuse_newer(stored: i32) -> Result<()> {
    let known = SCRIPTS.len();
    match usize::try_from(stored) {
        Ok(stored) if stored > known => Err(Error::configuration(format!(
            "the database has version {stored} of the access control schema, and this code knows \
             only up to version {known}: upgrade the library"
        ))),
        _ => Ok(()),
    }
}
