//! Letting one user manage others without letting them give away more than they have.
//!
//! `Store::manage` checks nobody's rights. A settings page or an API that tenants use must keep
//! each to their own organization and stop them from promoting themselves. So it reads through an
//! [`Administrator`] and writes through `commit` (feature `postgres`), as the admin pages do:
//!
//! 1. An administrator sees and manages their own organization only, unless it is global.
//! 2. Unless it is global, they change nothing that a user carries into another organization.
//! 3. Nobody gains by a change what its author does not hold. Gains are found by comparing before
//!    and after, since taking away can give too: a role may close a field, carry a denial or bring
//!    an `and` rule.
//! 4. The last administrator stays.
//! 5. Shared roles and class entries need the action [`ROLES`], whose holders rule 3 does not bind.
//!    An organization's own roles need only [`OWN_ROLES`], and rule 3 holds for them.
//!
//! Acting as another user (`act_as`) is bound by rule 3 too.

mod administrator;

// Only `commit` and `rules` use the database, but the other modules serve only those two.
#[cfg(feature = "postgres")]
mod access;
#[cfg(feature = "postgres")]
mod change;
#[cfg(feature = "postgres")]
mod commit;
#[cfg(feature = "postgres")]
mod conditions;
#[cfg(feature = "postgres")]
mod duties;
#[cfg(feature = "postgres")]
mod gains;
#[cfg(feature = "postgres")]
mod impersonation;
#[cfg(feature = "postgres")]
mod limit;
#[cfg(feature = "postgres")]
mod many_users;
#[cfg(feature = "postgres")]
pub mod offboarding;
#[cfg(feature = "postgres")]
mod own_roles;
#[cfg(feature = "postgres")]
pub mod preview;
#[cfg(feature = "postgres")]
mod revert;
#[cfg(feature = "postgres")]
pub mod review;
#[cfg(feature = "postgres")]
mod rules;
#[cfg(feature = "postgres")]
mod user_rules;

pub use administrator::Administrator;
#[cfg(feature = "postgres")]
pub use {
    change::AdminChange,
    commit::commit,
    impersonation::{act_as, act_as_in},
    revert::{Restored, Reversal, revert},
};

use crate::model::role;
use crate::policy::catalog::AclDefinition;

/// The action that manages organizations, units and users, within what its holder holds.
pub const USERS: &str = "acl_admin_users";

/// The action that edits roles and class entries. All organizations share those, and its holders
/// can give their own roles anything.
pub const ROLES: &str = role::EDIT_ROLES;

/// The action that edits the own roles of the holder's organization, within what they hold. It is safe
/// to give to a tenant. No default grants it, and [`ROLES`] includes it.
pub const OWN_ROLES: &str = role::EDIT_OWN_ROLES;

/// The action that `act_as` needs. No default grants it, and the app declares it itself.
pub const IMPERSONATE: &str = role::IMPERSONATE;

/// The action that reads "Why?", "Who can?", the routes and the log.
pub const AUDIT: &str = "acl_admin_audit";

/// The actions of administrators, for the catalog of an app that does not mount the admin pages.
pub fn actions() -> [AclDefinition; 4] {
    let action = |id, label| {
        AclDefinition::action(id)
            .with_label(label)
            .with_category("Access control")
    };
    [
        action(USERS, "Manage users and units")
            .with_description("In their own organization, or in all from a global one."),
        action(ROLES, "Edit roles and class entries")
            .with_description("For all organizations. Holders can give themselves anything."),
        action(OWN_ROLES, "Edit the organization's own roles")
            .with_description("In their own organization, and within what they hold themselves."),
        action(AUDIT, "Inspect access").with_description("Explanations, the routes and the log."),
    ]
}
