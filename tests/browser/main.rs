//! The tests in headless Chromium: `cargo test --workspace --all-features --test browser`.
//!
//! On Debian they need the packages `chromium` and `chromium-driver`.

mod admin;
#[path = "../integration/admin/fixture.rs"]
mod admin_site;
mod admin_tasks;
mod chromium;
mod demo;
mod harness;
mod offboarding;
mod preview;
