//! SeaORM reaches the database by many paths, and writes SQL of its own. Each path is tried here
//! through `protect`, on rows that are granted and on rows that are not.

mod entities;
mod errors;
mod fields;
mod fixture;
mod inserts;
mod parameters;
mod reads;
mod transactions;
mod writes;
