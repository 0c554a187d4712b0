//! Callers must tell a denial from a failure, and messages must be safe to log whatever the input.

use std::fmt;
use std::sync::Arc;

/// The result of a call into the engine.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. An error is never a grant.
///
/// Match on its [`kind`](Self::kind). The message is for people, and may change.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// Stands in for a message that could tell of a hidden row.
    client_message: Option<&'static str>,
    /// If the database reported it, through whichever driver.
    #[cfg(feature = "postgres")]
    sql_state: Option<tokio_postgres::error::SqlState>,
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
            client_message: None,
            #[cfg(feature = "postgres")]
            sql_state: None,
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

    /// The message, for the kinds of error that are explained to a client.
    #[doc(hidden)]
    pub fn client_message(&self) -> String {
        (self.0.client_message).map_or_else(|| self.to_string(), str::to_owned)
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn telling_clients(mut self, message: Option<&'static str>) -> Self {
        self.0.client_message = message;
        self
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn with_sql_state(mut self, code: &str) -> Self {
        self.0.sql_state = Some(tokio_postgres::error::SqlState::from_code(code));
        self
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn sql_state(&self) -> Option<&tokio_postgres::error::SqlState> {
        self.0.sql_state.as_ref()
    }

    /// Each listed problem, or else the one message.
    pub(crate) fn causes(&self) -> Vec<String> {
        match self.problems() {
            [] => vec![self.to_string()],
            problems => problems.to_vec(),
        }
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
        for problem in self.problems() {
            write!(f, "\n  - {problem}")?;
        }
        Ok(())
    }
}

/// Readable, because this is what `main` prints when start-up fails.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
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

/// The end of a message that offers the candidate nearest to `word`, or nothing if none is near.
pub(crate) fn did_you_mean<S: AsRef<str>>(
    word: &str,
    candidates: impl IntoIterator<Item = S>,
) -> String {
    let word = word.trim().to_lowercase();
    // Edit distance takes time in the product of the lengths, so very long text is skipped.
    if word.len() > 200 {
        return String::new();
    }
    let allowed = (word.chars().count() / 3).max(1);
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().len() <= 200)
        .filter_map(|candidate| {
            let lower = candidate.as_ref().to_lowercase();
            let distance = strsim::osa_distance(&word, &lower);
            let shortened = word.len() >= 3 && (lower.starts_with(&word) || lower.ends_with(&word));
            (distance <= allowed || shortened).then_some((distance, candidate))
        })
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, nearest)| {
            format!("; did you mean `{}`?", nearest.as_ref().escape_debug()).replace("\\\\", "\\")
        })
        .unwrap_or_default()
}
