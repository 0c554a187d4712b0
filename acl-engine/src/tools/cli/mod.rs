//! The `acl` command, which tests, checks and imports access configuration without running the app.

mod database;
mod import_symfony;
mod inspect;
mod lint;
mod output;
mod roles;
mod test;
mod typescript;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{Error, Result};
use database::DatabaseUrl;
use output::{Status, print_error};

const EXAMPLES: &str = "\
Examples:
  acl inspect --database-url postgres://app@localhost/app
  acl test scenarios/*.yml
  acl lint config/acls.yml config/permissions.yml
  acl migrate --database-url postgres://app@localhost/app
  acl roles import --dry-run roles.yml

Exit status: 0 if all is well, 1 if the command found a fault, 2 if it could not do its work.";

/// Tests, checks and imports the access configuration of an app.
#[derive(Parser)]
#[command(name = "acl", bin_name = "acl", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Propose entity declarations for the tables that a database has
    Inspect(inspect::Arguments),
    /// Run scenario files: small worlds, and what must hold in them
    Test(test::Arguments),
    /// Check ACL, permission, role, rule, grid and scenario files without the app
    Lint(lint::Arguments),
    /// Create or update the library's tables, and the triggers on the app's
    #[command(after_help = "Example:\n  acl migrate --database-url postgres://app@localhost/app")]
    Migrate(DatabaseUrl),
    /// Import or export the roles of a database
    #[command(subcommand)]
    Roles(roles::Command),
    /// Print TypeScript types for the app's entities, permissions, actions and abilities
    Typescript(typescript::Arguments),
    /// Bring in the entries and parents of a database that Symfony's security-acl wrote
    ImportSymfony(import_symfony::Arguments),
}

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let outcome = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| Error::configuration(format!("cannot start: {error}")))
        .and_then(|runtime| runtime.block_on(run(command)));
    let status = outcome.unwrap_or_else(|error| {
        error.causes().iter().for_each(print_error);
        Status::Unable
    });
    ExitCode::from(status as u8)
}

async fn run(command: Command) -> Result<Status> {
    match command {
        Command::Inspect(arguments) => inspect::run(arguments).await,
        Command::Test(arguments) => test::run(arguments).await,
        Command::Lint(arguments) => lint::run(&arguments),
        Command::Migrate(database) => database.migrate().await,
        Command::Roles(command) => roles::run(command).await,
        Command::Typescript(arguments) => typescript::run(arguments).await,
        Command::ImportSymfony(arguments) => import_symfony::run(arguments).await,
    }
}
