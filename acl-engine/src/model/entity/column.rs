//! One column of an entity.

use crate::error::{Error, Result};
use crate::model::ColumnKind;

/// One column of an entity, and the field that holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    name: String,
    field: Option<String>,
    /// The key under which serde writes the field.
    serialized_key: Option<String>,
    always_serialized: bool,
    kind: ColumnKind,
    protected: bool,
    searchable: bool,
    generated: bool,
}

impl Column {
    /// A column that is neither protected nor searchable.
    pub fn new(name: impl Into<String>, kind: ColumnKind) -> Self {
        Self {
            name: name.into(),
            field: None,
            serialized_key: None,
            always_serialized: true,
            kind,
            protected: false,
            searchable: false,
            generated: false,
        }
    }

    /// Gives the column permissions of its own.
    #[must_use]
    pub fn protected(mut self) -> Self {
        self.protected = true;
        self
    }

    /// Includes the column in full-text search.
    #[must_use]
    pub fn searchable(mut self) -> Self {
        self.searchable = true;
        self
    }

    /// Leaves the column to the database: the write helpers never set it.
    #[must_use]
    pub fn generated(mut self) -> Self {
        self.generated = true;
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub fn __held_in(mut self, field: &str, serialized_key: &str, always_serialized: bool) -> Self {
        self.field = Some(field.to_owned());
        self.serialized_key = Some(serialized_key.to_owned());
        self.always_serialized = always_serialized;
        self
    }

    /// The name in the table, which is also the field's name in roles and entries.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the column holds.
    pub fn kind(&self) -> ColumnKind {
        self.kind
    }

    /// Whether the column has permissions of its own.
    pub fn is_protected(&self) -> bool {
        self.protected
    }

    /// Whether full-text search reads the column.
    pub fn is_searchable(&self) -> bool {
        self.searchable
    }

    /// Whether only the database sets the column.
    pub fn is_generated(&self) -> bool {
        self.generated
    }

    /// The name of the struct's field.
    pub(crate) fn field(&self) -> &str {
        self.field.as_deref().unwrap_or(&self.name)
    }

    pub(crate) fn check_comparable(&self, other: &Self) -> Result<()> {
        if self.kind == other.kind {
            return Ok(());
        }
        Err(Error::configuration(format!(
            "{} ({:?}) cannot be compared with {} ({:?})",
            self.name, self.kind, other.name, other.kind
        )))
    }

    pub(crate) fn serialized_key(&self) -> &str {
        self.serialized_key.as_deref().unwrap_or(&self.name)
    }

    pub(crate) fn is_always_serialized(&self) -> bool {
        self.always_serialized
    }
}
