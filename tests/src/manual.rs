//! Makes doctests of the Rust blocks in the manual.

#[doc = include_str!("../../docs/admin.md")]
mod admin {}

#[doc = include_str!("../../docs/attributes.md")]
mod attributes {}

#[doc = include_str!("../../docs/bindings.md")]
mod bindings {}

#[doc = include_str!("../../docs/drivers.md")]
mod drivers {}

#[doc = include_str!("../../docs/entities.md")]
mod entities {}

#[doc = include_str!("../../docs/entries-and-fields.md")]
mod entries_and_fields {}

#[doc = include_str!("../../docs/files.md")]
mod files {}

#[doc = include_str!("../../docs/front-end.md")]
mod front_end {}

#[doc = include_str!("../../docs/grids-and-search.md")]
mod grids_and_search {}

#[doc = include_str!("../../docs/keys.md")]
mod keys {}

#[doc = include_str!("../../docs/operating.md")]
mod operating {}

#[doc = include_str!("../../docs/queries.md")]
mod queries {}

#[doc = include_str!("../../docs/rules.md")]
mod rules {}

#[doc = include_str!("../../docs/tenants.md")]
mod tenants {}

#[doc = include_str!("../../README.md")]
mod readme {}

#[doc = include_str!("../../acl-macros/src/docs/acl.md")]
mod acl_macro {}

#[doc = include_str!("../../acl-macros/src/docs/entity.md")]
mod entity_macro {}

#[doc = include_str!("../../acl-macros/src/docs/id_type.md")]
mod id_type_macro {}

#[doc = include_str!("../../docs/getting-started.md")]
mod getting_started {}
