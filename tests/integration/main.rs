//! The integration tests, in one binary so that they link once.

mod actix;
mod admin;
mod demo;
mod engine;
mod faults;
mod files;
mod harness;
mod layers;
mod queries;
