//! To hide a protected field, the engine removes its key from the serialized record, so it must
//! know the key that serde writes. It refuses to serialize a record that lacks an expected key.

use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Lit, Meta, Token};

pub(super) struct SerdeKey {
    pub(super) key: String,
    /// Whether serde writes the key for every record.
    pub(super) always: bool,
    pub(super) flattened: bool,
}

impl SerdeKey {
    pub(super) fn of(field: &str, of_field: &[Attribute], of_struct: &[Attribute]) -> Self {
        let (of_field, of_struct) = (options(of_field), options(of_struct));
        let has = |name: &str| of_field.iter().any(|meta| meta.path().is_ident(name));
        let rule = option_text(&of_struct, "rename_all").unwrap_or_default();
        Self {
            key: option_text(&of_field, "rename").unwrap_or_else(|| renamed(field, &rule)),
            always: !(has("skip") || has("skip_serializing") || has("skip_serializing_if")),
            flattened: has("flatten"),
        }
    }
}

/// Malformed attributes are serde's to report.
fn options(attributes: &[Attribute]) -> Vec<Meta> {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("serde"))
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
fn option_text(options: &[Meta], name: &str) -> Option<String> {
    let mut named = options.iter().filter(|meta| meta.path().is_ident(name));
    named.find_map(|meta| match meta {
        Meta::NameValue(pair) => match &pair.value {
            Expr::Lit(syn::ExprLit {
                lit: Lit::Str(text),
                ..
            }) => Some(text.value()),
            _ => None,
        },
        _ => option_text(&nested(meta), "serialize"),
    })
}

fn with_initial(word: &str, change: fn(&char) -> char) -> String {
    let mut letters = word.chars();
    let initial = letters.next();
    initial.iter().map(change).chain(letters).collect()
}

fn renamed(field: &str, rule: &str) -> String {
    let capitalized = |word| with_initial(word, char::to_ascii_uppercase);
    let pascal = || field.split('_').map(capitalized).collect::<String>();
    match rule {
        "UPPERCASE" | "SCREAMING_SNAKE_CASE" => field.to_ascii_uppercase(),
        "PascalCase" => pascal(),
        "camelCase" => with_initial(&pascal(), char::to_ascii_lowercase),
        "kebab-case" => field.replace('_', "-"),
        "SCREAMING-KEBAB-CASE" => field.to_ascii_uppercase().replace('_', "-"),
        _ => field.to_owned(),
    }
}
