//! Several instances may start at once, on a database that is in use. So migrations run in one
//! transaction under an advisory lock, and never wait long for a table.

mod lock_retry;
pub(crate) mod rekey;
mod schema;
pub(crate) mod stored_key;
pub(crate) mod triggers;

use std::time::Duration;

use crate::error::{Error, ErrorKind, Result};
use crate::postgres::connection::{Database, Db, Tx};
use triggers::Gap;

pub(crate) use lock_retry::{in_savepoint, is_lock_timeout, retry_locked};
pub(crate) use schema::OwnSchema;

/// A script's version is its index plus one. A released script never changes.
const SCRIPTS: [&str; 2] = [
    include_str!("0001_schema.sql"),
    concat!(
        // Functions keep this search path, so they find the library's tables from any session.
        "SELECT set_config('acl.search_path', current_setting('search_path'), true);\n",
        "SELECT set_config('search_path', quote_ident(current_schema()) || ', pg_temp', true);\n",
        include_str!("0002/audit_log.sql"),
        include_str!("0002/tenants.sql"),
        include_str!("0002/changes.sql"),
        include_str!("0002/keys.sql"),
        include_str!("0002/records.sql"),
        include_str!("0002/single_organization.sql"),
        include_str!("0002/statements.sql"),
        "SELECT set_config('search_path', current_setting('acl.search_path'), true);\n",
    ),
];

/// For each statement, and for the wait while another instance migrates.
const TIME_LIMIT: Duration = Duration::from_secs(600);

/// How long [`migrate`] keeps asking for a table that is in use.
const RETRY_FOR: Duration = Duration::from_secs(30);

pub(crate) const ON_STANDBY: &str =
    "the database is a standby, and the directory and roles are read from the primary only";

/// Whether the library has a table or a view of this name. An app's own may start with `acl_` too.
pub(crate) fn is_own_table(name: &str) -> bool {
    let is_created = |kind| {
        let statement = format!("CREATE {kind} {name} ");
        SCRIPTS.iter().any(|script| script.contains(&statement))
    };
    name == "acl_migrations" || is_created("TABLE") || is_created("VIEW")
}

/// Creates or updates the library's tables in the connection's current schema, and returns the
/// number of migrations applied. A [`Store`](crate::Store) does this when it starts; call it first
/// if your own tables refer to these.
///
/// It also gives the tables of the entities that a store has registered the triggers that they
/// lack, such as on a new partition. Where it cannot, it logs a warning.
///
/// It is one transaction, so any number of instances may run it at once, or die in it. A schema
/// that a newer version wrote is refused.
pub async fn migrate(database: &mut impl Database) -> Result<usize> {
    run(database, None).await.map(Migrated::logged)
}

/// As [`migrate`], for a store [with a schema of its own](crate::StoreBuilder::with_schema).
pub async fn migrate_in(database: &mut impl Database, schema: &str) -> Result<usize> {
    run(database, Some(schema)).await.map(Migrated::logged)
}

pub(crate) struct Migrated {
    pub(crate) applied: usize,
    pub(crate) gaps: Vec<Gap>,
}

impl Migrated {
    fn logged(self) -> usize {
        self.gaps.iter().for_each(Gap::log);
        self.applied
    }
}

pub(crate) async fn run(database: &mut impl Database, schema: Option<&str>) -> Result<Migrated> {
    let transaction = begin(database).await?;
    let db = transaction.db();
    let schema = lock(db, schema).await?;
    let migrated = retry_locked(db, RETRY_FOR, || async {
        Ok(Migrated {
            applied: apply(db, &schema).await?,
            gaps: triggers::install(db, &schema, None).await?,
        })
    })
    .await?;
    transaction.commit().await?;
    Ok(migrated)
}

/// A transaction for [`apply`].
pub(crate) async fn begin(database: &mut impl Database) -> Result<Tx<'_>> {
    let transaction = Tx::begin(database, TIME_LIMIT).await?;
    if !transaction.is_savepoint() {
        // The migration must see what the lock's previous holder committed, and must lose the lock
        // if this process hangs.
        let settings = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; \
                        SET LOCAL idle_in_transaction_session_timeout = '2min'";
        transaction.db().batch(settings).await?;
    }
    Ok(transaction)
}

/// Finds the library's schema, and takes its migration lock until `db`'s transaction ends.
pub(crate) async fn lock(db: Db<'_>, named: Option<&str>) -> Result<OwnSchema> {
    let schema = OwnSchema::find(db, named).await?;
    let lock = "SELECT pg_is_in_recovery(), \
                pg_advisory_xact_lock(hashtext('acl_migrations'), hashtext($1))";
    match db.scalar(lock, &[schema.name().into()]).await? {
        true => Err(Error::new(ErrorKind::Unavailable, ON_STANDBY)),
        false => Ok(schema),
    }
}

/// `db` holds the [`lock`]. A schema that is up to date needs no right to create anything.
pub(crate) async fn apply(db: Db<'_>, schema: &OwnSchema) -> Result<usize> {
    let stored = stored_version(db, schema).await?;
    refuse_newer(stored)?;
    schema.create_if_missing(db).await?;
    schema.rebind_functions(db).await?;
    let search_path = set_local(db, "search_path", &schema.quoted()).await?;
    let mut applied = 0;
    for (version, script) in (1..).zip(SCRIPTS) {
        // Not a `filter`, whose closure would keep this future from being `Send`.
        if version <= stored {
            continue;
        }
        if version == 1 {
            let create = "CREATE TABLE acl_migrations (\
                version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())";
            db.batch(create).await?;
        }
        db.batch(script).await?;
        let insert = "INSERT INTO acl_migrations (version) VALUES ($1)";
        db.execute(insert, &[version.into()]).await?;
        applied += 1;
    }
    set_local(db, "search_path", &search_path).await?;
    Ok(applied)
}

/// Changes a setting until the transaction ends, and returns the value that it had.
async fn set_local(db: Db<'_>, setting: &str, value: &str) -> Result<String> {
    let sql = "SELECT current_setting($1), set_config($1, $2, true)";
    db.scalar(sql, &[setting.into(), value.into()]).await
}

/// 0 if the schema has none of the library's tables.
pub(crate) async fn stored_version(db: Db<'_>, schema: &OwnSchema) -> Result<i32> {
    let table =
        "SELECT FROM pg_catalog.pg_tables WHERE schemaname = $1 AND tablename = 'acl_migrations'";
    if db.first(table, &[schema.name().into()]).await?.is_none() {
        return Ok(0);
    }
    let migrations = schema.own("acl_migrations");
    let sql = format!("SELECT coalesce(max(version), 0) FROM {migrations}");
    db.scalar(&sql, &[]).await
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
