//! Search that finds only what a viewer may see: in PostgreSQL with `Viewer::search`, or in an
//! outside index with [`IndexDocument`] and [`Viewer::index_filter`](crate::Viewer::index_filter).

#[cfg(feature = "postgres")]
mod full_text;
mod outside;
#[cfg(feature = "postgres")]
mod request;

#[cfg(feature = "postgres")]
pub use full_text::Hit;
#[cfg(feature = "postgres")]
pub(crate) use full_text::{blame_language, indexed_document};
pub use outside::IndexDocument;
#[cfg(feature = "postgres")]
pub use request::SearchRequest;
