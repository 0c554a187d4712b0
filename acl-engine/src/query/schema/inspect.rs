//! Reads from PostgreSQL's catalog what the names in a statement can mean.

use super::{ColumnType, Content, Function, Relation, Schema, Stability, TableEntity, builtins};
use crate::catalog::Catalog;
use crate::error::{Quoted, Result};
use crate::hashed::HashSet;
use crate::model::Ownership;
use crate::postgres::{Db, Layout, column};
use crate::query::syntax::{self, Name};

const OWNER_TABLES: [(&str, Ownership); 3] = [
    ("acl_users", Ownership::User),
    ("acl_units", Ownership::BusinessUnit),
    ("acl_organizations", Ownership::Organization),
];

// In these statements, an oid below 16384 is of an object that came with PostgreSQL.

const RELATIONS: &str = "
    SELECT c.relname::text, n.nspname::text, pg_catalog.pg_table_is_visible(c.oid),
        ARRAY(SELECT a.attname::text FROM pg_catalog.pg_attribute a
              WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum),
        EXISTS (SELECT FROM pg_catalog.pg_attribute a WHERE a.attrelid = c.oid AND a.atttypid >= 16384),
        ARRAY(WITH RECURSIVE under (attnum, type, modifier) AS (
                  SELECT a.attnum, a.atttypid, a.atttypmod FROM pg_catalog.pg_attribute a
                  WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
                  UNION ALL
                  SELECT u.attnum, t.typbasetype, t.typtypmod
                  FROM under u JOIN pg_catalog.pg_type t ON t.oid = u.type AND t.typtype = 'd')
              SELECT pg_catalog.format_type(u.type, u.modifier)
              FROM under u JOIN pg_catalog.pg_type t ON t.oid = u.type AND t.typtype <> 'd' ORDER BY u.attnum)
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname = ANY($1::name[]) AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relpersistence <> 't'";

/// Each foreign key of one column: its table and column, and those that it refers to.
const FOREIGN_KEYS: &str = "
    SELECT k.conrelid, own.attname::text, k.confrelid, other.attname::text
    FROM pg_catalog.pg_constraint k
    JOIN pg_catalog.pg_attribute own ON own.attrelid = k.conrelid AND ARRAY[own.attnum] = k.conkey
    JOIN pg_catalog.pg_attribute other ON other.attrelid = k.confrelid AND ARRAY[other.attnum] = k.confkey
    WHERE k.contype = 'f'";

/// An app's own function can be labelled immutable and still read a table, so only the word of
/// PostgreSQL and of its extensions is taken.
const FUNCTIONS: &str = "
    SELECT p.proname::text, n.nspname::text, n.nspname = ANY(pg_catalog.current_schemas(true)),
        bool_and(p.oid < 16384 OR d.objid IS NOT NULL), max(p.provolatile::text COLLATE \"C\"),
        bool_or(p.pronargs > 0 AND p.pronargs - p.pronargdefaults <= 1
                AND p.proargtypes[0] <> 'pg_catalog.internal'::regtype)
    FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    LEFT JOIN pg_catalog.pg_depend d
        ON d.classid = 'pg_catalog.pg_proc'::regclass AND d.objid = p.oid AND d.deptype = 'e'
    WHERE p.prokind <> 'p' AND p.prorettype <> 'pg_catalog.trigger'::regtype
    GROUP BY p.proname, n.nspname";

/// The operators that run a function of the app's own.
const OPERATORS: &str = "
    SELECT o.oprname::text, p.proname::text, n.nspname::text
    FROM pg_catalog.pg_operator o JOIN pg_catalog.pg_proc p ON p.oid = o.oprcode
    JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    WHERE o.oid >= 16384 AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend d
        WHERE d.classid = 'pg_catalog.pg_operator'::regclass AND d.objid = o.oid AND d.deptype = 'e')";

/// A table's oid and one of its columns.
type Key = (u32, String);

impl Schema {
    pub async fn inspect(
        db: Db<'_>,
        catalog: &Catalog,
        layout: &Layout,
        problems: &mut Vec<String>,
    ) -> Result<Self> {
        let mut schema = Self {
            open_relations: names("open_relation", catalog.open_relations(), problems),
            open_functions: names("open_function", catalog.open_functions(), problems),
            ..Self::default()
        };
        schema.read_relations(db, catalog, layout).await?;
        schema.read_functions(db).await?;
        for row in db.rows(OPERATORS, &[]).await? {
            let function = Name {
                last: column(&row, 1)?,
                qualifiers: vec![column(&row, 2)?],
            };
            if schema.function(&function).is_err() {
                schema
                    .unsafe_operators
                    .insert(column(&row, 0)?, function.to_string());
            }
        }
        Ok(schema)
    }

    async fn read_relations(
        &mut self,
        db: Db<'_>,
        catalog: &Catalog,
        layout: &Layout,
    ) -> Result<()> {
        let mut foreign_keys = Vec::new();
        for row in db.rows(FOREIGN_KEYS, &[]).await? {
            foreign_keys.push((
                (column(&row, 0)?, column(&row, 1)?),
                (column(&row, 2)?, column(&row, 3)?),
            ));
        }
        let wanted = (layout.tables().map(|(_, table)| table.name.as_str()))
            .chain(self.open_relations.iter().map(|name| name.last.as_str()))
            .chain(OWNER_TABLES.map(|(name, _)| name))
            .chain(builtins::RELATIONS);
        let wanted: Vec<String> = wanted.map(str::to_owned).collect();
        for row in db.rows(RELATIONS, &[wanted.into()]).await? {
            let (name, schema, visible): (String, String, bool) =
                (column(&row, 0)?, column(&row, 1)?, column(&row, 2)?);
            let mut tables = layout.tables();
            let owners = OWNER_TABLES
                .iter()
                .find(|(table, _)| *table == name && schema == layout.schema);
            let content = match tables
                .find(|(_, table)| table.name == name && table.schema == schema)
            {
                Some((entity, _)) => Content::Entity(Box::new(TableEntity {
                    definition: catalog.entity(entity)?.clone(),
                    owner_entities: owner_entities(entity, catalog, layout, &foreign_keys)?,
                })),
                None if declares(&self.open_relations, &name, &schema, visible)
                    || (schema == "pg_catalog" && builtins::RELATIONS.contains(&name.as_str())) =>
                {
                    Content::Open
                }
                None => owners.map_or(Content::Unknown, |(_, owners)| Content::Owners(*owners)),
            };
            let (columns, types): (Vec<String>, Vec<&str>) = (column(&row, 3)?, column(&row, 5)?);
            let types = types.into_iter().map(column_type);
            self.relations
                .entry(name.clone())
                .or_default()
                .push(Relation {
                    schema,
                    name,
                    visible,
                    columns: columns.into_iter().zip(types).collect(),
                    has_custom_types: column(&row, 4)?,
                    content,
                });
        }
        Ok(())
    }

    async fn read_functions(&mut self, db: Db<'_>) -> Result<()> {
        let listed: HashSet<&str> = builtins::functions().collect();
        for row in db.rows(FUNCTIONS, &[]).await? {
            let (name, schema, on_search_path): (String, String, bool) =
                (column(&row, 0)?, column(&row, 1)?, column(&row, 2)?);
            let shipped: bool = column(&row, 3)?;
            let stability = match column(&row, 4)? {
                "i" => Stability::Immutable,
                "s" => Stability::Stable,
                _ => Stability::Volatile,
            };
            let harmless = (shipped
                && (stability == Stability::Immutable || listed.contains(name.as_str())))
                || declares(&self.open_functions, &name, &schema, on_search_path);
            self.functions.entry(name).or_default().push(Function {
                schema,
                on_search_path,
                harmless,
                stability,
                unary: column(&row, 5)?,
            });
        }
        // The rest of the list is syntax, such as `coalesce`, or belongs to another version.
        for name in listed {
            let namesakes = self.functions.entry_ref(name).or_default();
            if namesakes
                .iter()
                .all(|function| function.schema != "pg_catalog")
            {
                namesakes.push(Function {
                    schema: "pg_catalog".to_owned(),
                    on_search_path: true,
                    harmless: true,
                    stability: Stability::Immutable,
                    unary: false,
                });
            }
        }
        Ok(())
    }
}

/// `written` is as `format_type` gives it, such as `numeric(10,2)`.
fn column_type(written: &str) -> ColumnType {
    /// A `real` holds every number with this many digits on either side of the point.
    const DIGITS: i32 = 38;
    let fits = |modifiers: &str| {
        let (precision, scale) = modifiers
            .strip_prefix('(')?
            .strip_suffix(')')?
            .split_once(',')?;
        let (precision, scale): (i32, i32) = (precision.parse().ok()?, scale.parse().ok()?);
        Some(precision - scale <= DIGITS && scale <= DIGITS)
    };
    match written.strip_prefix("numeric") {
        Some(rest) if rest.is_empty() || fits(rest) == Some(false) => ColumnType::Numeric,
        _ if written == "json" => ColumnType::Json,
        _ => ColumnType::Other,
    }
}

fn names(method: &str, declared: &[String], problems: &mut Vec<String>) -> Vec<Name> {
    let parse = |text: &String| {
        let wrong = |_| {
            problems.push(format!(
                "`{method}` takes `name` or `schema.name` as SQL writes it, not {}",
                Quoted(text)
            ))
        };
        syntax::parse_name(text).map_err(wrong).ok()
    };
    declared.iter().filter_map(parse).collect()
}

/// A name with no schema stands for what the search path finds.
fn declares(declared: &[Name], name: &str, schema: &str, visible: bool) -> bool {
    let is_meant = |open: &Name| {
        open.last == name && open.qualifier().map_or(visible, |named| named == schema)
    };
    declared.iter().any(is_meant)
}

/// The entities whose id the owner column refers to, or whose id refers to the same as it does.
fn owner_entities(
    entity: &str,
    catalog: &Catalog,
    layout: &Layout,
    foreign_keys: &[(Key, Key)],
) -> Result<Vec<String>> {
    let Some(owner) = catalog.entity(entity)?.owner_column() else {
        return Ok(Vec::new());
    };
    let owner: Key = (layout.table(entity)?.oid, owner.to_owned());
    let referred: Vec<&Key> = foreign_keys
        .iter()
        .filter(|(own, _)| *own == owner)
        .map(|(_, other)| other)
        .collect();
    let mut entities = Vec::new();
    for (name, table) in layout.tables() {
        let id: Key = (table.oid, catalog.entity(name)?.id_column().to_owned());
        if referred.contains(&&id)
            || foreign_keys
                .iter()
                .any(|(own, other)| *own == id && referred.contains(&other))
        {
            entities.push(name.to_owned());
        }
    }
    Ok(entities)
}
