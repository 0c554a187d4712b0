//! Many statements pick rows by their keys, which may have any number of columns.

use std::collections::BTreeSet;

use super::Sql;
use crate::model::Id;
use crate::model::entity::{EntityDefinition, KeyColumn};
use crate::policy::rules::Connective;
use crate::postgres::connection::Param;
use crate::sql::{qualify, quote_name};

/// The row that is called `alias` has this [key](EntityDefinition::key_of).
pub(crate) fn has_key(entity: &EntityDefinition, alias: &str, key: &Id) -> Sql {
    let test = entity.key_parts(key).and_then(|parts| {
        let mut columns = entity.key_columns().into_iter().zip(parts);
        columns.try_fold(Sql::constant(true), |all, (column, part)| {
            let sides = [
                Sql::column(alias, &column.name),
                Sql::param(Param::id(column.kind, &part)?),
            ];
            Some(all.join(Connective::And, Sql::fill("{} = {}", sides)))
        })
    });
    test.unwrap_or_else(|| Sql::constant(false))
}

/// The row that is called `alias` has one of these keys.
pub(crate) fn has_key_among<'a>(
    entity: &EntityDefinition,
    alias: &str,
    keys: impl IntoIterator<Item = &'a Id>,
) -> Sql {
    let rows = keys.into_iter().filter_map(|key| entity.key_parts(key));
    holds_one_of(&entity.key_columns(), alias, &Vec::from_iter(rows))
}

/// The row that is called `alias` has one of these ids, in whichever organization.
pub(crate) fn has_id_among<'a>(
    entity: &EntityDefinition,
    alias: &str,
    ids: impl IntoIterator<Item = &'a Id>,
) -> Sql {
    let rows = Vec::from_iter(ids.into_iter().filter_map(|id| entity.id_parts(id)));
    holds_one_of(&Vec::from_iter(entity.id_keys()), alias, &rows)
}

/// The row that is called `alias` is in an organization that one of these keys names, if they do. A
/// join with the keys says the same, but only this lets the planner leave out other partitions.
pub(crate) fn is_near_keys<'a>(
    entity: &EntityDefinition,
    alias: &str,
    keys: impl IntoIterator<Item = &'a Id>,
) -> Sql {
    if !entity.has_ids_per_organization() {
        return Sql::constant(true);
    }
    let rows = keys.into_iter().filter_map(|key| entity.key_parts(key));
    starts_like(&entity.key_columns(), alias, &Vec::from_iter(rows))
}

fn starts_like(columns: &[&KeyColumn], alias: &str, rows: &[Vec<Id>]) -> Sql {
    let Some(first) = columns.first().filter(|_| !rows.is_empty()) else {
        return Sql::constant(false);
    };
    let values = BTreeSet::from_iter(rows.iter().filter_map(|row| row.first()));
    let values = Sql::param(Param::ids(first.kind, values));
    Sql::fill("{} = ANY({})", [Sql::column(alias, &first.name), values])
}

fn holds_one_of(columns: &[&KeyColumn], alias: &str, rows: &[Vec<Id>]) -> Sql {
    let start = starts_like(columns, alias, rows);
    if columns.len() < 2 {
        return start;
    }
    let [row, given] = [alias, "acl__k"].map(|alias| {
        let names = columns.iter().map(|column| qualify(alias, &column.name));
        Sql::raw(Vec::from_iter(names).join(", "))
    });
    let whole = [row, given, table_of(columns, rows)];
    start.join(
        Connective::And,
        Sql::fill("({}) IN (SELECT {} FROM {})", whole),
    )
}

/// A table `acl__k` of the keys, with the key's own column names and `acl__place` for their order.
/// A key that the columns cannot hold is left out.
pub(crate) fn keys_table<'a>(
    entity: &EntityDefinition,
    keys: impl IntoIterator<Item = &'a Id>,
) -> Sql {
    let rows = keys.into_iter().filter_map(|key| entity.key_parts(key));
    table_of(&entity.key_columns(), &Vec::from_iter(rows))
}

fn table_of(columns: &[&KeyColumn], rows: &[Vec<Id>]) -> Sql {
    let (mut arrays, mut names) = (Sql::default(), String::new());
    for (at, column) in columns.iter().enumerate() {
        let values = Param::ids(column.kind, rows.iter().filter_map(|row| row.get(at)));
        let comma = Sql::raw(if at == 0 { "" } else { ", " });
        arrays = Sql::fill(
            "{}{}pg_catalog.unnest({})",
            [arrays, comma, Sql::param(values)],
        );
        names += &format!("{}, ", quote_name(&column.name));
    }
    Sql::fill(
        "ROWS FROM ({}) WITH ORDINALITY acl__k ({}acl__place)",
        [arrays, Sql::raw(names)],
    )
}
