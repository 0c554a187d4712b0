//! What an administrator may see and change. It knows nothing of HTTP.

mod administrator;
mod ceiling;
mod change;
mod commit;
mod delegation;
mod gains;
mod position;
mod posts;
mod refusal;
mod rights;
mod tree;

pub(super) use administrator::Administrator;
pub(super) use change::Change;
pub(super) use commit::commit;
pub(super) use rights::{FIELD_PERMISSIONS, Right, actions, permissions, protected_fields, rights};
pub(super) use tree::Tree;
