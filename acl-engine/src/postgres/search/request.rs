//! Search text and language come from users, and some values would make PostgreSQL fail. A request
//! checks and cleans them before they reach the statement.

use crate::error::{Error, Quoted, Result};
use crate::model::Paging;

/// The longest search text, in bytes.
const MAX_TEXT: usize = 1_000;

/// The text to find, and where. By default it gives the first page from all entities.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SearchRequest {
    text: String,
    pub(super) entities: Vec<String>,
    pub(super) language: String,
    pub(super) paging: Paging,
}

impl SearchRequest {
    /// Text as people type it: all words must match, with `"a phrase"`, `or` and `-without`.
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            entities: Vec::new(),
            language: "simple".to_owned(),
            paging: Paging::default(),
        }
    }

    /// Searches only this entity, and any others named the same way.
    #[must_use]
    pub fn in_entity(mut self, entity: impl Into<String>) -> Self {
        self.entities.push(entity.into());
        self
    }

    /// The PostgreSQL text search configuration, such as `english`; by default `simple`.
    #[must_use]
    pub fn with_language(mut self, configuration: impl Into<String>) -> Self {
        self.language = configuration.into();
        self
    }

    /// The page wanted.
    #[must_use]
    pub fn with_paging(mut self, paging: Paging) -> Self {
        self.paging = paging;
        self
    }

    /// The text, with spaces in place of NULs and of repeated negations.
    pub(super) fn text(&self) -> Result<String> {
        if self.text.len() > MAX_TEXT {
            return Err(Error::invalid(format!(
                "the search text is longer than the limit of {MAX_TEXT} bytes"
            )));
        }
        // PostgreSQL stacks a negation for each dash before a word, and fails past 32.
        let mut negated = false;
        let plain = |character: char| {
            let repeated = negated && character == '-';
            negated = character == '-' || (negated && !character.is_alphanumeric());
            if repeated || character == '\0' {
                ' '
            } else {
                character
            }
        };
        Ok(self.text.chars().map(plain).collect())
    }
}

/// A literal, since an index serves only an expression that names the very same configuration.
pub(super) fn configuration(language: &str) -> Result<String> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_.".contains(&byte);
    if !language.bytes().all(is_plain) || !crate::sql::is_sql_name(language) {
        return Err(unknown_language(language));
    }
    Ok(format!("'{language}'::pg_catalog.regconfig"))
}

pub(super) fn unknown_language(language: &str) -> Error {
    Error::invalid(format!(
        "no text search configuration is named {}",
        Quoted(language)
    ))
}
