//! Where serde puts a field, so that a hidden one can be taken out again. The engine refuses to
//! serialize a record in which a key worked out here is missing.

use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Lit, Meta, Token};

pub(super) struct SerdeKey {
    pub(super) key: String,
    pub(super) always: bool,
    pub(super) flattened: bool,
}

impl SerdeKey {
    pub(super) fn of(field: &str, of_field: &[Attribute], of_struct: &[Attribute]) -> Self {
        let (of_field, of_struct) = (options(of_field), options(of_struct));
        let has = |name: &str| of_field.iter().any(|meta| meta.path().is_ident(name));
        let by_rule = || {
            renamed(
                field,
                &serialized(&of_struct, "rename_all").unwrap_or_default(),
            )
        };
        Self {
            key: serialized(&of_field, "rename").unwrap_or_else(by_rule),
            always: !["skip", "skip_serializing", "skip_serializing_if"]
                .into_iter()
                .any(has),
            flattened: has("flatten"),
        }
    }
}

/// Malformed attributes are serde's to report.
fn options(attributes: &[Attribute]) -> Vec<Meta> {
    let of_serde = attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("serde"));
    of_serde
        .flat_map(|attribute| nested(&attribute.meta))
        .collect()
}

fn nested(meta: &Meta) -> Vec<Meta> {
    let list = meta
        .require_list()
        .and_then(|list| list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated));
    list.into_iter().flatten().collect()
}

/// The text of `name = "..."` or of `name(serialize = "...")`.
fn serialized(options: &[Meta], name: &str) -> Option<String> {
    options
        .iter()
        .filter(|meta| meta.path().is_ident(name))
        .find_map(|meta| match meta {
            Meta::NameValue(pair) => match &pair.value {
                Expr::Lit(syn::ExprLit {
                    lit: Lit::Str(text),
                    ..
                }) => Some(text.value()),
                _ => None,
            },
            _ => serialized(&nested(meta), "serialize"),
        })
}

fn renamed(field: &str, rule: &str) -> String {
    let with_initial = |word: &str, change: fn(&char) -> char| {
        let mut letters = word.chars();
        letters
            .next()
            .iter()
            .map(change)
            .chain(letters)
            .collect::<String>()
    };
    let pascal = || {
        field
            .split('_')
            .map(|word| with_initial(word, char::to_ascii_uppercase))
            .collect::<String>()
    };
    match rule {
        "UPPERCASE" | "SCREAMING_SNAKE_CASE" => field.to_ascii_uppercase(),
        "PascalCase" => pascal(),
        "camelCase" => with_initial(&pascal(), char::to_ascii_lowercase),
        "kebab-case" => field.replace('_', "-"),
        "SCREAMING-KEBAB-CASE" => field.to_ascii_uppercase().replace('_', "-"),
        _ => field.to_owned(),
    }
}
