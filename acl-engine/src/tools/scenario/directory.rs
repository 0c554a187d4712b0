//! Reads a scenario's organizations, units and users, and keeps their ids to check references.

use std::collections::BTreeSet;

use crate::config::{Fields, Node, Problem};
use crate::error::did_you_mean;
use crate::model::directory::{Organization, Unit, User};
use crate::model::entries::Recipient;
use crate::model::{Role, check_name};

pub(crate) struct Directory {
    pub(crate) organizations: Vec<Organization>,
    pub(crate) units: Vec<Unit>,
    pub(crate) users: Vec<User>,
    /// What stands for an `organization` that is left out.
    pub(super) single_organization: Option<String>,
    pub(super) organization_ids: Names,
    pub(super) unit_ids: Names,
    pub(super) user_ids: Names,
    pub(super) role_names: Names,
}

/// The ids of one kind of thing, for refusing a misspelt reference at its line.
pub(super) struct Names {
    kind: &'static str,
    known: BTreeSet<String>,
}

impl Names {
    pub(super) fn of_keys(kind: &'static str, pairs: &[(Node, Node)]) -> Result<Self, Problem> {
        let known = pairs.iter().map(|(key, _)| id_of(key).map(str::to_owned));
        Ok(Self {
            kind,
            known: known.collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn known<'n>(&self, node: &'n Node) -> Result<&'n str, Problem> {
        let id = node.text()?;
        if self.known.contains(id) {
            return Ok(id);
        }
        let nearest = did_you_mean(id, &self.known);
        Err(node.problem(format_args!("unknown {} `{id}`{nearest}", self.kind)))
    }
}

/// The id that a key declares.
pub(super) fn id_of(key: &Node) -> Result<&str, Problem> {
    let id = key.text()?;
    check_name("this id", id).map_err(|error| key.problem(error))?;
    Ok(id)
}

impl Directory {
    pub(super) fn read(
        top: &Fields<'_>,
        roles: &[Role],
        single_organization: Option<String>,
    ) -> Result<Self, Problem> {
        let organizations = top.pairs("organizations")?;
        let units = top.pairs("units")?;
        let users = top.pairs("users")?;
        let mut directory = Self {
            organizations: Vec::new(),
            units: Vec::new(),
            users: Vec::new(),
            single_organization,
            organization_ids: Names::of_keys("organization", organizations)?,
            unit_ids: Names::of_keys("unit", units)?,
            user_ids: Names::of_keys("user", users)?,
            role_names: Names {
                kind: "role",
                known: roles.iter().map(|role| role.name().to_owned()).collect(),
            },
        };
        (directory.organization_ids.known).extend(directory.single_organization.clone());
        for (id, body) in organizations {
            let fields = body.fields(&["global", "enabled"])?;
            let organization = Organization::new(id.text()?)
                .with_global(fields.flag("global")?.unwrap_or(false))
                .with_enabled(fields.flag("enabled")?.unwrap_or(true));
            directory.organizations.push(organization);
        }
        for (_, body) in top.pairs("roles")? {
            if let Some(id) = body.peek("organization") {
                directory.organization_ids.known(id)?;
            }
        }
        for rule in top.list("rules")? {
            let lists = ["roles", "unless_roles"].map(|key| rule.peek(key));
            for role in lists.into_iter().flatten().flat_map(Node::one_or_many) {
                directory.role_names.known(role)?;
            }
        }
        for (id, body) in units {
            directory.units.push(directory.read_unit(id, body)?);
        }
        for (id, body) in users {
            directory.users.push(directory.read_user(id, body)?);
        }
        Ok(directory)
    }

    fn read_unit(&self, id: &Node, body: &Node) -> Result<Unit, Problem> {
        let fields = body.fields(&["organization", "parent"])?;
        let organization = match (fields.get("organization"), &self.single_organization) {
            (None, Some(single)) => single,
            _ => self
                .organization_ids
                .known(fields.require("organization")?)?,
        };
        let unit = Unit::new(id.text()?, organization);
        Ok(match fields.get("parent") {
            Some(parent) => unit.with_parent(self.unit_ids.known(parent)?),
            None => unit,
        })
    }

    fn read_user(&self, id: &Node, body: &Node) -> Result<User, Problem> {
        let fields = body.fields(&["organizations", "units", "roles", "roles_in", "enabled"])?;
        let mut user = User::new(id.text()?).with_enabled(fields.flag("enabled")?.unwrap_or(true));
        if let Some(single) = &self.single_organization {
            user = user.with_organization(single.as_str());
        }
        for organization in fields.one_or_many("organizations") {
            user = user.with_organization(self.organization_ids.known(organization)?);
        }
        for unit in fields.one_or_many("units") {
            user = user.with_unit(self.unit_ids.known(unit)?);
        }
        for role in fields.one_or_many("roles") {
            user = user.with_role(self.role_names.known(role)?);
        }
        for (organization, roles) in fields.pairs("roles_in")? {
            let id = self.organization_ids.known(organization)?;
            for role in roles.one_or_many() {
                user = user.with_role_in(id, self.role_names.known(role)?);
            }
            user.check().map_err(|error| organization.problem(error))?;
        }
        Ok(user)
    }

    /// The `user`, `unit` or `role` of an entry or a share.
    pub(super) fn recipient(&self, fields: &Fields<'_>) -> Result<Recipient, Problem> {
        type Kind<'a> = (&'a Names, fn(&str) -> Recipient);
        let kinds: [(&str, Kind<'_>); 3] = [
            ("user", (&self.user_ids, |id| Recipient::user(id))),
            ("unit", (&self.unit_ids, |id| Recipient::unit(id))),
            ("role", (&self.role_names, |name| Recipient::role(name))),
        ];
        let ((names, recipient), id) = fields.one_of(&kinds)?;
        names.known(id).map(recipient)
    }
}
