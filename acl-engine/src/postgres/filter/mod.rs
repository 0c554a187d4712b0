//! A condition as SQL.

mod candidates;
mod entries;
mod expression;
mod fragment;
mod owners;
mod render;
mod retest;

pub(crate) use fragment::Sql;
pub(super) use render::filter_sql;
pub(crate) use retest::retests;
