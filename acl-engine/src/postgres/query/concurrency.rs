//! A statement reads other tables as they were when it began, but may then wait for a row's lock
//! while the holder takes the viewer's access away. These tests notice that, once the lock is held.

use crate::error::Result;
use crate::model::entity::EntityDefinition;
use crate::policy::rules::Connective::{And, Or};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Params;
use crate::postgres::filter::{Sql, holds_now};
use crate::postgres::layout::key_sql::key_text;
use crate::postgres::layout::{Layout, Table};
use crate::postgres::rows::encoding::identity_keys;

/// The condition on a write's target, which the statement calls `row`.
///
/// If the holder has changed the row, PostgreSQL tests its new version again, but still against the
/// old state of the other tables. Such a version is one that the statement's own snapshot lacks.
pub(super) fn target_condition(
    layout: &Layout,
    table: &Table,
    row: &str,
    condition: impl Fn(&str) -> Result<Sql>,
) -> Result<Sql> {
    let at_start = condition(row)?;
    let reads_other_tables = ["EXISTS (", "acl_matches("]
        .iter()
        .any(|text| at_start.mentions(text));
    if !table.is_plain || !reads_other_tables {
        return Ok(at_start);
    }
    let (name, alias) = (table.qualified(), Table::ALIAS);
    let is_at = |place: &str, table: &str| {
        Sql::raw(format!(
            "{alias}.ctid = {place} AND {alias}.tableoid = {table}"
        ))
    };
    let version = ["ctid", "tableoid"].map(|column| format!("{row}.{column}"));
    let is_seen = Sql::fill(
        "EXISTS (SELECT FROM {} WHERE {} OFFSET 0)",
        [
            Sql::raw(format!("{name} {alias}")),
            is_at(&version[0], &version[1]),
        ],
    );
    let is_it = is_at("$1[1]::pg_catalog.tid", "$1[2]::pg_catalog.oid");
    let granted = is_it.join(And, condition(alias)?);
    let is_granted_now = holds_now(layout, granted, &format!("{name} {alias}"), &version);
    Ok(at_start.join(And, is_seen.join(Or, is_granted_now)))
}

/// A test of a row that has been changed or deleted. A change of its entries or shares locks the row
/// and leaves it as it is, so PostgreSQL does not test it again. The write then fails as a conflict.
pub(super) fn grants_are_latest(
    viewer: &Viewer,
    entity: &EntityDefinition,
    row: &str,
    params: &mut Params,
) -> Result<Option<String>> {
    if !entity.has_entries() {
        return Ok(None);
    }
    let layout = viewer.snapshot().layout()?;
    let (class, key) = (layout.class_id(entity.name())?, key_text(entity, row));
    let identities = params.push(identity_keys(&viewer.identities()));
    let record = format!("{class}, {key}, {identities}");
    let [is_latest, require, lineage, table] = [
        "acl_is_latest",
        "acl_require_lineage",
        "acl_lineage",
        "acl_object_identities",
    ]
    .map(|name| layout.own(name));
    Ok(Some(format!(
        "CASE WHEN {is_latest}({record}, (SELECT acl__1.xmin FROM {table} acl__1 \
         WHERE acl__1.class_id = {class} AND acl__1.object_identifier = {key})) THEN true \
         ELSE {require}({record}, {lineage}({record})) END"
    )))
}
