//! An entity with no organization column has no boundary, so it is safe only while the directory has
//! no second organization. And the stored entries of its records must still name theirs, or they
//! would be wrong once the app has tenants.

use super::Layout;
use crate::error::Result;
use crate::model::Id;
use crate::policy::catalog::Catalog;
use crate::postgres::connection::Db;

/// Why the directory cannot serve an app with a single organization, if it cannot.
pub(crate) async fn problem(
    db: Db<'_>,
    layout: &Layout,
    catalog: &Catalog,
) -> Result<Option<String>> {
    let Some(single) = catalog.single_organization() else {
        return Ok(None);
    };
    let table = layout.own("acl_organizations");
    let sql = format!("SELECT id FROM {table} WHERE id <> $1 ORDER BY id LIMIT 1");
    let other = db.value::<String>(&sql, &[single.into()]).await?;
    Ok(other.map(Id::from).map(|other| {
        format!(
            "the app has the single organization {single:?}, but the directory has {other:?}: name that one in \
             `single_organization`, delete it, or give the entities organization columns and drop that call"
        )
    }))
}

/// Adds the organization, and notes for each entity whether all its records are in it.
pub(super) async fn store(db: Db<'_>, layout: &Layout, catalog: &Catalog) -> Result<()> {
    let [organizations, classes, objects] =
        ["acl_organizations", "acl_classes", "acl_object_identities"].map(|name| layout.own(name));
    // An insert waits for the directory's lock even if it adds nothing, so a usual start makes none.
    if let Some(id) = catalog.single_organization()
        && (db
            .first(&format!("SELECT FROM {organizations}"), &[])
            .await?)
            .is_none()
    {
        let sql = format!(
            "INSERT INTO {organizations} (id, name) VALUES ($1, $1) ON CONFLICT DO NOTHING"
        );
        db.execute(&sql, &[id.into()]).await?;
    }
    let (names, ids): (Vec<String>, Vec<String>) = (catalog.entities())
        .map(|entity| {
            let id = entity.single_organization.as_ref().map(Id::to_string);
            (entity.name().to_owned(), id.unwrap_or_default())
        })
        .unzip();
    let sql = format!(
        "WITH changed AS (\
           UPDATE {classes} c SET single_organization = nullif(now.id, '') FROM unnest($1, $2) AS now (name, id) \
           WHERE c.class_type = now.name AND c.single_organization IS DISTINCT FROM nullif(now.id, '') \
           RETURNING c.id, c.single_organization) \
         UPDATE {objects} o SET organization_id = changed.single_organization, owned = true FROM changed \
         WHERE o.class_id = changed.id AND changed.single_organization IS NOT NULL"
    );
    db.execute(&sql, &[names.into(), ids.into()])
        .await
        .map(drop)
}
