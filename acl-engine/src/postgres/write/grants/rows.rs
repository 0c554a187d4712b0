//! A call may write thousands of entries. They are stored in one statement, after the security
//! identities that they refer to.

use std::collections::BTreeSet;

use tokio_postgres::types::Json;

use super::GrantWrite;
use crate::error::Result;
use crate::model::entries::{Entry, EntryId, Recipient, Scope};
use crate::postgres::connection::column;
use crate::postgres::rows::encoding::{StoredEntry, identity_key, microseconds};
use crate::postgres::write::keyed_table::KeyedTable;
use crate::postgres::write::{array, text_or_empty};

/// An entry to insert. `order` counts from the end of its list if it is appended, else from 0.
pub(super) struct NewEntry<'a> {
    pub(super) scope: &'a Scope,
    pub(super) entry: &'a Entry,
    pub(super) mask: i64,
    pub(super) order: i64,
}

/// SQL for the moment in a parameter made by [`microseconds`].
pub(super) fn expiry(microseconds: &str) -> String {
    format!(
        "CASE WHEN {microseconds} >= 0 THEN \
           to_timestamp({microseconds} / 1000000) + {microseconds} % 1000000 * interval '1 microsecond' END"
    )
}

impl GrantWrite<'_> {
    /// Gives each recipient a security identity. Fails if a recipient does not exist.
    pub(super) async fn insert_recipients<'r>(
        &self,
        recipients: impl IntoIterator<Item = &'r Recipient>,
    ) -> Result<()> {
        let (mut users, mut units, mut roles) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for recipient in recipients {
            let (of_kind, key) = match recipient {
                Recipient::User(id) => (&mut users, id.to_string()),
                Recipient::Unit(id) => (&mut units, id.to_string()),
                Recipient::Role(name) => (&mut roles, name.clone()),
            };
            of_kind.insert((identity_key(recipient), key));
        }
        let kinds = [
            (KeyedTable::User, "user_id", users),
            (KeyedTable::Unit, "unit_id", units),
            (KeyedTable::Role, "role_name", roles),
        ];
        for (kind, column, pairs) in kinds.into_iter().filter(|(.., ids)| !ids.is_empty()) {
            let (identities, keys): (Vec<String>, Vec<String>) = pairs.into_iter().unzip();
            self.require_existing(kind, &keys).await?;
            let sql = format!(
                "INSERT INTO {} (id, {column}) SELECT * FROM unnest($1, $2) ON CONFLICT DO NOTHING",
                self.layout.own("acl_security_identities")
            );
            let values = [identities.into(), keys.into()];
            self.db().execute(&sql, &values).await?;
        }
        Ok(())
    }

    /// `scope` must come from [`name_scope`](Self::name_scope).
    pub(super) async fn read_list(&self, scope: &Scope) -> Result<Vec<Entry>> {
        let key = scope.reference().map(|record| self.key_if_any(record));
        let (object, key) = match key.transpose()? {
            Some(None) => return Ok(Vec::new()),
            Some(key) => ("object_identifier = $3", key),
            None => ("object_identifier IS NULL", None),
        };
        let sql = format!(
            "SELECT entry FROM {} WHERE class_id = {}($1) AND field_name = $2 AND {object} ORDER BY ace_order, id",
            self.layout.own("acl_entries_as_json"),
            self.layout.own("acl_current_class")
        );
        let values = [
            self.layout.class_id(scope.entity())?.into(),
            scope.field().unwrap_or_default().into(),
            text_or_empty(key.as_ref()).into(),
        ];
        let mut list = Vec::new();
        for row in self.db().rows(&sql, &values).await? {
            let Json::<StoredEntry>(stored) = column(&row, 0)?;
            list.push(stored.decode(&self.layout.bits)?);
        }
        Ok(list)
    }

    /// Returns the ids in the order given.
    pub(super) async fn insert_entries(
        &self,
        new: &[NewEntry<'_>],
        append: bool,
    ) -> Result<Vec<EntryId>> {
        if new.is_empty() {
            return Ok(Vec::new());
        }
        self.insert_recipients(new.iter().map(|new| new.entry.recipient()))
            .await?;
        let entries = self.layout.own("acl_entries");
        let last = |object: &str| {
            format!(
                "(SELECT max(ace_order) FROM {entries} e WHERE e.class_id = given.class AND e.object_identifier {object})"
            )
        };
        let start = match append {
            true => format!(
                "coalesce(CASE WHEN on_record THEN {} ELSE {} END + 1, 0)",
                last("= given.object"),
                last("IS NULL")
            ),
            false => "0".to_owned(),
        };
        let sql = format!(
            "INSERT INTO {entries} (class_id, object_identifier, field_name, security_identity_id, ace_order, mask, \
               granting, granting_strategy, audit_success, audit_failure, expires_at) \
             SELECT class, CASE WHEN on_record THEN object END, field, identity, {start} + place, mask, \
               granting, strategy, success, failure, {} \
             FROM unnest($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) WITH ORDINALITY AS given \
               (class, on_record, object, field, identity, place, mask, granting, strategy, success, failure, expiry, number) \
             ORDER BY number RETURNING id",
            expiry("expiry")
        );
        let class_id = |new: &NewEntry<'_>| self.layout.class_id(new.scope.entity());
        let classes: Vec<_> = new.iter().map(class_id).collect::<Result<_>>()?;
        let key = |new: &NewEntry<'_>| new.scope.reference().map(|it| self.key(it)).transpose();
        let keys: Vec<_> = new.iter().map(key).collect::<Result<_>>()?;
        let values = [
            classes.into(),
            array(new, |new| new.scope.reference().is_some()),
            array(&keys, |key| text_or_empty(key.as_ref())),
            array(new, |new| new.scope.field().unwrap_or_default().to_owned()),
            array(new, |new| identity_key(new.entry.recipient())),
            array(new, |new| new.order),
            array(new, |new| new.mask),
            array(new, |new| new.entry.is_granting()),
            array(new, |new| new.entry.strategy().to_string()),
            array(new, |new| new.entry.audits_success()),
            array(new, |new| new.entry.audits_failure()),
            array(new, |new| microseconds(new.entry.expires_at())),
        ];
        let rows = self.db().rows(&sql, &values).await?;
        rows.iter().map(|row| column(row, 0).map(EntryId)).collect()
    }
}
