//! Staying right across instances, faults and bad input.

mod broken_data;
mod connecting;
mod fixture;
mod following;
mod fuzz;
mod limits;
mod migrations;
mod processes;
mod recorder;
mod reloading;
mod replica;
mod staleness;
mod time_limits;
mod truncation;
