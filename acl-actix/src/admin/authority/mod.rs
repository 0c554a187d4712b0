//! What an administrator may see and change. It knows nothing of HTTP.

mod ceiling;
mod change;
mod commit;
mod delegation;
mod position;
mod posts;
mod tree;

pub(super) use change::Change;
pub(super) use commit::commit;
pub(super) use delegation::Administrator;
pub(super) use position::{Right, rights};
pub(super) use tree::Tree;
