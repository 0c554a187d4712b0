//! Structs and fields both take `#[entity(...)]`, and read its keys and values the same way.

use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Attribute, Error, LitStr, Result};

pub(super) fn each_key(
    attributes: &[Attribute],
    mut read: impl FnMut(&str, &ParseNestedMeta<'_>) -> Result<()>,
) -> Result<()> {
    let mut ours = attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("entity"));
    ours.try_for_each(|attribute| {
        attribute.parse_nested_meta(|meta| read(&meta.path.require_ident()?.to_string(), &meta))
    })
}

pub(super) fn text(meta: &ParseNestedMeta<'_>) -> Result<LitStr> {
    meta.value()?.parse()
}

pub(super) fn set_once(slot: &mut Option<LitStr>, meta: &ParseNestedMeta<'_>) -> Result<()> {
    match slot.replace(text(meta)?) {
        Some(_) => Err(Error::new(meta.path.span(), "this key is given twice")),
        None => Ok(()),
    }
}

/// A flag: `protected`, or `protected = true`.
pub(super) fn set_flag(flag: &mut bool, meta: &ParseNestedMeta<'_>) -> Result<()> {
    *flag = !meta.input.peek(syn::Token![=]) || meta.value()?.parse::<syn::LitBool>()?.value;
    Ok(())
}
