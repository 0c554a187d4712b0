//! Attributes are scattered over an app, but the catalog and the route table need them all at
//! start-up. So each attribute registers itself at link time.

use std::collections::HashMap;

use acl_engine::__private::{MARKED_HANDLERS, MarkedHandler};
use acl_engine::catalog::{AclDefinition, CatalogBuilder};

/// Registers a change to the catalog, for `CatalogBuilder::discover`.
#[doc(hidden)]
#[macro_export]
macro_rules! __declare {
    (|$catalog:ident, $origin:ident| $declare:expr) => {
        $crate::__private::register! {
            DECLARATIONS,
            Declaration {
                module: ::core::module_path!(),
                declare: |$catalog| {
                    if $crate::__private::is_library_module(::core::module_path!()) {
                        return $catalog;
                    }
                    let $origin = ::core::concat!(::core::file!(), ":", ::core::line!());
                    $declare
                },
            }
        }
    };
}

/// The library's own handlers are linked into every app, and must not add to its catalog.
pub fn is_library_module(module: &str) -> bool {
    module.starts_with("acl_actix::")
}

/// Parses the permission at start-up, since it may be one that a file defines.
pub fn declare_entity_acl(
    catalog: CatalogBuilder,
    id: &str,
    class: &str,
    permission: &str,
    origin: &str,
    details: fn(AclDefinition) -> AclDefinition,
) -> CatalogBuilder {
    match permission.parse() {
        Ok(permission) => {
            catalog.acl(details(AclDefinition::entity(id, class, permission)).with_origin(origin))
        }
        Err(error) => catalog.problem(format!("the ACL {id:?} ({origin}): {error}")),
    }
}

/// Every marked handler, by the type name that it is registered under.
pub(crate) fn marked_handlers() -> HashMap<&'static str, &'static MarkedHandler> {
    let named =
        |handler: &'static MarkedHandler| Some((handler_name((handler.marker)())?, handler));
    MARKED_HANDLERS.iter().filter_map(named).collect()
}

fn handler_name(marker: &str) -> Option<&str> {
    let (function, _) = marker.rsplit_once("::")?;
    let function = function.trim_end_matches("::{{closure}}");
    // A route macro moves the function into the `register` method of a struct with its name.
    let Some((service, name)) = function.rsplit_once("::HttpServiceFactory>::register::") else {
        return Some(function);
    };
    let service = service.strip_prefix('<')?.rsplit_once(" as ")?.0;
    (service.rsplit("::").next() == Some(name)).then_some(service)
}
