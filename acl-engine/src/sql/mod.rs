//! An app's own SQL must return only permitted rows, with no change to how it is written. This
//! layer finds where conditions go in a statement. It is text in and text out: it knows no viewer,
//! and talks to no database.
//!
//! [`syntax`] parses the text, [`schema`] says what its names mean, and [`rewrite`] makes a
//! template of it that each viewer's conditions fill.

pub(crate) mod refusal;
pub(crate) mod rewrite;
pub(crate) mod schema;
pub(crate) mod syntax;

pub(crate) use syntax::{is_name as is_sql_name, quote_name};

/// Any text as a string literal.
pub(crate) fn quote_literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}

/// `qualifier."name"`, where `qualifier` is SQL already.
pub(crate) fn qualify(qualifier: &str, name: &str) -> String {
    format!("{qualifier}.{}", quote_name(name))
}
