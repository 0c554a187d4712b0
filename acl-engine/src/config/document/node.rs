//! Every value in a file keeps its line, so that a format's reader can say where a mistake is.

use std::fmt::Display;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use super::problem::advice;
use super::{Fields, Place, Problem, encoding, tree};

/// A scalar stays text as it was written (`007`, `1e3`, `no`) until a format asks for another type.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    place: Place,
    content: Content,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Null,
    Scalar { text: Arc<str>, unquoted: bool },
    List(Arc<[Node]>),
    Map(Arc<[(Node, Node)]>),
}

impl Node {
    pub(crate) fn read(path: &Path) -> Result<Self, Problem> {
        let name = path.display().to_string();
        Self::parse(&name, encoding::read_bounded(path, &Place::file(&name))?)
    }

    /// `name` stands for the file in messages.
    pub(crate) fn parse(name: &str, content: impl AsRef<[u8]>) -> Result<Self, Problem> {
        let file = Place::file(name);
        tree::parse(&encoding::decode(content.as_ref(), &file)?, &file)
    }

    pub(super) fn new(place: Place, content: Content) -> Self {
        Self { place, content }
    }

    pub(super) fn content(&self) -> &Content {
        &self.content
    }

    pub(crate) fn place(&self) -> &Place {
        &self.place
    }

    pub(crate) fn problem(&self, message: impl Display) -> Problem {
        self.place.problem(message)
    }

    pub(crate) fn is_null(&self) -> bool {
        matches!(self.content, Content::Null)
    }

    pub(crate) fn is_list(&self) -> bool {
        matches!(self.content, Content::List(_))
    }

    pub(crate) fn text(&self) -> Result<&str, Problem> {
        match &self.content {
            Content::Scalar { text, .. } if text.contains('\0') => {
                Err(self.problem("text cannot hold a NUL character"))
            }
            Content::Scalar { text, .. } => Ok(text),
            _ => Err(self.expected("text")),
        }
    }

    pub(crate) fn flag(&self) -> Result<bool, Problem> {
        let word = self.text().map(|text| text.trim().to_ascii_lowercase());
        match word.as_deref() {
            Ok("true" | "yes" | "on") => Ok(true),
            Ok("false" | "no" | "off") => Ok(false),
            _ => Err(self.expected("`true` or `false`")),
        }
    }

    pub(crate) fn number<T: FromStr>(&self) -> Result<T, Problem> {
        let number = self.text().ok().and_then(|text| text.trim().parse().ok());
        number.ok_or_else(|| self.expected(&format!("a number ({})", std::any::type_name::<T>())))
    }

    pub(crate) fn parsed<T: FromStr<Err: Display>>(&self) -> Result<T, Problem> {
        self.text()?
            .trim()
            .parse()
            .map_err(|error| self.problem(error))
    }

    /// One of a few words, in any letter case.
    pub(crate) fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T, Problem> {
        let word = self.text()?.trim();
        for (name, chosen) in choices {
            if name.eq_ignore_ascii_case(word) {
                return Ok(chosen.clone());
            }
        }
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        let advice = advice(word, &names);
        Err(self.problem(format_args!("unknown value `{word}`{advice}")))
    }

    /// Null is an empty list.
    pub(crate) fn list(&self) -> Result<&[Node], Problem> {
        match &self.content {
            Content::List(items) => Ok(items),
            _ if self.is_empty() => Ok(&[]),
            _ => Err(self.expected("a list")),
        }
    }

    /// A list, where a single value may stand for a list of one.
    pub(crate) fn one_or_many(&self) -> &[Node] {
        self.list().unwrap_or(std::slice::from_ref(self))
    }

    /// A map's keys and values in the file's order. Null is an empty map.
    pub(crate) fn pairs(&self) -> Result<&[(Node, Node)], Problem> {
        match &self.content {
            Content::Map(pairs) => Ok(pairs),
            _ if self.is_empty() => Ok(&[]),
            _ => Err(self.expected("a map of keys and values")),
        }
    }

    /// A map that may hold only the `known` keys.
    pub(crate) fn fields(&self, known: &[&str]) -> Result<Fields<'_>, Problem> {
        Fields::new(self, known, &[])
    }

    /// The value of `key` if this is a map that has it. Other keys are not checked.
    pub(crate) fn peek(&self, key: &str) -> Option<&Node> {
        let mut pairs = self.pairs().ok()?.iter();
        pairs
            .find(|(name, _)| name.text().is_ok_and(|name| name == key))
            .map(|(_, value)| value)
    }

    /// PHP has one type for lists and maps, so its files use `[]` and `{}` alike.
    pub(crate) fn is_empty(&self) -> bool {
        match &self.content {
            Content::Null => true,
            Content::Scalar { .. } => false,
            Content::List(items) => items.is_empty(),
            Content::Map(pairs) => pairs.is_empty(),
        }
    }

    pub(crate) fn describe(&self) -> String {
        match &self.content {
            Content::Null => "nothing".to_owned(),
            Content::Scalar { text, .. } => format!("`{text}`"),
            Content::List(_) => "a list".to_owned(),
            Content::Map(_) => "a map".to_owned(),
        }
    }

    fn expected(&self, what: &str) -> Problem {
        self.problem(format_args!(
            "expected {what}, but found {}",
            self.describe()
        ))
    }
}
