//! The database that a command works on.

use std::time::Duration;

use tokio_postgres::{Client, IsolationLevel};

use crate::error::{Error, ErrorKind, Result};
use crate::postgres::{Db, Layout, connect, load_snapshot, migrations, stored_catalog};
use crate::snapshot::Snapshot;

const TIME_LIMIT: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
pub(super) struct DatabaseUrl {
    /// The app's database, as a URL or a key=value string
    #[arg(long, value_name = "URL", env = "DATABASE_URL", hide_env_values = true)]
    database_url: String,
}

impl DatabaseUrl {
    pub(super) async fn connect(&self) -> Result<Client> {
        connect(&self.database_url).await
    }
}

/// The directory and the roles, under the catalog that the app left at its last start. That catalog
/// has no rules and no voters, so this snapshot must never decide anything.
pub(super) async fn snapshot_without_app(client: &mut Client) -> Result<Snapshot> {
    let reading = client
        .build_transaction()
        .isolation_level(IsolationLevel::RepeatableRead)
        .read_only(true);
    let transaction = reading.start().await?;
    let db = Db::new(&transaction, TIME_LIMIT);
    let version = migrations::stored_version(db).await?;
    migrations::refuse_newer(version)?;
    let catalog = if version == 0 {
        None
    } else {
        stored_catalog::read(db).await?
    };
    let catalog = catalog.ok_or_else(|| {
        Error::configuration("this database does not know the app's entities and actions yet: start the app on it once")
    })?;
    let mut problems = Vec::new();
    let layout = Layout::inspect(db, &catalog, &mut problems, TIME_LIMIT).await?;
    Error::unless_empty(ErrorKind::Configuration, "the app's last catalog", problems)?;
    let snapshot = load_snapshot(db, catalog, layout).await?;
    transaction.rollback().await?;
    Ok(snapshot)
}
