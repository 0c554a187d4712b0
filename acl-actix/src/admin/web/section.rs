//! The menu and the suggestions of a page must follow the action that guards that page.

use askama::Template;

use super::Kind;
use crate::admin::{AUDIT, OWN_ROLES, ROLES, USERS};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Section {
    pub(crate) page: &'static str,
    pub(super) label: &'static str,
    pub(super) action: &'static str,
}

impl Section {
    pub(crate) const ROLES: Self = Self::new("roles", "Roles", OWN_ROLES);
    pub(crate) const ENTRIES: Self = Self::new("entries", "Class entries", ROLES);
    pub(crate) const USERS: Self = Self::new("users", "Users", USERS);
    pub(crate) const UNITS: Self = Self::new("units", "Units", USERS);
    pub(crate) const ORGANIZATIONS: Self = Self::new("organizations", "Organizations", USERS);
    pub(crate) const WHY: Self = Self::new("why", "Why?", AUDIT);
    pub(crate) const WHO: Self = Self::new("who", "Who can?", AUDIT);
    pub(crate) const ACCESS: Self = Self::new("access", "Access", AUDIT);
    pub(crate) const ROUTES: Self = Self::new("routes", "Routes", AUDIT);
    pub(crate) const LOG: Self = Self::new("log", "Log", AUDIT);

    /// In the menu's order.
    pub(super) const ALL: [Self; 10] = [
        Self::ROLES,
        Self::ENTRIES,
        Self::USERS,
        Self::UNITS,
        Self::ORGANIZATIONS,
        Self::WHY,
        Self::WHO,
        Self::ACCESS,
        Self::ROUTES,
        Self::LOG,
    ];

    const fn new(page: &'static str, label: &'static str, action: &'static str) -> Self {
        Self {
            page,
            label,
            action,
        }
    }

    /// A field named after `kind`, whose suggestions are behind this section's action.
    pub(crate) fn picker(self, kind: Kind, label: &'static str, value: &str) -> Picker {
        let source = match self.action {
            ROLES => "recipient-names",
            OWN_ROLES => "owner-names",
            USERS => "directory-names",
            _ => "audit-names",
        };
        Picker {
            label,
            name: kind.noun(),
            value: value.to_owned(),
            source,
            kind: kind.noun(),
        }
    }
}

/// A labelled field that suggests names as one types.
#[derive(Template)]
#[template(path = "picker.html")]
pub(crate) struct Picker {
    label: &'static str,
    name: &'static str,
    value: String,
    source: &'static str,
    kind: &'static str,
}

impl Picker {
    pub(crate) fn with_name(self, name: &'static str) -> Self {
        Self { name, ..self }
    }
}
