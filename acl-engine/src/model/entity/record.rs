//! A check may get the app's own struct or only a record's ids, and must treat both alike.

use std::any::Any;
use std::collections::BTreeMap;

use super::{Entity, EntityDefinition, KeyColumn, Link};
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

    /// The key under which this record's entries are stored.
    pub(crate) fn key(&self, entity: &EntityDefinition) -> Result<Id> {
        (RecordView::of_ref(self).key(entity)?).ok_or_else(|| entity.no_record(&self.id))
    }

    /// This record under the entity's own name, with ids as its columns would hold them and
    /// without what its ownership type does not have.
    pub(crate) fn normalized(&self, entity: &EntityDefinition) -> Result<Self> {
        let view = RecordView::of_ref(self).normalized(entity);
        entity.require_key()?;
        if entity.normalized_id(&self.id).is_none() {
            return Err(entity.no_record(&self.id));
        }
        Ok(Self {
            values: self.values.clone(),
            ..view.to_ref(entity)
        })
    }
}

impl<T: Entity> From<&T> for RecordRef {
    fn from(record: &T) -> Self {
        Self {
            owner: record.__owner().map(IdRef::to_id),
            organization: record.__organization().map(IdRef::to_id),
            ..Self::new(T::NAME, record.__id())
        }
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
    pub(crate) owner: Option<IdRef<'a>>,
    pub(crate) organization: Option<IdRef<'a>>,
    pub(crate) values: &'a dyn Values,
}

/// The columns of a record that are known in memory.
pub(crate) trait Values: Any + Send + Sync {
    fn id(&self) -> Id;

    fn value(&self, column: &str) -> Option<Value>;

    /// Whether the column is NULL. This can be known even where only SQL can compare the value.
    fn is_null(&self, _column: &str) -> Option<bool> {
        None
    }
}

impl<T: Entity> Values for T {
    fn id(&self) -> Id {
        self.__id()
    }

    fn value(&self, column: &str) -> Option<Value> {
        self.__value(column)
    }

    fn is_null(&self, column: &str) -> Option<bool> {
        self.__is_null(column)
    }
}

impl Values for RecordRef {
    fn id(&self) -> Id {
        self.id.clone()
    }

    fn value(&self, column: &str) -> Option<Value> {
        self.values.get(column).cloned()
    }
}

impl<'a> RecordView<'a> {
    #[inline]
    pub(crate) fn of<T: Entity>(record: &'a T) -> Self {
        Self {
            owner: record.__owner(),
            organization: record.__organization(),
            values: record,
        }
    }

    pub(crate) fn of_ref(record: &'a RecordRef) -> Self {
        Self {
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
            owner: key(entity.owner_key(), self.owner),
            organization: match entity.organization_source() {
                Some(_) => self.organization,
                None => key(entity.organization_key(), self.organization),
            },
            values: self.values,
        }
    }

    /// The record's organization, also where the app has a single one that no column holds.
    pub(crate) fn organization_in(self, entity: &'a EntityDefinition) -> Option<IdRef<'a>> {
        let single = entity.single_organization.as_ref();
        single.map(Id::borrowed).or(self.organization)
    }

    /// The id as the columns of `entity` would hold it. A check that needs none never builds it.
    pub(crate) fn id(self, entity: &EntityDefinition) -> Id {
        let given = self.values.id();
        entity.normalized_id(&given).unwrap_or(given)
    }

    /// What a column of ids or slugs holds. `None` for NULL, and where memory lacks the value.
    pub(crate) fn id_in(self, entity: &EntityDefinition, column: &str) -> Option<Id> {
        self.value(entity, column)?.to_id()
    }

    /// The key of the record that `link` leads to, if it leads to one.
    pub(crate) fn linked_key(self, entity: &EntityDefinition, link: &Link) -> Option<Id> {
        let parts = link.read_columns().map(|column| self.id_in(entity, column));
        parts.collect::<Option<Vec<_>>>().map(Id::of_parts)
    }

    /// A column's value, if the record came with it.
    pub(crate) fn value(self, entity: &EntityDefinition, column: &str) -> Option<Value> {
        if let Some(at) = entity.id_columns().position(|name| name == column) {
            return Some(match entity.id_parts(&self.values.id()) {
                Some(parts) => parts.get(at).into(),
                None if entity.is_only_id_column(column) => (&self.values.id()).into(),
                None => Value::Null,
            });
        }
        if entity.owner_column() == Some(column) {
            return Some(self.owner.into());
        }
        if entity.organization_column() == Some(column) {
            return Some(self.organization.into());
        }
        self.values.value(column)
    }

    /// The same, and NULL for an empty field of a type whose values only the database can compare.
    pub(crate) fn value_or_null(self, entity: &EntityDefinition, column: &str) -> Option<Value> {
        let is_null = || self.values.is_null(column) == Some(true);
        (self.value(entity, column)).or_else(|| is_null().then_some(Value::Null))
    }

    /// This record in `organization`, which a child's struct does not hold.
    pub(crate) fn within(self, organization: Option<&'a Id>) -> Self {
        Self {
            organization: organization.map(Id::borrowed),
            ..self
        }
    }

    /// See [`EntityDefinition::key_of`].
    pub(crate) fn key(self, entity: &EntityDefinition) -> Result<Option<Id>> {
        entity.key_of(&self.values.id(), self.organization)
    }

    pub(crate) fn to_ref(self, entity: &EntityDefinition) -> RecordRef {
        RecordRef {
            owner: self.owner.map(IdRef::to_id),
            organization: self.organization_in(entity).map(IdRef::to_id),
            ..RecordRef::new(entity.name(), self.id(entity))
        }
    }
}
