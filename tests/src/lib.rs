//! What the integration tests stand on: a real PostgreSQL, real HTTP and real processes.
//!
//! Everything here panics on failure, with the cause, as a test would.

mod counting;
mod database;
mod http;
mod link;
#[cfg(doctest)]
mod manual;
mod process;
#[doc(hidden)]
pub mod released_paths;
mod server;
mod waiting;

pub use counting::counting_relay;
pub use database::{TestDatabase, connect, pool};
pub use http::{HttpClient, Request, Response};
pub use link::{Link, LinkState};
pub use process::{Process, child_argument, this_test_again};
pub use server::TestServer;
pub use waiting::{BLOCKED, PATIENCE, eventually, wait_for_blocked};
