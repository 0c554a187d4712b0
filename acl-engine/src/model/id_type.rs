//! Apps have id types of their own, which the engine must convert and match to a column's type.

use uuid::Uuid;

use crate::model::{ColumnKind, Id, IdRef};

/// A type that serves as an id: `i32`, `i64`, `Uuid`, `String`, or a newtype of one with
/// `#[derive(IdType)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an id",
    note = "use i32, i64, Uuid or String, or put #[derive(IdType)] on a newtype of one"
)]
pub trait IdType: Send + Sync + Sized + 'static {
    /// The one of `i32`, `i64`, `Uuid` and `String` that the database holds.
    type Base: IdBase;

    /// The wrapped value.
    fn base(&self) -> &Self::Base;

    /// Wraps a value.
    fn from_base(base: Self::Base) -> Self;
}

/// `i32`, `i64`, `Uuid` or `String`. Not for apps to implement.
#[doc(hidden)]
pub trait IdBase: Send + Sync + Sized + 'static {
    const KIND: IdKind;

    fn to_id_ref(&self) -> IdRef<'_>;

    fn from_id(id: IdRef<'_>) -> Option<Self>;
}

/// The type of a column that holds ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IdKind {
    /// `integer`
    I32,
    /// `bigint`
    I64,
    /// `uuid`
    Uuid,
    /// `text` or `varchar`
    Text,
}

impl IdKind {
    /// The id that a column of this kind holds for `text`, if it can hold one. Every spelling of
    /// a UUID or a number gives the same id.
    pub fn parse(self, text: &str) -> Option<Id> {
        let id = self.normalize(IdRef::from_text(text));
        self.holds(id).then(|| id.to_id())
    }

    /// `id` as a column of this kind would hold it, such as 7 for "007". Other ids stay unchanged.
    pub(crate) fn normalize(self, id: IdRef<'_>) -> IdRef<'_> {
        match (self, id) {
            (Self::I32 | Self::I64, IdRef::Text(text)) => text.parse().map_or(id, IdRef::Integer),
            (Self::Uuid, IdRef::Text(text)) => Uuid::try_parse(text).map_or(id, IdRef::Uuid),
            _ => id,
        }
    }

    pub(crate) fn holds(self, id: IdRef<'_>) -> bool {
        match (self, id) {
            (Self::I32, IdRef::Integer(number)) => i32::try_from(number).is_ok(),
            (Self::Text, IdRef::Text(text)) => {
                text.len() <= crate::model::limits::ID_BYTES && !text.contains('\0')
            }
            (Self::I64, IdRef::Integer(_)) | (Self::Uuid, IdRef::Uuid(_)) | (Self::Text, _) => true,
            _ => false,
        }
    }

    pub(crate) fn column_kind(self) -> ColumnKind {
        match self {
            Self::I32 | Self::I64 => ColumnKind::Integer,
            Self::Uuid => ColumnKind::Uuid,
            Self::Text => ColumnKind::Text,
        }
    }
}

macro_rules! id_base {
    ($type:ty, $kind:ident, |$this:ident| $to:expr, |$id:ident| $from:expr) => {
        impl IdType for $type {
            type Base = Self;

            #[inline]
            fn base(&self) -> &Self {
                self
            }

            fn from_base(base: Self) -> Self {
                base
            }
        }

        impl IdBase for $type {
            const KIND: IdKind = IdKind::$kind;

            #[inline]
            fn to_id_ref(&self) -> IdRef<'_> {
                let $this = self;
                $to
            }

            fn from_id($id: IdRef<'_>) -> Option<Self> {
                $from
            }
        }
    };
}

id_base!(i32, I32, |id| IdRef::Integer((*id).into()), |id| {
    i64::from_id(id)?.try_into().ok()
});
id_base!(i64, I64, |id| IdRef::Integer(*id), |id| match id {
    IdRef::Integer(number) => Some(number),
    IdRef::Uuid(_) | IdRef::Text(_) => None,
});
id_base!(Uuid, Uuid, |id| IdRef::Uuid(*id), |id| match id {
    IdRef::Uuid(uuid) => Some(uuid),
    IdRef::Integer(_) | IdRef::Text(_) => None,
});
id_base!(String, Text, |id| IdRef::from_text(id), |id| Some(
    id.to_string()
));
