//! A grid's query string comes from the client and cannot be trusted. This parses it within fixed
//! limits; the grid checks the names later.

use super::definition::Direction;
use crate::error::{Error, Quoted, Result};
use crate::model::{limits, one_of};

/// The most parameters in one request, and the most sorters.
const MAX_PARAMETERS: usize = 1_000;

/// The page, order and filters that a caller asks for. The default is the first page.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GridRequest {
    pub(super) page: Option<u32>,
    pub(super) size: Option<u32>,
    pub(super) order: Vec<(String, Direction)>,
    pub(super) filters: Vec<Filter>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Filter {
    pub name: String,
    pub test: Operator,
    /// Several only for [`Operator::In`].
    pub values: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    Contains,
    StartsWith,
    Null,
}

const OPERATORS: [(&str, Operator); 10] = [
    ("eq", Operator::Equal),
    ("ne", Operator::NotEqual),
    ("lt", Operator::Less),
    ("lte", Operator::LessOrEqual),
    ("gt", Operator::Greater),
    ("gte", Operator::GreaterOrEqual),
    ("in", Operator::In),
    ("contains", Operator::Contains),
    ("starts_with", Operator::StartsWith),
    ("null", Operator::Null),
];

impl GridRequest {
    /// Reads the decoded pairs of a query string, such as
    /// `page=2&size=50&sort=-amount,name&filter[name][contains]=oak&filter[stage]=won`.
    ///
    /// Any other parameter is an error, since a misspelt filter would silently show more rows.
    pub fn from_pairs(
        pairs: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self> {
        let mut request = Self::default();
        for (count, (key, value)) in pairs.into_iter().enumerate() {
            let (key, value) = (key.as_ref(), value.as_ref());
            if value.len() > limits::LABEL_BYTES || value.contains('\0') {
                return Err(Error::invalid(format!(
                    "{} holds a NUL character or more than {} bytes",
                    Quoted(key),
                    limits::LABEL_BYTES
                )));
            }
            match key {
                "page" => set_once(&mut request.page, key, value)?,
                "size" => set_once(&mut request.size, key, value)?,
                "sort" => request.add_order(value),
                _ => request.add_filter(key, value)?,
            }
            if count >= MAX_PARAMETERS || request.order.len() > MAX_PARAMETERS {
                return Err(Error::invalid(format!(
                    "a request has at most {MAX_PARAMETERS} parameters and sorters"
                )));
            }
        }
        Ok(request)
    }

    fn add_order(&mut self, list: &str) {
        for key in list.split(',').map(str::trim).filter(|key| !key.is_empty()) {
            self.order.push(match key.strip_prefix('-') {
                Some(name) => (name.to_owned(), Direction::Descending),
                None => (key.to_owned(), Direction::Ascending),
            });
        }
    }

    fn add_filter(&mut self, key: &str, value: &str) -> Result<()> {
        let rest = key.strip_prefix("filter[");
        let Some(inner) = rest.and_then(|rest| rest.strip_suffix(']')) else {
            return Err(Error::invalid(format!(
                "unknown parameter {}; a grid takes page, size, sort and filter[NAME][OPERATOR]",
                Quoted(key)
            )));
        };
        let (name, test) = inner.split_once("][").unwrap_or((inner, "eq"));
        let (_, test) = one_of("filter operator", test, OPERATORS, |(name, _)| name)?;
        let same_list = |filter: &&mut Filter| {
            test == Operator::In && filter.test == test && filter.name == name
        };
        match self.filters.iter_mut().find(same_list) {
            Some(list) => list.values.push(value.to_owned()),
            None => self.filters.push(Filter {
                name: name.to_owned(),
                test,
                values: vec![value.to_owned()],
            }),
        }
        Ok(())
    }
}

fn set_once(slot: &mut Option<u32>, key: &str, value: &str) -> Result<()> {
    let number = value.parse().map_err(|_| {
        Error::invalid(format!(
            "{key} must be a whole number up to {}, not {}",
            u32::MAX,
            Quoted(value)
        ))
    })?;
    match slot.replace(number) {
        Some(_) => Err(Error::invalid(format!("{key} is given twice"))),
        None => Ok(()),
    }
}
