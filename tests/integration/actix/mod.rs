//! Tests: actix.
