//! The model on PostgreSQL.

mod change_log;
mod checks;
mod connector;
mod database;
mod encoding;
mod grants;
mod isolation;
mod layout;
mod logged_write;
mod manage;
pub(crate) mod migrations;
mod named;
mod param;
mod recipient_grants;
mod records;
mod sql;
mod store;
mod stored_entity;
mod stored_roles;
mod stored_users;
mod time_limit;
mod waiting_writers;

pub(crate) use crate::sql::quote_name;
pub(crate) use database::{Db, Tx, column, sql_state};
pub(crate) use exports::*;
#[cfg(feature = "cli")]
pub(crate) use layout::stored_catalog;
pub(crate) use layout::{Layout, Table, Warnings};
pub(crate) use recipient_grants::{denials_to, grants_to};
pub(crate) use sql::{Sql, retests};
pub(crate) use store::Lease;
#[cfg(feature = "cli")]
pub(crate) use store::load_snapshot;
pub use stored_entity::{FieldParameter, SqlField};

/// What the crate's root exports.
pub(crate) mod exports {
    pub use super::change_log::Change;
    pub use super::connector::connect;
    pub use super::database::Database;
    pub use super::grants::Grants;
    pub use super::manage::Management;
    pub use super::migrations::{migrate, migrate_in};
    pub use super::param::{Param, Params};
    pub use super::store::{Health, Store, StoreBuilder};
    pub use super::stored_entity::StoredEntity;
}
