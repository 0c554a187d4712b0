//! The engine on PostgreSQL. What needs no database is in `acl-engine/tests/decisions`.

mod abilities;
mod authority;
mod crm;
mod deciding_rows;
mod delegation;
mod entries;
mod explanations;
mod fields;
#[path = "../../../acl-engine/tests/decisions/fixtures/mod.rs"]
mod fixtures;
mod holders;
mod ids;
mod indexes;
mod keys;
mod linked_writes;
mod loading;
mod management;
mod model;
mod moving;
mod owners;
mod parent_authority;
mod parents;
mod prepared;
mod preview;
mod rule_tables;
mod rule_types;
mod rules;
mod schema;
mod shares;
mod single_organization;
mod soft_deletion;
mod start_up;
mod stored;
mod tenants;
mod uuids;
mod values;
mod verdicts;
mod wide_viewers;
mod writes;

use fixtures::refused;
