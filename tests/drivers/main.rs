//! An app keeps its own driver and its own queries. These tests run them through `protect`.

// Not through the package of the other tests, which would build the demo for these too.
#[path = "../src/database.rs"]
pub mod database;

mod diesel;
mod hidden_fields;
mod native;
mod own_transaction;
mod seaorm;
mod sqlx_wrapper;
mod structs;
mod writes;
