//! Decisions on worlds built in code. They need no feature and no database, so they rebuild fast
//! enough for `cargo mutants`.

#[cfg(feature = "postgres")]
mod acting;
mod catalog;
mod checks;
mod conditions;
mod entries;
mod explanations;
mod fields;
mod fixtures;
mod ids;
mod levels;
mod limits;
mod many_ties;
mod model;
mod role_rules;
mod rules;
mod tenants;
mod uuids;
mod viewing;
mod vouched;
mod writing;
