//! Protected queries: the app's own SQL, limited to the rows that a viewer is granted.
//!
//! Start at [`Viewer::apply`](crate::Viewer::apply).

mod concurrency;
mod hidden_fields;
mod list;
mod paged;
mod parameter_types;
mod protected;
mod protection;
mod refusals;
mod render;
mod result_types;
mod sql_parts;
pub(crate) mod visible;
mod write_tests;

pub(crate) use list::list;
pub(crate) use paged::PagedQuery;
pub use protected::ProtectedQuery;
pub(crate) use protected::protect_statement;
#[cfg(feature = "diesel")]
pub(crate) use protection::ProtectedStatement;
pub(crate) use protection::Protection;
pub use sql_parts::SqlPart;

pub use crate::postgres::connection::{Param, Params};
