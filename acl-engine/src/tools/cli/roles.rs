//! `acl roles` backs up, restores and imports the roles of a database without the admin pages.

use std::path::PathBuf;

use clap::Subcommand;

use super::database::{DatabaseUrl, snapshot_without_app};
use super::output::{Status, counted, print, print_line};
use crate::config::{RoleFiles, export_roles};
use crate::error::{Error, ErrorKind, Quoted, Result, did_you_mean};
use crate::model::Role;
use crate::postgres::write::Management;

const IMPORT_HELP: &str = "\
The files are checked against the entities and actions that the app had at its last start.
All roles are written or none, and running instances see the change without a restart.

Examples:
  acl roles import --dry-run roles.yml
  acl roles import --replace backup.yml
  acl roles import --skip-unknown --dry-run oro-roles.yml";

#[derive(Subcommand)]
pub(super) enum Command {
    /// Merge role files, in Oro's format or ours, into the stored roles, and print the difference
    #[command(after_help = IMPORT_HELP)]
    Import {
        /// Role files; a later one wins for the same role and entity
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Print the difference and write nothing
        #[arg(long)]
        dry_run: bool,
        /// Make each role that the files name hold only what they say
        #[arg(long)]
        replace: bool,
        /// Leave out, and list, what the app lacks: entities, permissions, actions, included roles, organizations, Oro's workflows
        #[arg(long)]
        skip_unknown: bool,
        #[command(flatten)]
        database: DatabaseUrl,
    },
    /// Print the stored roles as a file that `acl roles import` reads
    #[command(
        after_help = "Examples:\n  acl roles export > backup.yml\n  acl roles export ROLE_SALES"
    )]
    Export {
        /// Only these roles
        #[arg(value_name = "ROLE")]
        roles: Vec<String>,
        #[command(flatten)]
        database: DatabaseUrl,
    },
}

pub(super) async fn run(command: Command) -> Result<Status> {
    match command {
        Command::Import {
            files,
            dry_run,
            replace,
            skip_unknown,
            database,
        } => {
            let mut files = files.iter().fold(RoleFiles::new(), RoleFiles::file);
            if replace {
                files = files.replacing();
            }
            if skip_unknown {
                files = files.skipping_unknown();
            }
            import(&files, dry_run, &database).await?;
        }
        Command::Export { roles, database } => export(&roles, &database).await?,
    }
    Ok(Status::Success)
}

async fn import(files: &RoleFiles, dry_run: bool, database: &DatabaseUrl) -> Result<()> {
    let mut client = database.connect().await?;
    let snapshot = snapshot_without_app(database, &mut client).await?;
    let import = files.plan(&snapshot)?;
    if !dry_run {
        Management::without_store(&snapshot, &mut client)
            .import_roles(&import)
            .await?;
    }
    let outcome = if dry_run { "would change" } else { "changed" };
    print_line(format_args!(
        "{import}{} {outcome}",
        counted(import.roles().len(), "role")
    ))
}

async fn export(names: &[String], database: &DatabaseUrl) -> Result<()> {
    let snapshot = snapshot_without_app(database, &mut database.connect().await?).await?;
    if let Some(unknown) = names.iter().find(|name| snapshot.role(name).is_none()) {
        let nearest = did_you_mean(unknown, snapshot.roles().map(Role::name));
        return Err(Error::new(
            ErrorKind::NotFound,
            format!("no role is named {}{nearest}", Quoted(unknown)),
        ));
    }
    print(export_roles(snapshot.roles().filter(|role| {
        names.is_empty() || names.iter().any(|name| name == role.name())
    }))?)
}
