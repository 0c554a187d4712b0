//! A rule must give one answer in memory and in SQL, so values compare as they do in PostgreSQL.

use std::cmp::Ordering;

use uuid::Uuid;

use crate::model::{Id, IdRef};

/// A column's value, or what a rule compares it with.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// NULL, with which every comparison is false.
    Null,
    /// A boolean.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// A floating-point number.
    Float(f64),
    /// Text, compared bytewise.
    Text(String),
    /// A UUID.
    Uuid(Uuid),
    /// The right side of `IN` and `NIN`, or what an array column holds.
    List(Vec<Value>),
}

/// What a column holds, as far as comparing it goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColumnKind {
    /// `boolean`
    Bool,
    /// `smallint`, `integer` or `bigint`
    Integer,
    /// `real` or `double precision`
    Float,
    /// `text` or `varchar`
    Text,
    /// `uuid`
    Uuid,
    /// Any other type, such as a timestamp. Only the database compares it, with a value given as
    /// text in PostgreSQL's input form.
    Other,
}

impl Value {
    /// This value as a column of `kind` would hold it, if it can.
    pub(crate) fn coerced(&self, kind: ColumnKind) -> Option<Self> {
        use ColumnKind as Kind;
        Some(match (self, kind) {
            (Self::List(_), _) => return None,
            (Self::Text(text), _) if text.contains('\0') => return None,
            (Self::Null, _)
            | (Self::Bool(_), Kind::Bool)
            | (Self::Integer(_), Kind::Integer)
            | (Self::Float(_), Kind::Float)
            | (Self::Text(_), Kind::Text | Kind::Other)
            | (Self::Uuid(_), Kind::Uuid) => self.clone(),
            (Self::Integer(number), Kind::Float) => Self::Float(*number as f64),
            (Self::Integer(number), Kind::Text | Kind::Other) => Self::Text(number.to_string()),
            (Self::Uuid(uuid), Kind::Text | Kind::Other) => Self::Text(uuid.to_string()),
            (Self::Float(number), Kind::Other) => Self::Text(number.to_string()),
            (Self::Bool(flag), Kind::Other) => Self::Text(flag.to_string()),
            (Self::Text(text), Kind::Bool) => {
                Self::Bool(match text.to_ascii_lowercase().as_str() {
                    "true" | "yes" | "on" => true,
                    "false" | "no" | "off" => false,
                    _ => return None,
                })
            }
            (Self::Text(text), Kind::Integer) => Self::Integer(text.parse().ok()?),
            (Self::Text(text), Kind::Float) => Self::Float(text.parse().ok()?),
            (Self::Text(text), Kind::Uuid) => Self::Uuid(text.parse().ok()?),
            _ => return None,
        })
    }

    /// As [`coerced`](Self::coerced), for what a record holds, which may be an array.
    pub(crate) fn held_in(&self, kind: ColumnKind) -> Option<Self> {
        match (self, kind) {
            (Self::List(items), ColumnKind::Other) => {
                let items = items.iter().map(|item| item.coerced(kind));
                items.collect::<Option<_>>().map(Self::List)
            }
            _ => self.coerced(kind),
        }
    }

    /// The order of two values of one kind; none if either is NULL.
    pub(crate) fn order(&self, other: &Self) -> Option<Ordering> {
        Some(match (self, other) {
            (Self::Bool(left), Self::Bool(right)) => left.cmp(right),
            (Self::Integer(left), Self::Integer(right)) => left.cmp(right),
            (Self::Text(left), Self::Text(right)) => left.cmp(right),
            (Self::Uuid(left), Self::Uuid(right)) => left.cmp(right),
            // PostgreSQL's NaN equals itself and exceeds every number.
            (Self::Float(left), Self::Float(right)) => left
                .partial_cmp(right)
                .unwrap_or_else(|| left.is_nan().cmp(&right.is_nan())),
            _ => return None,
        })
    }

    pub(crate) fn to_id(&self) -> Option<Id> {
        match self {
            Self::Integer(number) => Some((*number).into()),
            Self::Text(text) => Some(text.into()),
            Self::Uuid(uuid) => Some((*uuid).into()),
            Self::Null | Self::Bool(_) | Self::Float(_) | Self::List(_) => None,
        }
    }
}

macro_rules! value_from {
    ($($type:ty => $variant:ident),+) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )+};
}

value_from!(
    bool => Bool, i16 => Integer, i32 => Integer, i64 => Integer, f32 => Float, f64 => Float,
    String => Text, &str => Text, Uuid => Uuid
);

impl From<IdRef<'_>> for Value {
    fn from(id: IdRef<'_>) -> Self {
        match id {
            IdRef::Integer(number) => number.into(),
            IdRef::Uuid(uuid) => uuid.into(),
            // A rule that compares a column with a guest's id then matches nothing, whatever its type.
            IdRef::Text(super::GUEST) => Self::Null,
            IdRef::Text(text) => text.into(),
        }
    }
}

impl From<&Id> for Value {
    fn from(id: &Id) -> Self {
        id.borrowed().into()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(values: Vec<T>) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(values: [T; N]) -> Self {
        Vec::from(values).into()
    }
}
