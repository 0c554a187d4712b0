//! Says what is wrong with a file and where, in a form that is safe to print whatever it holds.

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

    /// One problem at this place for each cause that `error` lists.
    pub(crate) fn problems(&self, error: &Error) -> Vec<Problem> {
        let causes = error.causes();
        causes.iter().map(|cause| self.problem(cause)).collect()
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
    pub(crate) fn with_suffix(mut self, more: &str) -> Self {
        self.message.push_str(more);
        self
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", OneLine(&self.place), OneLine(&self.message))?;
        match self.message.contains(is_unicode_space) {
            true => f.write_str("; it holds a no-break space or the like, so type a plain space"),
            false => Ok(()),
        }
    }
}

/// A space that YAML takes for a letter, as pasting from a web page leaves behind.
pub(super) fn is_unicode_space(character: char) -> bool {
    character.is_whitespace() && !character.is_ascii()
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::configuration(problem.to_string())
    }
}

/// Text from a file, truncated and escaped, so that it cannot forge another line of output.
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

/// Returns the items that could be read, and adds the others to `problems`.
pub(crate) fn collect_ok<T>(
    items: impl Iterator<Item = Result<T, Problem>>,
    problems: &mut Vec<Problem>,
) -> Vec<T> {
    let items = items.filter_map(|item| item.map_err(|problem| problems.push(problem)).ok());
    items.collect()
}

/// The end of a message: suggests the `known` word nearest to `word`, or else lists them all.
pub(super) fn advice(word: &str, known: &[&str]) -> String {
    match did_you_mean(word, known) {
        nearest if nearest.is_empty() => format!("; expected `{}`", known.join("`, `")),
        nearest => nearest,
    }
}
