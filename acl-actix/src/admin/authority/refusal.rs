//! How an administrator is told no.

use std::fmt::Display;

use acl_engine::{Error, ErrorKind};

pub(super) fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Denied, message)
}

pub(super) fn beyond(what: impl Display) -> Error {
    refusal(format!(
        "That would hand out more than you hold yourself: {what}."
    ))
}

/// One answer for what is elsewhere and for what does not exist.
pub(super) fn missing(noun: &str) -> Error {
    Error::new(ErrorKind::NotFound, format!("There is no such {noun}."))
}
