//! Configuration files.

mod document;

pub(crate) use document::{Fields, Node, Place, Problem, suggestion};
