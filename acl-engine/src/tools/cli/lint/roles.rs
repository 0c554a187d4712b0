//! Most mistakes in a role show only against the app's entities. A cycle of includes, or an own role
//! that breaks the rules for those, is wrong in any app.

use std::collections::BTreeSet;

use crate::config::{Base, ParsedRole, Problem, Setting, include_problems, merge_roles};
use crate::policy::catalog::Catalog;
use crate::policy::roles::Roles;

/// Merges only the parts of the roles that no entity, action or stored role has a say in.
pub(super) fn problems(parsed: &[ParsedRole], catalog: &Catalog) -> Vec<Problem> {
    let named: BTreeSet<_> = parsed
        .iter()
        .filter_map(|role| role.name.as_deref())
        .collect();
    let own = own_names(parsed);
    let mut parts = parsed.to_vec();
    for role in &mut parts {
        let is_own = role.name.as_deref().is_some_and(|name| own.contains(name));
        role.oro_only.clear();
        role.retain_includes(|_, name| named.contains(name));
        role.settings.retain(|(_, setting)| match setting {
            Setting::Defaults(_) | Setting::EveryAction(_) => is_own,
            other => matches!(other, Setting::Includes(_)),
        });
    }
    match merge_roles([], &parts, Base::Empty, catalog) {
        Ok(roles) => include_problems(&Roles::default(), &roles, &parts, catalog),
        Err(problems) => problems,
    }
}

/// The roles that some file gives an organization.
pub(super) fn own_names(parsed: &[ParsedRole]) -> BTreeSet<&str> {
    let own = parsed.iter().filter(|role| role.organization.is_some());
    own.filter_map(|role| role.name.as_deref()).collect()
}
