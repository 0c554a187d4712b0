//! Single checks that read from the database what memory does not hold.

mod batch;
mod demands;
mod holders;
mod inquiry;
mod load;
mod pace;
mod rule_tests;
mod wanted_rows;

pub(crate) use batch::{are_granted, redact_all};
pub(crate) use demands::require_all;
pub(super) use inquiry::read_lineage;
pub(crate) use inquiry::{read_facts, read_facts_of_one};
pub(super) use load::{Key, reference_columns, reference_from};
pub(crate) use load::{load_by_key, load_reference, load_row};
