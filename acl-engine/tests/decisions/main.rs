//! Decisions on worlds built in code. They need no feature and no database, so they rebuild fast
//! enough for `cargo mutants`.

mod catalog;
mod checks;
mod conditions;
mod entries;
mod explanations;
mod fields;
mod fixtures;
mod ids;
mod levels;
mod many_ties;
mod model;
mod rules;
mod uuids;
mod viewing;
mod writing;
