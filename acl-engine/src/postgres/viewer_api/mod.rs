//! What an app asks a [`Viewer`](crate::Viewer) with a database, by topic. Each call hands its work
//! to the folders beside this one.

mod checks;
mod lists;
mod writes;
