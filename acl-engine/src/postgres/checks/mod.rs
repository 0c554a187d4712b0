//! Single checks that read from the database what memory does not hold.

mod batch;
mod facts_query;
mod holders;
mod load;
mod pace;
mod required;
mod rule_tests;
mod wanted_rows;

pub(crate) use batch::{are_granted, redact_all};
pub(super) use facts_query::read_lineage;
pub(crate) use facts_query::{read_facts, read_facts_of_one};
pub(super) use load::{RecordLookup, reference_columns, reference_from};
pub(crate) use load::{load_by_key, load_reference, load_row};
pub(crate) use required::require_all;
