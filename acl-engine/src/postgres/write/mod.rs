//! Access could be revoked between a check and the write that it allows. So each one here locks,
//! checks and writes in one transaction: the app's [`records`], their [`grants`], and the directory
//! and roles ([`manage`]).

mod fields;
mod grants;
mod isolation;
pub(crate) mod keyed_table;
mod logged_write;
mod manage;
pub(crate) mod records;

pub use grants::{Grants, RecordGrants};
pub use manage::Management;

use crate::model::Id;
use crate::postgres::connection::Param;

/// One `part` of each item, as an array for `unnest`. That is how a statement writes many rows.
fn array<I: IntoIterator, T>(items: I, part: impl FnMut(I::Item) -> T) -> Param
where
    Vec<T>: Into<Param>,
{
    items.into_iter().map(part).collect::<Vec<T>>().into()
}

/// An array parameter cannot hold NULL, so a missing id is sent as empty text.
fn text_or_empty(id: Option<&Id>) -> String {
    id.map(Id::to_string).unwrap_or_default()
}
