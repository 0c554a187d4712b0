//! PostgreSQL takes any text as a name, and has types that Rust lacks. This finds names and types
//! that compile with no warning, and with no dependency but the library.

use std::collections::BTreeSet;

use super::schema::{Column, Table};
use super::words::Words;

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return self static struct super trait true try type typeof unsafe unsized use virtual where \
    while yield";

/// A struct of such a name would hide a type that the source uses, or that its reader will.
const TAKEN_TYPES: &str = "Box Debug Default Entity Option Result Self String SystemTime Uuid Vec";

/// The type of a column's field.
pub(super) struct RustType {
    pub name: String,
    pub import: Option<&'static str>,
}

pub(super) fn rust_type(column: &Column) -> Option<RustType> {
    let known = column.known_type.as_deref()?;
    let element = known.strip_prefix('_');
    let (name, import) = match element.unwrap_or(known) {
        "bool" => ("bool", None),
        "int2" => ("i16", None),
        "int4" => ("i32", None),
        "int8" => ("i64", None),
        "float4" => ("f32", None),
        "float8" => ("f64", None),
        "text" | "varchar" | "bpchar" | "citext" | "name" => ("String", None),
        "bytea" => ("Vec<u8>", None),
        "uuid" => ("Uuid", Some("acl_actix::uuid::Uuid")),
        "json" | "jsonb" => ("serde_json::Value", Some("acl_actix::serde_json")),
        "timestamp" | "timestamptz" => ("SystemTime", Some("std::time::SystemTime")),
        _ => return None,
    };
    let wrap = |is_wrapped, wrapper, name| match is_wrapped {
        true => format!("{wrapper}<{name}>"),
        false => name,
    };
    let name = wrap(element.is_some(), "Vec", name.to_owned());
    let name = wrap(column.is_nullable, "Option", name);
    Some(RustType { name, import })
}

/// A different name for each table's struct.
pub(super) fn struct_names<'s>(tables: impl Iterator<Item = &'s Table> + Clone) -> Vec<String> {
    let camel = |words: &Words| {
        let capital = |word: String| word[..1].to_ascii_uppercase() + &word[1..];
        let name: String = ascii(words, "table").into_iter().map(capital).collect();
        match TAKEN_TYPES.split(' ').any(|taken| taken == name) {
            true => name + "Record",
            false => name,
        }
    };
    let wishes = tables.clone().map(|table| {
        let has_namesake = |other: &Table| other.noun == table.noun && other.schema != table.schema;
        let mut words = table.noun.clone();
        if table.sql_name.contains('.') && tables.clone().any(has_namesake) {
            words.0.splice(..0, Words::of(&table.schema).0);
        }
        (camel(&words), Words::of(&table.name) == table.noun)
    });
    distinct(wishes.collect(), "")
}

/// A different name for each column's field.
pub(super) fn field_names(table: &Table) -> Vec<String> {
    let wishes = table.columns.iter().map(|column| {
        let mut name = ascii(&column.words, "column").join("_");
        if KEYWORDS.split_whitespace().any(|keyword| keyword == name) {
            name += "_field";
        }
        let is_unchanged = name == column.name;
        (name, is_unchanged)
    });
    distinct(wishes.collect(), "_")
}

/// The words less all but their ASCII letters and digits, after `filler` unless a letter starts them.
fn ascii(words: &Words, filler: &str) -> Vec<String> {
    let kept =
        (words.0.iter()).map(|word| word.replace(|it: char| !it.is_ascii_alphanumeric(), ""));
    let mut kept: Vec<_> = kept.filter(|word| !word.is_empty()).collect();
    if !(kept.first()).is_some_and(|word| word.starts_with(char::is_alphabetic)) {
        kept.insert(0, filler.to_owned());
    }
    kept
}

/// Numbers the names that repeat. Each wish is a name, and whether it has first claim to it.
fn distinct(wishes: Vec<(String, bool)>, joint: &str) -> Vec<String> {
    let mut order: Vec<_> = (0..wishes.len()).collect();
    order.sort_by_key(|at| !wishes[*at].1);
    let (mut names, mut taken) = (vec![String::new(); wishes.len()], BTreeSet::new());
    for at in order {
        let (wish, mut number) = (&wishes[at].0, 1);
        names[at].clone_from(wish);
        while !taken.insert(names[at].clone()) {
            number += 1;
            names[at] = format!("{wish}{joint}{number}");
        }
    }
    names
}
