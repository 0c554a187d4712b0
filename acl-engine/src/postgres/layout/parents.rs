//! A child whose parent is gone belongs to whoever next makes a parent with that id, in any tenant.
//! Start-up requires the foreign key that prevents it, and a table behind every link.

use tokio_postgres::types::Json;

use super::Layout;
use crate::error::Result;
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, column};
use crate::sql::quote_name;

/// Each foreign key from the table `$1` to the table `$2`: its pairs of columns, whether it holds for
/// all rows, and its name. With each pair goes whether a NULL there can exempt a row from the key.
const FOREIGN_KEYS: &str = "
    SELECT json_agg(json_build_array(own.attname, other.attname, NOT own.attnotnull AND k.confmatchtype <> 'f')),
           k.convalidated, k.conname::text
    FROM pg_catalog.pg_constraint k
    CROSS JOIN unnest(k.conkey, k.confkey) pair (own, other)
    JOIN pg_catalog.pg_attribute own ON own.attrelid = k.conrelid AND own.attnum = pair.own
    JOIN pg_catalog.pg_attribute other ON other.attrelid = k.confrelid AND other.attnum = pair.other
    WHERE k.contype = 'f' AND k.conrelid = $1::oid AND k.confrelid = $2::oid
    GROUP BY k.oid, k.convalidated, k.conname";

pub(super) async fn problems(
    db: Db<'_>,
    layout: &Layout,
    catalog: &Catalog,
) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    for (name, table) in layout.tables() {
        let entity = catalog.entity(name)?;
        let parent = entity.belongs_to();
        for link in parent
            .map(|one| one.link())
            .into_iter()
            .chain(entity.references())
        {
            if catalog
                .entity(link.entity())
                .is_ok_and(|target| target.table().is_none())
            {
                problems.push(format!(
                    "the entity {name}: it leads to {}, which has no table: give that its `table`",
                    link.entity()
                ));
            }
        }
        let Some(link) = parent
            .filter(|one| !one.assumes_foreign_key)
            .map(|one| one.link())
        else {
            continue;
        };
        let (Ok(target), Ok(above)) = (catalog.entity(link.entity()), layout.table(link.entity()))
        else {
            continue;
        };
        let pairs = link.pairs(target);
        let (mut is_tied, mut unproven) = (false, None);
        let tables = [table.oid, above.oid].map(|oid| i64::from(oid).into());
        for row in db.rows(FOREIGN_KEYS, &tables).await? {
            let Json::<Vec<(String, String, bool)>>(key) = column(&row, 0)?;
            let has = |wanted: &(&str, &str)| {
                key.iter()
                    .any(|(own, other, _)| (&**own, &**other) == *wanted)
            };
            // A NULL in a further column would leave a row that names a parent and is not tied to it.
            // One in the organization gives the row to no tenant.
            let is_loophole = |(own, _, exempts): &(String, String, bool)| {
                *exempts
                    && link.read_columns().all(|name| name != own)
                    && entity.organization_column() != Some(own)
            };
            if pairs.iter().all(has) && !key.iter().any(is_loophole) {
                is_tied |= column::<bool>(&row, 1)?;
                unproven = Some(quote_name(column(&row, 2)?));
            }
        }
        if !is_tied {
            let quoted = pairs
                .iter()
                .map(|(own, other)| (quote_name(own), quote_name(other)));
            let (own, other): (Vec<_>, Vec<_>) = quoted.unzip();
            let remedy = match unproven {
                Some(key) => format!("VALIDATE CONSTRAINT {key}"),
                None => format!(
                    "ADD FOREIGN KEY ({}) REFERENCES {} ({})",
                    own.join(", "),
                    above.qualified(),
                    other.join(", ")
                ),
            };
            problems.push(format!(
                "the entity {name}: no valid foreign key ties it to its parent {}, so another tenant could \
                 adopt a record whose parent is gone. If the app rules that out, declare \
                 `assume_foreign_key`. Otherwise run: ALTER TABLE {} {remedy}",
                target.name(),
                table.qualified(),
            ));
        }
    }
    Ok(problems)
}
