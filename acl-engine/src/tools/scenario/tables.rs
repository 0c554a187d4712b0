//! A rule may read a table that is no entity's, such as a link table. A scenario has no database to
//! look that up in, so it lists the table's columns and rows.

use super::columns::{Columns, Row, read_columns, read_row};
use super::entities::Entity;
use super::scratch::NAME_BYTES;
use crate::config::{Fields, Mentions, NameKind, Node, Problem};
use crate::error::did_you_mean;
use crate::model::snake_case;

pub(crate) struct PlainTable {
    /// SQL reads it the same with and without quotes.
    pub(crate) name: String,
    pub(crate) columns: Columns,
    pub(crate) rows: Vec<Row>,
}

/// Also refuses a rule that reads a table which the file does not list.
pub(super) fn read(
    top: &Fields<'_>,
    entities: &[Entity],
    mentions: &Mentions,
) -> Result<Vec<PlainTable>, Problem> {
    let mut tables = Vec::new();
    for (key, body) in top.pairs("tables")? {
        let name = read_name(key, entities)?;
        let fields = body.fields(&["columns", "rows"])?;
        let columns = read_columns(&fields)?;
        if columns.is_empty() {
            return Err(key.problem("a table needs `columns`, such as `{user_id: text}`"));
        }
        let rows = fields
            .list("rows")?
            .iter()
            .map(|row| read_row(name, &columns, row.pairs()?));
        tables.push(PlainTable {
            name: name.to_owned(),
            rows: rows.collect::<Result<_, _>>()?,
            columns,
        });
    }
    let names = || tables.iter().map(|table| &table.name);
    for (name, place) in mentions.of(NameKind::Table) {
        if names().all(|listed| listed != name) {
            let nearest = did_you_mean(name, names());
            return Err(place.problem(format_args!(
                "the table `{name}` is not under `tables`{nearest}"
            )));
        }
    }
    Ok(tables)
}

fn read_name<'n>(key: &'n Node, entities: &[Entity]) -> Result<&'n str, Problem> {
    let name = key.text()?;
    let is_letter = |one: char| one.is_ascii_lowercase() || one == '_';
    let is_simple = name.starts_with(is_letter)
        && name
            .chars()
            .all(|one| is_letter(one) || one.is_ascii_digit())
        && name.len() <= NAME_BYTES;
    if !is_simple || name.starts_with("acl_") || name.starts_with("pg_") {
        return Err(key.problem(format_args!(
            "name a scenario's table with up to {NAME_BYTES} small letters, digits and `_`, with no schema, \
             and not starting with a digit, `acl_` or `pg_`"
        )));
    }
    let mut names = entities.iter().map(|entity| entity.definition.name());
    match names.find(|entity| snake_case(entity) == name) {
        Some(entity) => Err(key.problem(format_args!(
            "`{name}` is the table of {entity}: name the entity in its place"
        ))),
        None => Ok(name),
    }
}
