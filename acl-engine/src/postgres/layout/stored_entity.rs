//! The library reads and writes the app's records without knowing their types. `#[derive(Entity)]`
//! supplies that knowledge through the traits here.

use std::fmt;

use tokio_postgres::types::{FromSqlOwned, ToSql};

use crate::error::{Error, Result};
use crate::model::IdType;
use crate::model::entity::Entity;
use crate::model::entity::probe::Probe;
use crate::postgres::connection::{Row, RowRef, column};

/// An entity that can be read from and written to its table. `#[derive(Entity)]` implements it.
pub trait StoredEntity: Entity {
    /// Reads the entity's columns from a row of the app's own query, by name and in any order. A
    /// column that is missing, or that the row has twice, is an error.
    ///
    /// ```
    /// # use acl_engine::*;
    /// # #[derive(Entity)]
    /// # #[entity(table = "deal", owner_type = "ORGANIZATION", organization = "organization_id")]
    /// # struct Deal { id: i64, amount: i32, organization_id: i64 }
    /// async fn large_deals(viewer: &Viewer, db: &impl Database) -> Result<Vec<Deal>> {
    ///     let query = viewer.apply("SELECT * FROM deal WHERE amount > $1", &[&1000], Permission::VIEW)?;
    ///     query.query(db).await?.iter().map(Deal::from_row).collect()
    /// }
    /// ```
    fn from_row(row: &tokio_postgres::Row) -> Result<Self> {
        let row = &RowRef::Native(row);
        Self::__read(row, |_, name| column_index(row, Self::NAME, name))
    }

    /// For the library's own statements, which select the columns first and in order.
    #[doc(hidden)]
    fn __from_own_row(row: &Row) -> Result<Self> {
        Self::__read(&row.into(), |at, _| Ok(at))
    }

    /// `place` finds a column in the row, given its place among the entity's and its name.
    #[doc(hidden)]
    fn __read(_row: &RowRef<'_>, _place: impl Fn(usize, &str) -> Result<usize>) -> Result<Self> {
        Err(no_table(Self::NAME))
    }

    /// One for each column, in order.
    #[doc(hidden)]
    fn __parameters(&self) -> Vec<FieldParameter<'_>> {
        Vec::new()
    }
}

/// Refuses a name that occurs twice: a guess could give the record another table's id or owner.
fn column_index(row: &RowRef<'_>, entity: &str, name: &str) -> Result<usize> {
    let mut places = (0..row.width()).filter(|at| row.name(*at) == Some(name));
    let count = match (places.next(), places.next()) {
        (Some(at), None) => return Ok(at),
        (None, _) => "no",
        (Some(_), Some(_)) => "more than one",
    };
    Err(Error::configuration(format!(
        "{entity} cannot be read from a row that has {count} column {name}"
    )))
}

pub(crate) fn no_table(entity: &str) -> Error {
    Error::configuration(format!(
        "{entity} has no table here, so only single checks apply to it"
    ))
}

#[doc(hidden)]
pub type FieldParameter<'a> = Box<dyn ToSql + Send + Sync + 'a>;

fn read<T: FromSqlOwned>(row: &RowRef<'_>, at: usize) -> Result<T> {
    column(*row, at).map_err(|error| {
        let column = row.name(at).unwrap_or("?");
        let cause = std::error::Error::source(&error).and_then(std::error::Error::source);
        let cause = cause.map_or_else(|| error.to_string(), ToString::to_string);
        Error::configuration(format!(
            "the column {column} does not fit its field: {cause}"
        ))
        .with_source(error)
    })
}

/// An id field. It travels as its base type, so a newtype needs no SQL traits of its own.
#[doc(hidden)]
pub trait SqlId: Sized {
    fn read(row: &RowRef<'_>, at: usize) -> Result<Self>;

    fn parameter(&self) -> FieldParameter<'_>;
}

impl<T: IdType<Base: FromSqlOwned + ToSql + fmt::Debug>> SqlId for T {
    fn read(row: &RowRef<'_>, at: usize) -> Result<Self> {
        read(row, at).map(T::from_base)
    }

    fn parameter(&self) -> FieldParameter<'_> {
        Box::new(self.base())
    }
}

impl<T: IdType<Base: FromSqlOwned + ToSql + fmt::Debug>> SqlId for Option<T> {
    fn read(row: &RowRef<'_>, at: usize) -> Result<Self> {
        read(row, at).map(|base: Option<T::Base>| base.map(T::from_base))
    }

    fn parameter(&self) -> FieldParameter<'_> {
        Box::new(self.as_ref().map(T::base))
    }
}

#[doc(hidden)]
impl<T: SqlId> Probe<T> {
    pub fn read(&self, row: &RowRef<'_>, at: usize) -> Result<T> {
        T::read(row, at)
    }

    pub fn parameter<'a>(&self, field: &'a T) -> FieldParameter<'a> {
        field.parameter()
    }
}

/// Any other field.
#[doc(hidden)]
pub trait SqlField<T> {
    fn read(&self, row: &RowRef<'_>, at: usize) -> Result<T>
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
