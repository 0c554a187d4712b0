//! Many statements pick rows by their keys, which may have any number of columns.

use super::Sql;
use crate::model::Id;
use crate::model::entity::EntityDefinition;
use crate::policy::rules::Connective;
use crate::postgres::connection::Param;
use crate::postgres::layout::key_sql::key_list;
use crate::sql::quote_name;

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
    let [row, given] = [alias, "acl__k"].map(|alias| Sql::raw(key_list(entity, alias)));
    Sql::fill(
        "({}) IN (SELECT {} FROM {})",
        [row, given, keys_table(entity, keys)],
    )
}

/// A table `acl__k` of the keys, with the key's own column names and `acl__place` for their order.
/// A key that the columns cannot hold is left out.
pub(crate) fn keys_table<'a>(
    entity: &EntityDefinition,
    keys: impl IntoIterator<Item = &'a Id>,
) -> Sql {
    let rows: Vec<_> = keys
        .into_iter()
        .filter_map(|key| entity.key_parts(key))
        .collect();
    let (mut arrays, mut names) = (Sql::default(), String::new());
    for (at, column) in entity.key_columns().into_iter().enumerate() {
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
