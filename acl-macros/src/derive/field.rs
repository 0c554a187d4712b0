//! The derive must know which column each field holds, and refuse options that contradict.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Error, Ident, LitStr, Result, Type};

use super::drivers::{DriverField, Json};
use super::keys::{each_key, set_flag, set_once};
use super::serde_key::SerdeKey;
use crate::spelling::unknown;

const FIELD_KEYS: [&str; 8] = [
    "id",
    "column",
    "protected",
    "searchable",
    "generated",
    "skip",
    "references",
    "by",
];

pub(super) struct Field {
    pub(super) ident: Ident,
    pub(super) ty: Type,
    pub(super) column: String,
    pub(super) serde: SerdeKey,
    pub(super) json: Option<Json>,
    is_id: bool,
    pub(super) protected: bool,
    pub(super) searchable: bool,
    pub(super) generated: bool,
    pub(super) skip: bool,
    pub(super) references: Option<LitStr>,
    /// All fields of a reference that has several.
    pub(super) by: Option<LitStr>,
}

impl Field {
    pub(super) fn parse(
        field: &syn::Field,
        of_struct: &[Attribute],
        has_table: bool,
    ) -> Result<Self> {
        let Some(ident) = field.ident.clone() else {
            return Err(Error::new(field.span(), "a field needs a name"));
        };
        let name = ident.unraw().to_string();
        // With no table, a column is only a name in rules and stored entries.
        let driver = match has_table {
            true => DriverField::of(&name, &field.attrs, of_struct),
            false => DriverField::default(),
        };
        let mut column = None;
        let mut parsed = Self {
            serde: SerdeKey::of(&name, &field.attrs, of_struct),
            ty: field.ty.clone(),
            json: driver.json,
            column: driver.column.unwrap_or(name),
            ident,
            is_id: false,
            protected: false,
            searchable: false,
            generated: false,
            skip: false,
            references: None,
            by: None,
        };
        each_key(&field.attrs, |key, meta| match key {
            "id" => set_flag(&mut parsed.is_id, meta),
            "column" => set_once(&mut column, meta),
            "protected" => set_flag(&mut parsed.protected, meta),
            "searchable" => set_flag(&mut parsed.searchable, meta),
            "generated" => set_flag(&mut parsed.generated, meta),
            "references" => set_once(&mut parsed.references, meta),
            "by" => set_once(&mut parsed.by, meta),
            "skip" => set_flag(&mut parsed.skip, meta),
            _ => Err(meta.error(unknown("key", key, &FIELD_KEYS))),
        })?;
        let has_options = parsed.is_id
            || column.is_some()
            || parsed.protected
            || parsed.searchable
            || parsed.generated
            || parsed.references.is_some();
        let fault = if parsed.skip && has_options {
            "a field with `skip` has no column, and takes no other key"
        } else if parsed.by.is_some() && parsed.references.is_none() {
            "on a field, `by` goes with `references = \"Entity\"`"
        } else if parsed.protected && parsed.serde.flattened {
            "a protected field cannot be flattened: it could not be hidden"
        } else {
            parsed.column = column.map_or(parsed.column, |column| column.value());
            parsed.skip |= driver.skipped && !has_options;
            return Ok(parsed);
        };
        Err(Error::new(parsed.ident.span(), fault))
    }
}

/// The fields of the key: those that are marked, or else the one named `id`.
pub(super) fn key_fields(columns: &[Field], no_key: bool, name: Span) -> Result<Vec<usize>> {
    let marked: Vec<usize> = (0..columns.len()).filter(|at| columns[*at].is_id).collect();
    let named = columns.iter().position(|field| field.ident == "id");
    let fault = match (no_key, marked.is_empty(), named) {
        (true, true, _) | (false, false, _) => return Ok(marked),
        (false, true, Some(named)) => return Ok(vec![named]),
        (true, false, _) => "an entity with `no_key` has no field marked `#[entity(id)]`",
        (false, true, None) => {
            "an entity needs a field named `id`, or one marked `#[entity(id)]`; mark several for a longer key, or declare `no_key`"
        }
    };
    Err(Error::new(name, fault))
}

/// The fields that `names` lists, with commas between them.
pub(super) fn named_fields(columns: &[Field], names: &LitStr) -> Result<Vec<usize>> {
    let find = |name: &str| named_field(columns, &LitStr::new(name.trim(), names.span()));
    names.value().split(',').map(find).collect()
}

pub(super) fn named_field(columns: &[Field], name: &LitStr) -> Result<usize> {
    let wanted = name.value();
    let names: Vec<&str> = columns.iter().map(|field| field.column.as_str()).collect();
    (columns.iter().position(|one| one.ident.unraw() == wanted))
        .or_else(|| names.iter().position(|column| *column == wanted))
        .ok_or_else(|| Error::new(name.span(), unknown("field", &wanted, &names)))
}
