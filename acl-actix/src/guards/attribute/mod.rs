//! `#[acl]` and its kin expand in the app's crate. Their logic is here, to keep that code small.

mod admission;
mod argument;
mod outcome;
mod registry;
mod returned;

pub use admission::Incoming;
pub use argument::{Argument, PlainArgument, RecordArgument};
pub(crate) use registry::marked_handlers;
pub use registry::{declare_entity_acl, is_library_module};
pub use returned::{NoFuture, Returned};
