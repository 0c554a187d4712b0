//! Staying right across instances, faults and bad input.

mod fixture;
mod following;
