//! A record inherits its parent's entries and shares, so setting a parent hands out access too. A
//! deleted record must leave none behind for the next one with its id.

use serde_json::json;

use super::{GrantWrite, Grants, LockKind, Operation};
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::RecordRef;
use crate::model::entries::{LineageLink, Parent};
use crate::postgres::connection::{Transactional, sql_state};
use crate::postgres::rows::change_log::on_record;

impl<D: Transactional> Grants<'_, D> {
    /// A record's parent. A viewer needs SHARE on the record.
    pub async fn parent(&mut self, record: impl Into<RecordRef>) -> Result<Option<Parent>> {
        let record = record.into();
        let write = self.begin().await?;
        let record = write.name(&record).await?;
        write.require_on_stored(&record, Permission::SHARE).await?;
        let (lineage, _) = write.lineage(&record).await?;
        Ok(LineageLink::parent(&lineage))
    }

    /// Gives a record a parent, or none. A cycle is refused.
    ///
    /// A viewer needs SHARE on the record and EDIT on the parent, in the same organization. Nobody
    /// may gain by it a permission that the viewer lacks, on the record or on what inherits from
    /// it. Making a MASTER this way, or taking an inherited OWNER away, needs OWNER.
    pub async fn set_parent(
        &mut self,
        record: impl Into<RecordRef>,
        mut parent: Option<Parent>,
    ) -> Result<()> {
        let record = record.into();
        let write = self.begin().await?;
        let catalog = write.snapshot.catalog();
        let class = catalog.class_with_entries(record.entity())?;
        let record = write.name(&record).await?;
        if let Some(parent) = &mut parent {
            parent.record = write.name(&parent.record).await?;
        }
        let mut both = vec![&record];
        both.extend(parent.as_ref().map(Parent::record));
        // Deleting a parent takes these three locks in the same order, which avoids a deadlock.
        let locked = write.lock_rows(both).await?;
        write.acquire_lock(LockKind::Parents).await?;
        write.lock_identities(&locked).await?;
        let record = write.find_locked(&locked, &record)?;
        if let Some(parent) = &mut parent {
            parent.record = write.find_locked(&locked, &parent.record)?;
        }
        let change = match write.authority(class, &record, Permission::SHARE).await? {
            Some(authority) => Some(authority.check_parent(parent.as_ref()).await?),
            None => None,
        };
        write.store_parent(&record, parent.as_ref()).await?;
        if let Some(change) = change {
            change.require_allowed(&write).await?;
        }
        let logged = on_record(&record, json!({"parent": parent}));
        write.commit(Operation::SetParent, vec![logged]).await
    }

    /// Drops the entries, shares and parent links of a deleted record whose entity has no table, so
    /// that a reused id inherits nothing. Records in a table need no such call. Only the app may.
    pub async fn forget_record(&mut self, record: impl Into<RecordRef>) -> Result<()> {
        let record = record.into();
        self.acting.require_app("forgetting a record")?;
        let write = self.begin().await?;
        let record = write.name(&record).await?;
        if write.key_if_any(&record)?.is_some() {
            let sql = format!(
                "DELETE FROM {} WHERE class_id = (SELECT {}($1)) AND object_identifier = $2",
                write.layout.own("acl_object_identities"),
                write.layout.own("acl_current_class")
            );
            let key = write.object_key(&record)?;
            write.db().execute(&sql, &key).await?;
        }
        let logged = on_record(&record, json!({}));
        write.commit(Operation::ForgetRecord, vec![logged]).await
    }
}

impl GrantWrite<'_> {
    async fn store_parent(&self, record: &RecordRef, parent: Option<&Parent>) -> Result<()> {
        let mut values = self.object_key(record)?;
        let link = match parent {
            Some(parent) => {
                values.extend(self.object_key(&parent.record)?);
                values.push(parent.inherited.into());
                "$3, $4, $5"
            }
            None => "NULL, NULL, true",
        };
        let sql = format!(
            "UPDATE {} SET (parent_class_id, parent_identifier, entries_inheriting) = ({link}) \
             WHERE class_id = $1 AND object_identifier = $2",
            self.layout.own("acl_object_identities")
        );
        let refusal = |error: Error| match (sql_state(&error).map(|state| state.code()), parent) {
            (Some("AC001"), Some(parent)) => LineageLink::cycle(record, &parent.record),
            (Some("AC002"), _) => LineageLink::too_deep(record),
            _ => error,
        };
        self.db().execute(&sql, &values).await.map_err(refusal)?;
        Ok(())
    }
}
