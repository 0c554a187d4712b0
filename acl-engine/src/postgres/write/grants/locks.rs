//! Locking the records that entries, shares and parents hang on.

use std::collections::BTreeMap;

use super::Write;
use crate::error::Result;
use crate::model::Id;
use crate::model::entity::{EntityDefinition, RecordRef};
use crate::postgres::checks::{reference_columns, reference_from};
use crate::postgres::connection::Param;
use crate::postgres::layout::Table;
use crate::sql::quote_name;

/// Locked records by entity and id: as their table has them, or as given if there is no table.
#[derive(Default)]
pub(super) struct Locked<'a>(BTreeMap<&'a str, (&'a EntityDefinition, BTreeMap<Id, RecordRef>)>);

impl Write<'_> {
    /// The record under its stored names, with its entity, which must take entries.
    pub(super) fn normalized(&self, record: &RecordRef) -> Result<(&EntityDefinition, RecordRef)> {
        let class = self
            .snapshot
            .catalog()
            .class_with_entries(record.entity())?;
        Ok((&class.definition, record.normalized(&class.definition)?))
    }

    pub(super) async fn lock_record(&self, record: &RecordRef) -> Result<RecordRef> {
        self.find_locked(&self.lock_records(vec![record]).await?, record)
    }

    /// Locks the records and gives each an object identity.
    pub(super) async fn lock_records(&self, records: Vec<&RecordRef>) -> Result<Locked<'_>> {
        let locked = self.lock_rows(records).await?;
        self.identify(&locked).await?;
        Ok(locked)
    }

    /// Locks the records' rows, always in the same order.
    pub(super) async fn lock_rows(&self, records: Vec<&RecordRef>) -> Result<Locked<'_>> {
        let mut locked = Locked::default();
        for record in records {
            let (entity, record) = self.normalized(record)?;
            let (_, of_entity) = locked
                .0
                .entry(entity.name())
                .or_insert((entity, BTreeMap::new()));
            of_entity.insert(record.id().clone(), record);
        }
        for (entity, records) in locked.0.values_mut() {
            if entity.table().is_some() {
                self.read_locked(entity, records).await?;
            }
        }
        Ok(locked)
    }

    /// Gives each record an object identity, and locks that too.
    pub(super) async fn identify(&self, locked: &Locked<'_>) -> Result<()> {
        for (entity, records) in locked.0.values() {
            self.identify_records(entity, records).await?;
        }
        Ok(())
    }

    pub(super) fn find_locked(&self, locked: &Locked<'_>, given: &RecordRef) -> Result<RecordRef> {
        let (entity, given) = self.normalized(given)?;
        let found = locked
            .0
            .get(entity.name())
            .and_then(|(_, records)| records.get(given.id()));
        found.cloned().ok_or_else(|| entity.no_record(given.id()))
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

    async fn identify_records(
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
}
