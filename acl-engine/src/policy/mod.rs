//! A check, a list and an explanation must never disagree. So this layer compiles what the app
//! declares and what its users hold into one [`condition`], which all of them read. It does no I/O.

pub(crate) mod catalog;
pub(crate) mod condition;
pub(crate) mod decision;
pub(crate) mod index_document;
pub(crate) mod roles;
pub(crate) mod rules;
pub(crate) mod snapshot;
pub(crate) mod viewer;
mod viewer_api;
pub(crate) mod world;
