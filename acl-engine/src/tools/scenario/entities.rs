//! A scenario has no Rust types to derive entities from, so it declares them in the file.

use std::collections::BTreeSet;

use super::directory::id_of;
use crate::config::{Fields, Node, Problem};
use crate::error::did_you_mean;
use crate::model::entity::{Column, EntityDefinition};
use crate::model::{ColumnKind, Permission};

pub(crate) struct Entity {
    /// Without a table; a run on a database adds one.
    pub(crate) definition: EntityDefinition,
    /// The columns that the file lists, without the id, owner and organization.
    pub(crate) columns: Vec<(String, ColumnType)>,
}

#[derive(Clone, Copy)]
pub(crate) struct ColumnType {
    pub(crate) sql: &'static str,
    kind: ColumnKind,
}

const COLUMN_TYPES: [(&str, &str, ColumnKind); 10] = [
    ("text", "text", ColumnKind::Text),
    ("integer", "integer", ColumnKind::Integer),
    ("bigint", "bigint", ColumnKind::Integer),
    ("boolean", "boolean", ColumnKind::Bool),
    ("float", "double precision", ColumnKind::Float),
    ("uuid", "uuid", ColumnKind::Uuid),
    ("numeric", "numeric", ColumnKind::Other),
    ("date", "date", ColumnKind::Other),
    ("timestamp", "timestamp", ColumnKind::Other),
    ("jsonb", "jsonb", ColumnKind::Other),
];

pub(super) fn read(top: &Fields<'_>) -> Result<Vec<Entity>, Problem> {
    let with_entries = entities_with_entries(top)?;
    let mut entities = Vec::new();
    for (name, body) in top.pairs("entities")? {
        let mut entity = read_entity(name, body)?;
        if with_entries.contains(name.text()?) {
            entity.definition = entity.definition.with_entries();
        }
        entities.push(entity);
    }
    Ok(entities)
}

/// The entities that entries, shares and parents mention. `Records::read` checks these names.
fn entities_with_entries<'a>(top: &Fields<'a>) -> Result<BTreeSet<&'a str>, Problem> {
    let grants = top.list("entries")?.iter().chain(top.list("shares")?);
    let mut mentioned: Vec<&Node> = grants.filter_map(|grant| grant.peek("entity")).collect();
    for (entity, records) in top.pairs("records")? {
        for (_, record) in records.pairs()? {
            let parent = record.peek("parent");
            if let Some(parent_entity) = parent.and_then(|parent| parent.peek("entity")) {
                mentioned.extend([entity, parent_entity]);
            }
        }
    }
    let names = mentioned.iter().filter_map(|entity| entity.text().ok());
    Ok(names.collect())
}

fn read_entity(name: &Node, body: &Node) -> Result<Entity, Problem> {
    let fields = body.fields(&["ownership", "permissions", "columns", "protected_fields"])?;
    fields.refuse_null(&["permissions"], "offer the usual ones")?;
    let mut definition =
        EntityDefinition::new(id_of(name)?, fields.require("ownership")?.parsed()?);
    if let Some(offered) = fields.get("permissions") {
        let offered = read_permissions(offered, definition.permissions())?;
        definition = definition.with_permissions(offered);
    }
    let mut all: Vec<_> = definition
        .keys()
        .map(|key| Column::new(&key.name, ColumnKind::Text))
        .collect();
    let mut columns = Vec::new();
    for (key, type_name) in fields.pairs("columns")? {
        let column = id_of(key)?;
        if definition.keys().any(|own| own.name == column) {
            return Err(key.problem(format_args!(
                "this entity has the column `{column}` already"
            )));
        }
        let column_type = type_name
            .choice(&COLUMN_TYPES.map(|(name, sql, kind)| (name, ColumnType { sql, kind })))?;
        all.push(Column::new(column, column_type.kind));
        columns.push((column.to_owned(), column_type));
    }
    for field in fields.one_or_many("protected_fields") {
        let name = field.text()?;
        let Some(column) = all.iter_mut().find(|column| column.name() == name) else {
            let nearest = did_you_mean(name, all.iter().map(Column::name));
            return Err(field.problem(format_args!(
                "`{name}` is not among the entity's `columns`{nearest}"
            )));
        };
        *column = column.clone().protected();
    }
    Ok(Entity {
        definition: all
            .into_iter()
            .fold(definition, EntityDefinition::with_column),
        columns,
    })
}

/// A list or Oro's `"VIEW;EDIT"`, in which `All` stands for the `usual` permissions.
fn read_permissions(node: &Node, usual: &[Permission]) -> Result<Vec<Permission>, Problem> {
    let mut offered = Vec::new();
    for item in node.one_or_many() {
        for name in item.text()?.split(';').map(str::trim) {
            if name.eq_ignore_ascii_case("all") {
                offered.extend_from_slice(usual);
            } else {
                offered.push(name.parse().map_err(|error| item.problem(error))?);
            }
        }
    }
    Ok(offered)
}
