//! A scenario has no Rust types to derive entities from, so it declares them in the file.

use std::collections::BTreeSet;

use super::columns::{ColumnType, Columns, read_columns};
use super::directory::{Names, id_of};
use crate::config::{Fields, Node, Problem};
use crate::error::did_you_mean;
use crate::model::entity::{BelongsTo, Column, EntityDefinition};
use crate::model::{ColumnKind, IdKind, Permission};

pub(crate) struct Entity {
    /// Without a table; a run on a database adds one.
    pub(crate) definition: EntityDefinition,
    /// The columns that the file lists, without the id, owner and organization.
    pub(crate) columns: Columns,
}

const ENTITY_KEYS: [&str; 7] = [
    "ownership",
    "permissions",
    "columns",
    "protected_fields",
    "belongs_to",
    "references",
    "common_records",
];
pub(super) const ORGANIZATION_COLUMN: &str = "organization_id";

pub(super) fn read(
    top: &Fields<'_>,
    single_organization: Option<&str>,
) -> Result<Vec<Entity>, Problem> {
    let with_entries = entities_with_entries(top)?;
    let mut entities = Vec::new();
    for (name, body) in top.pairs("entities")? {
        let mut entity = read_entity(name, body, single_organization)?;
        if with_entries.contains(name.text()?) {
            entity.definition = entity.definition.with_entries();
        }
        entities.push(entity);
    }
    let names = Names::of_keys("entity", top.pairs("entities")?)?;
    for (_, body) in top.pairs("entities")? {
        let fields = body.fields(&ENTITY_KEYS)?;
        let parent = fields
            .get("belongs_to")
            .and_then(|parent| parent.peek("entity"));
        for target in fields
            .pairs("references")?
            .iter()
            .map(|(_, entity)| entity)
            .chain(parent)
        {
            names.known(target)?;
        }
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

fn read_entity(
    name: &Node,
    body: &Node,
    single_organization: Option<&str>,
) -> Result<Entity, Problem> {
    let fields = body.fields(&ENTITY_KEYS)?;
    fields.refuse_blank(&["belongs_to"], "give the entity no parent")?;
    fields.refuse_null(&["permissions"], "offer the usual ones")?;
    let mut definition =
        EntityDefinition::new(id_of(name)?, fields.require("ownership")?.parsed()?);
    if single_organization.is_some() {
        definition = definition.__without_default_organization();
    }
    if let Some(offered) = fields.get("permissions") {
        let offered = read_permissions(offered, definition.permissions())?;
        definition = definition.with_permissions(offered);
    }
    if fields.flag("common_records")?.unwrap_or(false) {
        definition = definition.with_common_records();
    }
    let mut columns = read_columns(&fields)?;
    if let Some(parent) = fields.get("belongs_to") {
        // A child has an organization column only if the file lists it.
        let own = (ORGANIZATION_COLUMN.to_owned(), ColumnType::TEXT);
        if let Some(at) = columns.iter().position(|column| *column == own) {
            columns.remove(at);
            definition = definition.with_organization(ORGANIZATION_COLUMN, IdKind::Text);
        }
        definition = definition.belonging_to(read_parent(parent, &columns)?);
    }
    for (column, entity) in fields.pairs("references")? {
        definition = definition.with_reference(entity.text()?, [link_column(column, &columns)?]);
    }
    for (key, _) in fields.pairs("columns")? {
        let column = key.text()?;
        if columns.iter().any(|(name, _)| name == column)
            && definition.keys().any(|own| own.name == column)
        {
            return Err(key.problem(format_args!(
                "this entity has the column `{column}` already"
            )));
        }
    }
    let keys = (definition.keys()).map(|key| Column::new(&key.name, ColumnKind::Text));
    let mut all =
        Vec::from_iter(keys.chain(columns.iter().map(|(name, column)| column.column(name))));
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

/// A scenario may hold a record whose parent is missing, so its tables have no foreign keys.
fn read_parent(node: &Node, columns: &Columns) -> Result<BelongsTo, Problem> {
    let fields = node.fields(&["entity", "by", "writes_need"])?;
    fields.refuse_null(&["writes_need"], "need EDIT")?;
    let by = link_column(fields.require("by")?, columns)?;
    let parent = BelongsTo::new(fields.require("entity")?.text()?, [by]).assuming_foreign_key();
    Ok(fields
        .parsed("writes_need")?
        .into_iter()
        .fold(parent, BelongsTo::writes_need))
}

/// A column that holds the id of another record.
fn link_column<'n>(node: &'n Node, columns: &Columns) -> Result<&'n str, Problem> {
    let name = node.text()?;
    let fault = match columns.iter().find(|(own, _)| own == name) {
        Some((_, ColumnType::TEXT)) => return Ok(name),
        None if name == "id" => return Ok(name),
        Some(_) => "must be `text`, as every id in a scenario is".to_owned(),
        None => format!(
            "is not among the entity's `columns`{}",
            did_you_mean(name, columns.iter().map(|(own, _)| own))
        ),
    };
    Err(node.problem(format_args!("`{name}` {fault}")))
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
