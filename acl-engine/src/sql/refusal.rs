//! A statement that cannot be proved safe is refused, and so is one too large to examine.

use crate::error::{Error, ErrorKind};

/// The longest statement, in bytes.
pub(crate) const MAX_LENGTH: usize = 1 << 20;
/// How deep parentheses, expressions and subqueries may nest. It bounds every recursion here.
pub(crate) const MAX_NESTING: usize = 128;
/// The most tables, subqueries and functions in the `FROM` clauses of one statement.
pub(crate) const MAX_SOURCES: usize = 1_000;
/// The most copies of a condition in one rewritten statement.
pub(crate) const MAX_CONDITIONS: usize = 10_000;
/// The most times that a name is looked for in a table.
pub(crate) const MAX_LOOKUPS: usize = 2_000_000;

#[derive(Debug)]
pub(crate) struct Refusal(pub Box<str>);

pub(crate) type Refusable<T> = Result<T, Refusal>;

pub(crate) fn refuse<T>(reason: impl Into<Box<str>>) -> Refusable<T> {
    Err(Refusal::new(reason))
}

impl Refusal {
    pub fn new(reason: impl Into<Box<str>>) -> Self {
        Self(reason.into())
    }

    /// Gives the place as a line and column, not as a quotation, since literals can be secrets.
    pub fn unreadable(sql: &str, offset: usize, reason: &str) -> Self {
        let before = sql.get(..offset).unwrap_or(sql);
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|c| *c != '\n').count() + 1;
        Self::new(format!(
            "it cannot be parsed: {reason} at line {line}, column {column}"
        ))
    }

    pub fn too_deep() -> Self {
        Self::new(format!("it nests deeper than {MAX_NESTING} levels"))
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        let message = format!("the query is refused: {}", refusal.0);
        Self::new(ErrorKind::Refused, message)
    }
}
