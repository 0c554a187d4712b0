//! A table that refers to an entity most likely holds that entity's tenant's data, and while it is
//! undeclared no check covers it. Start-up names each such table, so that none is merely forgotten.

use super::schema::{declares, names};
use super::{Layout, refuse};
use crate::error::{Quoted, Result};
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, column};
use crate::postgres::migrations::is_own_table;
use crate::sql::syntax::Name;

/// Each table that has a foreign key to some of the tables `$1`, and is none of them, with those.
/// A partition counts as its table, and so does a table that inherits from one in `$1`.
const REFERRERS: &str = "
    WITH RECURSIVE covered (member, entity) AS (
        SELECT entity, entity FROM unnest($1::oid[]) entity
        UNION SELECT inhrelid, entity FROM covered JOIN pg_catalog.pg_inherits ON inhparent = member)
    SELECT n.nspname::text, c.relname::text, pg_catalog.pg_table_is_visible(c.oid), c.oid::regclass::text,
        array_agg(DISTINCT target.entity)
    FROM pg_catalog.pg_constraint k JOIN covered target ON target.member = k.confrelid
    JOIN pg_catalog.pg_class c ON c.oid = coalesce(pg_catalog.pg_partition_root(k.conrelid)::oid, k.conrelid)
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE k.contype = 'f' AND k.conrelid NOT IN (SELECT member FROM covered)
    GROUP BY n.nspname, c.relname, c.oid ORDER BY n.nspname, c.relname";

/// `meant` are the tables that the app leaves undeclared on purpose. It also knows of those that it
/// has opened, and of those that its rules read.
pub(super) async fn warnings(
    db: Db<'_>,
    layout: &Layout,
    catalog: &Catalog,
    meant: &[String],
) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    let mut known = names("with_undeclared_table", meant, &mut problems);
    known.extend(layout.plain_tables.values().map(|table| Name {
        qualifiers: vec![table.schema.clone()],
        last: table.name.clone(),
    }));
    known.extend(names(
        "open_relation",
        catalog.open_relations(),
        &mut problems,
    ));
    refuse(problems)?;

    let entities: Vec<i64> = layout.tables().map(|(_, table)| table.oid.into()).collect();
    let mut warnings = Vec::new();
    for row in db.rows(REFERRERS, &[entities.into()]).await? {
        let (schema, name): (&str, &str) = (column(&row, 0)?, column(&row, 1)?);
        if (schema == layout.schema && is_own_table(name))
            || declares(&known, name, schema, column(&row, 2)?)
        {
            continue;
        }
        let targets: Vec<u32> = column(&row, 4)?;
        let targets = layout
            .tables()
            .filter(|(_, table)| targets.contains(&table.oid));
        let targets: Vec<_> = targets.map(|(entity, _)| entity).collect();
        warnings.push(format!(
            "the table {} is not declared though it refers to {}, so nothing checks who reads or writes its \
             rows. Declare it as an entity, most likely with `belongs_to`, as `acl inspect` proposes. If the \
             app guards it by other means, name it in `with_undeclared_table`",
            Quoted(column(&row, 3)?),
            targets.join(" and ")
        ));
    }
    Ok(warnings)
}
