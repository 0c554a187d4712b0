//! A record must not be deleted or moved while its entries, shares or parent are checked and
//! written. So its row is locked first, and then its object identity, to which those refer.

use std::collections::BTreeMap;

use super::GrantWrite;
use crate::error::Result;
use crate::model::Id;
use crate::model::entity::{EntityDefinition, RecordRef};
use crate::postgres::checks::reference_from;
use crate::postgres::connection::Params;
use crate::postgres::filter::has_key_among;
use crate::postgres::layout::Table;
use crate::postgres::layout::key_sql::key_list;
use crate::postgres::write::{array, text_or_empty};

/// Locked records by entity and key: as their table has them, or as given if there is no table.
#[derive(Default)]
pub(super) struct Locked<'a>(BTreeMap<&'a str, (&'a EntityDefinition, BTreeMap<Id, RecordRef>)>);

/// All of these take records that are [named](Self::name).
impl GrantWrite<'_> {
    pub(super) async fn lock_record(&self, record: &RecordRef) -> Result<RecordRef> {
        self.find_locked(&self.lock_records(vec![record]).await?, record)
    }

    /// Locks the records and gives each an object identity.
    pub(super) async fn lock_records(&self, records: Vec<&RecordRef>) -> Result<Locked<'_>> {
        let locked = self.lock_rows(records).await?;
        self.lock_identities(&locked).await?;
        Ok(locked)
    }

    /// Locks the records' rows, always in the same order so that two calls cannot deadlock.
    pub(super) async fn lock_rows(&self, records: Vec<&RecordRef>) -> Result<Locked<'_>> {
        let mut locked = Locked::default();
        for record in records {
            let entity = self.entity_of(record)?;
            let of_entity = locked.0.entry(entity.name());
            let (_, records) = of_entity.or_insert((entity, BTreeMap::new()));
            records.insert(self.key(record)?, record.clone());
        }
        for (entity, records) in locked.0.values_mut() {
            if entity.table().is_some() {
                self.read_locked(entity, records).await?;
            }
        }
        Ok(locked)
    }

    /// Gives each record an object identity, and locks that too.
    pub(super) async fn lock_identities(&self, locked: &Locked<'_>) -> Result<()> {
        for (entity, records) in locked.0.values() {
            self.upsert_identities(entity, records).await?;
        }
        Ok(())
    }

    pub(super) fn find_locked(&self, locked: &Locked<'_>, given: &RecordRef) -> Result<RecordRef> {
        let (entity, key) = (self.entity_of(given)?, self.key(given)?);
        let of_entity = locked.0.get(entity.name());
        let found = of_entity.and_then(|(_, records)| records.get(&key));
        found.cloned().ok_or_else(|| entity.no_record(given.id()))
    }

    /// Locks the rows, and replaces `records` with what the table holds.
    async fn read_locked(
        &self,
        entity: &EntityDefinition,
        records: &mut BTreeMap<Id, RecordRef>,
    ) -> Result<()> {
        let (table, alias) = (self.layout.table(entity.name())?.qualified(), Table::ALIAS);
        let columns = &self.layout.table(entity.name())?.reference_list;
        let (mut params, order) = (Params::default(), key_list(entity, alias));
        let wanted = has_key_among(entity, alias, records.keys()).render(&mut params);
        let sql = format!(
            "SELECT {columns} FROM {table} {alias} WHERE {wanted} ORDER BY {order} FOR NO KEY UPDATE"
        );
        let mut found = BTreeMap::new();
        for row in self.db().rows(&sql, params.values()).await? {
            let record = reference_from(entity, &row)?;
            found.insert(record.key(entity)?, record);
        }
        if let Some((_, missing)) = records.iter().find(|(key, _)| !found.contains_key(key)) {
            return Err(entity.no_record(missing.id()));
        }
        *records = found;
        Ok(())
    }

    async fn upsert_identities(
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
             SELECT (SELECT {}($1)), id, $2, CASE WHEN has_organization THEN organization END \
             FROM unnest($3, $4, $5) AS given (id, has_organization, organization) \
             ON CONFLICT (class_id, object_identifier) DO UPDATE SET organization_id = {organization}",
            self.layout.own("acl_object_identities"),
            self.layout.own("acl_current_class")
        );
        let values = [
            self.layout.class_id(entity.name())?.into(),
            entity.ownership().has_organization().into(),
            array(records.keys(), Id::to_string),
            array(records.values(), |one| one.organization().is_some()),
            array(records.values(), |one| text_or_empty(one.organization())),
        ];
        self.db().execute(&sql, &values).await.map(drop)
    }
}
