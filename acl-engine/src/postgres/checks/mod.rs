//! A snapshot holds neither a record's entries and shares nor the columns that rules read. The
//! checks here fetch what is missing from the database, in as few statements as they can.

mod batch;
mod creation;
mod explain;
mod facts_query;
mod holders;
mod load;
mod locate;
mod lookup;
mod new_row;
mod record_path;
mod required;
mod rule_tests;
mod single;
mod wanted_rows;
mod yielder;

pub(crate) use batch::{are_granted, record_abilities, redact_all};
pub(crate) use creation::{Creation, require_create};
pub(crate) use explain::explain;
pub(super) use facts_query::{FactsQuery, Lineage, read_facts, read_lineage};
pub(super) use load::{find_reference, reference_from};
pub(crate) use load::{load_record, load_reference, load_row};
pub(super) use locate::{Whereabouts, locate};
pub(super) use lookup::RecordLookup;
pub(crate) use new_row::NewRow;
pub use record_path::RecordPath;
pub(crate) use required::{conditions_of, require_all};
pub(crate) use single::{is_granted, organization_for_voters, require_assign, stored_organization};
