//! Each driver has its own type for a row. The library reads them all in one way: as PostgreSQL's
//! binary values, decoded by `FromSql`.

use std::any::{Any, type_name};
use std::error::Error as StdError;
use std::fmt;

use tokio_postgres::types::{FromSql, Type};

use crate::error::{Error, ErrorKind, Result};

pub(crate) type DecodeError = Box<dyn StdError + Send + Sync>;

/// A row that one of the library's statements returned.
#[derive(Debug)]
pub enum Row {
    Native(tokio_postgres::Row),
    Other(Box<dyn DriverRow>),
}

/// A borrowed `Row`, or a row of the app's own query.
#[derive(Clone, Copy, Debug)]
pub enum RowRef<'r> {
    /// From tokio-postgres.
    Native(&'r tokio_postgres::Row),
    /// From another driver.
    Other(&'r dyn DriverRow),
}

/// A row of another driver than tokio-postgres.
pub trait DriverRow: Any + Send + Sync {
    fn width(&self) -> usize;

    fn name(&self, at: usize) -> Option<&str>;

    /// The type and the binary form of a value, or none for NULL.
    fn value(&self, at: usize) -> Result<Option<(Type, &[u8])>, DecodeError>;

    fn column_type(&self, _at: usize) -> Option<Type> {
        None
    }
}

/// Shows no value, since one may be hidden.
impl fmt::Debug for dyn DriverRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries((0..self.width()).map(|at| self.name(at)))
            .finish()
    }
}

impl Row {
    pub(crate) fn width(&self) -> usize {
        RowRef::from(self).width()
    }
}

impl<'r> RowRef<'r> {
    pub(crate) fn width(self) -> usize {
        match self {
            Self::Native(row) => row.len(),
            Self::Other(row) => row.width(),
        }
    }

    pub(crate) fn name(self, at: usize) -> Option<&'r str> {
        match self {
            Self::Native(row) => row.columns().get(at).map(|column| column.name()),
            Self::Other(row) => row.name(at),
        }
    }

    /// As [`column`], with the driver's own error.
    #[inline]
    pub(crate) fn try_get<T: FromSql<'r>>(self, at: usize) -> Result<T, DecodeError> {
        match self {
            Self::Native(row) => Ok(row.try_get(at)?),
            Self::Other(row) => decode(row, at),
        }
    }

    /// None on a driver that tells the type only of a value, and so not of a NULL.
    pub(crate) fn column_type(self, at: usize) -> Option<Type> {
        match self {
            Self::Native(row) => Some(row.columns().get(at)?.type_().clone()),
            Self::Other(row) => row.column_type(at),
        }
    }
}

impl<'r> From<&'r Row> for RowRef<'r> {
    fn from(row: &'r Row) -> Self {
        match row {
            Row::Native(row) => Self::Native(row),
            Row::Other(row) => Self::Other(&**row),
        }
    }
}

pub(crate) fn column<'r, T: FromSql<'r>>(row: impl Into<RowRef<'r>>, at: usize) -> Result<T> {
    match row.into() {
        RowRef::Native(row) => Ok(row.try_get(at)?),
        RowRef::Other(row) => decode(row, at).map_err(|cause| {
            let message = format!("error deserializing column {at}: {cause}");
            Error::new(ErrorKind::Database, message)
        }),
    }
}

fn decode<'r, T: FromSql<'r>>(row: &'r dyn DriverRow, at: usize) -> Result<T, DecodeError> {
    match row.value(at)? {
        None => T::from_sql_null(&Type::UNKNOWN),
        Some((ty, bytes)) if T::accepts(&ty) => T::from_sql(&ty, bytes),
        Some((ty, _)) => Err(format!("{} cannot hold a value of {ty}", type_name::<T>()).into()),
    }
}
