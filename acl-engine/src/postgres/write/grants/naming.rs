//! Where ids repeat in each organization, an id alone names no record, and a grant must never land
//! on another tenant's. Every call settles here which record it means, and under which key.

use std::collections::BTreeMap;

use super::{Acting, GrantWrite};
use crate::error::Result;
use crate::model::Id;
use crate::model::entity::{EntityDefinition, RecordRef};
use crate::model::entries::Scope;
use crate::policy::catalog::CompiledEntity;
use crate::policy::viewer::Viewer;
use crate::postgres::checks::locate;
use crate::postgres::connection::Param;

impl Acting<'_> {
    /// `record` with its name and ids as they are stored. If its key lacks the organization, that is
    /// the viewer's, unless it has to be [looked up](EntityDefinition::is_found_by_id).
    pub(super) fn meaning_of(
        self,
        entity: &EntityDefinition,
        record: &RecordRef,
    ) -> Result<RecordRef> {
        let record = record.normalized(entity)?;
        let is_open = entity.has_ids_per_organization() && record.organization().is_none();
        Ok(match self.viewer().filter(|_| is_open) {
            Some(viewer) if !(viewer.system_crosses() && entity.is_found_by_id(&record)) => {
                (record.with_organization(viewer.organization())).normalized(entity)?
            }
            _ => record,
        })
    }
}

impl GrantWrite<'_> {
    /// The entity of `record`, which must take entries.
    pub(super) fn entity_of(&self, record: &RecordRef) -> Result<&EntityDefinition> {
        let class = self.snapshot.catalog().class_with_entries(record.entity());
        Ok(&class?.definition)
    }

    /// Each record with its name and ids as they are stored, and with all that its key needs. Only
    /// one that was looked up in vain still lacks its organization.
    pub(super) async fn name_all(&self, given: Vec<&RecordRef>) -> Result<Vec<RecordRef>> {
        let (mut named, mut open) = (Vec::new(), BTreeMap::<_, Vec<usize>>::new());
        for record in given {
            let entity = self.entity_of(record)?;
            let record = self.acting.meaning_of(entity, record)?;
            if entity.is_found_by_id(&record) {
                open.entry(entity.name()).or_default().push(named.len());
            }
            named.push(record);
        }
        let preferred = self.acting.viewer().map(Viewer::organization);
        for (entity, places) in open {
            let entity = self.snapshot.catalog().entity(entity)?;
            let mut records = Vec::from_iter(places.iter().map(|at| named[*at].clone()));
            locate(self.db(), self.layout, entity, &mut records, preferred).await?;
            for (at, record) in places.into_iter().zip(records) {
                named[at] = record;
            }
        }
        Ok(named)
    }

    pub(super) async fn name(&self, record: &RecordRef) -> Result<RecordRef> {
        Ok(self.name_all(vec![record]).await?.remove(0))
    }

    /// As [`Scope::resolved`], with the record [named](Self::name).
    pub(super) async fn name_scope(&self, scope: &Scope) -> Result<(&CompiledEntity, Scope)> {
        let (class, scope) = scope.resolved(self.snapshot.catalog())?;
        Ok(match scope.reference() {
            Some(record) => (class, moved_to(&scope, self.name(record).await?)),
            None => (class, scope),
        })
    }

    /// The key of a [named](Self::name) record. None if it was looked up in vain.
    pub(super) fn key_if_any(&self, record: &RecordRef) -> Result<Option<Id>> {
        let entity = self.entity_of(record)?;
        let is_known = !entity.is_found_by_id(record);
        is_known.then(|| record.key(entity)).transpose()
    }

    pub(super) fn key(&self, record: &RecordRef) -> Result<Id> {
        let entity = self.entity_of(record)?;
        (self.key_if_any(record)?).ok_or_else(|| entity.no_record(record.id()))
    }

    /// The `class_id` and `object_identifier` under which a record's grants are stored.
    pub(super) fn object_key(&self, record: &RecordRef) -> Result<Vec<Param>> {
        let class = self.layout.class_id(record.entity())?;
        Ok(vec![class.into(), (&self.key(record)?).into()])
    }
}

/// The scope of the same field, or of none, on `record`.
pub(super) fn moved_to(scope: &Scope, record: RecordRef) -> Scope {
    (scope.field().into_iter()).fold(Scope::record(record), Scope::with_field)
}
