//! The command runs without the app, so it works from the catalog that the app left in the
//! database.

use std::time::Duration;

use tokio_postgres::{Client, IsolationLevel};

use super::output::{Status, counted, print_error, print_line};
use crate::error::{Error, ErrorKind, Result};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Db, connect};
use crate::postgres::layout::{Layout, stored_catalog};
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

/// The directory and the roles, under the catalog that the app left at its last start. That
/// catalog has no rules and no voters, so this snapshot must never decide anything.
pub(super) async fn snapshot_without_app(
    database: &DatabaseUrl,
    client: &mut Client,
) -> Result<Snapshot> {
    let reading = client
        .build_transaction()
        .isolation_level(IsolationLevel::RepeatableRead)
        .read_only(true);
    let transaction = reading.start().await?;
    let db = Db::new(&transaction, TIME_LIMIT);
    let schema = OwnSchema::find(db, database.acl_schema.as_deref()).await?;
    schema.refuse_misbound(db).await?;
    let version = migrations::stored_version(db, &schema).await?;
    migrations::refuse_newer(version)?;
    let catalog = if version == 0 {
        None
    } else {
        stored_catalog::read(db, &schema).await?
    };
    let catalog = catalog.ok_or_else(|| {
        Error::configuration("this database does not know the app's entities and actions yet: start the app on it once")
    })?;
    let mut problems = Vec::new();
    let layout = Layout::inspect(db, &schema, &catalog, &mut problems, TIME_LIMIT).await?;
    problems.extend(layout.outdated_keys(db, &catalog).await?);
    Error::unless_empty(ErrorKind::Configuration, "the app's last catalog", problems)?;
    let snapshot = load_snapshot(db, catalog, layout).await?;
    transaction.rollback().await?;
    Ok(snapshot)
}
