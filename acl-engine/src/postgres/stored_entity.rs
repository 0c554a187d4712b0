//! Entities that have a table.

use std::fmt;

use tokio_postgres::Row;
use tokio_postgres::types::{FromSqlOwned, ToSql};

use crate::entity::Entity;
use crate::entity::probe::Probe;
use crate::error::{Error, Result};
use crate::model::IdType;

/// An entity that can be read from and written to its table. `#[derive(Entity)]` implements it.
pub trait StoredEntity: Entity {
    /// Reads a row whose first columns are the entity's, in the order of its fields.
    fn from_row(_row: &Row) -> Result<Self> {
        Err(no_table(Self::NAME))
    }

    /// One for each column, in order.
    #[doc(hidden)]
    fn __parameters(&self) -> Vec<FieldParameter<'_>> {
        Vec::new()
    }
}

pub(super) fn no_table(entity: &str) -> Error {
    Error::configuration(format!(
        "{entity} has no table here, so only single checks apply to it"
    ))
}

#[doc(hidden)]
pub type FieldParameter<'a> = Box<dyn ToSql + Send + Sync + 'a>;

fn read<T: FromSqlOwned>(row: &Row, at: usize) -> Result<T> {
    row.try_get(at).map_err(|error| {
        let column = row.columns().get(at).map_or("?", |column| column.name());
        let cause = std::error::Error::source(&error)
            .map_or_else(|| error.to_string(), ToString::to_string);
        Error::configuration(format!(
            "the column {column} does not fit its field: {cause}"
        ))
        .with_source(error)
    })
}

/// An id field. It travels as its base type, so a newtype needs no SQL traits of its own.
#[doc(hidden)]
pub trait SqlId: Sized {
    fn read(row: &Row, at: usize) -> Result<Self>;

    fn parameter(&self) -> FieldParameter<'_>;
}

impl<T: IdType<Base: FromSqlOwned + ToSql + fmt::Debug>> SqlId for T {
    fn read(row: &Row, at: usize) -> Result<Self> {
        read(row, at).map(T::from_base)
    }

    fn parameter(&self) -> FieldParameter<'_> {
        Box::new(self.base())
    }
}

impl<T: IdType<Base: FromSqlOwned + ToSql + fmt::Debug>> SqlId for Option<T> {
    fn read(row: &Row, at: usize) -> Result<Self> {
        read(row, at).map(|base: Option<T::Base>| base.map(T::from_base))
    }

    fn parameter(&self) -> FieldParameter<'_> {
        Box::new(self.as_ref().map(T::base))
    }
}

#[doc(hidden)]
impl<T: SqlId> Probe<T> {
    pub fn read(&self, row: &Row, at: usize) -> Result<T> {
        T::read(row, at)
    }

    pub fn parameter<'a>(&self, field: &'a T) -> FieldParameter<'a> {
        field.parameter()
    }
}

/// Any other field.
#[doc(hidden)]
pub trait SqlField<T> {
    fn read(&self, row: &Row, at: usize) -> Result<T>
    where
        T: FromSqlOwned,
    {
        read(row, at)
    }

    fn parameter<'a>(&self, field: &'a T) -> FieldParameter<'a>
    where
        T: ToSql + Sync,
    {
        Box::new(field)
    }
}

impl<T> SqlField<T> for Probe<T> {}
