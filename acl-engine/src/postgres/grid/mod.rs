//! Grids: paged, sorted and filtered views of an entity and those joined to it, declared in code or in Oro's `datagrids`
//! files. Rows are always filtered by VIEW.
//!
//! ```
//! use acl_engine::grid::{GridDefinition, GridPage, GridRequest, Grids};
//! # use acl_engine::{Result, Store, Viewer};
//!
//! async fn largest(store: &Store, viewer: &Viewer) -> Result<GridPage> {
//!     let deals = GridDefinition::new("deals", "Deal").with_column("name").with_sorter("amount");
//!     let grids = Grids::builder().grid(deals).build(viewer.snapshot().catalog())?;
//!     let request = GridRequest::from_pairs([("sort", "-amount"), ("size", "10")])?;
//!     grids.fetch("deals", viewer, &store.client().await?, &request).await
//! }
//! ```

mod checked;
mod definition;
mod fetch;
mod file;
mod file_query;
mod join;
mod page;
mod registry;
mod request;
mod source;
mod tables;

pub use definition::{Direction, GridDefinition, GridField};
#[cfg(feature = "cli")]
pub(crate) use file::lint;
pub use join::GridJoin;
pub use page::{GridPage, GridRow};
pub use registry::{Grids, GridsBuilder};
pub use request::GridRequest;
