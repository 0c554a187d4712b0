//! The demo, as a real process.

mod abilities;
mod accounts;
mod bad_input;
mod features;
mod manual;
mod openapi;
mod pages;
mod running;
mod start_up;
mod stored;
mod viewers;
