//! What is wrong with a file, and where.

use std::fmt::{self, Write};
use std::sync::Arc;

use crate::error::{Error, did_you_mean};

/// Messages quote the file, and one value may be megabytes long.
const MAX_MESSAGE_CHARS: usize = 1000;

/// A file, and a line in it where one is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    file: Arc<str>,
    line: Option<usize>,
}

impl Place {
    pub(crate) fn file(name: &str) -> Self {
        Self {
            file: name.into(),
            line: None,
        }
    }

    pub(super) fn at(&self, line: usize) -> Self {
        Self {
            file: self.file.clone(),
            line: Some(line),
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn whole_file(&self) -> Self {
        Self::file(&self.file)
    }

    pub(crate) fn problem(&self, message: impl fmt::Display) -> Problem {
        Problem {
            place: self.clone(),
            message: message.to_string(),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

/// Prints as `file:line: message`, always on one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Problem {
    place: Place,
    message: String,
}

impl Problem {
    pub(crate) fn ending_in(mut self, more: &str) -> Self {
        self.message.push_str(more);
        self
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", OneLine(&self.place), OneLine(&self.message))?;
        match self.message.contains(is_odd_space) {
            true => f.write_str("; it holds a no-break space or the like, so type a plain space"),
            false => Ok(()),
        }
    }
}

/// A space that YAML takes for a letter, as pasting from a web page leaves behind.
pub(super) fn is_odd_space(character: char) -> bool {
    character.is_whitespace() && !character.is_ascii()
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::configuration(problem.to_string())
    }
}

/// Text from a file, cut short and with its invisible characters shown, so that it forges no line.
pub(crate) struct OneLine<T>(pub(crate) T);

impl<T: fmt::Display> fmt::Display for OneLine<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.0.to_string();
        let mut characters = text.chars();
        for character in characters.by_ref().take(MAX_MESSAGE_CHARS) {
            if character.is_control() || (character.is_whitespace() && character != ' ') {
                write!(f, "{}", character.escape_default())?;
            } else {
                f.write_char(character)?;
            }
        }
        characters.next().map_or(Ok(()), |_| f.write_str("..."))
    }
}

impl std::error::Error for Problem {}

/// The nearest of a few fixed words, or else all of them.
pub(super) fn advice(word: &str, known: &[&str]) -> String {
    match did_you_mean(word, known) {
        nearest if nearest.is_empty() => format!("; expected `{}`", known.join("`, `")),
        nearest => nearest,
    }
}
