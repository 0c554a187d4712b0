//! A world built in code has no database, so it keeps its records, entries and shares here.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::entity::{Column, EntityDefinition, RecordRef, RecordView};
use crate::model::entries::LineageLink;
use crate::model::{Id, IdRef, Value, limits};
use crate::policy::catalog::Catalog;

type RecordKey = (String, Id);

#[derive(Default)]
pub(crate) struct Memory {
    records: BTreeMap<String, BTreeMap<Id, RecordRef>>,
    links: BTreeMap<RecordKey, Arc<LineageLink>>,
    parents: BTreeMap<RecordKey, RecordKey>,
}

fn key(catalog: &Catalog, record: &RecordRef) -> Result<RecordKey> {
    let entity = catalog.entity(record.entity())?;
    Ok((entity.name().to_owned(), record.key(entity)?))
}

impl Memory {
    pub(crate) fn records(&self, entity: &str) -> impl Iterator<Item = &RecordRef> {
        self.records
            .get(entity)
            .into_iter()
            .flat_map(BTreeMap::values)
    }

    pub(crate) fn record(&self, entity: &str, key: &Id) -> Option<&RecordRef> {
        self.records.get(entity)?.get(key)
    }

    /// The organization that `record` has from its parent, through any number of steps.
    pub(crate) fn inherited_organization(
        &self,
        catalog: &Catalog,
        entity: &EntityDefinition,
        record: RecordView<'_>,
    ) -> Option<Id> {
        let Some(link) = entity.organization_source() else {
            return record.organization_in(entity).map(IdRef::to_id);
        };
        let stored = self.record(entity.name(), &record.id(entity));
        let key = (stored.map_or(record, RecordView::of_ref)).linked_key(entity, link)?;
        let parent = RecordView::of_ref(self.record(link.entity(), &key)?);
        self.inherited_organization(catalog, catalog.entity(link.entity()).ok()?, parent)
    }

    pub(crate) fn lineage(&self, entity: &str, key: Id) -> Vec<Arc<LineageLink>> {
        let start = (entity.to_owned(), key);
        self.ancestry(&start)
            .map_while(|key| self.links.get(key).cloned())
            .collect()
    }

    /// The lineage of each record that has entries, shares or a parent. None is empty.
    #[cfg(feature = "postgres")]
    pub(super) fn lineages(&self) -> impl Iterator<Item = Vec<Arc<LineageLink>>> {
        (self.links.keys()).map(|(entity, key)| self.lineage(entity, key.clone()))
    }

    /// Stops one ancestor past the depth limit, so that a chain that is too deep shows as such.
    fn ancestry<'a>(&'a self, start: &'a RecordKey) -> impl Iterator<Item = &'a RecordKey> {
        std::iter::successors(Some(start), |key| self.parents.get(*key))
            .take(limits::PARENT_DEPTH + 2)
    }

    pub(crate) fn add_record(
        &mut self,
        entity: &EntityDefinition,
        given: &RecordRef,
    ) -> Result<()> {
        let of_entity = self.records.entry(entity.name().to_owned()).or_default();
        let (key, mut record) = match entity.require_key() {
            Ok(()) => (given.key(entity)?, given.normalized(entity)?),
            // Rows with no key are numbered, so that equal ones stay apart.
            Err(_) => {
                let record = RecordView::of_ref(given).normalized(entity).to_ref(entity);
                let null =
                    |row: RecordRef, column: &Column| row.with_value(column.name(), Value::Null);
                let record = entity.columns().iter().fold(record, null);
                (of_entity.len().to_string().into(), record)
            }
        };
        let (class, id) = (entity.name(), given.id());
        let fault = |fault: String| Error::invalid(format!("the record {class} {id:?} {fault}"));
        for (name, value) in given.values() {
            let column = entity.known_column(name)?;
            let kind = column.kind();
            let value = (value.held_in(kind))
                .ok_or_else(|| fault(format!("cannot hold {value:?} in {name} ({kind:?})")))?;
            record = record.with_value(column.name(), value);
        }
        match of_entity.insert(key, record) {
            Some(_) => Err(fault("is added twice".to_owned())),
            None => Ok(()),
        }
    }

    /// The link of `record`, created if missing. If the record was added to the world, that copy is
    /// used, since a bare reference may lack the organization.
    pub(crate) fn link(
        &mut self,
        catalog: &Catalog,
        record: &RecordRef,
    ) -> Result<&mut LineageLink> {
        let entity = &catalog.class_with_entries(record.entity())?.definition;
        let given = record.normalized(entity)?;
        let key = key(catalog, &given)?;
        let added = self.record(entity.name(), &key.1);
        let record = added.cloned().unwrap_or(given);
        let owned = entity.ownership().has_organization();
        let link = self
            .links
            .entry(key)
            .or_insert_with(|| Arc::new(LineageLink::new(record.clone(), owned)));
        let link = Arc::make_mut(link);
        if record.organization().is_some() {
            link.record = record;
        }
        Ok(link)
    }

    pub(crate) fn set_parent(
        &mut self,
        catalog: &Catalog,
        record: &RecordRef,
        parent: &RecordRef,
        inherits: bool,
    ) -> Result<()> {
        let above = key(catalog, &self.link(catalog, parent)?.record)?;
        let link = self.link(catalog, record)?;
        link.inherits = inherits;
        let below = key(catalog, &link.record)?;
        if self.ancestry(&above).any(|ancestor| *ancestor == below) {
            return Err(LineageLink::cycle(record, parent));
        }
        self.parents.insert(below, above);
        Ok(())
    }

    pub(crate) fn check_depths(&self) -> Result<()> {
        let too_deep = |key: &&RecordKey| self.ancestry(key).count() > limits::PARENT_DEPTH + 1;
        let deepest = self.parents.keys().find(too_deep);
        match deepest.and_then(|key| self.links.get(key)) {
            Some(link) => Err(LineageLink::too_deep(&link.record)),
            None => Ok(()),
        }
    }
}
