//! A handler must not run before its check has passed. These put the check first: [`Granted`] for a
//! record, [`AclGuard`] for a scope, and [`acl`](macro@crate::acl) for a handler.

pub(crate) mod attribute;
pub(crate) mod gate;
pub(crate) mod granted;
mod scope;

pub use granted::{AnyParent, Granted, MaybeGranted, PathParameter, Within};
pub use scope::AclGuard;
