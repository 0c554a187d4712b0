//! `#[derive(Entity)]` must know what each field's type can do, but a derive sees only tokens. So
//! it calls methods on `Probe<FieldType>`, and the compiler picks the inherent method where the
//! type qualifies, and that of `OpaqueField` elsewhere.

#![expect(missing_docs, reason = "only generated code calls this")]

use std::marker::PhantomData;

use crate::model::{ColumnKind, Id, IdBase, IdKind, IdRef, IdType, Value};

#[derive(Debug)]
pub struct Probe<T>(pub PhantomData<T>);

pub fn id_part<T: IdType>(id: &T) -> Id {
    id.base().to_id_ref().to_id()
}

pub fn id_kind<T: IdType>() -> IdKind {
    T::Base::KIND
}

/// An id, or an optional one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot hold an owner or an organization",
    note = "use i32, i64, Uuid, String, a newtype with #[derive(IdType)], or an Option of one"
)]
pub trait IdField {
    const KIND: IdKind;

    fn id_ref(&self) -> Option<IdRef<'_>>;
}

impl<T: IdType> IdField for T {
    const KIND: IdKind = T::Base::KIND;

    #[inline]
    fn id_ref(&self) -> Option<IdRef<'_>> {
        Some(self.base().to_id_ref())
    }
}

impl<T: IdType> IdField for Option<T> {
    const KIND: IdKind = T::Base::KIND;

    #[inline]
    fn id_ref(&self) -> Option<IdRef<'_>> {
        self.as_ref()?.id_ref()
    }
}

/// A type that rules can compare in memory.
pub trait Comparable {
    fn kind() -> ColumnKind;

    fn to_value(&self) -> Value;
}

impl<T: IdType> Comparable for T {
    fn kind() -> ColumnKind {
        T::Base::KIND.column_kind()
    }

    fn to_value(&self) -> Value {
        match (T::Base::KIND, self.base().to_id_ref()) {
            (IdKind::Text, id) => Value::Text(id.to_string()),
            (_, id) => id.into(),
        }
    }
}

impl<T: Comparable> Comparable for Option<T> {
    fn kind() -> ColumnKind {
        T::kind()
    }

    fn to_value(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_value)
    }
}

/// Memory tests an array only for what it contains. Every other comparison is left to the database.
impl<T: IdType> Comparable for Vec<T> {
    fn kind() -> ColumnKind {
        ColumnKind::Other
    }

    fn to_value(&self) -> Value {
        Value::List(self.iter().map(T::to_value).collect())
    }
}

macro_rules! comparable {
    ($($type:ty => $kind:ident),+) => {$(
        impl Comparable for $type {
            fn kind() -> ColumnKind {
                ColumnKind::$kind
            }

            fn to_value(&self) -> Value {
                (*self).into()
            }
        }
    )+};
}

comparable!(bool => Bool, i16 => Integer, f32 => Float, f64 => Float);

impl<T: Comparable> Probe<T> {
    pub fn kind(&self) -> ColumnKind {
        T::kind()
    }

    pub fn value(&self, field: &T) -> Option<Value> {
        Some(field.to_value())
    }
}

impl<T> Probe<Option<T>> {
    pub fn is_null(&self, field: &Option<T>) -> Option<bool> {
        Some(field.is_none())
    }
}

pub trait OpaqueField<T> {
    fn is_null(&self, _field: &T) -> Option<bool> {
        None
    }

    fn kind(&self) -> ColumnKind {
        ColumnKind::Other
    }

    fn value(&self, _field: &T) -> Option<Value> {
        None
    }
}

impl<T> OpaqueField<T> for Probe<T> {}
