//! A misspelt name in a front end hides a button, and nobody is told. `acl typescript` prints types
//! that make it a compile error.

use super::database::{DatabaseUrl, TIME_LIMIT, last_catalog};
use super::output::{Status, print};
use crate::error::Result;
use crate::model::entity::EntityDefinition;
use crate::model::{Level, Ownership, Permission};
use crate::policy::catalog::{AclTarget, Catalog};
use crate::postgres::connection::Db;

const HELP: &str = "\
The types are those of the entities and actions that the app had at its last start.

Example:
  acl typescript --database-url postgres://app@localhost/app > src/acl.ts";

/// What is the same for every app. It follows how `Abilities` and `RecordAbilities` serialize.
const SHAPES: &str = r#"
export type Entity = keyof Entities;
export type Permission<E extends Entity = Entity> = Entities[E]["permission"];
export type Field<E extends Entity = Entity> = Entities[E]["field"];
export type FieldPermission<E extends Entity = Entity> = Entities[E]["fieldPermission"];

/** `level` is what roles give. `granted` also counts class entries, and rules for roles. */
export interface Ability {
  level: Level;
  granted: boolean;
}

export interface EntityAbilities<E extends Entity> {
  permissions: Record<Permission<E>, Ability>;
  fields: Record<Field<E>, Record<FieldPermission<E>, Ability>>;
}

/** What the viewer may do, with no record in hand. */
export interface Abilities {
  actions: Action[];
  entities: { [E in Entity]: EntityAbilities<E> };
}

/** What the viewer may do to one record. */
export interface RecordAbilities<E extends Entity> {
  permissions: Record<Exclude<Permission<E>, "CREATE">, boolean>;
  fields: Record<Field<E>, Record<Exclude<FieldPermission<E>, "CREATE">, boolean>>;
}
"#;

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct Arguments {
    #[command(flatten)]
    database: DatabaseUrl,
}

pub(super) async fn run(arguments: Arguments) -> Result<Status> {
    let client = arguments.database.connect().await?;
    let (_, mut declared) = last_catalog(&arguments.database, Db::new(&client, TIME_LIMIT)).await?;
    // The types do not depend on the rules.
    declared.rules = None;
    print(types(&declared.into_catalog()?))?;
    Ok(Status::Success)
}

fn types(catalog: &Catalog) -> String {
    // What users own can be given every level.
    let levels = union(Ownership::User.levels().map(Level::as_str));
    let actions = (catalog.acls()).filter(|acl| *acl.target() == AclTarget::Action);
    let actions = union(actions.map(|acl| acl.id()));
    let entities: String = catalog.entities().map(entity_member).collect();
    format!(
        "// Printed by `acl typescript`. Run that again when the app's entities or actions change.\n\n\
         export type Level = {levels};\n\n\
         export type Action = {actions};\n\n\
         export interface Entities {{\n{entities}}}\n{SHAPES}"
    )
}

fn entity_member(entity: &EntityDefinition) -> String {
    let permissions = entity.permissions().iter();
    let on_fields = (permissions.clone()).filter(|permission| permission.check_on_field().is_ok());
    format!(
        "  {}: {{\n    permission: {};\n    field: {};\n    fieldPermission: {};\n  }};\n",
        literal(entity.name()),
        union(permissions.map(Permission::as_str)),
        union(entity.protected_columns().map(|column| column.name())),
        union(on_fields.map(Permission::as_str)),
    )
}

fn union<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let literals = Vec::from_iter(names.map(literal));
    match literals.is_empty() {
        true => "never".to_owned(),
        false => literals.join(" | "),
    }
}

/// JSON's string would not do: it keeps U+2028, which ends a line, and characters that reorder one.
fn literal(name: &str) -> String {
    let escaped = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ (b'"' | b'\\')) => format!("\\{}", char::from(byte)),
        Ok(byte @ b' '..=b'~') => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    format!(
        "\"{}\"",
        String::from_iter(name.encode_utf16().map(escaped))
    )
}
