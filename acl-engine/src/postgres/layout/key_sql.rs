//! The library's own tables name a record by one text, and the app's table by one or more columns.
//! This writes the SQL that converts between the two, as [`Id::of_parts`](crate::Id::of_parts) does.

use super::{Layout, Table};
use crate::error::Result;
use crate::model::entity::{EntityDefinition, KeyColumn, RecordRef};
use crate::model::{Id, IdKind};
use crate::policy::catalog::Catalog;
use crate::sql::{qualify, quote_literal};

/// The id of the row that is called `alias`, as text.
pub(crate) fn id_text(entity: &EntityDefinition, alias: &str) -> String {
    joined(&Vec::from_iter(entity.id_keys()), alias)
}

/// The [key](EntityDefinition::key_of) of the row that is called `alias`, as text.
pub(crate) fn key_text(entity: &EntityDefinition, alias: &str) -> String {
    joined(&entity.key_columns(), alias)
}

fn joined(columns: &[&KeyColumn], alias: &str) -> String {
    let part = |column: &&KeyColumn| {
        let text = format!(
            "{}::pg_catalog.text COLLATE pg_catalog.\"C\"",
            qualify(alias, &column.name)
        );
        match column.kind == IdKind::Text && columns.len() > 1 {
            true => {
                format!("pg_catalog.replace(pg_catalog.replace({text}, '%', '%25'), ',', '%2C')")
            }
            false => text,
        }
    };
    match columns {
        [] => "''::pg_catalog.text".to_owned(),
        _ => format!(
            "({})",
            Vec::from_iter(columns.iter().map(part)).join(" || ',' || ")
        ),
    }
}

/// The value of each of the key's columns, from the SQL `text` of a stored key.
pub(crate) fn key_values(entity: &EntityDefinition, text: &str) -> Vec<String> {
    let columns = entity.key_columns();
    let value = |(column, number): (&&KeyColumn, usize)| {
        let part = format!("pg_catalog.split_part({text}, ',', {number})");
        let part = match (columns.len(), column.kind) {
            (1, _) => text.to_owned(),
            (_, IdKind::Text) => {
                format!("pg_catalog.replace(pg_catalog.replace({part}, '%2C', ','), '%25', '%')")
            }
            _ => part,
        };
        part + match column.kind {
            IdKind::I32 => "::pg_catalog.int4",
            IdKind::I64 => "::pg_catalog.int8",
            IdKind::Uuid => "::pg_catalog.uuid",
            IdKind::Text => " COLLATE pg_catalog.\"default\"",
        }
    };
    columns.iter().zip(1..).map(value).collect()
}

/// The key's columns of the row that is called `alias`, with commas between them.
pub(crate) fn key_list(entity: &EntityDefinition, alias: &str) -> String {
    let columns = entity.key_columns().into_iter();
    Vec::from_iter(columns.map(|column| qualify(alias, &column.name))).join(", ")
}

/// An `ORDER BY` list under which no two different rows tie. It reads only declared columns.
pub(crate) fn total_order(entity: &EntityDefinition, alias: &str) -> String {
    if entity.require_key().is_ok() {
        return key_list(entity, alias);
    }
    // As text, since not every type can be sorted.
    let columns = entity
        .columns()
        .iter()
        .filter(|column| !column.is_protected());
    let columns = Vec::from_iter(columns.map(|column| qualify(alias, column.name())));
    format!("ROW({})::pg_catalog.text", columns.join(", "))
}

impl Layout {
    /// The record that an object identity stands for.
    pub(crate) fn stored_record(
        &self,
        entity: &str,
        key: &str,
        organization: Option<&str>,
    ) -> RecordRef {
        let id = match self.per_organization.contains(entity) {
            true => Id::of_parts(Id::from(key).parts().into_iter().skip(1)),
            false => key.into(),
        };
        (organization.into_iter()).fold(RecordRef::new(entity, id), RecordRef::with_organization)
    }

    /// The organization of the row that is called `alias`: its own column, or that of an ancestor.
    pub(crate) fn organization_sql(
        &self,
        catalog: &Catalog,
        entity: &EntityDefinition,
        alias: &str,
    ) -> Result<String> {
        let (mut entity, mut alias) = (entity, alias.to_owned());
        let (mut tables, mut tests) = (Vec::new(), Vec::new());
        // The count ends a cycle, which start-up goes on to refuse.
        while let Some(link) = entity.organization_source()
            && tables.len() < self.tables.len()
        {
            let (parent, above) = (
                catalog.entity(link.entity())?,
                format!("acl__up{}", tables.len()),
            );
            tables.push(format!(
                "{} {above}",
                self.table(parent.name())?.qualified()
            ));
            let equal =
                |(own, theirs)| format!("{} = {}", qualify(&above, theirs), qualify(&alias, own));
            tests.extend(link.pairs(parent).into_iter().map(equal));
            (entity, alias) = (parent, above);
        }
        let column = entity.organization_column();
        let column = match (column, &entity.single_organization) {
            (Some(name), _) => qualify(&alias, name),
            (None, Some(id)) => quote_literal(&id.to_string()),
            (None, None) => "NULL".to_owned(),
        };
        Ok(match tables.is_empty() {
            true => column,
            false => format!(
                "(SELECT {column} FROM {} WHERE {})",
                tables.join(", "),
                tests.join(" AND ")
            ),
        })
    }

    /// A select list of a record's id, owner and organization, as text.
    pub(super) fn reference_list(
        &self,
        catalog: &Catalog,
        entity: &EntityDefinition,
    ) -> Result<String> {
        let owner = entity
            .owner_column()
            .map(|name| qualify(Table::ALIAS, name));
        Ok(format!(
            "{}, {}::pg_catalog.text, {}::pg_catalog.text",
            id_text(entity, Table::ALIAS),
            owner.as_deref().unwrap_or("NULL"),
            self.organization_sql(catalog, entity, Table::ALIAS)?
        ))
    }
}
