//! The admin pages, over real HTTP.

mod access_review;
mod carried;
mod copy_and_compare;
mod denied_records;
mod directory;
mod fixture;
mod forgery;
mod handing_out;
mod handover;
mod inspection;
mod isolation;
mod last_administrator;
mod long_questions;
mod many_users;
mod memberships;
mod mounting;
mod offboarding;
mod own_roles;
mod revert;
mod roles;
mod single_organization;
mod stale_and_malformed;
mod system_level;
mod viewers;
mod visitor;
mod without_pages;
