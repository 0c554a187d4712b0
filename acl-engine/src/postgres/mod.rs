//! The model on PostgreSQL.

mod stored_entity;

pub use stored_entity::{FieldParameter, SqlField};

pub(crate) struct Layout;

/// What the crate's root exports.
pub(crate) mod exports {
    pub use super::stored_entity::StoredEntity;
}
