//! The SQL rewriter must know which table or function each name in a statement means, but has no
//! connection. This module reads that from PostgreSQL's catalog.

use tokio_postgres::types::Json;

use super::{Layout, Table};
use crate::error::{Quoted, Result};
use crate::model::Ownership;
use crate::model::hashed::HashSet;
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, Param, column};
use crate::sql::schema::{
    Function, Relation, RelationKind, Schema, Stability, TableEntity, builtins,
};
use crate::sql::syntax::{self, Name};

const OWNER_TABLES: [(&str, Ownership); 3] = [
    ("acl_users", Ownership::User),
    ("acl_units", Ownership::BusinessUnit),
    ("acl_organizations", Ownership::Organization),
];

// In these statements, an oid below 16384 is of an object that came with PostgreSQL.

const RELATIONS: &str = "
    SELECT c.relname::text, n.nspname::text, pg_catalog.pg_table_is_visible(c.oid),
        EXISTS (SELECT FROM pg_catalog.pg_attribute a WHERE a.attrelid = c.oid AND a.atttypid >= 16384),
        to_json(ARRAY(WITH RECURSIVE under (attnum, name, type, modifier, not_null) AS (
                  SELECT a.attnum, a.attname, a.atttypid, a.atttypmod, a.attnotnull FROM pg_catalog.pg_attribute a
                  WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
                  UNION ALL
                  SELECT u.attnum, u.name, t.typbasetype, t.typtypmod, u.not_null OR t.typnotnull
                  FROM under u JOIN pg_catalog.pg_type t ON t.oid = u.type AND t.typtype = 'd')
              SELECT json_build_array(
                  u.name, format('%s.%I', t.typnamespace::regnamespace, t.typname), pg_catalog.format_type(u.type, u.modifier),
                  ARRAY(SELECT source.attname FROM pg_catalog.pg_attrdef e
                        JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_attrdef'::regclass AND d.objid = e.oid
                            AND d.refclassid = 'pg_catalog.pg_class'::regclass AND d.refobjid = c.oid
                        JOIN pg_catalog.pg_attribute source ON source.attrelid = c.oid AND source.attnum = d.refobjsubid
                        WHERE e.adrelid = c.oid AND e.adnum = u.attnum AND source.attnum <> u.attnum),
                   (SELECT coalesce(pg_catalog.pg_get_expr(e.adbin, e.adrelid), pg_catalog.pg_get_expr(own.typdefaultbin, 0))
                    FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type own ON own.oid = a.atttypid
                    LEFT JOIN pg_catalog.pg_attrdef e ON e.adrelid = a.attrelid AND e.adnum = a.attnum
                    WHERE a.attrelid = c.oid AND a.attnum = u.attnum),
                   u.not_null, t.typcategory,
                   EXISTS (SELECT FROM pg_catalog.pg_constraint k
                           WHERE k.conrelid = c.oid AND k.contype IN ('p', 'u') AND u.attnum = ANY(k.conkey)))
              FROM under u JOIN pg_catalog.pg_type t ON t.oid = u.type AND t.typtype <> 'd' ORDER BY u.attnum))
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname = ANY($1::name[]) AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relpersistence <> 't'";

/// Each foreign key of one column: its schema, table and column, and those that it refers to.
const FOREIGN_KEYS: &str = "
    SELECT (pg_catalog.pg_identify_object_as_address(pg_class.oid, k.conrelid, k.conkey[1])).object_names,
        (pg_catalog.pg_identify_object_as_address(pg_class.oid, k.confrelid, k.confkey[1])).object_names
    FROM pg_catalog.pg_constraint k JOIN pg_catalog.pg_class own ON own.oid = k.conrelid,
        (SELECT 'pg_catalog.pg_class'::regclass::oid) pg_class (oid)
    WHERE k.contype = 'f' AND cardinality(k.conkey) = 1 AND own.relname = ANY($1::name[])";

/// A number that changes with anything that is read here. A changed row of the catalog has a new
/// `xmin`.
const FINGERPRINT: &str = "
    WITH named AS (
        SELECT oid, relnamespace, relname FROM pg_catalog.pg_class
        WHERE relname = ANY($1::name[]) AND relpersistence <> 't')
    SELECT coalesce(bit_xor(pg_catalog.hashtextextended(version, 0)), 0) FROM (
        SELECT (c, a.attnum, a.xmin)::text FROM named c JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0
        UNION ALL SELECT (e.oid, e.xmin)::text FROM named c JOIN pg_catalog.pg_attrdef e ON e.adrelid = c.oid
        UNION ALL SELECT (oid, xmin)::text FROM pg_catalog.pg_type WHERE typdefaultbin IS NOT NULL
        UNION ALL SELECT (k.oid, k.xmin)::text FROM named c JOIN pg_catalog.pg_constraint k ON k.conrelid = c.oid
        UNION ALL SELECT (oid, xmin)::text FROM pg_catalog.pg_proc WHERE oid >= 16384
        UNION ALL SELECT (oid, xmin)::text FROM pg_catalog.pg_operator WHERE oid >= 16384
    ) versions (version)";

/// An app's own function can be labelled immutable and still read a table, so that label is trusted
/// only on functions of PostgreSQL and its extensions.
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

/// A schema, a table and a column. Names outlast a restore, which gives each table a new oid.
type Key = Vec<String>;

/// What the names that a statement may use mean in the database now.
pub(super) async fn read_schema(
    db: Db<'_>,
    catalog: &Catalog,
    layout: &Layout,
    problems: &mut Vec<String>,
) -> Result<(Schema, Fingerprint)> {
    let mut schema = Schema {
        open_relations: names("open_relation", catalog.open_relations(), problems),
        open_functions: names("open_function", catalog.open_functions(), problems),
        ..Schema::default()
    };
    // Read first, so that a change made while the rest is read triggers another reload.
    let fingerprint = Fingerprint::read(db, &schema, layout).await?;
    read_relations(&mut schema, db, catalog, layout).await?;
    read_functions(&mut schema, db).await?;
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
    Ok((schema, fingerprint))
}

/// Tells one state of the database's catalog from any other, as far as [`read_schema`] reads it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Fingerprint(i64);

impl Fingerprint {
    pub(super) async fn read(db: Db<'_>, schema: &Schema, layout: &Layout) -> Result<Self> {
        let names = [relation_names(schema, layout)];
        db.scalar(FINGERPRINT, &names).await.map(Self)
    }
}

/// The name of every relation that a statement may read.
fn relation_names(schema: &Schema, layout: &Layout) -> Param {
    let names = (layout.tables().map(|(_, table)| table.name.as_str()))
        .chain(schema.open_relations.iter().map(|name| name.last.as_str()))
        .chain(OWNER_TABLES.map(|(name, _)| name))
        .chain(builtins::RELATIONS);
    names.map(str::to_owned).collect::<Vec<_>>().into()
}

async fn read_relations(
    known: &mut Schema,
    db: Db<'_>,
    catalog: &Catalog,
    layout: &Layout,
) -> Result<()> {
    let names = [relation_names(known, layout)];
    let mut foreign_keys = Vec::new();
    for row in db.rows(FOREIGN_KEYS, &names).await? {
        foreign_keys.push((column(&row, 0)?, column(&row, 1)?));
    }
    for row in db.rows(RELATIONS, &names).await? {
        let (name, schema, visible): (String, String, bool) =
            (column(&row, 0)?, column(&row, 1)?, column(&row, 2)?);
        let mut tables = layout.tables();
        let owners = OWNER_TABLES
            .iter()
            .find(|(table, _)| *table == name && schema == layout.schema);
        let kind = match tables.find(|(_, table)| table.name == name && table.schema == schema) {
            Some((entity, _)) => RelationKind::Entity(Box::new(TableEntity {
                definition: catalog.entity(entity)?.clone(),
                owner_entities: owner_entities(entity, catalog, layout, &foreign_keys)?,
            })),
            None if declares(&known.open_relations, &name, &schema, visible)
                || (schema == "pg_catalog" && builtins::RELATIONS.contains(&name.as_str())) =>
            {
                let mut of_rules = layout.plain_tables.values();
                match of_rules.any(|table| table.name == name && table.schema == schema) {
                    true => RelationKind::RuleTable,
                    false => RelationKind::Open,
                }
            }
            None => owners.map_or(RelationKind::Unknown, |(_, owners)| {
                RelationKind::Owners(*owners)
            }),
        };
        let namesakes = known.relations.entry(name.clone()).or_default();
        namesakes.push(Relation {
            schema,
            name,
            visible,
            columns: column::<Json<_>>(&row, 4)?.0,
            has_custom_types: column(&row, 3)?,
            kind,
        });
    }
    Ok(())
}

async fn read_functions(known: &mut Schema, db: Db<'_>) -> Result<()> {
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
            || declares(&known.open_functions, &name, &schema, on_search_path);
        known.functions.entry(name).or_default().push(Function {
            schema,
            on_search_path,
            harmless,
            stability,
            unary: column(&row, 5)?,
        });
    }
    // The rest of the list is syntax, such as `coalesce`, or belongs to another version.
    for name in listed {
        let namesakes = known.functions.entry_ref(name).or_default();
        if namesakes.iter().all(|known| known.schema != "pg_catalog") {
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

pub(super) fn names(method: &str, declared: &[String], problems: &mut Vec<String>) -> Vec<Name> {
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
pub(super) fn declares(declared: &[Name], name: &str, schema: &str, visible: bool) -> bool {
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
    let key = |table: &Table, column: &str| {
        vec![table.schema.clone(), table.name.clone(), column.to_owned()]
    };
    let owner = key(layout.table(entity)?, owner);
    let referred: Vec<&Key> = foreign_keys
        .iter()
        .filter(|(own, _)| *own == owner)
        .map(|(_, other)| other)
        .collect();
    let mut entities = Vec::new();
    for (name, table) in layout.tables() {
        let [id] = catalog.entity(name)?.id_keys() else {
            continue;
        };
        let id = key(table, &id.name);
        let has_same_target = |(from, to): &(Key, Key)| *from == id && referred.contains(&to);
        if referred.contains(&&id) || foreign_keys.iter().any(has_same_target) {
            entities.push(name.to_owned());
        }
    }
    Ok(entities)
}
