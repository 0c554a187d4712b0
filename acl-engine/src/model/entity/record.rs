//! A check may get the app's own struct or only a record's ids, and must treat both alike.

use std::any::Any;
use std::collections::BTreeMap;

use super::{Entity, EntityDefinition, KeyColumn};
use crate::error::Result;
use crate::model::{Id, IdRef, Value};

/// A record known by its id, owner and organization alone.
///
/// A check trusts the owner and the organization given here, so take them from the app's own data
/// and never from a request.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct RecordRef {
    entity: String,
    id: Id,
    owner: Option<Id>,
    organization: Option<Id>,
    #[serde(skip)]
    values: BTreeMap<String, Value>,
}

impl RecordRef {
    /// The record `id` of `entity`, with no owner and no organization.
    pub fn new(entity: impl Into<String>, id: impl Into<Id>) -> Self {
        Self {
            entity: entity.into(),
            id: id.into(),
            owner: None,
            organization: None,
            values: BTreeMap::new(),
        }
    }

    /// The user or unit that owns the record.
    #[must_use]
    pub fn with_owner(mut self, owner: impl Into<Id>) -> Self {
        self.owner = Some(owner.into());
        self
    }

    /// The organization that the record belongs to.
    #[must_use]
    pub fn with_organization(mut self, organization: impl Into<Id>) -> Self {
        self.organization = Some(organization.into());
        self
    }

    /// A column's value, for access rules to read.
    #[must_use]
    pub fn with_value(mut self, column: impl Into<String>, value: impl Into<Value>) -> Self {
        self.values.insert(column.into(), value.into());
        self
    }

    /// The entity's name.
    pub fn entity(&self) -> &str {
        &self.entity
    }

    /// The record's id.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// The owning user or unit.
    pub fn owner(&self) -> Option<&Id> {
        self.owner.as_ref()
    }

    /// The organization.
    pub fn organization(&self) -> Option<&Id> {
        self.organization.as_ref()
    }

    pub(crate) fn values(&self) -> &BTreeMap<String, Value> {
        &self.values
    }

    /// This record under the entity's own name, with ids as its columns would hold them and
    /// without what its ownership type does not have.
    pub(crate) fn normalized(&self, entity: &EntityDefinition) -> Result<Self> {
        let view = RecordView::of_ref(self).normalized(entity);
        if !entity.id_kind().holds(view.id) {
            return Err(entity.no_record(&self.id));
        }
        Ok(Self {
            values: self.values.clone(),
            ..view.to_ref(entity.name())
        })
    }
}

impl<T: Entity> From<&T> for RecordRef {
    fn from(record: &T) -> Self {
        RecordView::of(record).to_ref(T::NAME)
    }
}

impl From<&RecordRef> for RecordRef {
    fn from(record: &RecordRef) -> Self {
        record.clone()
    }
}

/// A typed record or a reference, borrowed for one check.
#[derive(Clone, Copy)]
pub(crate) struct RecordView<'a> {
    pub(crate) id: IdRef<'a>,
    pub(crate) owner: Option<IdRef<'a>>,
    pub(crate) organization: Option<IdRef<'a>>,
    pub(crate) values: &'a dyn Values,
}

/// The columns of a record that are known in memory.
pub(crate) trait Values: Any + Send + Sync {
    fn value(&self, column: &str) -> Option<Value>;

    /// Whether the column is NULL. This can be known even where only SQL can compare the value.
    fn is_null(&self, _column: &str) -> Option<bool> {
        None
    }
}

impl<T: Entity> Values for T {
    fn value(&self, column: &str) -> Option<Value> {
        self.__value(column)
    }

    fn is_null(&self, column: &str) -> Option<bool> {
        self.__is_null(column)
    }
}

impl Values for RecordRef {
    fn value(&self, column: &str) -> Option<Value> {
        self.values.get(column).cloned()
    }
}

impl<'a> RecordView<'a> {
    #[inline]
    pub(crate) fn of<T: Entity>(record: &'a T) -> Self {
        Self {
            id: record.__id(),
            owner: record.__owner(),
            organization: record.__organization(),
            values: record,
        }
    }

    pub(crate) fn of_ref(record: &'a RecordRef) -> Self {
        Self {
            id: record.id.borrowed(),
            owner: record.owner.as_ref().map(Id::borrowed),
            organization: record.organization.as_ref().map(Id::borrowed),
            values: record,
        }
    }

    /// This record with each id as its column would hold it, however a reference spelt it.
    pub(crate) fn normalized(self, entity: &EntityDefinition) -> Self {
        let key =
            |column: Option<&KeyColumn>, id: Option<IdRef<'a>>| Some(column?.kind.normalize(id?));
        Self {
            id: entity.id_kind().normalize(self.id),
            owner: key(entity.owner_key(), self.owner),
            organization: key(entity.organization_key(), self.organization),
            values: self.values,
        }
    }

    pub(crate) fn to_ref(self, entity: &str) -> RecordRef {
        RecordRef {
            owner: self.owner.map(IdRef::to_id),
            organization: self.organization.map(IdRef::to_id),
            ..RecordRef::new(entity, self.id.to_id())
        }
    }
}
