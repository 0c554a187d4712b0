//! The same requests, sent to each tracker.

use std::time::Duration;

// The examples are compiled in, since cargo does not build them for `--test trackers`.
#[path = "../examples/diesel/main.rs"]
pub mod diesel_app;
#[path = "../examples/sea_orm/main.rs"]
pub mod sea_orm_app;
#[path = "../examples/sqlx/main.rs"]
pub mod sqlx_app;

// Not through the package of the other tests, which would build the demo for these too.
#[path = "../../../tests/src/database.rs"]
pub mod database;
#[path = "../../../tests/src/http.rs"]
pub mod http;

mod accounts;
mod reading;
mod tracker;
mod writing;

/// How long a request may take.
const PATIENCE: Duration = Duration::from_secs(60);
