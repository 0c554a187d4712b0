//! The library's schema and triggers, while the database around them changes.

mod keys;
mod misfits;
mod partitions;
mod renames;
mod rights;
mod rule_values;
mod table_sets;
mod warnings;

use acl_engine::*;
use acl_tests::program;

use super::crm::*;
use super::refused;

const NOTHING: [i64; 0] = [];

/// Staff see their own deals, and REP also sees LEAD's, by a share.
async fn with_a_share() -> Crm {
    let mut crm = Crm::new(staff(&[(VIEW, Level::User)])).await;
    let share = Share::new(Recipient::user(REP), [VIEW]);
    crm.grants().share(&deal(LEAD), share).await.unwrap();
    crm
}

async fn start(crm: &Crm) -> Result<Store> {
    Store::builder(catalog()).connect(crm.database.url()).await
}

/// The URL of a new role with the rights that the manual lists. Roles belong to the whole server,
/// so each test needs a name of its own.
async fn restricted(crm: &Crm, role: &str, schema: &str) -> String {
    crm.sql(&format!(
        "CREATE ROLE {role} LOGIN PASSWORD 'secret'; GRANT USAGE ON SCHEMA {schema} TO {role};
         GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {schema} TO {role};
         GRANT USAGE ON ALL SEQUENCES IN SCHEMA {schema} TO {role}"
    ))
    .await;
    format!("{}?user={role}&password=secret", crm.database.url())
}

/// The exit status of the `acl` command, and all that it wrote.
fn acl(url: &str, arguments: &[&str]) -> (i32, String) {
    let mut command = program!("acl");
    let run = command
        .args(arguments)
        .args(["--database-url", url])
        .output()
        .unwrap();
    let written = String::from_utf8([run.stdout, run.stderr].concat()).unwrap();
    (run.status.code().unwrap(), written)
}

#[track_caller]
fn misconfigured<T>(result: Result<T>, words: &str) -> String {
    refused(result, ErrorKind::Configuration, words).to_string()
}

/// The SQL that ends a message.
fn remedy(message: &str) -> &str {
    message.rsplit_once("with: ").unwrap().1
}

fn unowned(name: &str, table: &str) -> EntityDefinition {
    EntityDefinition::new(name, Ownership::None)
        .with_table(table)
        .with_id("id", IdKind::I64)
}

/// `folder` with a partition for the shelves 1 and 2, and the folders 1 to 3 on the first.
const SHELVES: &str = "
    DROP TABLE folder;
    CREATE TABLE folder (id bigint, organization_id bigint, shelf int) PARTITION BY LIST (shelf);
    CREATE TABLE shelf_1 PARTITION OF folder FOR VALUES IN (1);
    CREATE TABLE shelf_2 PARTITION OF folder FOR VALUES IN (2);
    INSERT INTO folder VALUES (1, 1, 1), (2, 1, 1), (3, 1, 1)";

const NEW_SHELF: &str = "CREATE TABLE shelf_3 PARTITION OF folder FOR VALUES IN (3)";
