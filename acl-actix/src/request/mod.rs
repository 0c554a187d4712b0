//! Every check needs to know who is calling. The [`Acl`] middleware asks the app for an
//! [`Identity`] once in each request, and keeps the [`Caller`] that it stands for.

// The files here import each other, and must: a request keeps its `Caller`, a caller keeps the
// `Acl` that resolved it, and that holds the app's loaders, which check records for a `Caller`.

mod abilities;
mod caller;
mod headers;
pub(crate) mod identity;
pub(crate) mod loader;
mod middleware;
pub(crate) mod rehearsal;
mod settings;
pub(crate) mod state;

pub use abilities::CallerAbilities;
pub use caller::Caller;
#[cfg(feature = "identity")]
pub use identity::session_identity;
pub use identity::{Identity, IntoIdentity, bearer};
pub use loader::RecordKey;
pub use settings::Acl;
