//! The model on PostgreSQL.

mod database;
mod encoding;
mod layout;
mod sql;
mod stored_entity;
mod stored_roles;

pub(crate) use database::{Db, Tx, column};
pub(crate) use exports::*;
pub(crate) use layout::{Layout, Table};
pub(crate) use sql::{Sql, quote_name};
pub use stored_entity::{FieldParameter, SqlField};

/// What the crate's root exports.
pub(crate) mod exports {
    pub use super::database::Database;
    pub use super::sql::{Param, Params};
    pub use super::stored_entity::StoredEntity;
}
