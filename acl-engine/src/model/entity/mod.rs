//! The engine checks records of types that it does not know, so each type describes itself.

mod column;
mod definition;
mod key;
mod link;
pub(crate) mod probe;
mod record;

pub use column::Column;
pub use definition::EntityDefinition;
pub(crate) use key::KeyColumn;
pub use link::{BelongsTo, Link};
pub use record::RecordRef;
pub(crate) use record::RecordView;

use crate::model::{Id, IdRef, IdType, Value};

/// A protected record type. Implement it with `#[derive(Entity)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an entity",
    note = "put #[derive(Entity)] on it"
)]
pub trait Entity: Send + Sync + Sized + 'static {
    /// The type of the id field, or `String` if the id has several fields or none.
    type Id: IdType;

    /// The name that roles, ACLs and files know the entity by.
    const NAME: &'static str;

    #[doc(hidden)]
    const __HAS_KEY: bool = true;

    /// What the derive declared.
    fn definition() -> EntityDefinition;

    #[doc(hidden)]
    fn __id(&self) -> Id;

    #[doc(hidden)]
    fn __owner(&self) -> Option<IdRef<'_>>;

    #[doc(hidden)]
    fn __organization(&self) -> Option<IdRef<'_>>;

    /// None for a column that only the database can compare.
    #[doc(hidden)]
    fn __value(&self, column: &str) -> Option<Value>;

    /// None for a column whose field is no `Option`.
    #[doc(hidden)]
    fn __is_null(&self, column: &str) -> Option<bool>;
}
