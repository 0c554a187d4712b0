//! The database knows two things that an app should not have to declare: that a table's ids repeat
//! in each tenant, and the columns of the plain tables that rules read.

use super::table::{Table, describe};
use crate::error::{Quoted, Result};
use crate::model::entity::{Column, EntityDefinition};
use crate::policy::catalog::{Catalog, plain_table};
use crate::postgres::connection::Db;

/// `catalog` with what the database says of its tables.
pub(crate) async fn complete_catalog(
    db: Db<'_>,
    catalog: &Catalog,
    problems: &mut Vec<String>,
) -> Result<Catalog> {
    let (mut repeating, mut of_entities) = (Vec::new(), Vec::new());
    for entity in catalog.entities() {
        // A table that is missing is reported with the other faults of its entity.
        if let Some(name) = entity.table()
            && let Ok(table) = describe(db, name).await?
        {
            repeating.extend(ids_repeat(entity, &table).then_some(entity.name()));
            of_entities.push((table.oid, entity.name()));
        }
    }
    let mut tables = Vec::new();
    for name in catalog.plain_table_names() {
        let mut rules = catalog.0.rules.iter();
        let reader = rules.find(|rule| rule.declared_expression().tables().any(|one| one == name));
        let mut note = |fault| {
            problems.push(match reader {
                Some(rule) => rule.problem(fault),
                None => format!("`rule_table`: {fault}"),
            })
        };
        match describe(db, name).await? {
            Ok(table) => {
                if let Some((_, entity)) = of_entities.iter().find(|(oid, _)| *oid == table.oid) {
                    note(format!(
                        "{} is the table of {entity}: name the entity in its place",
                        Quoted(name)
                    ));
                }
                let columns =
                    (table.columns.iter()).map(|column| Column::new(&column.name, column.kind()));
                tables.push(plain_table(name, columns));
            }
            Err(fault) => note(fault),
        }
    }
    let (catalog, found) = catalog.completed(tables, &repeating);
    for problem in found {
        if !problems.contains(&problem) {
            problems.push(problem);
        }
    }
    Ok(catalog)
}

/// Whether an index makes the id unique only together with the organization.
fn ids_repeat(entity: &EntityDefinition, table: &Table) -> bool {
    let mut columns = Vec::from_iter(entity.id_columns());
    if columns.is_empty() || entity.has_ids_per_organization() || table.is_unique(&columns) {
        return false;
    }
    columns.extend(entity.organization_column());
    table.is_unique(&columns)
}
