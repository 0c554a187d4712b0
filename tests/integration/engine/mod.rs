//! The engine on its own: in a world built in code, and on PostgreSQL.

mod authority;
mod catalog;
mod checks;
mod crm;
mod entries;
mod explanations;
mod fields;
mod ids;
mod indexes;
mod management;
mod model;
mod parents;
mod prepared;
mod rules;
mod shares;
mod start_up;
mod stored;
mod wide_viewers;
mod writes;

use acl_engine::{Error, ErrorKind};

/// Asserts that `result` failed as `kind`, with a message that holds `words`.
#[track_caller]
fn refused<T>(result: Result<T, Error>, kind: ErrorKind, words: &str) -> Error {
    let Err(error) = result else {
        panic!("expected {kind:?} with {words:?}, but it succeeded");
    };
    assert_eq!(error.kind(), kind, "{error}");
    assert!(
        error.to_string().contains(words),
        "{words:?} is not in: {error}"
    );
    error
}
