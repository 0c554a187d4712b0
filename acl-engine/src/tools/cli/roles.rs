//! `acl roles` backs up, restores and imports the roles of a database without the admin pages.

use std::path::PathBuf;
use std::time::Duration;

use clap::Subcommand;

use super::database::{DatabaseUrl, snapshot_for_preview, snapshot_without_app};
use super::output::{Status, counted, print, print_error, print_line};
use crate::config::{RoleFiles, export_roles};
use crate::delegation::{AdminChange, preview};
use crate::error::{Error, ErrorKind, Quoted, Result, did_you_mean};
use crate::model::Role;
use crate::postgres::write::Management;

const IMPORT_HELP: &str = "\
The files are checked against the entities and actions that the app had at its last start.
All roles are written or none, and running instances see the change without a restart.

Examples:
  acl roles import --dry-run roles.yml
  acl roles import --preview roles.yml
  acl roles import --fail-if-wider roles.yml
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
        #[command(flatten)]
        caution: Caution,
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

#[derive(clap::Args)]
pub(super) struct Caution {
    /// Print the difference and write nothing
    #[arg(long)]
    dry_run: bool,
    /// As --dry-run, and print who would gain and lose which records
    #[arg(long)]
    preview: bool,
    /// Print the preview; if anyone may gain access, write nothing and exit with 1
    #[arg(long)]
    fail_if_wider: bool,
    /// How long the preview may count; a gain that is left uncounted is taken as one
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    time_limit: u64,
}

pub(super) async fn run(command: Command) -> Result<Status> {
    match command {
        Command::Import {
            files,
            caution,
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
            import(&files, &caution, &database).await
        }
        Command::Export { roles, database } => {
            export(&roles, &database).await.map(|()| Status::Success)
        }
    }
}

async fn import(files: &RoleFiles, caution: &Caution, database: &DatabaseUrl) -> Result<Status> {
    let mut client = database.connect().await?;
    let previews = caution.preview || caution.fail_if_wider;
    let (snapshot, caveats) = match previews {
        true => snapshot_for_preview(database, &mut client).await?,
        false => (snapshot_without_app(database, &mut client).await?, vec![]),
    };
    let import = files.plan(&snapshot)?;
    let (mut effects, mut is_stopped) = (String::new(), false);
    // Where no role changes, it does not matter what is unknown.
    if previews && !import.roles().is_empty() {
        let change = AdminChange::PutRoles(import.roles().to_vec());
        let limit = Duration::from_secs(caution.time_limit);
        let mut preview = preview::on_snapshot(&snapshot, &mut client, limit, change).await?;
        caveats.into_iter().for_each(|one| preview.add_caveat(one));
        is_stopped = caution.fail_if_wider && preview.widens_access();
        effects = format!("\n{preview}\n");
    }
    let writes = !(caution.dry_run || caution.preview || is_stopped);
    if writes {
        Management::without_store(&snapshot, &mut client)
            .import_roles(&import)
            .await?;
    }
    let outcome = if writes { "changed" } else { "would change" };
    print_line(format_args!(
        "{import}{effects}{} {outcome}",
        counted(import.roles().len(), "role")
    ))?;
    if !is_stopped {
        return Ok(Status::Success);
    }
    print_error(
        "the import may widen access, so nothing was written: read the preview, and if that is meant, \
         import without --fail-if-wider",
    );
    Ok(Status::Fault)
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
