//! A rule may read a table that is no entity's, and a table's key may hold the tenant. An app should
//! not have to repeat what its database knows, so a store completes the catalog at start-up.

use super::Catalog;
use crate::error::{Error, Quoted, Result};
use crate::model::Ownership;
use crate::model::entity::{Column, EntityDefinition};
use crate::policy::rules::RowSource;

/// Describes a plain table as an entity with no key and no owner, so that rules read both alike.
pub(crate) fn plain_table(
    table: &str,
    columns: impl IntoIterator<Item = Column>,
) -> EntityDefinition {
    let definition = EntityDefinition::new(format!("the table {table}"), Ownership::None)
        .with_table(table)
        .with_key::<String>([]);
    (columns.into_iter()).fold(definition, EntityDefinition::with_column)
}

impl Catalog {
    /// The entity or the plain table that a subquery reads.
    pub(crate) fn rows_of(&self, source: &RowSource) -> Result<&EntityDefinition> {
        match source {
            RowSource::Entity(name) => self.entity(name),
            RowSource::Table(name) => self.plain_table(name),
        }
    }

    pub(crate) fn plain_table(&self, name: &str) -> Result<&EntityDefinition> {
        let found = self.0.tables.iter().find(|one| one.table() == Some(name));
        found.ok_or_else(|| {
            Error::configuration(format!(
                "the columns of the table {} are not known: declare them with `rule_table`. A store \
                 reads them itself, for a fixed rule and for what `AccessRule::associations` lists",
                Quoted(name)
            ))
        })
    }
}

#[cfg(feature = "postgres")]
impl Catalog {
    pub(crate) fn plain_tables(&self) -> &[EntityDefinition] {
        &self.0.tables
    }

    /// The names of the plain tables that are declared, or that a rule is known to read.
    pub(crate) fn plain_table_names(&self) -> std::collections::BTreeSet<&str> {
        let read = (self.0.rules.iter()).flat_map(|rule| rule.declared_expression().tables());
        let declared = self.0.tables.iter().filter_map(EntityDefinition::table);
        read.chain(declared).collect()
    }

    /// This catalog with the real plain tables, and with the entities whose ids were found to repeat
    /// in each organization. Also returns the problems that only these bring to light.
    pub(crate) fn completed(
        &self,
        tables: Vec<EntityDefinition>,
        with_ids_per_organization: &[&str],
    ) -> (Self, Vec<String>) {
        if tables.is_empty() && with_ids_per_organization.is_empty() {
            return (self.clone(), Vec::new());
        }
        let mut entities: Vec<_> = self.entities().cloned().collect();
        for entity in &mut entities {
            if with_ids_per_organization.contains(&entity.name()) {
                entity.set_ids_per_organization();
            }
        }
        let mut problems = super::links::resolve(&mut entities);
        let mut data = super::CatalogData::clone(&self.0);
        for (class, entity) in data.classes.iter_mut().zip(entities) {
            class.definition = entity;
        }
        data.tables = tables;
        let catalog = Self(data.into());
        problems.extend(super::rule_checks::problems(&catalog));
        (catalog, problems)
    }
}
