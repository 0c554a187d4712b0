//! Administrators need to manage roles, organizations, units and users, and to ask why access was
//! decided as it was, without the app writing pages for that.
//!
//! Mount them with [`admin_pages!`](crate::admin_pages), and give the actions here to a role.

mod pages;
mod web;

use acl_engine::catalog::CatalogBuilder;
use acl_engine::delegation;

#[doc(hidden)]
pub use pages::routes as __routes;

/// The action that manages organizations, units and users, within what its holder holds.
pub const USERS: &str = delegation::USERS;

/// The action that edits shared roles and class entries, which hold in all organizations. Its
/// holders can give themselves anything.
pub const ROLES: &str = delegation::ROLES;

/// The action that edits the own roles of its holder's organization, within what they hold.
pub const OWN_ROLES: &str = delegation::OWN_ROLES;

/// The action that reads "Why?", "Who can?", the routes and the log.
pub const AUDIT: &str = delegation::AUDIT;

/// The admin pages below a path, as [`Routes`](crate::Routes). It also declares their actions, for
/// `CatalogBuilder::discover`.
///
/// In an app with groups, add `group_name = "..."` for the one that administrators work in.
///
/// ```
/// use acl_actix::routing::Routes;
/// use acl_actix::admin_pages;
///
/// let routes = Routes::new().merge(admin_pages!("/admin/acl"));
/// ```
#[macro_export]
macro_rules! admin_pages {
    ($path:expr $(,)?) => {
        $crate::admin_pages!($path, group_name = "")
    };
    ($path:expr, group_name = $group:literal $(,)?) => {{
        $crate::__declare!(|__acl_catalog, __acl_origin| $crate::admin::__actions(
            __acl_catalog,
            $group,
            __acl_origin
        ));
        $crate::admin::__routes($path)
    }};
}

#[doc(hidden)]
pub fn __actions(catalog: CatalogBuilder, group: &str, origin: &str) -> CatalogBuilder {
    let actions = delegation::actions().into_iter();
    actions.fold(catalog, |catalog, action| {
        catalog.acl(action.with_group(group).with_origin(origin))
    })
}
