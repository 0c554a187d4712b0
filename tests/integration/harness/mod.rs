//! The private PostgreSQL, and the harness that the other tests stand on.

mod fetching;
mod http;
mod manual;
mod postgres;
