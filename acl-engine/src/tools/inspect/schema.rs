//! A chain of foreign keys can reach a tenant through any schema, and through a partition. So this
//! reads every table of the database, and counts a partition's foreign keys as its table's.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use tokio_postgres::types::Json;

use super::links::{Basis, Link};
use super::words::Words;
use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::IdKind;
use crate::postgres::connection::{Db, column};
use crate::postgres::migrations::is_own_table;
use crate::sql::syntax;

/// A column's type is the one under its domain, one step down, as start-up sees it. An index may
/// carry columns beside its key, which `indnkeyatts` leaves out.
const TABLES: &str = "
    SELECT c.oid, json_build_object(
        'schema', n.nspname, 'name', c.relname, 'is_visible', pg_catalog.pg_table_is_visible(c.oid),
        'sql_name', CASE WHEN pg_catalog.pg_table_is_visible(c.oid) THEN quote_ident(c.relname)
                         ELSE format('%I.%I', n.nspname, c.relname) END,
        'kind', CASE WHEN c.relkind IN ('v', 'm') THEN 'View' WHEN c.relkind = 'f' THEN 'Foreign'
                     WHEN EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhrelid = c.oid) THEN 'Heir'
                     WHEN c.relkind = 'r' AND EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid)
                     THEN 'Inherited' ELSE 'Plain' END,
        'columns', ARRAY(
            SELECT json_build_object(
                'name', a.attname, 'printed_type', pg_catalog.format_type(a.atttypid, a.atttypmod),
                'known_type', CASE WHEN t.typnamespace = 'pg_catalog'::regnamespace OR t.typname = 'citext' THEN t.typname END,
                'is_nullable', NOT (a.attnotnull OR own.typnotnull),
                'has_default', a.atthasdef OR a.attidentity <> '' OR own.typdefault IS NOT NULL,
                'is_inexact', EXISTS (SELECT FROM pg_catalog.pg_collation WHERE oid = a.attcollation AND NOT collisdeterministic))
            FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type own ON own.oid = a.atttypid
            JOIN pg_catalog.pg_type t ON t.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
            WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum),
        'unique', ARRAY(
            SELECT json_build_object('is_primary', i.indisprimary, 'columns', ARRAY(
                SELECT (SELECT count(*) FROM pg_catalog.pg_attribute a
                        WHERE a.attrelid = c.oid AND a.attnum > 0 AND a.attnum < k.attnum AND NOT a.attisdropped)
                FROM unnest(i.indkey) WITH ORDINALITY k (attnum, place) WHERE place <= i.indnkeyatts
                GROUP BY k.attnum ORDER BY k.attnum))
            FROM pg_catalog.pg_index i
            WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
            ORDER BY NOT i.indisprimary, i.indnkeyatts, i.indkey::text)),
        EXISTS (SELECT FROM pg_catalog.pg_class WHERE relnamespace = n.oid AND relname = 'acl_migrations'),
        EXISTS (SELECT FROM pg_catalog.pg_depend
                WHERE classid = 'pg_catalog.pg_class'::regclass AND objid = c.oid AND deptype = 'e')
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition
      AND n.nspname <> 'information_schema' AND NOT starts_with(n.nspname, 'pg_')
    ORDER BY n.nspname, c.relname";

/// Columns go by name, since a partition may number them otherwise than its table.
const FOREIGN_KEYS: &str = "
    SELECT coalesce(pg_catalog.pg_partition_root(k.conrelid)::oid, k.conrelid),
        ARRAY(SELECT attname::text FROM unnest(k.conkey) WITH ORDINALITY u (number, place)
              JOIN pg_catalog.pg_attribute ON attrelid = k.conrelid AND attnum = number ORDER BY place),
        coalesce(pg_catalog.pg_partition_root(k.confrelid)::oid, k.confrelid),
        ARRAY(SELECT attname::text FROM unnest(k.confkey) WITH ORDINALITY u (number, place)
              JOIN pg_catalog.pg_attribute ON attrelid = k.confrelid AND attnum = number ORDER BY place),
        k.convalidated AND NOT EXISTS (SELECT FROM pg_catalog.pg_class WHERE oid IN (k.conrelid, k.confrelid) AND relispartition),
        k.confdeltype = 'c'
    FROM pg_catalog.pg_constraint k WHERE k.contype = 'f' AND k.conparentid = 0 ORDER BY k.conkey, 5 DESC, k.conname";

const INHERITANCE: &str = "SELECT inhrelid, inhparent FROM pg_catalog.pg_inherits ORDER BY 1, 2";

/// A place in [`Schema::tables`].
pub(super) type TableAt = usize;
/// A place in [`Table::columns`].
pub(super) type ColumnAt = usize;

pub(super) struct Schema {
    /// In the order of their names.
    pub tables: Vec<Table>,
}

#[derive(Deserialize)]
pub(super) struct Table {
    pub schema: String,
    pub name: String,
    is_visible: bool,
    /// As a declaration writes it.
    pub sql_name: String,
    pub kind: Kind,
    pub columns: Vec<Column>,
    /// The primary key first, and then the shortest.
    pub unique: Vec<Unique>,
    #[serde(skip)]
    pub scope: Scope,
    #[serde(skip)]
    pub links: Vec<Link>,
    /// The singular of its name.
    #[serde(skip)]
    pub noun: Words,
}

#[derive(Clone, Copy, Deserialize, PartialEq, Eq)]
pub(super) enum Kind {
    Plain,
    /// Tables inherit from it, and their rows escape its indexes.
    Inherited,
    /// It inherits from another.
    Heir,
    View,
    Foreign,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Scope {
    /// To be declared.
    #[default]
    Wanted,
    OtherSchema,
    /// This library's, or an extension's.
    Library,
}

#[derive(Deserialize)]
pub(super) struct Column {
    pub name: String,
    pub printed_type: String,
    /// The bare name of its type, if that is PostgreSQL's own.
    pub known_type: Option<String>,
    pub is_nullable: bool,
    pub has_default: bool,
    is_inexact: bool,
    #[serde(skip)]
    pub words: Words,
}

#[derive(Deserialize)]
pub(super) struct Unique {
    pub is_primary: bool,
    /// In the table's order, which is also that of a struct's fields.
    pub columns: Vec<ColumnAt>,
}

impl Schema {
    /// `wanted` are the schemas to declare. With none, they are those of the search path.
    pub async fn read(db: Db<'_>, wanted: &[String]) -> Result<Self> {
        let path: Vec<String> = (db.scalar("SELECT current_schemas(false)::text[]", &[])).await?;
        let (mut tables, mut places) = (Vec::new(), BTreeMap::<u32, TableAt>::new());
        for row in db.rows(TABLES, &[]).await? {
            let mut table = column::<Json<Table>>(&row, 1)?.0;
            let schemas = if wanted.is_empty() { &path } else { wanted };
            if column(&row, 3)? || (column(&row, 2)? && is_own_table(&table.name)) {
                table.scope = Scope::Library;
            } else if !schemas.contains(&table.schema) {
                table.scope = Scope::OtherSchema;
            }
            table.noun = Words::of(&table.name).singular();
            for column in &mut table.columns {
                column.words = Words::of(&column.name);
            }
            places.insert(column(&row, 0)?, tables.len());
            tables.push(table);
        }
        let mut schema = Self { tables };
        schema.require_tables(wanted)?;
        schema.read_links(db, &places).await?;
        Ok(schema)
    }

    fn require_tables(&self, wanted: &[String]) -> Result<()> {
        let of_app = (self.tables.iter()).filter(|table| table.scope != Scope::Library);
        let schemas = || of_app.clone().map(|table| table.schema.as_str());
        let is_empty = |name: &&String| schemas().all(|known| known != *name);
        let fault = if let Some(name) = wanted.iter().find(is_empty) {
            let hint = did_you_mean(name, schemas());
            format!("no schema named {} has tables{hint}", Quoted(name))
        } else if self.wanted().next().is_none() {
            "the search path holds none of the app's tables: name their schema with --schema"
                .to_owned()
        } else {
            return Ok(());
        };
        Err(Error::invalid(fault))
    }

    async fn read_links(&mut self, db: Db<'_>, places: &BTreeMap<u32, TableAt>) -> Result<()> {
        let pair = |from: u32, to: u32| Some((*places.get(&from)?, *places.get(&to)?));
        for row in db.rows(FOREIGN_KEYS, &[]).await? {
            let Some((from, target)) = pair(column(&row, 0)?, column(&row, 2)?) else {
                continue;
            };
            let own = self.tables[from].columns_named(column(&row, 1)?);
            let theirs = self.tables[target].columns_named(column(&row, 3)?);
            let pairs: Vec<_> = own.zip(theirs).collect();
            let links = &mut self.tables[from].links;
            if !(links.iter()).any(|link| link.target == target && link.pairs == pairs) {
                links.push(Link {
                    target,
                    pairs,
                    basis: match column(&row, 4)? {
                        true => Basis::ForeignKey,
                        false => Basis::PartialForeignKey,
                    },
                    cascades: column(&row, 5)?,
                });
            }
        }
        for row in db.rows(INHERITANCE, &[]).await? {
            if let Some((heir, inherited)) = pair(column(&row, 0)?, column(&row, 1)?) {
                self.tables[heir].links.push(Link::sharing_rows(inherited));
                self.tables[inherited].links.push(Link::sharing_rows(heir));
            }
        }
        Ok(())
    }

    pub fn all(&self) -> impl Iterator<Item = (TableAt, &Table)> + Clone {
        self.tables.iter().enumerate()
    }

    pub fn wanted(&self) -> impl Iterator<Item = (TableAt, &Table)> + Clone {
        self.all().filter(|(_, table)| table.scope == Scope::Wanted)
    }

    /// The table that the command's `option` names.
    pub fn named(&self, option: &str, text: &str) -> Result<TableAt> {
        let name = syntax::parse_name(text).ok();
        let is_meant = |table: &Table| {
            name.as_ref().is_some_and(|name| {
                let is_near = table.is_visible || table.scope == Scope::Wanted;
                name.last == table.name
                    && (name.qualifier()).map_or(is_near, |schema| schema == table.schema)
            })
        };
        let meant = self.all().filter(|(_, table)| is_meant(table));
        let found =
            meant.min_by_key(|(_, table)| (table.scope != Scope::Wanted, !table.is_visible));
        found.map(|(at, _)| at).ok_or_else(|| {
            let hint = did_you_mean(text, self.tables.iter().map(|table| &table.sql_name));
            Error::invalid(format!(
                "{option} takes a table's name as SQL writes it, and there is no {}{hint}",
                Quoted(text)
            ))
        })
    }
}

impl Table {
    fn columns_named(&self, names: Vec<&str>) -> impl Iterator<Item = ColumnAt> {
        let place = |name| self.columns.iter().position(|column| column.name == name);
        names.into_iter().filter_map(place)
    }

    /// Each set of columns that an entity could have as its key, the best first.
    pub fn keys(&self) -> impl Iterator<Item = &Unique> + Clone {
        let holds_ids = |at: &ColumnAt| {
            let column = &self.columns[*at];
            column.id_kind().is_some() && !column.is_nullable
        };
        let fits =
            move |key: &&Unique| self.kind == Kind::Plain && key.columns.iter().all(holds_ids);
        self.unique.iter().filter(fits)
    }

    pub fn is_in_primary_key(&self, column: ColumnAt) -> bool {
        (self.unique.iter()).any(|key| key.is_primary && key.columns.contains(&column))
    }

    /// Whether the column is a key that is named after its own table, as `plans.plan_id` is.
    pub fn is_own_id(&self, column: ColumnAt) -> bool {
        let noun = self.columns[column].words.identified();
        self.keys().any(|key| key.columns == [column])
            && noun.is_some_and(|noun| self.noun.0.ends_with(noun))
    }

    pub fn links_by(&self, column: ColumnAt) -> impl Iterator<Item = &Link> {
        (self.links.iter()).filter(move |link| link.columns().any(|own| own == column))
    }

    /// Whether a column beside this one says which table it refers to, as `owner_type` does.
    pub fn is_polymorphic(&self, column: ColumnAt) -> bool {
        let noun = self.columns[column].words.identified();
        let is_type = |other: &Column| other.words.without_last("type") == noun;
        noun.is_some() && self.columns.iter().any(is_type)
    }

    /// The columns' names, for a sentence.
    pub fn listed(&self, columns: impl IntoIterator<Item = ColumnAt>) -> String {
        let names = columns.into_iter().map(|at| self.columns[at].to_string());
        names.collect::<Vec<_>>().join(", ")
    }
}

impl Column {
    pub fn id_kind(&self) -> Option<IdKind> {
        match self.known_type.as_deref()? {
            "int4" => Some(IdKind::I32),
            "int8" => Some(IdKind::I64),
            "uuid" => Some(IdKind::Uuid),
            "text" | "varchar" if !self.is_inexact => Some(IdKind::Text),
            _ => None,
        }
    }

    /// Whether the two can hold the same id.
    pub fn is_like(&self, other: &Self) -> bool {
        let kinds = self.id_kind().zip(other.id_kind());
        kinds.is_some_and(|(own, other)| own.column_kind() == other.column_kind())
    }
}

/// Quoted and escaped, so that no name can end a comment.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_visible {
            true => Quoted(&self.name).fmt(f),
            false => Quoted(&format!("{}.{}", self.schema, self.name)).fmt(f),
        }
    }
}

/// As for a table.
impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Quoted(&self.name).fmt(f)
    }
}
