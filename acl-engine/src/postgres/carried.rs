//! What comes with being a user, being assigned to a unit or holding a role.

use std::collections::BTreeSet;

use super::encoding::identity_keys;
use super::{Database, column};
use crate::entries::Recipient;
use crate::error::Result;
use crate::model::{Id, Permission};
use crate::snapshot::Snapshot;

/// Some of a recipient's entries or shares speak of this permission on this entity. For the admin
/// pages only.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Carried {
    pub recipient: Recipient,
    pub entity: String,
    pub permission: Permission,
    pub field: Option<String>,
    /// That of the records; none for class entries and unowned records.
    pub organization: Option<Id>,
    pub is_share: bool,
}

impl Snapshot {
    /// What the live entries and shares of `recipients` grant or, if not `granting`, deny, also on
    /// the records that inherit them. It errs on the side of listing too much.
    #[doc(hidden)]
    pub async fn carried_by(
        &self,
        db: &impl Database,
        recipients: &[Recipient],
        granting: bool,
    ) -> Result<BTreeSet<Carried>> {
        let mut carried = BTreeSet::new();
        if recipients.is_empty() {
            return Ok(carried);
        }
        let (layout, keys) = (self.layout()?, identity_keys(recipients));
        let [entries, shares, ancestors, objects, classes] = [
            "acl_entries",
            "acl_shares",
            "acl_object_identity_ancestors",
            "acl_object_identities",
            "acl_classes",
        ]
        .map(|table| layout.own(table));
        let sql = format!(
            "SELECT DISTINCT g.security_identity_id, c.class_type, g.mask, nullif(g.field_name, ''), o.organization_id, g.is_share \
             FROM (\
               SELECT security_identity_id, class_id, object_identifier, mask, expires_at, field_name, false AS is_share \
               FROM {entries} WHERE granting = $2 \
               UNION ALL SELECT security_identity_id, class_id, object_identifier, mask, expires_at, '', true \
               FROM {shares} WHERE $2\
             ) g CROSS JOIN LATERAL (\
               SELECT g.class_id, g.object_identifier \
               UNION ALL SELECT a.class_id, a.object_identifier FROM {ancestors} a \
               WHERE a.inherited AND a.ancestor_class_id = g.class_id AND a.ancestor_identifier = g.object_identifier \
               UNION ALL SELECT a.class_id, NULL FROM {ancestors} a \
               WHERE a.inherited AND a.ancestor_class_id = g.class_id AND g.object_identifier IS NULL\
             ) reached JOIN {classes} c ON c.id = reached.class_id \
             LEFT JOIN {objects} o ON o.class_id = reached.class_id AND o.object_identifier = reached.object_identifier \
             WHERE g.security_identity_id = ANY($1) AND (g.expires_at IS NULL OR g.expires_at > statement_timestamp())"
        );
        let map = &self.catalog().0.settings.permission_map;
        for row in layout
            .db(db)
            .rows(&sql, &[keys.clone().into(), granting.into()])
            .await?
        {
            let (key, mask, is_share): (&str, i64, bool) =
                (column(&row, 0)?, column(&row, 2)?, column(&row, 5)?);
            let recipient = recipients.iter().zip(&keys).find(|(_, own)| *own == key);
            let class = self.catalog().find_class(column::<&str>(&row, 1)?);
            let (Some((recipient, _)), Some(class)) = (recipient, class) else {
                continue;
            };
            let overlaps = |required: &[Permission]| layout.bits.required(required) & mask != 0;
            for &permission in class.definition.permissions() {
                let implied = !is_share
                    && map
                        .masks(permission)
                        .iter()
                        .any(|required| overlaps(required));
                if implied || overlaps(&[permission]) {
                    carried.insert(Carried {
                        recipient: recipient.clone(),
                        entity: class.name().to_owned(),
                        permission,
                        field: column(&row, 3)?,
                        organization: column::<Option<&str>>(&row, 4)?.map(Id::from),
                        is_share,
                    });
                }
            }
        }
        Ok(carried)
    }
}
