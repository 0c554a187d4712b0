//! Generated SQL needs the real names, types and ids behind the catalog's entities. Start-up reads
//! them into a [`Layout`], and refuses a catalog that does not fit the database.

mod bits;
mod classes;
mod completion;
pub(crate) mod field_codec;
mod key_changes;
pub(crate) mod key_sql;
mod parents;
pub(crate) mod refusals;
mod renames;
pub(crate) mod rewrites;
mod rule_values;
mod schema;
pub(crate) mod single_organization;
pub(crate) mod stored_catalog;
mod stored_entity;
mod stored_rules;
mod table;
mod undeclared;
mod warnings;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

pub(crate) use bits::{EVERY_PERMISSION, PermissionBits};
pub(crate) use completion::complete_catalog;
pub use field_codec::FieldParameter;
pub use stored_entity::StoredEntity;
pub(crate) use table::Table;
pub(crate) use warnings::Warnings;

use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::EntityDefinition;
use crate::policy::catalog::Catalog;
use crate::policy::snapshot::{RecordStorage, Snapshot};
use crate::postgres::connection::waiting_writers::WaitingWriters;
use crate::postgres::connection::{Database, Db, Param, Row, Transactional, Tx};
use crate::postgres::migrations::{OwnSchema, triggers};
use crate::sql::quote_name;
use refusals::RefusalLog;
use rewrites::RewriteCache;
use stored_entity::no_table;

/// Names in generated SQL are qualified from here, so neither a caller's CTE nor a changed search
/// path can put another table in their place.
pub(crate) struct Layout {
    /// The schema of the library's own tables, unquoted.
    pub(crate) schema: String,
    /// By entity.
    tables: BTreeMap<String, Table>,
    /// Those that only rules read, by the name of their definition.
    plain_tables: BTreeMap<String, Table>,
    class_ids: BTreeMap<String, i32>,
    /// The entities whose key starts with the organization.
    per_organization: BTreeSet<String>,
    pub(crate) bits: PermissionBits,
    pub(crate) rewrites: RewriteCache,
    pub(crate) refusals: RefusalLog,
    /// Whether the app has said that its connections keep prepared statements.
    pub(crate) prepares: bool,
    pub(crate) warnings: Warnings,
    /// Limits the blocked writes in the store's pool. Unset if there is no store.
    pub(super) writers: OnceLock<Arc<WaitingWriters>>,
    pub(crate) time_limit: Duration,
}

/// A layout whose entities are registered, but may still lack their triggers.
pub(crate) struct Prepared {
    layout: Layout,
    trigger_problems: Vec<String>,
}

impl Prepared {
    /// The layout, unless entries would not follow their records.
    pub(crate) fn into_layout(self) -> Result<Layout> {
        refuse(self.trigger_problems).map(|()| self.layout)
    }
}

fn refuse(problems: Vec<String>) -> Result<()> {
    Error::unless_empty(ErrorKind::Configuration, "the configuration", problems)
}

impl Layout {
    /// Checks the entities against their tables and against what is stored of them, then registers
    /// them. `problems` are those known so far, to be listed together with what is found here.
    ///
    /// `db` is in a transaction that holds the migration lock, on a migrated schema.
    pub(crate) async fn prepare(
        db: Db<'_>,
        schema: &OwnSchema,
        catalog: &Catalog,
        mut problems: Vec<String>,
        time_limit: Duration,
    ) -> Result<Prepared> {
        let mut layout = Self::inspect(db, schema, catalog, &mut problems, time_limit).await?;
        problems.extend(classes::conflicts(db, &layout, catalog).await?);
        problems.extend(classes::table_conflicts(db, &layout).await?);
        problems.extend(parents::problems(db, &layout, catalog).await?);
        problems.extend(renames::problems(db, &layout, catalog).await?);
        problems.extend(rule_values::problems(db, &layout, catalog).await?);
        problems.extend(single_organization::problem(db, &layout, catalog).await?);
        refuse(problems)?;
        classes::register(db, &layout, catalog).await?;
        classes::read(db, &mut layout).await?;
        classes::store_details(db, &layout, catalog).await?;
        single_organization::store(db, &layout, catalog).await?;
        refuse(key_changes::settle_without_tables(db, schema, &layout, catalog).await?)?;
        let mut trigger_problems = Vec::new();
        for gap in triggers::install(db, schema, Some(catalog)).await? {
            match gap {
                triggers::Gap::Unsafe(problem) => trigger_problems.push(problem),
                triggers::Gap::Harmless(_) => gap.log(),
            }
        }
        // An entity whose key has changed has a new number.
        classes::read(db, &mut layout).await?;
        if trigger_problems.is_empty() {
            stored_catalog::write(db, &layout, catalog).await?;
        }
        Ok(Prepared {
            layout,
            trigger_problems,
        })
    }

    /// As [`prepare`](Self::prepare), but changes nothing.
    pub(crate) async fn inspect(
        db: Db<'_>,
        schema: &OwnSchema,
        catalog: &Catalog,
        problems: &mut Vec<String>,
        time_limit: Duration,
    ) -> Result<Self> {
        let mut layout = Self {
            schema: schema.name().to_owned(),
            tables: table::inspect(db, catalog, problems).await?,
            plain_tables: BTreeMap::new(),
            class_ids: BTreeMap::new(),
            per_organization: (catalog.entities())
                .filter(|entity| entity.has_ids_per_organization())
                .map(|entity| entity.name().to_owned())
                .collect(),
            bits: PermissionBits::default(),
            rewrites: RewriteCache::default(),
            refusals: RefusalLog::default(),
            prepares: false,
            warnings: Warnings::default(),
            writers: OnceLock::new(),
            time_limit,
        };
        for plain in catalog.plain_tables() {
            if let Ok(table) = table::describe(db, plain.table().unwrap_or_default()).await? {
                layout.plain_tables.insert(plain.name().to_owned(), table);
            }
        }
        for entity in catalog.entities() {
            // It fails only for a parent with no table, which is reported with the parents.
            let list = layout.reference_list(catalog, entity).unwrap_or_default();
            if let Some(table) = layout.tables.get_mut(entity.name()) {
                table.reference_list = list;
            }
        }
        classes::read(db, &mut layout).await?;
        layout.rewrites = RewriteCache::inspect(db, catalog, &layout, problems).await?;
        Ok(layout)
    }

    /// One of the library's own tables or functions, qualified.
    pub(crate) fn own(&self, name: &str) -> String {
        format!("{}.{name}", quote_name(&self.schema))
    }

    pub(crate) fn table(&self, entity: &str) -> Result<&Table> {
        let found = (self.tables.get(entity)).or_else(|| self.plain_tables.get(entity));
        found.ok_or_else(|| no_table(entity))
    }

    fn qualified_table(&self, entity: &EntityDefinition) -> Option<String> {
        self.tables.get(entity.name()).map(Table::qualified)
    }

    /// Each entity that has a table.
    pub(crate) fn tables(&self) -> impl Iterator<Item = (&str, &Table)> {
        self.tables
            .iter()
            .map(|(entity, table)| (entity.as_str(), table))
    }

    pub(crate) fn class_id(&self, entity: &str) -> Result<i32> {
        let unknown =
            || Error::configuration(format!("{entity} is not registered in this database"));
        self.class_ids.get(entity).copied().ok_or_else(unknown)
    }

    pub(crate) fn db<'a>(&self, database: &'a impl Database) -> Db<'a> {
        Db::new(database, self.time_limit)
    }

    /// For a statement that writes, and so may wait for a lock.
    pub(crate) fn db_for_write<'a>(&'a self, database: &'a impl Database) -> Db<'a> {
        self.db(database)
            .with_writers(self.writers.get().map(Arc::as_ref))
    }

    /// Runs a statement that is the same for every viewer: prepared, if the app asked for that.
    pub(crate) async fn query_prepared(
        &self,
        database: &impl Database,
        sql: &str,
        params: &[Param],
    ) -> Result<Vec<Row>> {
        match self.prepares {
            true => self.db(database).rows_prepared(sql, params).await,
            false => self.db(database).rows(sql, params).await,
        }
    }

    pub(crate) async fn begin<'a>(&self, database: &'a mut impl Transactional) -> Result<Tx<'a>> {
        let transaction = Tx::begin(database, self.time_limit).await?;
        Ok(transaction.with_writers(self.writers.get().cloned()))
    }
}

impl Snapshot {
    pub(crate) fn layout(&self) -> Result<&Layout> {
        match &self.0.storage {
            RecordStorage::Postgres(layout) => Ok(layout),
            RecordStorage::Memory(_) => Err(Error::configuration(
                "this snapshot is of a world built in code, which has no tables: take one from a `Store`",
            )),
        }
    }
}
