//! The rows that entries and shares hang on, and the entries' own.

use std::collections::{BTreeMap, BTreeSet};

use tokio_postgres::types::Json;

use super::Write;
use crate::entity::{EntityDefinition, RecordRef};
use crate::entries::{Entry, EntryId, Recipient, Scope};
use crate::error::Result;
use crate::model::Id;
use crate::postgres::checks::{reference_columns, reference_from};
use crate::postgres::encoding::{StoredEntry, identity_key, microseconds};
use crate::postgres::manage::Named;
use crate::postgres::{Param, Table, column, quote_name};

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
    /// The record as its table has it, locked, or as given if its entity has no table.
    pub(super) async fn lock_record(&self, record: &RecordRef) -> Result<RecordRef> {
        let locked = self.lock_records(vec![record]).await?.pop();
        Ok(locked.unwrap_or_else(|| record.clone()))
    }

    /// Locks the records and gives each an object identity. Returns each once.
    pub(super) async fn lock_records(&self, records: Vec<&RecordRef>) -> Result<Vec<RecordRef>> {
        let mut locked = Vec::new();
        for (entity, records) in self.lock_rows(records).await? {
            self.identify(entity, &records).await?;
            locked.extend(records.into_values());
        }
        Ok(locked)
    }

    /// Locks the records' rows, always in the same order.
    pub(super) async fn lock_rows(
        &self,
        records: Vec<&RecordRef>,
    ) -> Result<Vec<(&EntityDefinition, BTreeMap<Id, RecordRef>)>> {
        let mut by_entity: BTreeMap<&str, (&EntityDefinition, BTreeMap<Id, RecordRef>)> =
            BTreeMap::new();
        for record in records {
            let entity = &self
                .snapshot
                .catalog()
                .class_with_entries(record.entity())?
                .definition;
            let record = record.normalized(entity)?;
            by_entity
                .entry(entity.name())
                .or_insert((entity, BTreeMap::new()))
                .1
                .insert(record.id().clone(), record);
        }
        let mut locked = Vec::new();
        for (entity, mut records) in by_entity.into_values() {
            if entity.table().is_some() {
                self.read_locked(entity, &mut records).await?;
            }
            locked.push((entity, records));
        }
        Ok(locked)
    }

    /// The lock keeps the record from being deleted or moved while its entries are written.
    async fn read_locked(
        &self,
        entity: &EntityDefinition,
        records: &mut BTreeMap<Id, RecordRef>,
    ) -> Result<()> {
        let (table, alias) = (self.layout.table(entity.name())?.qualified(), Table::ALIAS);
        let id = format!("{alias}.{}", quote_name(entity.id_column()));
        let columns = reference_columns(entity);
        let sql = format!(
            "SELECT {columns} FROM {table} {alias} WHERE {id} = ANY($1) ORDER BY {id} FOR NO KEY UPDATE"
        );
        let mut found = BTreeMap::new();
        for row in self
            .db()
            .rows(&sql, &[Param::ids(entity.id_kind(), records.keys())])
            .await?
        {
            let record = reference_from(entity, &row)?;
            found.insert(record.id().clone(), record);
        }
        if let Some(missing) = records.keys().find(|id| !found.contains_key(id)) {
            return Err(entity.no_record(missing));
        }
        *records = found;
        Ok(())
    }

    async fn identify(
        &self,
        entity: &EntityDefinition,
        records: &BTreeMap<Id, RecordRef>,
    ) -> Result<()> {
        // A reference that names no organization leaves the known one alone.
        let organization = if entity.table().is_some() {
            "excluded.organization_id"
        } else {
            "coalesce(excluded.organization_id, known.organization_id)"
        };
        let sql = format!(
            "INSERT INTO {} AS known (class_id, object_identifier, owned, organization_id) \
             SELECT $1, id, $2, CASE WHEN has_organization THEN organization END \
             FROM unnest($3, $4, $5) AS given (id, has_organization, organization) \
             ON CONFLICT (class_id, object_identifier) DO UPDATE SET organization_id = {organization}",
            self.layout.own("acl_object_identities")
        );
        let organizations = || records.values().map(RecordRef::organization);
        let values = [
            self.layout.class_id(entity.name())?.into(),
            entity.ownership().has_organization().into(),
            records.keys().map(Id::to_string).collect::<Vec<_>>().into(),
            organizations()
                .map(|id| id.is_some())
                .collect::<Vec<_>>()
                .into(),
            organizations()
                .map(|id| id.map(Id::to_string).unwrap_or_default())
                .collect::<Vec<_>>()
                .into(),
        ];
        self.db().execute(&sql, &values).await.map(drop)
    }

    /// Gives each recipient a security identity, or names one that does not exist.
    pub(super) async fn identify_recipients<'r>(
        &self,
        recipients: impl IntoIterator<Item = &'r Recipient>,
    ) -> Result<()> {
        let (mut users, mut units, mut roles) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for recipient in recipients {
            match recipient {
                Recipient::User(id) => users.insert(id.to_string()),
                Recipient::Unit(id) => units.insert(id.to_string()),
                Recipient::Role(name) => roles.insert(name.clone()),
            };
        }
        let kinds = [
            (Named::User, "user:", "user_id", users),
            (Named::Unit, "unit:", "unit_id", units),
            (Named::Role, "role:", "role_name", roles),
        ];
        for (named, prefix, column, keys) in kinds.into_iter().filter(|kind| !kind.3.is_empty()) {
            let keys: Vec<String> = keys.into_iter().collect();
            named
                .require_all(self.db(), self.layout, keys.clone())
                .await?;
            let sql = format!(
                "INSERT INTO {} (id, {column}) SELECT $1 || key, key FROM unnest($2) key ON CONFLICT DO NOTHING",
                self.layout.own("acl_security_identities")
            );
            self.db()
                .execute(&sql, &[prefix.into(), keys.into()])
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
