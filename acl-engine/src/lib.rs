//! Ownership levels and access control entries, decided in memory or in PostgreSQL.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod config;
#[cfg(feature = "postgres")]
pub mod grid;
#[cfg(feature = "postgres")]
pub mod query;
#[cfg(feature = "cli")]
mod scenario;
pub mod search;
#[cfg(feature = "postgres")]
pub mod symfony;
