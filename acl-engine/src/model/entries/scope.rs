//! A list of entries applies to a record, to a whole entity, or to a field of either.

use std::fmt;

use crate::error::Quoted;
use crate::model::entity::RecordRef;

/// A record, an entity ("class"), or one field of either. Each has its own list of entries.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Scope {
    entity: String,
    record: Option<RecordRef>,
    field: Option<String>,
}

impl Scope {
    /// One record, given as `&record` or as a [`RecordRef`].
    pub fn record(record: impl Into<RecordRef>) -> Self {
        let record = record.into();
        Self {
            entity: record.entity().to_owned(),
            record: Some(record),
            field: None,
        }
    }

    /// All records of an entity.
    pub fn class(entity: impl Into<String>) -> Self {
        Self {
            entity: entity.into(),
            record: None,
            field: None,
        }
    }

    /// Narrows the scope to one protected field.
    #[must_use]
    pub fn with_field(mut self, field: impl Into<String>) -> Self {
        self.field = Some(field.into());
        self
    }

    /// The entity's name.
    pub fn entity(&self) -> &str {
        &self.entity
    }

    /// The record, unless this is a class scope.
    pub fn reference(&self) -> Option<&RecordRef> {
        self.record.as_ref()
    }

    /// The field, if this is a field scope.
    pub fn field(&self) -> Option<&str> {
        self.field.as_deref()
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(field) = &self.field {
            write!(f, "the field {} of ", Quoted(field))?;
        }
        match &self.record {
            Some(record) => write!(f, "{} {:?}", self.entity, record.id()),
            None => write!(f, "every {}", self.entity),
        }
    }
}
