//! Attributes and derives of acl-engine and acl-actix. Use them through those crates.

mod derive;
mod handler;
mod spelling;

use proc_macro::TokenStream;
use quote::quote;

/// Declares a protected record type.
///
/// On the struct, `#[entity(...)]` takes:
///
/// | Key | Meaning |
/// |---|---|
/// | `owner_type` | `"USER"`, `"BUSINESS_UNIT"`, `"ORGANIZATION"` or `"NONE"`; required |
/// | `owner`, `organization` | the fields that hold them, as far as the ownership type has them |
/// | `table` | the table, as SQL writes it; without one, only single checks apply |
/// | `permissions` | `"All"` (the default), `"VIEW;EDIT"`, or `"All;OWNER;PUBLISH"` |
/// | `entries` | records may have entries, shares and parents |
/// | `assume_unique_id` | no two records share an id, though no index says so |
/// | `name` | the name in roles and files, by default the struct's |
/// | `label`, `category`, `group_name` | the shown name, the role page's section, the app's scope |
/// | `alias`, `tag` | another name in files, a tag for `apply_to_interfaces`; both may repeat |
///
/// On a field: `id` (by default the field named `id`), `column = "..."`, `protected`,
/// `searchable`, `generated` (only the database sets it) and `skip` (no column; `Default` fills it).
#[proc_macro_derive(Entity, attributes(entity))]
pub fn entity(input: TokenStream) -> TokenStream {
    derive::entity(input.into(), &quote!(::acl_engine)).into()
}

/// Lets a newtype of `i32`, `i64`, `Uuid` or `String` serve as an id.
#[proc_macro_derive(IdType)]
pub fn id_type(input: TokenStream) -> TokenStream {
    derive::id_type(input.into(), &quote!(::acl_engine)).into()
}

/// Declares a protected record type. The keys are listed at `acl_engine::Entity`'s derive.
#[proc_macro_derive(ActixEntity, attributes(entity))]
pub fn actix_entity(input: TokenStream) -> TokenStream {
    derive::entity(input.into(), &quote!(::acl_actix)).into()
}

/// Lets a newtype of `i32`, `i64`, `Uuid` or `String` serve as an id.
#[proc_macro_derive(ActixIdType)]
pub fn actix_id_type(input: TokenStream) -> TokenStream {
    derive::id_type(input.into(), &quote!(::acl_actix)).into()
}

/// Declares an ACL, and checks it before the handler or any of its extractors runs.
///
/// | Key | Meaning |
/// |---|---|
/// | `id` | required; for an action, the name that roles grant |
/// | `type` | `"entity"` or `"action"`; required |
/// | `class`, `permission` | an entity's Rust type and one permission; required for an entity |
/// | `group_name` | the app's scope; viewers in another one are denied |
/// | `label`, `description`, `category` | texts for the role page |
/// | `ignore_class_acl` | skips the attributes of the enclosing `mod` or `impl` |
///
/// An entity ACL is checked on each `Granted` argument of that entity, or else on the class.
/// On an inline `mod` or an `impl` it applies to every handler inside. Stacked attributes all apply.
#[proc_macro_attribute]
pub fn acl(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::acl(arguments.into(), item.into()).into()
}

/// As [`macro@acl`], for an ACL that another attribute or a file declares:
/// `#[acl_ancestor("product_edit")]`. It also takes `ignore_class_acl`.
#[proc_macro_attribute]
pub fn acl_ancestor(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::acl_ancestor(arguments.into(), item.into()).into()
}

/// Tells strict mode that a handler needs no ACL. Inside a guarded `mod` or `impl`, write
/// `#[acl_public(ignore_class_acl)]`.
#[proc_macro_attribute]
pub fn acl_public(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::acl_public(arguments.into(), item.into()).into()
}

/// Checks the records that a handler returns, after it ran, and answers with them as JSON without
/// the fields that the viewer may not see.
///
/// The handler returns a record, an `Option` or a `Vec` of records, or one of those in a `Result`.
/// A denied record answers 403 and `None` 404, while a `Vec` loses its denied records. The
/// permission is VIEW; `#[acl_result(permission = "EDIT")]` asks for another as well.
#[proc_macro_attribute]
pub fn acl_result(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::acl_result(arguments.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn guarded(arguments: TokenStream, item: TokenStream) -> TokenStream {
    handler::guarded(arguments.into(), item.into()).into()
}
