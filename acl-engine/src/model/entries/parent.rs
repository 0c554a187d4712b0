//! The record that another inherits from.

use crate::model::entity::RecordRef;

/// A record's parent.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Parent {
    pub(crate) record: RecordRef,
    pub(crate) inherited: bool,
}

impl Parent {
    /// A parent whose entries and shares the record inherits.
    pub fn new(record: impl Into<RecordRef>) -> Self {
        Self {
            record: record.into(),
            inherited: true,
        }
    }

    /// Whether the record inherits from this parent.
    #[must_use]
    pub fn with_inheritance(mut self, inherited: bool) -> Self {
        self.inherited = inherited;
        self
    }

    /// The parent record.
    pub fn record(&self) -> &RecordRef {
        &self.record
    }

    /// Whether the record inherits from it.
    pub fn is_inherited(&self) -> bool {
        self.inherited
    }
}
