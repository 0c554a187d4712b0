//! Renames that would leave stored levels and entries behind. Losing a `none` or a denial widens
//! access, so start-up refuses them.

use super::Layout;
use crate::error::{Quoted, Result};
use crate::model::entity::EntityDefinition;
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, column};
use crate::sql::quote_literal;

pub(super) async fn problems(
    db: Db<'_>,
    layout: &Layout,
    catalog: &Catalog,
) -> Result<Vec<String>> {
    let [classes, levels, entries] =
        ["acl_classes", "acl_role_levels", "acl_entries"].map(|name| layout.own(name));
    let sql = format!(
        "SELECT c.class_type, c.table_name, c.protected_fields, \
           EXISTS (SELECT FROM {levels} WHERE entity = c.class_type) \
             OR EXISTS (SELECT FROM {entries} WHERE class_id = c.id) \
         FROM {classes} c ORDER BY 1"
    );
    let mut problems = Vec::new();
    for row in db.rows(&sql, &[]).await? {
        let (name, table): (&str, Option<String>) = (column(&row, 0)?, column(&row, 1)?);
        let (protected, is_used): (Vec<&str>, bool) = (column(&row, 2)?, column(&row, 3)?);
        let Some(class) = catalog.find_class(name) else {
            let took_over = |entity: &&EntityDefinition| {
                (table.is_some() && table == layout.qualified_table(entity))
                    || entity.aliases().iter().any(|alias| alias == name)
            };
            problems.extend(catalog.entities().find(took_over).filter(|_| is_used).map(|renamed| {
                format!(
                    "the entity {}: levels or entries for it are stored under its earlier name, and would be \
                     ignored: keep that with `#[entity(name = {})]`",
                    renamed.name(),
                    Quoted(name)
                )
            }));
            continue;
        };
        let entity = &class.definition;
        let now = entity.protected_columns().map(|column| column.name());
        let new: Vec<&str> = now.filter(|field| !protected.contains(field)).collect();
        // A field that still exists but lost its protection was opened on purpose.
        let is_gone = |field: &&str| entity.columns().iter().all(|own| own.name() != *field);
        let gone: Vec<&str> = protected.into_iter().filter(is_gone).collect();
        for old in gone {
            problems.extend(left_behind(db, layout, name, old, &new).await?);
        }
    }
    Ok(problems)
}

/// The problem, unless all that is stored for the field `old` has a copy under one of the `new`
/// ones. It must be a copy, because instances of the old code protect the field by its old name.
async fn left_behind(
    db: Db<'_>,
    layout: &Layout,
    entity: &str,
    old: &str,
    new: &[&str],
) -> Result<Option<String>> {
    let [levels, entries] = ["acl_role_levels", "acl_entries"].map(|name| layout.own(name));
    let class = layout.class_id(entity)?;
    let (name, from) = (quote_literal(entity), quote_literal(old));
    let mut remedies = Vec::new();
    for new in new {
        let to = quote_literal(new);
        let uncopied_levels = format!(
            "FROM {levels} o WHERE entity = {name} AND field = {from} AND NOT EXISTS (SELECT FROM {levels} \
             WHERE (role_name, entity, field, permission) = (o.role_name, o.entity, {to}, o.permission))"
        );
        let uncopied_entries = format!(
            "FROM {entries} o WHERE class_id = {class} AND field_name = {from} AND NOT EXISTS (SELECT FROM {entries} \
             WHERE (class_id, coalesce(object_identifier, ''), field_name, security_identity_id, granting) \
             = (o.class_id, coalesce(o.object_identifier, ''), {to}, o.security_identity_id, o.granting))"
        );
        let sql = format!("SELECT {uncopied_levels} UNION ALL SELECT {uncopied_entries} LIMIT 1");
        if db.first(&sql, &[]).await?.is_none() {
            return Ok(None);
        }
        let kept = "class_id, object_identifier, security_identity_id, ace_order, mask, granting, \
                    granting_strategy, audit_success, audit_failure, expires_at";
        remedies.push(format!(
            "the entity {entity}: its protected field {} is gone and {} is new, but levels or entries are stored \
             only for the first. Do not rename or delete those while the old code runs, which would then show the \
             field to everyone. If the two are unrelated, deploy the removal first and the new field after it. If \
             it is a rename, copy them, deploy, and delete the old ones last. Copy with: \
             INSERT INTO {levels} (role_name, entity, field, permission, level) \
             SELECT role_name, entity, {to}, permission, level {uncopied_levels}; \
             INSERT INTO {entries} (field_name, {kept}) SELECT {to}, {kept} {uncopied_entries} ORDER BY id",
            Quoted(old),
            Quoted(new)
        ));
    }
    Ok((!remedies.is_empty()).then(|| remedies.join("\n    or else ")))
}
