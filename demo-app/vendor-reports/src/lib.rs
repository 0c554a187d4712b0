//! Stands for third-party handlers that know nothing of access control.

use actix_web::{get, web};

/// A folder of earlier reports, for the app to serve.
pub const ARCHIVE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/archive");

/// Registers the handlers under `/vendor/reports`.
pub fn configure(config: &mut web::ServiceConfig) {
    config.service(export).service(statement);
}

#[get("/vendor/reports/export")]
async fn export() -> &'static str {
    "quarter,revenue\nQ1,184000\nQ2,212500\nQ3,198200\n"
}

#[get("/vendor/reports/accounts/{id}")]
async fn statement(id: web::Path<i64>) -> String {
    format!("Statement of account {id}: no open invoices.\n")
}
