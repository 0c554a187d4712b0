//! The one place where YAML and JSON are read. Every file format walks the [`Node`] tree made here.

mod encoding;
mod fields;
mod node;
mod problem;
mod tree;

pub(crate) use fields::Fields;
pub(crate) use node::Node;
pub(crate) use problem::{OneLine, Place, Problem, collect_ok};
pub(crate) use tree::has_unicode_space_at_edge;

/// The largest file, in bytes.
const MAX_BYTES: usize = 16 << 20;
/// The deepest nesting of lists and maps, with aliases expanded.
const MAX_DEPTH: usize = 64;
/// The most keys and values in one file, with aliases expanded.
const MAX_NODES: usize = 2_000_000;
