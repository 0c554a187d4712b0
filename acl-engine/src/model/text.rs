//! Text that is too long, or that PostgreSQL cannot store, is refused before it is written.

use crate::error::{Error, Quoted, Result};
use crate::model::limits;

/// Checks text that identifies something.
pub(crate) fn check_name(what: &str, text: &str) -> Result<()> {
    if text.is_empty() {
        return Err(Error::invalid(format!("{what} is empty")));
    }
    check(what, text, limits::ID_BYTES)
}

/// Checks text that is only shown.
pub(crate) fn check_label(what: &str, text: &str) -> Result<()> {
    check(what, text, limits::LABEL_BYTES)
}

fn check(what: &str, text: &str, limit: usize) -> Result<()> {
    let fault = if text.len() > limit {
        format!("is longer than the limit of {limit} bytes")
    } else if text.contains('\0') {
        "holds a NUL character, which PostgreSQL cannot store".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("{what} {} {fault}", Quoted(text))))
}
