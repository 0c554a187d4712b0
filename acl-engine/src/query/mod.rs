//! Protected queries: the app's own SQL, limited to the rows that a viewer is granted.
//!
//! Start at [`Viewer::apply`](crate::Viewer::apply).

mod cache;
mod fragment;
mod list;
mod paged;
mod protected;
mod refusal;
mod render;
mod result_types;
mod rewrite;
mod schema;
mod set_list;
mod syntax;
mod typing;

pub(crate) use cache::Rewrites;
pub use fragment::SqlPart;
pub(crate) use paged::Paged;
pub use protected::ProtectedQuery;

/// Whether the text is `name` or `schema.name` as SQL writes them, and nothing else.
pub(crate) fn is_table_name(text: &str) -> bool {
    syntax::is_name(text)
}
