//! Code that names records by another key than the stored one would miss their denials. For a table,
//! the installer of its triggers changes the stored key. This covers whoever installs none.

use tokio_postgres::types::Json;

use super::Layout;
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::EntityDefinition;
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, column};
use crate::postgres::migrations::rekey::Rekey;
use crate::postgres::migrations::stored_key::StoredKey;
use crate::postgres::migrations::{OwnSchema, in_savepoint};

/// Stores the key of each entity that has entries and no table, and returns the problems.
pub(super) async fn settle_without_tables(
    db: Db<'_>,
    schema: &OwnSchema,
    layout: &Layout,
    catalog: &Catalog,
) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    for entity in catalog.entities() {
        if entity.has_entries() && entity.table().is_none() {
            match in_savepoint(db, settle(db, schema, layout, entity)).await {
                Err(error) if error.kind() == ErrorKind::Configuration => {
                    problems.push(format!("the entity {}: {error}", entity.name()));
                }
                outcome => outcome?,
            }
        }
    }
    Ok(problems)
}

async fn settle(
    db: Db<'_>,
    schema: &OwnSchema,
    layout: &Layout,
    entity: &EntityDefinition,
) -> Result<()> {
    let (wanted, class) = (StoredKey::of(entity), layout.class_id(entity.name())?);
    let sql = format!(
        "WITH first AS (UPDATE {0} SET stored_key = $2::jsonb WHERE id = $1 AND stored_key IS NULL) \
         SELECT coalesce(stored_key, $2::jsonb), table_name IS NOT NULL FROM {0} WHERE id = $1",
        layout.own("acl_classes")
    );
    let values = [class.into(), serde_json::json!(wanted).to_string().into()];
    let row = db.only(&sql, &values).await?;
    let Json::<StoredKey>(stored) = column(&row, 0)?;
    if stored.has_form_of(&wanted) {
        return Ok(());
    }
    if column(&row, 1)? {
        return Err(Error::configuration(format!(
            "its entries are stored under the key {stored} of its table, and would not be found under \
             {wanted}: mark each part of that key as an id"
        )));
    }
    let rekey = Rekey {
        db,
        schema,
        class,
        table: None,
        from: &stored,
        to: &wanted,
    };
    rekey.run().await.map(drop)
}

#[cfg(feature = "cli")]
impl Layout {
    /// The entities of a stored catalog whose key has changed since, as by `acl migrate`.
    pub(crate) async fn outdated_keys(&self, db: Db<'_>, catalog: &Catalog) -> Result<Vec<String>> {
        let sql = format!(
            "SELECT class_type, stored_key FROM {} WHERE stored_key IS NOT NULL",
            self.own("acl_classes")
        );
        let mut problems = Vec::new();
        for row in db.rows(&sql, &[]).await? {
            let (name, Json::<StoredKey>(stored)) = (column(&row, 0)?, column(&row, 1)?);
            let Some(entity) = catalog.find_class(name).map(|class| &class.definition) else {
                continue;
            };
            let known = StoredKey::of(entity);
            let is_same = match entity.table() {
                Some(_) => known.columns() == stored.columns(),
                None => known.has_form_of(&stored),
            };
            if entity.has_entries() && !is_same {
                problems.push(format!(
                    "the entity {name}: its key has changed to {stored}: start the app once"
                ));
            }
        }
        Ok(problems)
    }
}
