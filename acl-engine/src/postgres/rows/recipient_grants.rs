//! A role or a unit brings its entries and shares along, so delegation has to know what those say.

use std::collections::BTreeSet;

use super::encoding::identity_keys;
use crate::error::Result;
use crate::model::entries::{Recipient, RecipientGrant};
use crate::model::{Id, Permission};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Database, column};
use crate::postgres::layout::key_sql::{key_list, key_values};
use crate::sql::quote_name;

/// What the live entries and shares of `recipients` grant, also on the records that inherit them.
/// It errs on the side of listing too much.
pub(crate) async fn grants_to(
    snapshot: &Snapshot,
    db: &impl Database,
    recipients: &[Recipient],
) -> Result<Vec<RecipientGrant>> {
    load(snapshot, db, recipients, true).await
}

/// As [`grants_to`], for what their entries deny.
pub(crate) async fn denials_to(
    snapshot: &Snapshot,
    db: &impl Database,
    recipients: &[Recipient],
) -> Result<Vec<RecipientGrant>> {
    load(snapshot, db, recipients, false).await
}

async fn load(
    snapshot: &Snapshot,
    db: &impl Database,
    recipients: &[Recipient],
    granting: bool,
) -> Result<Vec<RecipientGrant>> {
    if recipients.is_empty() {
        return Ok(Vec::new());
    }
    let (layout, keys) = (snapshot.layout()?, identity_keys(recipients));
    let [entries, shares, classes] =
        ["acl_entries", "acl_shares", "acl_classes"].map(|name| layout.own(name));
    let objects = layout.own("acl_object_identities");
    let ancestors = layout.own("acl_object_identity_ancestors");
    let owners = owner_cases(snapshot)?;
    let sql = format!(
        "SELECT DISTINCT g.security_identity_id, c.class_type, g.mask, nullif(g.field_name, ''), o.organization_id, g.is_share, \
           CASE WHEN reached.inherited THEN g.field_name <> '' ELSE g.object_identifier IS NOT NULL END, \
           CASE WHEN $2 THEN NULL::text {owners} END \
         FROM (\
           SELECT security_identity_id, class_id, object_identifier, mask, expires_at, field_name, false AS is_share \
           FROM {entries} WHERE granting = $2 \
           UNION ALL SELECT security_identity_id, class_id, object_identifier, mask, expires_at, '', true \
           FROM {shares} WHERE $2\
         ) g CROSS JOIN LATERAL (\
           SELECT g.class_id, g.object_identifier, false AS inherited \
           UNION ALL SELECT a.class_id, a.object_identifier, true FROM {ancestors} a \
           WHERE a.inherited AND a.ancestor_class_id = g.class_id AND a.ancestor_identifier = g.object_identifier \
           UNION ALL SELECT a.class_id, NULL, true FROM {ancestors} a \
           WHERE a.inherited AND a.ancestor_class_id = g.class_id AND g.object_identifier IS NULL\
         ) reached JOIN {classes} c ON c.id = reached.class_id \
         LEFT JOIN {objects} o ON o.class_id = reached.class_id AND o.object_identifier = reached.object_identifier \
         WHERE g.security_identity_id = ANY($1) AND (g.expires_at IS NULL OR g.expires_at > statement_timestamp())"
    );
    let values = [keys.clone().into(), granting.into()];
    let map = &snapshot.catalog().0.settings.permission_map;
    let mut found = BTreeSet::new();
    for row in layout.db(db).rows(&sql, &values).await? {
        let (key, mask, is_share): (&str, i64, bool) =
            (column(&row, 0)?, column(&row, 2)?, column(&row, 5)?);
        let recipient = recipients.iter().zip(&keys).find(|(_, own)| *own == key);
        let class = snapshot.catalog().find_class(column::<&str>(&row, 1)?);
        let (Some((recipient, _)), Some(class)) = (recipient, class) else {
            continue;
        };
        let overlaps = |required: &[Permission]| layout.bits.required(required) & mask != 0;
        for &permission in class.definition.permissions() {
            let implied = !is_share && map.masks(permission).iter().any(|mask| overlaps(mask));
            if implied || overlaps(&[permission]) {
                found.insert(RecipientGrant {
                    recipient: recipient.clone(),
                    entity: class.name().to_owned(),
                    permission,
                    field: column(&row, 3)?,
                    organization: column::<Option<&str>>(&row, 4)?.map(Id::from),
                    owner: column::<Option<&str>>(&row, 7)?.map(Id::from),
                    is_share,
                    overrides_level: column(&row, 6)?,
                });
            }
        }
    }
    Ok(found.into_iter().collect())
}

/// For each table that can have entries, the branch of a `CASE` that reads the owner of `reached`.
/// Each value of the key is a subquery, which resets its collation so that the table's own index can
/// be used.
fn owner_cases(snapshot: &Snapshot) -> Result<String> {
    let (layout, mut cases) = (snapshot.layout()?, String::new());
    for (name, table) in layout.tables() {
        let entity = snapshot.catalog().entity(name)?;
        if let Some(owner) = entity.owner_column().filter(|_| entity.has_entries()) {
            let values = key_values(entity, "reached.object_identifier");
            cases += &format!(
                "WHEN reached.class_id = (SELECT {}({})) THEN (SELECT r.{}::text COLLATE \"C\" FROM {} r \
                 WHERE ({}) = ({}) LIMIT 1) ",
                layout.own("acl_current_class"),
                layout.class_id(name)?,
                quote_name(owner),
                table.qualified(),
                key_list(entity, "r"),
                Vec::from_iter(values.iter().map(|value| format!("(SELECT {value})"))).join(", ")
            );
        }
    }
    Ok(cases)
}
