//! A file's name does not say which format it has, so its top-level keys must tell.

use super::{Node, Problem};
use crate::error::did_you_mean;
use std::fmt;

/// The roots that one file of declarations may combine.
pub(super) const DECLARATION_ROOTS: [&str; 4] = ["acls", "oro_permissions", "query_types", "rules"];

/// The top-level keys of a scenario.
pub(crate) const SCENARIO_KEYS: [&str; 13] = [
    "settings",
    "organizations",
    "units",
    "users",
    "entities",
    "tables",
    "roles",
    "records",
    "entries",
    "shares",
    "query_types",
    "rules",
    "expect",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Empty,
    /// ACLs, permissions and rules, each under its root.
    Declarations,
    /// Oro's older `acl.yml`, whose top-level keys are ACL ids.
    BareAcls,
    /// Roles under `roles:`.
    Roles,
    /// Oro's role file, whose top-level keys are roles.
    BareRoles,
    Grids,
    Scenario,
}

impl FileKind {
    /// Each kind's reader checks every key, so a wrong guess gives an error, never a misreading.
    pub(crate) fn of(root: &Node) -> Result<Self, Problem> {
        let pairs = root.pairs()?;
        let Some((first, _)) = pairs.first() else {
            return Ok(Self::Empty);
        };
        let has = |key: &str| root.peek(key).is_some();
        let nested = |key| pairs.iter().filter_map(move |(_, value)| value.peek(key));
        let below = |keys: &[&'static str]| keys.iter().any(|key| nested(*key).next().is_some());
        // An ACL's id may be `users` or `rules`. Unlike those sections, an ACL has text as `type`.
        let has_typed_value = nested("type").any(|kind| kind.text().is_ok());
        let names_role = |(key, _): &(Node, Node)| {
            key.text()
                .is_ok_and(|key| key == "*" || key.starts_with("ROLE_"))
        };
        let has_rules = has("rules") || has("query_types");

        Ok(if has("acls") || has("oro_permissions") {
            Self::Declarations
        } else if has("datagrids") {
            Self::Grids
        } else if has_typed_value {
            Self::BareAcls
        } else if SCENARIO_KEYS
            .iter()
            .any(|key| has(key) && !["roles", "query_types", "rules"].contains(key))
            || (has("roles") && has_rules)
        {
            Self::Scenario
        } else if has_rules {
            Self::Declarations
        } else if has("roles") {
            Self::Roles
        } else if pairs.iter().any(names_role)
            || below(&["permissions", "bap_role", "defaults", "entities", "actions"])
            || below(&["includes", "organization"])
        {
            Self::BareRoles
        } else if below(&["type", "class", "permission", "bindings"]) {
            Self::BareAcls
        } else {
            let key = first.text()?;
            let roots = DECLARATION_ROOTS
                .iter()
                .chain(&["datagrids"])
                .chain(&SCENARIO_KEYS);
            return Err(first.problem(match did_you_mean(key, roots) {
                nearest if nearest.is_empty() => format!(
                    "unknown key `{key}`; expected `acls`, `oro_permissions`, `rules`, `roles`, `datagrids`, \
                     a scenario, an ACL with a `type`, or a role with `permissions`"
                ),
                nearest => format!("unknown key `{key}`{nearest}"),
            }));
        })
    }

    /// The error for a file given to the reader of another kind.
    pub(crate) fn misplaced(self, root: &Node, wanted: &str) -> Problem {
        root.problem(format_args!(
            "expected {wanted}, but this file holds {self}"
        ))
    }
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "nothing",
            Self::Declarations | Self::BareAcls => {
                "ACLs, permissions or rules, which `CatalogBuilder::file` loads"
            }
            Self::Roles | Self::BareRoles => {
                "roles, which `RoleFiles` or `acl roles import` imports"
            }
            Self::Grids => "grids, which `Grids::builder` loads",
            Self::Scenario => "a scenario, which `acl test` runs",
        })
    }
}
