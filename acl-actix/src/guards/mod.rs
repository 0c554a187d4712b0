//! A handler must not run before its check has passed. These put the check first: [`Granted`] for a
//! record, [`AclGuard`] for a scope, and [`acl`](macro@crate::acl) for a handler.

pub(crate) mod attribute;
pub(crate) mod gate;
mod granted;
mod scope;

pub use granted::{Granted, MaybeGranted, PathParameter};
pub use scope::AclGuard;
