//! A check that runs before actix has routed a request must still know where it will go. actix has
//! no API for that, so this reads its route tree and matches paths against it.

pub(crate) mod ahead;
mod debug_text;
pub(crate) mod pattern;
pub(crate) mod resource_tree;
