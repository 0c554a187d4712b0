//! Pages for roles, organizations, units and users, and for asking why.
//!
//! Mount them with [`admin_pages!`](crate::admin_pages), and give the three actions here to a role.

mod authority;
mod pages;
mod web;

use acl_engine::{AclDefinition, CatalogBuilder};

#[doc(hidden)]
pub use pages::routes as __routes;

/// The action that manages organizations, units and users, within what its holder holds.
pub const USERS: &str = "acl_admin_users";

/// The action that edits roles and class entries. All organizations share those, and its holders
/// can give their own roles anything.
pub const ROLES: &str = "acl_admin_roles";

/// The action that reads "Why?", "Who can?", the routes and the log.
pub const AUDIT: &str = "acl_admin_audit";

/// The admin pages below a path, as [`Routes`](crate::Routes). It also declares their actions, for
/// `CatalogBuilder::discover`.
///
/// In an app with groups, add `group_name = "..."` for the one that administrators work in.
///
/// ```
/// use acl_actix::{Routes, admin_pages};
///
/// let routes = Routes::new().merge(admin_pages!("/admin/acl"));
/// ```
#[macro_export]
macro_rules! admin_pages {
    ($path:expr $(,)?) => {
        $crate::admin_pages!($path, group_name = "")
    };
    ($path:expr, group_name = $group:literal $(,)?) => {{
        $crate::__declare!(|catalog, origin| $crate::admin::__actions(catalog, $group, origin));
        $crate::admin::__routes($path)
    }};
}

#[doc(hidden)]
pub fn __actions(catalog: CatalogBuilder, group: &str, origin: &str) -> CatalogBuilder {
    let actions = [
        (
            USERS,
            "Manage users and units",
            "In their own organization, or in all from a global one.",
        ),
        (
            ROLES,
            "Edit roles and class entries",
            "For all organizations. Holders can give themselves anything.",
        ),
        (
            AUDIT,
            "Inspect access",
            "Explanations, the routes and the log.",
        ),
    ];
    actions
        .into_iter()
        .fold(catalog, |catalog, (id, label, description)| {
            let action = AclDefinition::action(id)
                .with_label(label)
                .with_description(description);
            catalog.acl(
                action
                    .with_category("Access control")
                    .with_group(group)
                    .with_origin(origin),
            )
        })
}
