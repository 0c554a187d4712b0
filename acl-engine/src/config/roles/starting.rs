//! Every new tenant gets its own copies of the same roles, but a role's name is unique among all
//! tenants. So each copy's name holds its organization's id.

use crate::model::{Id, IdKind, IdRef};
#[cfg(feature = "postgres")]
use {
    super::RoleFiles,
    super::merge::{Base, merge_roles},
    crate::config::Problem,
    crate::error::{Error, ErrorKind, Result},
    crate::model::Role,
    crate::policy::snapshot::Snapshot,
};

const SEPARATOR: char = '@';

/// The name of the copy of `role` that `Management::add_starting_roles` gives to `organization`.
/// Every spelling of one UUID gives the same name.
///
/// ```
/// assert_eq!(acl_engine::config::starting_role_name("ROLE_EDITOR", 42), "ROLE_EDITOR@42");
/// ```
pub fn starting_role_name(role: &str, organization: impl Into<Id>) -> String {
    let organization = organization.into();
    match IdKind::Uuid.normalize(organization.borrowed()) {
        IdRef::Uuid(uuid) => format!("{role}{SEPARATOR}{uuid}"),
        IdRef::Integer(_) | IdRef::Text(_) => format!("{role}{SEPARATOR}{organization}"),
    }
}

#[cfg(feature = "postgres")]
impl RoleFiles {
    /// The roles of the files as the own roles of `organization`. Their includes are left for the
    /// write to check, since its transaction may hold roles that `snapshot` lacks.
    pub(crate) fn starting_roles(
        &self,
        organization: &Id,
        snapshot: &Snapshot,
    ) -> Result<Vec<Role>> {
        let (mut parsed, mut problems) = (self.parsed.clone(), self.problems.clone());
        for role in &parsed {
            let fault = match (&role.name, &role.organization) {
                (None, _) => {
                    "`*` means every shared role, so it has no meaning among starting roles"
                }
                (_, Some(_)) => "a starting role takes no `organization`, since each gets a copy",
                // Otherwise `A@b` in `c` would take the name of `A` in `b@c`.
                (Some(name), _) if name.contains(SEPARATOR) => {
                    "a starting role's name cannot hold `@`"
                }
                _ => continue,
            };
            problems.push(role.place.problem(fault));
        }
        for left_out in self.skip_unknown(&mut parsed, snapshot) {
            tracing::warn!(target: "acl", %left_out, "left out of the starting roles");
        }
        for role in &mut parsed {
            role.organization = Some((role.place.clone(), organization.clone()));
        }
        let roles = merge_roles([], &parsed, Base::Empty, snapshot.catalog())
            .map_err(|of_merge| problems.extend(of_merge))
            .unwrap_or_default();
        let problems = problems.iter().map(Problem::to_string).collect();
        Error::unless_empty(ErrorKind::Invalid, "the file of starting roles", problems)?;
        if roles.is_empty() {
            return Err(Error::invalid("the files hold no starting role"));
        }
        let renamed = |name: &str| match roles.iter().any(|role| role.name() == name) {
            true => starting_role_name(name, organization),
            false => name.to_owned(),
        };
        let copies = roles.iter().map(|role| {
            let mut copy = role.cloned_as(renamed(role.name()));
            copy.includes = role.includes().map(renamed).collect();
            copy
        });
        Ok(copies.collect())
    }
}
