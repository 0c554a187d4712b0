//! A share gives one recipient some permissions on one record. Whoever makes or ends one must not
//! pass on more than they hold, or take an owner's access away.

use serde_json::json;

use super::rows::expiry;
use super::{Grants, Operation};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Permission;
use crate::model::entity::RecordRef;
use crate::model::entries::{Recipient, Scope, Share};
use crate::postgres::connection::Transactional;
use crate::postgres::rows::change_log::on_record;
use crate::postgres::rows::encoding::{identity_key, microseconds};

impl<D: Transactional> Grants<'_, D> {
    /// A record's own shares, expired ones too until they are removed. A viewer needs SHARE on it.
    pub async fn shares(&mut self, record: impl Into<RecordRef>) -> Result<Vec<Share>> {
        let record = record.into();
        let write = self.begin().await?;
        let record = write.name(&record).await?;
        write.require_on_stored(&record, Permission::SHARE).await?;
        let (lineage, _) = write.lineage(&record).await?;
        let own = lineage.first().into_iter().flat_map(|link| &link.shares);
        let known = own.filter(|share| write.may_know(record.entity(), share.recipient()));
        Ok(known.cloned().collect())
    }

    /// Shares a record, in place of any earlier share with the same recipient.
    ///
    /// A viewer needs SHARE on the record, each shared permission on it and on all that inherits
    /// from it, and a recipient within the record's organization. They may gain nothing by it
    /// themselves. Sharing MASTER or OWNER, or replacing a share of OWNER, needs OWNER.
    pub async fn share(&mut self, record: impl Into<RecordRef>, mut share: Share) -> Result<()> {
        self.snapshot
            .id_normalizer()
            .recipient(&mut share.recipient);
        let record = record.into();
        let write = self.begin().await?;
        let (db, layout, catalog) = (write.db(), write.layout, write.snapshot.catalog());
        share.check(catalog)?;
        let class = catalog.class_with_entries(record.entity())?;
        let record = write.lock_record(&write.name(&record).await?).await?;
        let holdings = match write.authority(class, &record, Permission::SHARE).await? {
            Some(authority) => authority.check_share(&share).await?,
            None => None,
        };
        write
            .require_roles_at_home([(share.recipient(), record.organization())])
            .await?;
        write.insert_recipients([share.recipient()]).await?;
        let sql = format!(
            "INSERT INTO {} (class_id, object_identifier, security_identity_id, mask, expires_at) VALUES ($1, $2, $3, $4, {}) \
             ON CONFLICT (class_id, object_identifier, security_identity_id) \
             DO UPDATE SET mask = excluded.mask, expires_at = excluded.expires_at",
            layout.own("acl_shares"),
            expiry("$5")
        );
        let values = [
            layout.class_id(class.name())?.into(),
            (&write.key(&record)?).into(),
            identity_key(share.recipient()).into(),
            layout.bits.mask(share.permissions())?.into(),
            microseconds(share.expires_at()).into(),
        ];
        db.execute(&sql, &values).await?;
        if let Some(holdings) = holdings {
            holdings.require_no_gain(&write).await?;
        }
        let logged = on_record(&record, json!(share));
        write.commit(Operation::Share, vec![logged]).await
    }

    /// Ends a share. A viewer needs SHARE on the record, and OWNER to end a share of OWNER.
    pub async fn unshare(
        &mut self,
        record: impl Into<RecordRef>,
        mut recipient: Recipient,
    ) -> Result<()> {
        self.snapshot.id_normalizer().recipient(&mut recipient);
        let record = record.into();
        recipient.check()?;
        let write = self.begin().await?;
        let catalog = write.snapshot.catalog();
        let class = catalog.class_with_entries(record.entity())?;
        let record = write.lock_record(&write.name(&record).await?).await?;
        let authority = write.authority(class, &record, Permission::SHARE).await?;
        let is_known = write.may_know(class.name(), &recipient);
        if let Some(authority) = authority.filter(|_| is_known) {
            authority.check_ending_share(&recipient).await?;
        }
        let sql = format!(
            "DELETE FROM {} WHERE class_id = $1 AND object_identifier = $2 AND security_identity_id = $3",
            write.layout.own("acl_shares")
        );
        let mut values = write.object_key(&record)?;
        values.push(identity_key(&recipient).into());
        if !is_known || write.db().execute(&sql, &values).await? == 0 {
            let message = format!("{} is not shared with {recipient}", Scope::record(&record));
            return Err(Error::new(ErrorKind::NotFound, message));
        }
        let logged = on_record(&record, json!({"recipient": recipient}));
        write.commit(Operation::Unshare, vec![logged]).await
    }

    /// Ends the shares with `recipient` on all these records at once. Only the app may.
    pub(crate) async fn unshare_all(
        &mut self,
        records: &[RecordRef],
        recipient: &Recipient,
    ) -> Result<()> {
        self.acting.require_app("ending many shares")?;
        let write = self.begin().await?;
        let (mut classes, mut keys) = (Vec::new(), Vec::new());
        for record in records {
            classes.push(write.layout.class_id(record.entity())?);
            keys.push(write.key(record)?.to_string());
        }
        // A new version of each identity tells a write that rests on the share that it has ended.
        let sql = format!(
            "WITH touched AS (UPDATE {} SET owned = owned \
               WHERE (class_id, object_identifier) IN (SELECT * FROM unnest($1, $2)) RETURNING class_id, object_identifier) \
             DELETE FROM {} WHERE security_identity_id = $3 AND (class_id, object_identifier) IN (TABLE touched)",
            write.layout.own("acl_object_identities"),
            write.layout.own("acl_shares")
        );
        let values = [classes.into(), keys.into(), identity_key(recipient).into()];
        write.db().execute(&sql, &values).await?;
        let logged = |record| on_record(record, json!({"recipient": recipient}));
        let logged = records.iter().map(logged).collect();
        write.commit(Operation::Unshare, logged).await
    }

    /// Deletes expired shares and entries, and returns how many. They count for nothing already, so
    /// this only frees space; run it now and then. Only the app may.
    pub async fn remove_expired(&mut self) -> Result<u64> {
        // Deleting in rounds keeps each statement within the time limit.
        const ROUND: u64 = 10_000;
        self.acting.require_app("removing expired grants")?;
        let mut removed = 0;
        for table in ["acl_shares", "acl_entries"] {
            loop {
                let write = self.begin().await?;
                let table = write.layout.own(table);
                let sql = format!(
                    "DELETE FROM {table} WHERE ctid = ANY(ARRAY(\
                       SELECT ctid FROM {table} WHERE expires_at <= statement_timestamp() LIMIT {ROUND} FOR UPDATE SKIP LOCKED))"
                );
                let count = write.db().execute(&sql, &[]).await?;
                write.logged.finish().await?;
                removed += count;
                if count < ROUND {
                    break;
                }
            }
        }
        Ok(removed)
    }
}
