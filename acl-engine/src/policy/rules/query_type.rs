//! A rule may be meant for one kind of query: one of the library's, or one that the app runs through
//! a visitor of its own. A misspelt kind would switch such a rule off, so the app declares its kinds.

use std::convert::Infallible;
use std::str::FromStr;

use super::Context;
use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::{check_name, impl_text_forms, one_of};

/// What a condition will be used in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum QueryType {
    /// A check of single records.
    Check,
    /// A protected query, a list or a fragment.
    Sql,
    /// A grid.
    Grid,
    /// A search.
    Search,
    /// Any of the types that [the app declares](crate::CatalogBuilder::custom_query_type).
    /// [`Context::custom_query_type`] tells which.
    Custom,
}

impl QueryType {
    const BUILT_IN: [Self; 4] = [Self::Check, Self::Sql, Self::Grid, Self::Search];

    /// The name used in files.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Check => "check",
            Self::Sql => "sql",
            Self::Grid => "grid",
            Self::Search => "search",
            Self::Custom => "custom",
        }
    }
}

impl FromStr for QueryType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let [check, sql, grid, search] = Self::BUILT_IN;
        let all = [check, sql, grid, search, Self::Custom];
        one_of("query type", text, all, Self::as_str)
    }
}

/// A query type as a rule or a context names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum QueryName {
    Type(QueryType),
    Custom(String),
}

impl QueryName {
    pub(crate) fn as_str(&self) -> &str {
        match self {
            Self::Type(query_type) => query_type.as_str(),
            Self::Custom(name) => name,
        }
    }

    /// Whether a rule for this name applies in `context`.
    pub(crate) fn covers(&self, context: &Context) -> bool {
        *self == context.query || *self == Self::Type(context.query_type())
    }
}

/// Any other name than the library's is the app's, which only the whole catalog can confirm.
impl FromStr for QueryName {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        let known = text.parse().map(Self::Type);
        Ok(known.unwrap_or_else(|_| Self::Custom(text.to_owned())))
    }
}

impl_text_forms!(QueryType, QueryName);

/// Every type that a query can have in one app.
#[derive(Clone)]
pub(crate) struct QueryTypes(Vec<QueryName>);

impl Default for QueryTypes {
    fn default() -> Self {
        Self(QueryType::BUILT_IN.map(QueryName::Type).into())
    }
}

impl QueryTypes {
    /// Whether the app may call a type `name`.
    pub(crate) fn check_custom(name: &str) -> Result<()> {
        if name.parse::<QueryType>().is_ok() {
            return Err(Error::configuration(format!(
                "the query type {} is the library's own: choose another name",
                Quoted(name)
            )));
        }
        check_name("the name of a query type", name)
    }

    pub(crate) fn declare(&mut self, name: String) -> Result<()> {
        Self::check_custom(&name)?;
        let name = QueryName::Custom(name);
        if !self.0.contains(&name) {
            self.0.push(name);
        }
        Ok(())
    }

    /// The root of a query of each type.
    pub(crate) fn contexts(&self) -> impl Iterator<Item = Context> {
        self.0.iter().cloned().map(Context::root)
    }

    /// Fails unless `is_meant` holds for one of the types. `name` is what was written.
    fn require(&self, name: &QueryName, is_meant: impl Fn(&QueryName) -> bool) -> Result<()> {
        if self.0.iter().any(is_meant) {
            return Ok(());
        }
        let names: Vec<_> = self.0.iter().map(QueryName::as_str).collect();
        let remedy = match did_you_mean(name.as_str(), &names) {
            nearest if nearest.is_empty() => {
                "; declare the app's own under `query_types`, or by `custom_query_type`".to_owned()
            }
            nearest => nearest,
        };
        Err(Error::configuration(format!(
            "unknown query type {} (one of {}){remedy}",
            Quoted(name.as_str()),
            names.join(", "),
        )))
    }

    /// A query has exactly one type.
    pub(crate) fn check_query(&self, name: &QueryName) -> Result<()> {
        self.require(name, |known| known == name)
    }

    /// A rule must apply to some type.
    pub(crate) fn check_rule(&self, name: &QueryName) -> Result<()> {
        self.require(name, |known| name.covers(&Context::root(known.clone())))
    }
}
