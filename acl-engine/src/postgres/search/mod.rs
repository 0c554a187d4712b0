//! A search must find only what its viewer may see, so the viewer's condition is part of its
//! statement.

mod candidates;
mod full_text;
mod request;

pub(crate) use candidates::{index_candidates, page_of_candidates};
pub use full_text::Hit;
pub(crate) use full_text::{blame_language, indexed_document, search};
pub use request::SearchRequest;
