//! SeaORM's entities. `#[entity]` says whose each row of a project, a task or a comment is.

pub mod comment;
pub mod membership;
pub mod project;
pub mod session;
pub mod task;
pub mod tenant;
pub mod user;
