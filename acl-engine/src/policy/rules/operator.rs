//! A comparison must mean in memory what it means in PostgreSQL, for each operator and operand.

use std::cmp::Ordering;
use std::str::FromStr;

use super::TimeOffset;
use crate::error::{Error, Result};
use crate::model::{Value, impl_text_forms, one_of};

/// What a column is compared with.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Operand {
    /// A constant.
    Value(Value),
    /// Another column of the same record.
    Path(String),
    /// Inside [`Expr::exists`](super::Expr::exists), a column of the record that the subquery stands in.
    OuterPath(String),
    /// The viewer's user, or NULL for a guest. A visitor gets this and the next two as a `Value`.
    ViewerUser,
    /// The organization that the viewer works in.
    ViewerOrganization,
    /// For `IN` and `NIN`, the units that the viewer is assigned to there, without those below them.
    ViewerUnits,
    /// The database's time, moved by an offset.
    Now(TimeOffset),
}

impl<T: Into<Value>> From<T> for Operand {
    fn from(value: T) -> Self {
        Self::Value(value.into())
    }
}

/// How a column is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// `=`
    Equal,
    /// `<>`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
    /// `IN` a list.
    In,
    /// `NIN`: not NULL, and different from everything in a list.
    NotIn,
    /// `CONTAINS`: an array holds the value. Its items are compared as PostgreSQL prints them.
    Contains,
}

impl Operator {
    /// The operator as files write it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "<>",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::In => "IN",
            Self::NotIn => "NIN",
            Self::Contains => "CONTAINS",
        }
    }

    pub(crate) fn takes_list(self) -> bool {
        matches!(self, Self::In | Self::NotIn)
    }

    pub(crate) fn holds(self, left: &Value, right: &Value) -> bool {
        let is = |right: &Value, test: fn(Ordering) -> bool| left.order(right).is_some_and(test);
        let list = match right {
            Value::List(list) => list,
            single => std::slice::from_ref(single),
        };
        match self {
            Self::Equal => is(right, Ordering::is_eq),
            Self::NotEqual => is(right, Ordering::is_ne),
            Self::Less => is(right, Ordering::is_lt),
            Self::LessOrEqual => is(right, Ordering::is_le),
            Self::Greater => is(right, Ordering::is_gt),
            Self::GreaterOrEqual => is(right, Ordering::is_ge),
            Self::Contains => {
                matches!(left, Value::List(items) if items.iter().any(|item| Self::Equal.holds(item, right)))
            }
            Self::In => list.iter().any(|item| is(item, Ordering::is_eq)),
            Self::NotIn => {
                *left != Value::Null && list.iter().all(|item| is(item, Ordering::is_ne))
            }
        }
    }
}

impl FromStr for Operator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        use Operator::*;
        let all = [
            Equal,
            NotEqual,
            Less,
            LessOrEqual,
            Greater,
            GreaterOrEqual,
            In,
            NotIn,
            Contains,
        ];
        one_of("operator", text, all, Self::as_str)
    }
}

impl_text_forms!(Operator);
