//! Protected queries, grids and search.

mod against_copy;
mod crm;
mod dice;
mod fuzz;
mod generated;
mod grid_files;
mod grid_joins;
mod grid_keys;
mod grids;
mod hidden_ids;
mod lists;
mod moves;
mod options;
mod outside_index;
mod parameters;
mod plans;
mod refusals;
mod schema_changes;
mod search;
mod stored_types;
mod writes;
