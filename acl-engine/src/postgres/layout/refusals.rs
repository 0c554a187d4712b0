//! An ORM writes its SQL at run time, and may drop the error of a statement that is refused. So a
//! store remembers its refusals, for a test to ask about.

use std::fmt;
use std::sync::Mutex;

use crate::error::Error;
use crate::postgres::connection::lock;

/// The most statements that are remembered, and the most characters of each.
const STATEMENTS: usize = 100;
const CHARACTERS: usize = 10_000;

/// A statement that a protected connection does not run, and why.
#[derive(Clone, PartialEq, Eq)]
pub struct RefusedStatement {
    sql: String,
    reason: String,
}

impl RefusedStatement {
    pub(crate) fn new(sql: &str, refusal: &Error) -> Self {
        Self {
            sql: sql.chars().take(CHARACTERS).collect(),
            reason: refusal.to_string(),
        }
    }

    /// The app's text, up to 10,000 characters. Its literals may be secrets.
    pub fn sql(&self) -> &str {
        &self.sql
    }

    /// The message of the refusal.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

/// Readable, because this is what a failed `assert_eq!` prints.
impl fmt::Debug for RefusedStatement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{}\n  -- {}\n", self.sql.trim(), self.reason)
    }
}

/// The first statements that were refused, each once.
#[derive(Default)]
pub(crate) struct RefusalLog(Mutex<Vec<RefusedStatement>>);

impl RefusalLog {
    pub(crate) fn add(&self, refused: RefusedStatement) {
        let mut log = lock(&self.0);
        if log.len() < STATEMENTS && !log.contains(&refused) {
            log.push(refused);
        }
    }

    pub(crate) fn all(&self) -> Vec<RefusedStatement> {
        lock(&self.0).clone()
    }
}
