//! The one error type.

use std::fmt;
use std::sync::Arc;

/// The result of a call into the engine.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. An error is never a grant.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    problems: Vec<String>,
    conceals_record: bool,
    denied_field: Option<String>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// What sort of failure an [`Error`] is, and so who can mend it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The viewer may not do this.
    Denied,
    /// The user is unknown, disabled, or no member of the organization.
    NoViewer,
    /// No record, user, unit, organization or role has this id.
    NotFound,
    /// The input is malformed or breaks a rule of the model.
    Invalid,
    /// The write collides with another one, or with what is stored.
    Conflict,
    /// The query cannot be proved safe, or the condition has no form in the target language.
    Refused,
    /// The app's code, files or tables are wrong.
    Configuration,
    /// The answer depends on stored data: ask again with a database client.
    NeedsDatabase,
    /// The database is away, or the snapshot is too old to decide on.
    Unavailable,
    /// The database rejected a statement.
    Database,
}

impl Error {
    /// An error with a message that names its cause.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            problems: Vec::new(),
            conceals_record: false,
            denied_field: None,
            source: None,
        }))
    }

    /// Keeps the error that led to this one.
    #[must_use]
    pub fn with_source(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.source = Some(Arc::new(source));
        self
    }

    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Every problem found, where a whole configuration or world was checked at once.
    pub fn problems(&self) -> &[String] {
        &self.0.problems
    }

    /// Whether this denies a record that the viewer may not view either, so that even its
    /// existence is worth hiding.
    pub fn conceals_record(&self) -> bool {
        self.0.conceals_record
    }

    /// The field, if this denies one field of a record.
    pub fn denied_field(&self) -> Option<&str> {
        self.0.denied_field.as_deref()
    }

    pub(crate) fn on_field(mut self, field: Option<&str>) -> Self {
        self.0.denied_field = field.map(str::to_owned);
        self
    }

    pub(crate) fn concealing(mut self, conceals: bool) -> Self {
        self.0.conceals_record = conceals;
        self
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn configuration(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Configuration, message)
    }

    pub(crate) fn denied(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Denied, message)
    }

    /// Fails with all of `problems`, if there are any.
    #[doc(hidden)]
    pub fn unless_empty(kind: ErrorKind, subject: &str, problems: Vec<String>) -> Result<()> {
        let mut error = match problems.len() {
            0 => return Ok(()),
            1 => Self::new(kind, format!("{subject} has 1 problem")),
            count => Self::new(kind, format!("{subject} has {count} problems")),
        };
        error.0.problems = problems;
        Err(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        self.0
            .problems
            .iter()
            .try_for_each(|problem| write!(f, "\n  - {problem}"))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}

/// Users' text inside a message: quoted, escaped and cut short, so it cannot forge a log line.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 120;
        f.write_str("\"")?;
        for (position, character) in self.0.chars().enumerate() {
            match character {
                _ if position == SHOWN => return f.write_str("\"..."),
                // Escaping would double the separators of Oro's class names.
                '\\' | '\'' => write!(f, "{character}")?,
                _ => write!(f, "{}", character.escape_debug())?,
            }
        }
        f.write_str("\"")
    }
}

/// A hint to append to a message about `name`, if one of `known` is spelt nearly like it.
pub(crate) fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    if name.len() > crate::limits::ID_BYTES {
        return String::new();
    }
    let name = name.to_lowercase();
    known
        .into_iter()
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= name.len().div_ceil(3))
        .min()
        .map(|(_, other)| format!("; did you mean {}?", Quoted(other)))
        .unwrap_or_default()
}
