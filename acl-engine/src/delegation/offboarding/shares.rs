//! A user's shares lie in all their organizations, and one of OWNER is for an owner to end. This finds
//! those that an offboarding ends.

use super::{Departure, Plan};
use crate::error::{ErrorKind, Result};
use crate::model::entity::RecordRef;
use crate::model::entries::Recipient;
use crate::model::{Id, Permission};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Tx, column};
use crate::postgres::rows::encoding::identity_key;

/// The records whose live shares with `user` end. It counts them in `plan`, and those that stay.
pub(super) async fn select(
    viewer: &Viewer,
    transaction: &Tx<'_>,
    user: &Id,
    plan: &mut Plan,
) -> Result<Vec<RecordRef>> {
    let (layout, catalog) = (viewer.snapshot().layout()?, viewer.catalog());
    let sql = format!(
        "SELECT c.class_type, object_identifier, o.organization_id, s.mask & $3 <> 0 \
         FROM {} s JOIN {} o USING (class_id, object_identifier) JOIN {} c ON c.id = class_id \
         WHERE s.security_identity_id = $1 AND (o.organization_id = $2 OR o.organization_id IS NULL) \
           AND (s.expires_at IS NULL OR s.expires_at > statement_timestamp())",
        layout.own("acl_shares"),
        layout.own("acl_object_identities"),
        layout.own("acl_classes")
    );
    let values = [
        identity_key(&Recipient::user(user)).into(),
        viewer.organization().into(),
        layout.bits.mask(&[Permission::OWNER])?.into(),
    ];
    let mut ended = Vec::new();
    for row in transaction.db().rows(&sql, &values).await? {
        let organization: Option<&str> = column(&row, 2)?;
        let Some(class) = catalog.find_class(column::<&str>(&row, 0)?) else {
            continue;
        };
        // Someone who stays in another organization still needs the records that belong to none.
        let entity = &class.definition;
        let is_of_all = !entity.has_boundary() || entity.has_common_records();
        let is_here = organization.is_some() || catalog.single_organization().is_some();
        if !(is_here || (is_of_all && plan.departure() == Departure::Disabled)) {
            continue;
        }
        let record = layout.stored_record(entity.name(), column(&row, 1)?, organization);
        let gives_owner = column::<bool>(&row, 3)?;
        if gives_owner
            && !(entity.offers(Permission::OWNER) && is_owner(viewer, transaction, &record).await?)
        {
            plan.entity(entity.name()).shares_left += 1;
        } else {
            plan.entity(entity.name()).shares_ended += 1;
            ended.push(record);
        }
    }
    Ok(ended)
}

async fn is_owner(viewer: &Viewer, transaction: &Tx<'_>, record: &RecordRef) -> Result<bool> {
    let stored = match viewer.catalog().entity(record.entity())?.table() {
        None => record.clone(),
        Some(_) => match viewer
            .snapshot()
            .stored_reference(transaction, record)
            .await
        {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
            stored => stored?,
        },
    };
    let explanation = viewer.explain_in(transaction, Permission::OWNER, &stored);
    Ok(explanation.await?.is_granted())
}
