//! `acl inspect` prints the declarations that fit a database's tables.

use tokio_postgres::IsolationLevel;

use super::database::TIME_LIMIT;
use super::output::{Status, print};
use crate::error::Result;
use crate::postgres::connection::{Db, connect};
use crate::tools::inspect::{Hints, declarations};

const HELP: &str = "\
The output is Rust. Comments in it mark each guess, and list each table that could not be placed, with
the reason. A table that may lead to a tenant is never proposed as unowned.

Examples:
  acl inspect --database-url postgres://app@localhost/app > src/entities.rs
  acl inspect --schema crm --tenant-table crm.accounts --user-table auth.users";

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct Arguments {
    /// The app's database, as a URL or a key=value string; only its catalog is read
    #[arg(long, value_name = "URL", env = "DATABASE_URL", hide_env_values = true)]
    database_url: String,
    #[command(flatten)]
    hints: Hints,
}

pub(super) async fn run(arguments: Arguments) -> Result<Status> {
    let mut client = connect(&arguments.database_url).await?;
    let reading = client
        .build_transaction()
        .isolation_level(IsolationLevel::RepeatableRead)
        .read_only(true);
    let transaction = reading.start().await?;
    let source = declarations(Db::new(&transaction, TIME_LIMIT), &arguments.hints).await?;
    transaction.rollback().await?;
    print(source)?;
    Ok(Status::Success)
}
