//! The rows of entries, and of their recipients.

use std::collections::BTreeSet;

use tokio_postgres::types::Json;

use super::Write;
use crate::error::Result;
use crate::model::entries::{Entry, EntryId, Recipient, Scope};
use crate::postgres::connection::{Param, column};
use crate::postgres::rows::encoding::{StoredEntry, identity_key, microseconds};
use crate::postgres::write::named::Named;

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

impl Write<'_> {
    /// Gives each recipient a security identity, or names one that does not exist.
    pub(super) async fn identify_recipients<'r>(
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
            (Named::User, "user_id", users),
            (Named::Unit, "unit_id", units),
            (Named::Role, "role_name", roles),
        ];
        for (named, column, pairs) in kinds.into_iter().filter(|kind| !kind.2.is_empty()) {
            let (identities, keys): (Vec<String>, Vec<String>) = pairs.into_iter().unzip();
            self.require_all(named, &keys).await?;
            let sql = format!(
                "INSERT INTO {} (id, {column}) SELECT * FROM unnest($1, $2) ON CONFLICT DO NOTHING",
                self.layout.own("acl_security_identities")
            );
            self.db()
                .execute(&sql, &[identities.into(), keys.into()])
                .await?;
        }
        Ok(())
    }

    /// `scope` is resolved.
    pub(super) async fn read_list(&self, scope: &Scope) -> Result<Vec<Entry>> {
        let object = if scope.reference().is_some() {
            "object_identifier = $3"
        } else {
            "object_identifier IS NULL"
        };
        let sql = format!(
            "SELECT entry FROM {} WHERE class_id = $1 AND field_name = $2 AND {object} ORDER BY ace_order, id",
            self.layout.own("acl_entries_as_json")
        );
        let values = [
            self.layout.class_id(scope.entity())?.into(),
            scope.field().unwrap_or_default().into(),
            scope
                .reference()
                .map(|record| record.id().to_string())
                .unwrap_or_default()
                .into(),
        ];
        let rows = self.db().rows(&sql, &values).await?;
        rows.iter()
            .map(|row| {
                column::<Json<StoredEntry>>(row, 0)?
                    .0
                    .decode(&self.layout.bits)
            })
            .collect()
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
        self.identify_recipients(new.iter().map(|new| new.entry.recipient()))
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
        fn each<'a, T>(new: &[NewEntry<'a>], part: impl Fn(&NewEntry<'a>) -> T) -> Param
        where
            Vec<T>: Into<Param>,
        {
            new.iter().map(part).collect::<Vec<T>>().into()
        }
        let classes = new
            .iter()
            .map(|new| self.layout.class_id(new.scope.entity()))
            .collect::<Result<Vec<_>>>()?;
        let values = [
            classes.into(),
            each(new, |new| new.scope.reference().is_some()),
            each(new, |new| {
                new.scope
                    .reference()
                    .map(|record| record.id().to_string())
                    .unwrap_or_default()
            }),
            each(new, |new| new.scope.field().unwrap_or_default().to_owned()),
            each(new, |new| identity_key(new.entry.recipient())),
            each(new, |new| new.order),
            each(new, |new| new.mask),
            each(new, |new| new.entry.is_granting()),
            each(new, |new| new.entry.strategy().to_string()),
            each(new, |new| new.entry.audits_success()),
            each(new, |new| new.entry.audits_failure()),
            each(new, |new| microseconds(new.entry.expires_at())),
        ];
        self.db()
            .rows(&sql, &values)
            .await?
            .iter()
            .map(|row| column(row, 0).map(EntryId))
            .collect()
    }
}
