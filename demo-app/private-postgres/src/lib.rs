//! Runs a PostgreSQL server of one's own, for the demo and the tests.
//!
//! The server listens on a free port of 127.0.0.1, asks for a random password, and ends with the
//! last process that uses it, however that process ends.
//!
//! `PRIVATE_POSTGRES` selects the programs: a folder that holds `initdb` and `postgres`, or
//! `fetched` for the pinned PostgreSQL 18. Unset, the newest installed version is used, and the
//! pinned one where there is none.

#[cfg(not(unix))]
compile_error!("the private PostgreSQL needs Linux, macOS or WSL");

mod account;
mod binaries;
mod cluster;
mod files;
mod kept;
mod throwaway;
mod watchdog;
mod wheel;

pub use binaries::Binaries;
pub use cluster::{Shutdown, free_port};
pub use kept::KeptPostgres;
pub use throwaway::ThrowawayPostgres;
