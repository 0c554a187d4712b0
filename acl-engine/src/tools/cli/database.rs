//! The command runs without the app, so it works from the catalog that the app left in the
//! database.

use std::time::Duration;

use tokio_postgres::{Client, IsolationLevel};

use super::output::{Status, counted, print_error, print_line, warn};
use crate::delegation::preview::Caveat;
use crate::error::{Error, ErrorKind, Result};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Db, connect};
use crate::postgres::layout::stored_catalog::{self, Declared};
use crate::postgres::layout::{Layout, complete_catalog};
use crate::postgres::migrations::{self, OwnSchema};
use crate::postgres::store::load_snapshot;

pub(super) const TIME_LIMIT: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
pub(super) struct DatabaseUrl {
    /// The app's database, as a URL or a key=value string
    #[arg(long, value_name = "URL", env = "DATABASE_URL", hide_env_values = true)]
    database_url: String,
    /// The schema of the library's tables, if the app names one with `with_schema`
    #[arg(long, value_name = "NAME", env = "ACL_SCHEMA")]
    acl_schema: Option<String>,
}

impl DatabaseUrl {
    pub(super) async fn connect(&self) -> Result<Client> {
        connect(&self.database_url).await
    }

    pub(super) async fn migrate(&self) -> Result<Status> {
        let mut client = self.connect().await?;
        let migrated = migrations::run(&mut client, self.acl_schema.as_deref()).await?;
        let applied = counted(migrated.applied, "migration");
        if migrated.gaps.is_empty() {
            print_line(format_args!("{applied} applied; the tables are up to date"))?;
            return Ok(Status::Success);
        }
        migrated
            .gaps
            .iter()
            .for_each(|gap| print_error(gap.message()));
        print_line(format_args!(
            "{applied} applied; some triggers are not up to date"
        ))?;
        Ok(Status::Fault)
    }
}

/// The directory and the roles, under the catalog that the app left at its last start, but with
/// none of its rules and voters. So this snapshot must never decide anything.
pub(super) async fn snapshot_without_app(
    database: &DatabaseUrl,
    client: &mut Client,
) -> Result<Snapshot> {
    load(database, client, |declared| declared.rules = None).await
}

/// The same with the rules that are stored, and what a preview on it cannot know.
pub(super) async fn snapshot_for_preview(
    database: &DatabaseUrl,
    client: &mut Client,
) -> Result<(Snapshot, Vec<Caveat>)> {
    let mut caveats = Vec::new();
    let loaded = load(database, client, |declared| {
        let rules = declared.rules.as_ref();
        if rules.is_none_or(|rules| rules.lacks_code) {
            caveats.push(Caveat::UnknownRules);
        }
        if rules.is_some_and(|rules| rules.has_special_cases) {
            caveats.push(Caveat::AppsOwnCode);
        }
    });
    match loaded.await {
        // Such as a rule on a table that has been dropped since the app's last start.
        Err(error) if error.kind() == ErrorKind::Configuration => {
            let snapshot = snapshot_without_app(database, client).await?;
            error.causes().iter().for_each(warn);
            Ok((snapshot, vec![Caveat::UnknownRules]))
        }
        loaded => Ok((loaded?, caveats)),
    }
}

async fn load(
    database: &DatabaseUrl,
    client: &mut Client,
    prepare: impl FnOnce(&mut Declared),
) -> Result<Snapshot> {
    let reading = client
        .build_transaction()
        .isolation_level(IsolationLevel::RepeatableRead)
        .read_only(true);
    let transaction = reading.start().await?;
    let db = Db::new(&transaction, TIME_LIMIT);
    let (schema, mut declared) = last_catalog(database, db).await?;
    prepare(&mut declared);
    let (mut catalog, mut problems) = (declared.into_catalog()?, Vec::new());
    if !catalog.plain_table_names().is_empty() {
        catalog = complete_catalog(db, &catalog, &mut problems).await?;
    }
    let layout = Layout::inspect(db, &schema, &catalog, &mut problems, TIME_LIMIT).await?;
    problems.extend(layout.outdated_keys(db, &catalog).await?);
    Error::unless_empty(ErrorKind::Configuration, "the app's last catalog", problems)?;
    let snapshot = load_snapshot(db, catalog, layout).await?;
    transaction.rollback().await?;
    Ok(snapshot)
}

/// The catalog that the app left at its last start, and the schema that holds it.
pub(super) async fn last_catalog(
    database: &DatabaseUrl,
    db: Db<'_>,
) -> Result<(OwnSchema, Declared)> {
    let schema = OwnSchema::find(db, database.acl_schema.as_deref()).await?;
    schema.refuse_misbound(db).await?;
    let version = migrations::stored_version(db, &schema).await?;
    migrations::refuse_newer(version)?;
    let declared = if version == 0 {
        None
    } else {
        stored_catalog::read(db, &schema).await?
    };
    let declared = declared.ok_or_else(|| {
        Error::configuration("this database does not know the app's entities and actions yet: start the app on it once")
    })?;
    Ok((schema, declared))
}
