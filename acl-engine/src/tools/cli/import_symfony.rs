//! `acl import-symfony` runs a [`SymfonyImport`] for people who would rather not write it in Rust.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use tokio_postgres::{Client, SimpleQueryMessage};

use super::database::{DatabaseUrl, snapshot_without_app};
use super::output::{Status, print, print_line};
use crate::config::Node;
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::postgres::connection::connect;
use crate::tools::symfony::SymfonyImport;

const HELP: &str = "\
Start the app once and create its users, roles and records first. Whatever cannot be mapped is
reported and left out, but a denial that would be left out stops the import. All is written or nothing.

Examples:
  acl import-symfony --from postgres://localhost/legacy --users users.yml --dry-run
  acl import-symfony --from postgres://localhost/legacy \\
      --users-query 'SELECT username, id FROM app_user' --class 'App\\Entity\\Post=Article'

Exit status: 0 if all was mapped, 1 if something was left out, 2 if the import was refused.";

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct Arguments {
    /// The PostgreSQL database that Symfony wrote; it is only read
    #[arg(long, value_name = "URL")]
    from: String,
    /// The schema of Symfony's tables, if not on that connection's search path
    #[arg(long, value_name = "SCHEMA")]
    from_schema: Option<String>,
    /// A YAML or JSON map of Symfony's user names to user ids
    #[arg(long, value_name = "FILE")]
    users: Option<PathBuf>,
    /// A query on Symfony's database that returns a user name and a user id in each row
    #[arg(long, value_name = "SQL")]
    users_query: Option<String>,
    /// The class that these user names belong to, where Symfony knew several
    #[arg(long, value_name = "CLASS")]
    user_class: Option<String>,
    /// The entity for a class that no alias or last segment finds
    #[arg(long = "class", value_name = "CLASS=ENTITY", value_parser = pair::<String, String>)]
    classes: Vec<(String, String)>,
    /// The role for one of another name, such as IS_AUTHENTICATED_FULLY=ROLE_USER
    #[arg(long = "role", value_name = "OLD=NEW", value_parser = pair::<String, String>)]
    roles: Vec<(String, String)>,
    /// The permission for a mask of the old app's own, such as 256=PUBLISH
    #[arg(long = "mask", value_name = "MASK=PERMISSION", value_parser = pair::<u32, Permission>)]
    masks: Vec<(u32, Permission)>,
    /// Overwrite lists of entries and parents that exist already and differ
    #[arg(long)]
    replace: bool,
    /// Go on although denying entries are left out, which can widen access
    #[arg(long)]
    dangerously_drop_denials: bool,
    /// Report what would happen, and keep nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    database: DatabaseUrl,
}

fn pair<K: FromStr<Err: Display>, V: FromStr<Err: Display>>(text: &str) -> Result<(K, V), String> {
    let (key, value) = text
        .split_once('=')
        .ok_or("expected two parts with `=` between them")?;
    let key = key.parse().map_err(|error: K::Err| error.to_string())?;
    let value = value.parse().map_err(|error: V::Err| error.to_string())?;
    Ok((key, value))
}

pub(super) async fn run(arguments: Arguments) -> Result<Status> {
    let mut source = connect(&arguments.from).await?;
    let mut target = arguments.database.connect().await?;
    let mut import = SymfonyImport::new();
    for (name, id) in users(&arguments, &mut source).await? {
        import = import.with_user(name, id);
    }
    if let Some(schema) = arguments.from_schema {
        import = import.with_schema(schema);
    }
    if let Some(class) = arguments.user_class {
        import = import.with_user_class(class);
    }
    for (class, entity) in arguments.classes {
        import = import.with_class(class, entity);
    }
    for (old, new) in arguments.roles {
        import = import.with_role(old, new);
    }
    for (mask, permission) in arguments.masks {
        import = import.with_mask(mask, permission);
    }
    if arguments.replace {
        import = import.replacing();
    }
    if arguments.dangerously_drop_denials {
        import = import.dangerously_drop_denials();
    }
    if arguments.dry_run {
        import = import.dry_run();
    }

    let snapshot = snapshot_without_app(&arguments.database, &mut target).await?;
    let report = import.run_on(&mut source, &snapshot, &mut target).await?;
    print(&report)?;
    if arguments.dry_run {
        print_line("this was a dry run: nothing was kept")?;
    }
    Ok(if report.unmapped().is_empty() {
        Status::Success
    } else {
        Status::Fault
    })
}

/// Each user name with its id.
async fn users(arguments: &Arguments, source: &mut Client) -> Result<Vec<(String, String)>> {
    let mut users = Vec::new();
    if let Some(path) = &arguments.users {
        for (name, id) in Node::read(path)?.pairs()? {
            users.push((name.text()?.to_owned(), id.text()?.to_owned()));
        }
    }
    let Some(query) = &arguments.users_query else {
        return Ok(users);
    };
    let transaction = source.build_transaction().read_only(true).start().await?;
    for message in transaction.simple_query(query).await? {
        let SimpleQueryMessage::Row(row) = message else {
            continue;
        };
        if row.len() != 2 {
            return Err(Error::invalid(
                "--users-query must return two columns: the user name, then the user id",
            ));
        }
        if let (Some(name), Some(id)) = (row.try_get(0)?, row.try_get(1)?) {
            users.push((name.to_owned(), id.to_owned()));
        }
    }
    transaction.rollback().await?;
    Ok(users)
}
