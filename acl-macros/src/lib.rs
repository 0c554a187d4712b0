//! Attributes and derives of acl-engine and acl-actix. Use them through those crates.

mod derive;
mod handler;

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
