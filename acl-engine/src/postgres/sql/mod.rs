//! A condition as SQL.

mod bind;
mod candidates;
mod entries;
mod expression;
mod fragment;
mod owners;
mod param;
mod render;

pub(crate) use fragment::{Sql, quote_name};
pub use param::{Param, Params};
