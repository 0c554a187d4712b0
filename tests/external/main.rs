//! The tests that need more than cargo: `cargo test --workspace --all-features --test external`.
//!
//! On Debian they need the packages `postgresql`, `pgbouncer` and `openssl`.

#[path = "../integration/faults/fixture.rs"]
mod fixture;
mod pgbouncer;
mod tls;
