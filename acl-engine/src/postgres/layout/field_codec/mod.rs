//! A field's type implements the traits of the app's own driver, and a derive sees only tokens. So
//! the derive calls `__codec` on a [`Probe`] behind nine references, and the compiler takes them off
//! one by one until an impl of [`PickCodec`] applies. The more references an impl has, the sooner
//! it is tried: ids, then tokio-postgres, Diesel, sqlx and SeaORM.

#![expect(missing_docs, reason = "only generated code calls this")]

#[cfg(feature = "diesel")]
mod diesel;
mod raw;
#[cfg(feature = "sea-orm")]
mod sea_orm;
#[cfg(feature = "sqlx")]
mod sqlx;

use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio_postgres::types::{FromSqlOwned, Json, ToSql};

use crate::error::{Error, Result};
use crate::model::IdType;
use crate::model::entity::probe::Probe;
use crate::postgres::connection::RowRef;
use crate::postgres::connection::row::DecodeError;
use raw::encoded_by;

pub type FieldParameter<'a> = Box<dyn ToSql + Send + Sync + 'a>;

/// How a field of the type `T` is read and sent.
#[derive(Debug)]
pub struct FieldCodec<T> {
    read: fn(&RowRef<'_>, usize) -> Result<T, DecodeError>,
    parameter: fn(&T) -> FieldParameter<'_>,
    needs_sqlx: bool,
}

impl<T> FieldCodec<T> {
    #[inline]
    fn new(
        read: fn(&RowRef<'_>, usize) -> Result<T, DecodeError>,
        parameter: fn(&T) -> FieldParameter<'_>,
    ) -> Self {
        Self {
            read,
            parameter,
            needs_sqlx: false,
        }
    }

    #[inline]
    pub fn read(self, row: &RowRef<'_>, at: usize) -> Result<T> {
        (self.read)(row, at).map_err(|error| misfit(row, at, error))
    }

    #[inline]
    pub fn parameter(self, field: &T) -> FieldParameter<'_> {
        (self.parameter)(field)
    }

    /// Whether only a row that sqlx fetched can be read.
    #[inline]
    pub fn needs_sqlx(self) -> bool {
        self.needs_sqlx
    }
}

#[cold]
fn misfit(row: &RowRef<'_>, at: usize, error: DecodeError) -> Error {
    let column = row.name(at).unwrap_or("?");
    let cause = (error.source()).map_or_else(|| error.to_string(), ToString::to_string);
    Error::configuration(format!(
        "the column {column} does not fit its field: {cause}"
    ))
    .with_source(Arc::<dyn std::error::Error + Send + Sync>::from(error))
}

/// For `#[sqlx(json)]`.
pub fn json_codec<T: Serialize + DeserializeOwned + Sync>() -> FieldCodec<T> {
    FieldCodec::new(
        |row, at| Ok(row.try_get::<Json<T>>(at)?.0),
        |field| {
            encoded_by(field, |field, column, out| {
                serde_json::to_value(field)?.to_sql_checked(column, out)
            })
        },
    )
}

/// For `#[sqlx(json(nullable))]`.
pub fn nullable_json_codec<T: Serialize + DeserializeOwned + Sync>() -> FieldCodec<Option<T>> {
    FieldCodec::new(
        |row, at| Ok(row.try_get::<Option<Json<T>>>(at)?.map(|json| json.0)),
        |field| {
            encoded_by(field, |field, column, out| {
                let json = field.as_ref().map(serde_json::to_value).transpose()?;
                json.to_sql_checked(column, out)
            })
        },
    )
}

/// `Inferred` lets an impl leave a type to the compiler, such as the SQL type that Diesel reads.
pub trait PickCodec<T, Inferred = ()> {
    fn __codec(&self) -> FieldCodec<T>;
}

/// An id travels as its base type, so a newtype needs no SQL traits of its own.
impl<T: IdType<Base: FromSqlOwned + ToSql + fmt::Debug>> PickCodec<T> for &&&&&&&&Probe<T> {
    #[inline]
    fn __codec(&self) -> FieldCodec<T> {
        FieldCodec::new(
            |row, at| Ok(T::from_base(row.try_get(at)?)),
            |id| Box::new(id.base()),
        )
    }
}

impl<T: IdType<Base: FromSqlOwned + ToSql + fmt::Debug>> PickCodec<Option<T>, Option<()>>
    for &&&&&&&&Probe<Option<T>>
{
    #[inline]
    fn __codec(&self) -> FieldCodec<Option<T>> {
        FieldCodec::new(
            |row, at| Ok(row.try_get::<Option<T::Base>>(at)?.map(T::from_base)),
            |id| Box::new(id.as_ref().map(T::base)),
        )
    }
}

impl<T: FromSqlOwned + ToSql + Sync> PickCodec<T> for &&&&&&&Probe<T> {
    #[inline]
    fn __codec(&self) -> FieldCodec<T> {
        FieldCodec::new(|row, at| row.try_get(at), |field| Box::new(field))
    }
}

/// No type implements it. It only words the error for a field that no impl of [`PickCodec`] takes.
#[diagnostic::on_unimplemented(
    message = "no database driver can both read and write a field of the type `{Self}`",
    label = "this field has a column",
    note = "turn on your driver's feature of acl-actix: `sqlx`, `sea-orm` or `diesel`",
    note = "for a type of your own, derive `sqlx::Type`, `DeriveActiveEnum` or `FromJsonQueryResult`, or implement `FromSql` and `ToSql` of Diesel or tokio-postgres",
    note = "mark a field that has no column with `#[entity(skip)]`"
)]
pub trait ColumnValue: Sized {
    fn codec() -> FieldCodec<Self>;
}

pub trait NoCodec<T> {
    fn __codec(&self) -> FieldCodec<T>
    where
        T: ColumnValue,
    {
        T::codec()
    }
}

impl<T> NoCodec<T> for Probe<T> {}
