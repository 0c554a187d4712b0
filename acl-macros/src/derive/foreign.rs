//! The derive follows some attributes of other crates, such as serde's `rename`. This reads them.

use proc_macro2::TokenTree;
use syn::ext::IdentExt;
use syn::{Attribute, Expr, Lit, Meta};

/// Malformed attributes are their owner's to report.
pub(super) fn options(attributes: &[Attribute], owner: &str) -> Vec<Meta> {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident(owner))
        .flat_map(|attribute| nested(&attribute.meta))
        .collect()
}

/// Each option is parsed alone, so that one which is no `Meta`, such as Diesel's
/// `sql_type = Nullable<Text>`, does not hide the others.
pub(super) fn nested(meta: &Meta) -> Vec<Meta> {
    let tokens = meta.require_list().map(|list| list.tokens.clone());
    Vec::from_iter(tokens.unwrap_or_default())
        .split(|token| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ','))
        .filter_map(|option| syn::parse2(option.iter().cloned().collect()).ok())
        .collect()
}

/// The text of `name = "..."`, `name = word` or `name(serialize = "...")`.
pub(super) fn option_text(options: &[Meta], name: &str) -> Option<String> {
    let mut named = options.iter().filter(|meta| meta.path().is_ident(name));
    named.find_map(|meta| match meta {
        Meta::NameValue(pair) => match &pair.value {
            Expr::Lit(syn::ExprLit {
                lit: Lit::Str(text),
                ..
            }) => Some(text.value()),
            Expr::Path(word) => Some(word.path.get_ident()?.unraw().to_string()),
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

pub(super) fn renamed(field: &str, rule: &str) -> String {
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
