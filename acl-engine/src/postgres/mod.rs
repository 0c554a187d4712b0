//! Records, entries and the directory live in PostgreSQL. This layer reads and writes them there, and
//! hands the [policy](crate::policy)'s conditions to the database as SQL.

pub(crate) mod checks;
pub(crate) mod connection;
pub(crate) mod drivers;
pub(crate) mod filter;
pub mod grid;
pub(crate) mod indexes;
pub(crate) mod layout;
pub(crate) mod migrations;
pub mod query;
pub(crate) mod rows;
pub(crate) mod search;
pub(crate) mod store;
mod viewer_api;
pub(crate) mod write;
