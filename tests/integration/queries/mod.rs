//! Protected queries, grids and search.

mod against_copy;
mod crm;
mod dice;
mod fuzz;
mod generated;
mod grid_files;
mod grids;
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
