//! Staying right across instances, faults and bad input.

mod broken_data;
mod connecting;
mod fixture;
mod following;
mod fuzz;
mod isolation;
mod kept_restricted;
mod kept_viewers;
mod limits;
mod migrations;
mod pool;
mod processes;
mod recorder;
mod reloading;
mod replica;
mod restoring;
mod staleness;
mod time_limits;
mod truncation;
