//! An outside search engine can filter by access only if each document holds the record's owner and
//! organization, and it must not match on protected fields.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::model::entity::RecordRef;
use crate::model::{Id, Value};
use crate::policy::catalog::Catalog;
use crate::policy::decision::Subject;

/// What an outside index stores for one record. Store it again whenever the record changes.
///
/// It names no one who may see the record, so changes to roles, users and units need no reindexing.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct IndexDocument {
    #[serde(flatten)]
    record: RecordRef,
    fields: BTreeMap<String, Value>,
}

impl IndexDocument {
    /// The document for a record, or for a reference with its values.
    pub fn new<'a>(catalog: &Catalog, record: impl Into<Subject<'a>>) -> Result<Self> {
        let (class, record) = record.into().resolve_record(catalog)?;
        let fields = (class.definition.columns().iter())
            .filter(|column| column.is_searchable() && !column.is_protected())
            .filter_map(|column| Some((column.name(), record.values.value(column.name())?)))
            .filter(|(_, value)| *value != Value::Null)
            .map(|(name, value)| (name.to_owned(), value))
            .collect();
        let record = record.to_ref(&class.definition);
        Ok(Self { record, fields })
    }

    /// The entity's name.
    pub fn entity(&self) -> &str {
        self.record.entity()
    }

    /// The record's id.
    pub fn id(&self) -> &Id {
        self.record.id()
    }

    /// What [`Visitor::owner_in`](crate::decision::Visitor::owner_in) tests.
    pub fn owner(&self) -> Option<&Id> {
        self.record.owner()
    }

    /// What [`Visitor::organization_is`](crate::decision::Visitor::organization_is) tests.
    pub fn organization(&self) -> Option<&Id> {
        self.record.organization()
    }

    /// The searchable fields that have a value. Protected ones are left out, since a match on one
    /// would reveal it.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.fields
            .iter()
            .map(|(name, value)| (name.as_str(), value))
    }
}
