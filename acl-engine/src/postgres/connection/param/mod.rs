//! Generated SQL carries values of several types, which any driver must be able to bind. [`Param`]
//! holds one such value, and [`Params`] numbers them.

mod bind;
mod literal;

use std::error::Error;

use bytes::BytesMut;
use tokio_postgres::types::{IsNull, ToSql, Type, to_sql_checked};
use uuid::Uuid;

use crate::model::{Id, IdKind, IdType};

macro_rules! params {
    ($($variant:ident($rust:ty) = $type:ident, $name:literal;)+) => {
        /// One parameter of a condition. It is `ToSql`; for another driver, match on it and bind
        /// what it holds.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Param {
            $(#[doc = concat!("`", $name, "`")] $variant($rust),)+
        }

        impl Param {
            /// The parameter's type, which the text also casts it to.
            pub fn sql_type(&self) -> Type {
                match self {
                    $(Self::$variant(_) => Type::$type,)+
                }
            }

            fn type_name(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => $name,)+
                }
            }

            fn value(&self) -> &(dyn ToSql + Sync) {
                match self {
                    $(Self::$variant(value) => value,)+
                }
            }
        }

        $(impl From<$rust> for Param {
            fn from(value: $rust) -> Self {
                Self::$variant(value)
            }
        })+
    };
}

params! {
    Bool(bool) = BOOL, "bool";
    I32(i32) = INT4, "int4";
    I64(i64) = INT8, "int8";
    F64(f64) = FLOAT8, "float8";
    Text(String) = TEXT, "text";
    Uuid(Uuid) = UUID, "uuid";
    Bytes(Vec<u8>) = BYTEA, "bytea";
    BoolArray(Vec<bool>) = BOOL_ARRAY, "bool[]";
    I32Array(Vec<i32>) = INT4_ARRAY, "int4[]";
    I64Array(Vec<i64>) = INT8_ARRAY, "int8[]";
    F64Array(Vec<f64>) = FLOAT8_ARRAY, "float8[]";
    TextArray(Vec<String>) = TEXT_ARRAY, "text[]";
    UuidArray(Vec<Uuid>) = UUID_ARRAY, "uuid[]";
}

impl Param {
    /// `id` for a column of `kind`, unless no such column can hold it.
    pub(crate) fn id(kind: IdKind, id: &Id) -> Option<Self> {
        kind.holds(id.borrowed()).then_some(())?;
        match kind {
            IdKind::I32 => id.to().map(Self::I32),
            IdKind::I64 => id.to().map(Self::I64),
            IdKind::Uuid => id.to().map(Self::Uuid),
            IdKind::Text => id.to().map(Self::Text),
        }
    }

    /// Those of `ids` that a column of `kind` can hold. The array has the column's very type,
    /// because PostgreSQL hashes `= ANY` only then.
    pub(crate) fn ids<'a>(kind: IdKind, ids: impl IntoIterator<Item = &'a Id>) -> Self {
        fn all<'a, T: IdType>(ids: impl Iterator<Item = &'a Id>) -> Vec<T> {
            ids.filter_map(Id::to).collect()
        }
        let ids = ids.into_iter().filter(|id| kind.holds(id.borrowed()));
        match kind {
            IdKind::I32 => Self::I32Array(all(ids)),
            IdKind::I64 => Self::I64Array(all(ids)),
            IdKind::Uuid => Self::UuidArray(all(ids)),
            IdKind::Text => Self::TextArray(all(ids)),
        }
    }
}

impl From<&str> for Param {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// As text, which is how the library's own tables hold ids.
impl From<&Id> for Param {
    fn from(id: &Id) -> Self {
        Self::Text(id.to_string())
    }
}

impl ToSql for Param {
    fn to_sql(
        &self,
        ty: &Type,
        out: &mut BytesMut,
    ) -> Result<IsNull, Box<dyn Error + Sync + Send>> {
        self.value().to_sql_checked(ty, out)
    }

    /// Each value checks the type when it is written.
    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

/// Collects the parameters of conditions, numbering them after the caller's own.
#[derive(Clone, Debug, Default)]
pub struct Params {
    before: usize,
    values: Vec<Param>,
    /// Whether each value is written into the text, and none is collected.
    as_literals: bool,
}

impl Params {
    /// For a statement whose own parameters are `$1` to `$count`.
    pub fn after(count: usize) -> Self {
        Self {
            before: count,
            ..Self::default()
        }
    }

    pub(crate) fn as_literals() -> Self {
        Self {
            as_literals: true,
            ..Self::default()
        }
    }

    /// How many parameters the caller has, if those of the conditions are numbered after them.
    pub(crate) fn own(&self) -> Option<usize> {
        (!self.as_literals).then_some(self.before)
    }

    /// The parameters so far, in order.
    pub fn values(&self) -> &[Param] {
        &self.values
    }

    /// Takes the parameters, in order.
    pub fn into_values(self) -> Vec<Param> {
        self.values
    }

    /// Adds a parameter and returns the text that stands for it.
    pub(crate) fn push(&mut self, param: impl Into<Param>) -> String {
        let param = param.into();
        let name = param.type_name();
        if self.as_literals {
            return format!("{}::pg_catalog.{name}", param.literal());
        }
        self.values.push(param);
        let number = self.before.saturating_add(self.values.len());
        format!("${number}::pg_catalog.{name}")
    }
}
