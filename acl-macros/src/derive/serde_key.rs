//! To hide a protected field, the engine removes its key from the serialized record, so it must
//! know the key that serde writes. It refuses to serialize a record that lacks an expected key.

use syn::Attribute;

use super::foreign::{option_text, options, renamed};

pub(super) struct SerdeKey {
    pub(super) key: String,
    /// Whether serde writes the key for every record.
    pub(super) always: bool,
    pub(super) flattened: bool,
}

impl SerdeKey {
    pub(super) fn of(field: &str, of_field: &[Attribute], of_struct: &[Attribute]) -> Self {
        let (of_field, of_struct) = (options(of_field, "serde"), options(of_struct, "serde"));
        let has = |name: &str| of_field.iter().any(|meta| meta.path().is_ident(name));
        let rule = option_text(&of_struct, "rename_all").unwrap_or_default();
        Self {
            key: option_text(&of_field, "rename").unwrap_or_else(|| renamed(field, &rule)),
            always: !(has("skip") || has("skip_serializing") || has("skip_serializing_if")),
            flattened: has("flatten"),
        }
    }
}
