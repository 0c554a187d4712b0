//! Attributes and derives of acl-engine and acl-actix. Use them through those crates.

// The examples in `docs` need acl-actix, so they run with the manual's and not here.

mod derive;
mod handler;
mod spelling;

use proc_macro::TokenStream;
use quote::quote;

use handler::Declaration;

#[cfg_attr(not(doctest), doc = include_str!("docs/entity.md"))]
#[proc_macro_derive(Entity, attributes(entity))]
pub fn entity(input: TokenStream) -> TokenStream {
    derive::entity(input.into(), &quote!(::acl_engine)).into()
}

#[cfg_attr(not(doctest), doc = include_str!("docs/id_type.md"))]
#[proc_macro_derive(IdType)]
pub fn id_type(input: TokenStream) -> TokenStream {
    derive::id_type(input.into(), &quote!(::acl_engine)).into()
}

#[cfg_attr(not(doctest), doc = include_str!("docs/entity.md"))]
#[proc_macro_derive(ActixEntity, attributes(entity))]
pub fn actix_entity(input: TokenStream) -> TokenStream {
    derive::entity(input.into(), &quote!(::acl_actix)).into()
}

#[cfg_attr(not(doctest), doc = include_str!("docs/id_type.md"))]
#[proc_macro_derive(ActixIdType)]
pub fn actix_id_type(input: TokenStream) -> TokenStream {
    derive::id_type(input.into(), &quote!(::acl_actix)).into()
}

#[cfg_attr(not(doctest), doc = include_str!("docs/acl.md"))]
#[proc_macro_attribute]
pub fn acl(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::expand(Declaration::acl(arguments.into()), &item.into()).into()
}

/// As [`macro@acl`], for an ACL that another attribute or a file declares:
/// `#[acl_ancestor("product_edit")]`. It also takes `ignore_class_acl`.
#[proc_macro_attribute]
pub fn acl_ancestor(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::expand(Declaration::ancestor(arguments.into()), &item.into()).into()
}

/// Tells strict mode that a handler needs no ACL. Inside a guarded `mod` or `impl`, write
/// `#[acl_public(ignore_class_acl)]`.
///
/// It checks nothing. To admit any signed-in viewer and nobody else, also take a `Caller` argument.
#[proc_macro_attribute]
pub fn acl_public(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::expand(Declaration::public(arguments.into()), &item.into()).into()
}

/// Checks the records that a handler returns, after it ran, and answers with them as JSON without
/// the fields that the viewer may not see.
///
/// The handler returns a record, an `Option` or a `Vec` of records, or one of those in a `Result`.
/// A denied record answers 403 and `None` 404, while a `Vec` loses its denied records. The
/// permission is VIEW; `#[acl_result(permission = "EDIT")]` asks for another as well.
#[proc_macro_attribute]
pub fn acl_result(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::expand(Declaration::result(arguments.into()), &item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn guarded(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::guarded(arguments.into(), item.into()).into()
}
