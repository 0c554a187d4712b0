//! The records, entries and shares of a world that has no database.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::entity::RecordRef;
use crate::model::entries::LineageLink;
use crate::model::{Id, IdRef, limits};
use crate::policy::catalog::Catalog;

type Key = (String, Id);

#[derive(Default)]
pub(crate) struct Memory {
    records: BTreeMap<String, BTreeMap<Id, RecordRef>>,
    links: BTreeMap<Key, Arc<LineageLink>>,
    parents: BTreeMap<Key, Key>,
}

fn key(record: &RecordRef) -> Key {
    (record.entity().to_owned(), record.id().clone())
}

impl Memory {
    pub(crate) fn records(&self, entity: &str) -> impl Iterator<Item = &RecordRef> {
        self.records
            .get(entity)
            .into_iter()
            .flat_map(BTreeMap::values)
    }

    pub(crate) fn record(&self, entity: &str, id: IdRef<'_>) -> Option<&RecordRef> {
        self.records.get(entity)?.get(&id.to_id())
    }

    pub(crate) fn lineage(&self, entity: &str, id: IdRef<'_>) -> Vec<Arc<LineageLink>> {
        let start = (entity.to_owned(), id.to_id());
        self.upwards(&start)
            .map_while(|key| self.links.get(key).cloned())
            .collect()
    }

    /// `start` and its ancestors, and one more than the limit allows if there are that many.
    fn upwards<'a>(&'a self, start: &'a Key) -> impl Iterator<Item = &'a Key> {
        std::iter::successors(Some(start), |key| self.parents.get(*key))
            .take(limits::PARENT_DEPTH + 2)
    }

    pub(crate) fn add_record(&mut self, catalog: &Catalog, given: &RecordRef) -> Result<()> {
        let entity = catalog.entity(given.entity())?;
        let mut record = given.normalized(entity)?;
        let fault = |fault: String| {
            Error::invalid(format!(
                "the record {} {:?} {fault}",
                entity.name(),
                given.id()
            ))
        };
        for (name, value) in given.values() {
            let column = entity.known_column(name)?;
            let value = (value.coerced(column.kind())).ok_or_else(|| {
                fault(format!(
                    "cannot hold {value:?} in {name} ({:?})",
                    column.kind()
                ))
            })?;
            record = record.with_value(column.name(), value);
        }
        let of_entity = self.records.entry(entity.name().to_owned()).or_default();
        match of_entity.insert(record.id().clone(), record) {
            Some(_) => Err(fault("is added twice".to_owned())),
            None => Ok(()),
        }
    }

    /// The link of `record`, made if need be. An added record knows its organization best.
    pub(crate) fn link(
        &mut self,
        catalog: &Catalog,
        record: &RecordRef,
    ) -> Result<&mut LineageLink> {
        let entity = &catalog.class_with_entries(record.entity())?.definition;
        let given = record.normalized(entity)?;
        let record = self
            .record(entity.name(), given.id().borrowed())
            .cloned()
            .unwrap_or(given);
        let owned = entity.ownership().has_organization();
        let link = self
            .links
            .entry(key(&record))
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
        let above = key(&self.link(catalog, parent)?.record);
        let link = self.link(catalog, record)?;
        link.inherits = inherits;
        let below = key(&link.record);
        if self.upwards(&above).any(|ancestor| *ancestor == below) {
            return Err(LineageLink::cycle(record, parent));
        }
        self.parents.insert(below, above);
        Ok(())
    }

    pub(crate) fn check_depths(&self) -> Result<()> {
        let too_deep = |key: &&Key| self.upwards(key).count() > limits::PARENT_DEPTH + 1;
        match self.parents.keys().find(too_deep) {
            Some((entity, id)) => Err(LineageLink::too_deep(&RecordRef::new(entity, id))),
            None => Ok(()),
        }
    }
}
