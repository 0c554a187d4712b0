//! A condition as SQL.

mod candidates;
mod entries;
mod expression;
mod fragment;
mod owners;
mod render;

pub(crate) use fragment::Sql;

use super::{Param, Params, quote_name};
