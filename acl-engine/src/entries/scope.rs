//! Where a list of entries stands.

use std::fmt;

use crate::catalog::{Catalog, Class};
use crate::entity::RecordRef;
use crate::error::{Error, Quoted, Result};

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

    /// This scope as it is stored, with its entity.
    pub(crate) fn resolved<'a>(&self, catalog: &'a Catalog) -> Result<(&'a Class, Self)> {
        let class = catalog.class_with_entries(&self.entity)?;
        let entity = &class.definition;
        let field = self.field.as_deref().map(|field| {
            let own = entity.column(field).filter(|column| column.is_protected());
            // Children inherit a parent's entries for a field that only they have.
            let of_others = || {
                let mut columns = catalog
                    .entities()
                    .flat_map(|other| other.protected_columns());
                columns.find(|column| column.name() == field)
            };
            let column = own.or_else(of_others).ok_or_else(|| {
                Error::invalid(format!(
                    "{} is not a protected field of {}",
                    Quoted(field),
                    entity.name()
                ))
            });
            column.map(|column| column.name().to_owned())
        });
        let scope = Self {
            entity: entity.name().to_owned(),
            record: self
                .record
                .as_ref()
                .map(|record| record.normalized(entity))
                .transpose()?,
            field: field.transpose()?,
        };
        Ok((class, scope))
    }
}

impl Catalog {
    pub(crate) fn class_with_entries(&self, entity: &str) -> Result<&Class> {
        let class = self.class(entity)?;
        if class.definition.has_entries() {
            return Ok(class);
        }
        Err(Error::configuration(format!(
            "{} takes no entries, shares or parents: mark it with `#[entity(entries)]`",
            class.name()
        )))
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
