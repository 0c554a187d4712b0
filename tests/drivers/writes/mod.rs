//! What a protected statement may write, whichever driver sends it.

mod against_helpers;
mod concurrency;
mod fixture;
mod forms;
mod shapes;
