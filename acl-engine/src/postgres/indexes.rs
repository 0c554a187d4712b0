//! Conditions are fast only if the app's tables have the right indexes, which are the app's to
//! create. This lists the indexes that are needed, and says which exist.

use std::fmt;

use tokio_postgres::types::Json;

use crate::error::Result;
use crate::model::entity::EntityDefinition;
use crate::policy::catalog::Catalog;
use crate::policy::rules::{Expr, ExprNode, Operand, Operator};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Database, Db, column};
use crate::postgres::layout::Table;
use crate::postgres::search::{blame_language, indexed_document};
use crate::sql::quote_name;

/// An index that keeps checks, lists or searches of one entity from reading its whole table.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct NeededIndex {
    entity: String,
    purpose: IndexPurpose,
    statement: String,
    exists: bool,
}

/// What a [`NeededIndex`] is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum IndexPurpose {
    /// Loading one record, and finding those that entries and shares name.
    Id,
    /// Finding the records of an organization, and of the owners that a level reaches.
    Ownership,
    /// Following an association, or the subquery of an access rule.
    Rule,
    /// Full-text search.
    Search,
}

impl NeededIndex {
    /// The entity whose table it is on.
    pub fn entity(&self) -> &str {
        &self.entity
    }

    /// What it is for.
    pub fn purpose(&self) -> IndexPurpose {
        self.purpose
    }

    /// The `CREATE INDEX` statement, for one of the app's migrations.
    pub fn statement(&self) -> &str {
        &self.statement
    }

    /// Whether the table has this index, or others that serve as well.
    pub fn exists(&self) -> bool {
        self.exists
    }
}

/// The statement.
impl fmt::Display for NeededIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.statement)
    }
}

impl Snapshot {
    /// The indexes that the entities' tables need, and whether each exists. It creates none.
    /// `language` is that of the app's searches, which is `"simple"` unless they name one.
    ///
    /// ```
    /// # async fn run(store: &acl_engine::Store) -> acl_engine::Result<()> {
    /// let needed = store.snapshot()?.needed_indexes(&store.client().await?, "simple").await?;
    /// for index in needed.iter().filter(|index| !index.exists()) {
    ///     println!("{index};");
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub async fn needed_indexes(
        &self,
        db: &impl Database,
        language: &str,
    ) -> Result<Vec<NeededIndex>> {
        let layout = self.layout()?;
        let db = layout.db(db);
        let followed = followed_columns(self.catalog());
        let mut needed = Vec::new();
        for (name, table) in layout.tables().filter(|(_, table)| table.is_plain) {
            let entity = self.catalog().entity(name)?;
            let existing = ExistingIndexes::read(db, table).await?;
            let mut need = |purpose, index: String, exists| {
                needed.push(NeededIndex {
                    entity: name.to_owned(),
                    purpose,
                    statement: format!("CREATE INDEX ON {} {index}", table.qualified()),
                    exists,
                });
            };
            let followed = followed.iter().filter(|(own, _)| *own == name);
            for (purpose, columns) in column_lists(entity, followed.map(|(_, column)| *column)) {
                let quoted: Vec<_> = columns.iter().copied().map(quote_name).collect();
                let exists = existing.serves(&columns);
                need(purpose, format!("({})", quoted.join(", ")), exists);
            }
            if let Some(document) = indexed_document(entity, language)? {
                let exists = existing
                    .serves_search(db, table, language, &document)
                    .await?;
                let index = format!("USING gin ({document})");
                need(IndexPurpose::Search, index, exists);
            }
        }
        Ok(needed)
    }
}

/// The columns of each B-tree that the entity needs, less those that an earlier one starts with.
fn column_lists<'a>(
    entity: &'a EntityDefinition,
    followed: impl Iterator<Item = &'a str>,
) -> Vec<(IndexPurpose, Vec<&'a str>)> {
    let ownership = [entity.organization_column(), entity.owner_column()];
    let ownership = ownership.into_iter().flatten().collect();
    let keys = [
        (
            IndexPurpose::Id,
            Vec::from_iter(
                entity
                    .key_columns()
                    .into_iter()
                    .map(|key| key.name.as_str()),
            ),
        ),
        (IndexPurpose::Ownership, ownership),
    ];
    let followed = followed.map(|column| (IndexPurpose::Rule, vec![column]));
    let mut lists: Vec<(IndexPurpose, Vec<&str>)> = Vec::new();
    for (purpose, columns) in keys.into_iter().chain(followed) {
        if !columns.is_empty() && !lists.iter().any(|(_, other)| other.starts_with(&columns)) {
            lists.push((purpose, columns));
        }
    }
    lists
}

/// The entities and columns by which rules join one table to another.
fn followed_columns(catalog: &Catalog) -> Vec<(&str, &str)> {
    let mut found = Vec::new();
    for class in &catalog.0.classes {
        let parent = class.definition.belongs_to();
        found.extend(parent.map(|parent| (class.name(), parent.link().first_column())));
        let places = class.offers.iter().flat_map(|offer| &offer.rules);
        for rule in places.filter_map(|at| catalog.0.rules.get(*at)) {
            let expression = rule.declared_expression();
            follow(catalog, &class.definition, expression, &mut found);
        }
    }
    found
}

fn follow<'a>(
    catalog: &'a Catalog,
    entity: &'a EntityDefinition,
    expression: &Expr,
    found: &mut Vec<(&'a str, &'a str)>,
) {
    match &expression.node {
        ExprNode::All(parts) | ExprNode::Any(parts) => {
            for part in parts {
                follow(catalog, entity, part, found);
            }
        }
        ExprNode::Exists { source, filter, .. } => {
            if let Ok(inner) = catalog.rows_of(source) {
                follow(catalog, inner, filter, found);
            }
        }
        ExprNode::Association { link, .. } => found.extend(
            (entity.column(link.first_column())).map(|column| (entity.name(), column.name())),
        ),
        ExprNode::Compare {
            column,
            operator: Operator::Equal,
            operand: Operand::OuterPath(_),
        } => found.extend((entity.column(column)).map(|column| (entity.name(), column.name()))),
        ExprNode::Compare { .. } | ExprNode::Null { .. } | ExprNode::TooDeep => {}
    }
}

/// The indexes of a table that are valid and hold every row.
struct ExistingIndexes {
    /// The keys of each B-tree. An expression, or a column in another collation, is none.
    column_lists: Vec<Vec<Option<String>>>,
    /// The expressions of GIN and GiST indexes, as SQL.
    expressions: Vec<String>,
}

const EXISTING_INDEXES: &str = "
    WITH keys AS (
        SELECT i.indexrelid, m.amname, place, i.indkey[place] = 0 AS is_expression,
               (SELECT a.attname FROM pg_catalog.pg_attribute a
                WHERE a.attrelid = i.indrelid AND a.attnum = i.indkey[place]
                  AND a.attcollation = i.indcollation[place]) AS name
        FROM pg_catalog.pg_index i
        JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
        JOIN pg_catalog.pg_am m ON m.oid = c.relam,
        generate_series(0, i.indnkeyatts - 1) place
        WHERE i.indrelid = $1::oid AND i.indisvalid AND i.indpred IS NULL)
    SELECT to_json(ARRAY(SELECT json_agg(name ORDER BY place) FROM keys WHERE amname = 'btree' GROUP BY indexrelid)),
           ARRAY(SELECT pg_get_indexdef(indexrelid, place + 1, false) FROM keys
                 WHERE amname IN ('gin', 'gist') AND is_expression)";

impl ExistingIndexes {
    async fn read(db: Db<'_>, table: &Table) -> Result<Self> {
        let row = db
            .only(EXISTING_INDEXES, &[i64::from(table.oid).into()])
            .await?;
        Ok(Self {
            column_lists: column::<Json<_>>(&row, 0)?.0,
            expressions: column(&row, 1)?,
        })
    }

    /// True if one index starts with all of `columns`, or if each column starts an index.
    fn serves(&self, columns: &[&str]) -> bool {
        let starts_one = |wanted: &[&str]| {
            self.column_lists.iter().any(|keys| {
                let start = keys.iter().take(wanted.len()).map(Option::as_deref);
                start.eq(wanted.iter().copied().map(Some))
            })
        };
        starts_one(columns) || columns.chunks(1).all(starts_one)
    }

    /// Whether an index is on `document`. One expression has many spellings, so the planner prints
    /// them all for comparison.
    async fn serves_search(
        &self,
        db: Db<'_>,
        table: &Table,
        language: &str,
        document: &str,
    ) -> Result<bool> {
        let all: Vec<&str> = (self.expressions.iter().map(String::as_str))
            .chain([document])
            .collect();
        let sql = format!(
            "EXPLAIN (VERBOSE, FORMAT JSON) SELECT {} FROM {} WHERE false",
            all.join(", "),
            table.qualified()
        );
        let plans = db.only(&sql, &[]).await;
        let plans = plans.map_err(|error| blame_language(error, language))?;
        let Json(plans): Json<serde_json::Value> = column(&plans, 0)?;
        let printed = plans.pointer("/0/Plan/Output");
        let printed = printed.and_then(|all| all.as_array()?.split_last());
        Ok(printed.is_some_and(|(wanted, existing)| existing.contains(wanted)))
    }
}
