//! SeaORM's enums, JSON structs and newtypes convert from and to its `Value`, and lack sqlx's
//! traits. This turns a column's bytes into the `Value` that such a type expects, and back.

use std::any::type_name;

use bytes::BytesMut;
use sea_orm::sea_query::postgres_array::NotU8;
use sea_orm::sea_query::{ArrayType, Enum, OptionEnum, Value, ValueType, sea_value_to_json_value};
use serde_json::Value as Json;
use tokio_postgres::types::{FromSql, IsNull, Kind, ToSql, Type};

use super::raw::{Raw, encoded_by};
use super::{FieldCodec, PickCodec};
use crate::model::entity::probe::Probe;
use crate::postgres::connection::row::DecodeError;

impl<T: ModelField<Shape> + Clone + Into<Value> + Sync, Shape> PickCodec<T, Shape> for &Probe<T> {
    fn __codec(&self) -> FieldCodec<T> {
        FieldCodec::new(
            |row, at| T::from_value(decode(&T::element(), row.try_get(at)?)?),
            |field| {
                encoded_by(field, |field, column, out| {
                    Sent(&field.clone().into()).to_sql(column, out)
                })
            },
        )
    }
}

/// A type of SeaORM inside the options and vectors that `Shape` repeats. Those are taken apart here,
/// since SeaORM panics at an element that it cannot convert.
pub trait ModelField<Shape>: Sized {
    fn element() -> ArrayType;

    fn from_value(value: Decoded) -> Result<Self, DecodeError>;
}

#[derive(Debug)]
pub enum Decoded {
    Null,
    One(Value),
    Array(Vec<Decoded>),
}

impl<T: ValueType + NotU8> ModelField<()> for T {
    fn element() -> ArrayType {
        T::array_type()
    }

    fn from_value(value: Decoded) -> Result<Self, DecodeError> {
        let field = type_name::<T>();
        let fault = match value {
            Decoded::One(value) => match T::try_from(value) {
                Ok(field) => return Ok(field),
                Err(_) => format!("it holds a value that is no `{field}`"),
            },
            Decoded::Null => format!("it holds a NULL: use `Option<{field}>`"),
            Decoded::Array(_) => format!("it is an array: use `Vec<{field}>`"),
        };
        Err(fault.into())
    }
}

impl<T: ModelField<Shape>, Shape> ModelField<Option<Shape>> for Option<T> {
    fn element() -> ArrayType {
        T::element()
    }

    fn from_value(value: Decoded) -> Result<Self, DecodeError> {
        match value {
            Decoded::Null => Ok(None),
            value => T::from_value(value).map(Some),
        }
    }
}

impl<T: ModelField<Shape>, Shape> ModelField<Vec<Shape>> for Vec<T> {
    fn element() -> ArrayType {
        T::element()
    }

    fn from_value(value: Decoded) -> Result<Self, DecodeError> {
        match value {
            Decoded::Array(items) => items.into_iter().map(T::from_value).collect(),
            // SeaORM keeps a vector of JSON structs in one JSON value.
            Decoded::One(Value::Json(Some(json))) => {
                let items = serde_json::from_value::<Vec<Json>>(*json)?.into_iter();
                (items.map(|item| T::from_value(Decoded::One(item.into())))).collect()
            }
            Decoded::One(_) => Err("it is no array, but its field is a `Vec`".into()),
            Decoded::Null => Err("it holds a NULL: put the `Vec` in an `Option`".into()),
        }
    }
}

fn decode(element: &ArrayType, Raw { column, bytes }: Raw<'_>) -> Result<Decoded, DecodeError> {
    fn get<'a, T: FromSql<'a>>(column: &Type, bytes: &'a [u8]) -> Result<T, DecodeError> {
        match T::accepts(column) {
            true => T::from_sql(column, bytes),
            false => Err(format!("it is {column}, but SeaORM expects {}", type_name::<T>()).into()),
        }
    }

    let (column, Some(bytes)) = (&column, bytes) else {
        return Ok(Decoded::Null);
    };
    if let Kind::Array(_) = column.kind() {
        let items = get::<Vec<Raw<'_>>>(column, bytes)?.into_iter();
        let items = items.map(|item| decode(element, item));
        return items.collect::<Result<_, _>>().map(Decoded::Array);
    }
    let text = || get::<String>(label_as_text(column), bytes);
    Ok(Decoded::One(match element {
        ArrayType::Bool => get::<bool>(column, bytes)?.into(),
        ArrayType::SmallInt => get::<i16>(column, bytes)?.into(),
        ArrayType::Int => get::<i32>(column, bytes)?.into(),
        ArrayType::BigInt => get::<i64>(column, bytes)?.into(),
        ArrayType::Float => get::<f32>(column, bytes)?.into(),
        ArrayType::Double => get::<f64>(column, bytes)?.into(),
        ArrayType::Uuid => get::<uuid::Uuid>(column, bytes)?.into(),
        ArrayType::Json => get::<Json>(column, bytes)?.into(),
        ArrayType::String => text()?.into(),
        ArrayType::Enum(name) => Value::Enum(OptionEnum::Some(Box::new(Enum {
            type_name: (**name).clone(),
            value: text()?.into(),
        }))),
        _ => return Err(UNSUPPORTED.into()),
    }))
}

const UNSUPPORTED: &str =
    "SeaORM's traits do not suffice for its type: derive `sqlx::Type` for that too";

/// An enum travels as its label.
fn label_as_text(column: &Type) -> &Type {
    match column.kind() {
        Kind::Enum(_) => &Type::TEXT,
        _ => column,
    }
}

#[derive(Debug)]
struct Sent<'a>(&'a Value);

impl ToSql for Sent<'_> {
    fn to_sql(&self, column: &Type, out: &mut BytesMut) -> Result<IsNull, DecodeError> {
        match self.0 {
            value if !value.is_some() => Ok(IsNull::Yes),
            Value::Bool(value) => value.to_sql_checked(column, out),
            Value::SmallInt(value) => value.to_sql_checked(column, out),
            Value::Int(value) => value.to_sql_checked(column, out),
            Value::BigInt(value) => value.to_sql_checked(column, out),
            Value::Float(value) => value.to_sql_checked(column, out),
            Value::Double(value) => value.to_sql_checked(column, out),
            Value::Uuid(value) => value.to_sql_checked(column, out),
            Value::Json(value) => value.as_deref().to_sql_checked(column, out),
            Value::String(text) => text.to_sql_checked(label_as_text(column), out),
            Value::Enum(OptionEnum::Some(label)) => {
                label.value.to_sql_checked(label_as_text(column), out)
            }
            Value::Array(ArrayType::Json, Some(items)) if <Json as ToSql>::accepts(column) => {
                let items = items.iter().map(sea_value_to_json_value);
                Json::from_iter(items).to_sql(column, out)
            }
            Value::Array(_, Some(items)) => {
                Vec::from_iter(items.iter().map(Sent)).to_sql_checked(column, out)
            }
            _ => Err(UNSUPPORTED.into()),
        }
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    tokio_postgres::types::to_sql_checked!();
}
