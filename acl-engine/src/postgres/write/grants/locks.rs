//! A record must not be deleted or moved while its entries, shares or parent are checked and
//! written. So its row is locked first, and then its object identity, to which those refer.

use std::collections::BTreeMap;

use super::GrantWrite;
use crate::error::Result;
use crate::model::Id;
use crate::model::entity::{EntityDefinition, RecordRef};
use crate::postgres::checks::reference_from;
use crate::postgres::connection::Param;
use crate::postgres::layout::Table;
use crate::postgres::write::{array, text_or_empty};
use crate::sql::quote_name;

/// Locked records by entity and id: as their table has them, or as given if there is no table.
#[derive(Default)]
pub(super) struct Locked<'a>(BTreeMap<&'a str, (&'a EntityDefinition, BTreeMap<Id, RecordRef>)>);

impl GrantWrite<'_> {
    /// The record with its name and ids as they are stored, and its entity, which must take
    /// entries.
    pub(super) fn normalized(&self, record: &RecordRef) -> Result<(&EntityDefinition, RecordRef)> {
        let catalog = self.snapshot.catalog();
        let class = catalog.class_with_entries(record.entity())?;
        Ok((&class.definition, record.normalized(&class.definition)?))
    }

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
            let (entity, record) = self.normalized(record)?;
            let of_entity = locked.0.entry(entity.name());
            let (_, records) = of_entity.or_insert((entity, BTreeMap::new()));
            records.insert(record.id().clone(), record);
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
        let (entity, given) = self.normalized(given)?;
        let of_entity = locked.0.get(entity.name());
        let found = of_entity.and_then(|(_, records)| records.get(given.id()));
        found.cloned().ok_or_else(|| entity.no_record(given.id()))
    }

    /// Locks the rows, and replaces `records` with what the table holds.
    async fn read_locked(
        &self,
        entity: &EntityDefinition,
        records: &mut BTreeMap<Id, RecordRef>,
    ) -> Result<()> {
        let (table, alias) = (self.layout.table(entity.name())?.qualified(), Table::ALIAS);
        let id = format!("{alias}.{}", quote_name(entity.id_column()));
        let columns = &self.layout.table(entity.name())?.reference_list;
        let sql = format!(
            "SELECT {columns} FROM {table} {alias} WHERE {id} = ANY($1) ORDER BY {id} FOR NO KEY UPDATE"
        );
        let mut found = BTreeMap::new();
        let ids = Param::ids(entity.id_kind(), records.keys());
        for row in self.db().rows(&sql, &[ids]).await? {
            let record = reference_from(entity, &row)?;
            found.insert(record.id().clone(), record);
        }
        if let Some(missing) = records.keys().find(|id| !found.contains_key(id)) {
            return Err(entity.no_record(missing));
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
             SELECT $1, id, $2, CASE WHEN has_organization THEN organization END \
             FROM unnest($3, $4, $5) AS given (id, has_organization, organization) \
             ON CONFLICT (class_id, object_identifier) DO UPDATE SET organization_id = {organization}",
            self.layout.own("acl_object_identities")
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
