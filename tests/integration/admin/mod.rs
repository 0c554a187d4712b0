//! The admin pages, over real HTTP.

mod carried;
mod directory;
mod fixture;
mod forgery;
mod handing_out;
mod inspection;
mod isolation;
mod last_administrator;
mod long_questions;
mod mounting;
mod roles;
mod stale_and_malformed;
mod visitor;
