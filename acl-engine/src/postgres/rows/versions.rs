//! To revert a change, the log must hold its subject as it was and as it became. Those outlive the
//! program that wrote them, so their stored form is stated here, apart from the types of the model.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::encoding::identity_key;
use super::users::{select_users, user_from};
use crate::error::{Error, Result};
use crate::model::directory::{Organization, Unit, User};
use crate::model::entries::Recipient;
use crate::model::role::LevelTarget;
use crate::model::{Id, Level, Permission, Role};
use crate::postgres::connection::{Db, Param, Row, column};
use crate::postgres::layout::Layout;

/// The subject of a change, at one time.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(crate) enum Version {
    Organization(Organization),
    Unit(Unit),
    User(User),
    Role(Role),
}

/// What a change found, and what it left. With neither, it changed nothing.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Versions {
    pub(crate) before: Option<Version>,
    pub(crate) after: Option<Version>,
    /// Whether a deletion took [more](Version::is_in_use) than `before` holds.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) took_more: bool,
}

/// A user's preferred organization is left out: it gives no access, and changes without a log.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stored {
    Organization {
        id: Id,
        name: String,
        global: bool,
        enabled: bool,
    },
    Unit {
        id: Id,
        name: String,
        organization: Id,
        parent: Option<Id>,
    },
    User {
        id: Id,
        name: String,
        enabled: bool,
        organizations: Vec<Id>,
        units: Vec<Id>,
        roles: Vec<String>,
        roles_in: Vec<(Id, String)>,
    },
    Role {
        name: String,
        label: String,
        organization: Option<Id>,
        includes: Vec<String>,
        /// Each with its entity and field. A default has neither.
        levels: Vec<(Option<String>, Option<String>, Permission, Level)>,
        actions: BTreeMap<String, bool>,
    },
}

impl From<Version> for Stored {
    fn from(version: Version) -> Self {
        match version {
            Version::Organization(organization) => Self::Organization {
                id: organization.id().clone(),
                name: organization.name().to_owned(),
                global: organization.is_global(),
                enabled: organization.is_enabled(),
            },
            Version::Unit(unit) => Self::Unit {
                id: unit.id().clone(),
                name: unit.name().to_owned(),
                organization: unit.organization().clone(),
                parent: unit.parent().cloned(),
            },
            Version::User(user) => Self::User {
                id: user.id().clone(),
                name: user.name().to_owned(),
                enabled: user.is_enabled(),
                organizations: user.organizations().to_vec(),
                units: user.units().to_vec(),
                roles: user.roles().to_vec(),
                roles_in: (user.membership_roles())
                    .map(|(id, role)| (id.clone(), role.to_owned()))
                    .collect(),
            },
            Version::Role(role) => Self::Role {
                name: role.name().to_owned(),
                label: role.label().to_owned(),
                organization: role.organization,
                includes: role.includes.into_iter().collect(),
                levels: (role.levels.into_iter())
                    .map(|((target, permission), level)| match target {
                        LevelTarget::Default => (None, None, permission, level),
                        LevelTarget::Entity(entity) => (Some(entity), None, permission, level),
                        LevelTarget::Field(entity, field) => {
                            (Some(entity), Some(field), permission, level)
                        }
                    })
                    .collect(),
                actions: role.actions,
            },
        }
    }
}

impl From<Stored> for Version {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::Organization {
                id,
                name,
                global,
                enabled,
            } => {
                let named = Organization::new(id).with_name(name);
                Self::Organization(named.with_global(global).with_enabled(enabled))
            }
            Stored::Unit {
                id,
                name,
                organization,
                parent,
            } => {
                let unit = Unit::new(id, organization).with_name(name);
                Self::Unit(parent.into_iter().fold(unit, Unit::with_parent))
            }
            Stored::User {
                id,
                name,
                enabled,
                organizations,
                units,
                roles,
                roles_in,
            } => {
                let user = User::new(id).with_name(name).with_enabled(enabled);
                let user = organizations
                    .into_iter()
                    .fold(user, User::with_organization);
                let user = units.into_iter().fold(user, User::with_unit);
                let user = roles.into_iter().fold(user, User::with_role);
                let give = |user: User, (id, role)| user.with_role_in(id, role);
                Self::User(roles_in.into_iter().fold(user, give))
            }
            Stored::Role {
                name,
                label,
                organization,
                includes,
                levels,
                actions,
            } => {
                let mut role = Role::new(name).with_label(label);
                (role.organization, role.actions) = (organization, actions);
                role.includes.extend(includes);
                for (entity, field, permission, level) in levels {
                    let target = match (entity, field) {
                        (None, _) => LevelTarget::Default,
                        (Some(entity), None) => LevelTarget::Entity(entity),
                        (Some(entity), Some(field)) => LevelTarget::Field(entity, field),
                    };
                    role.levels.insert((target, permission), level);
                }
                Self::Role(role)
            }
        }
    }
}

/// In all that the log keeps.
impl PartialEq for Version {
    fn eq(&self, other: &Self) -> bool {
        Stored::from(self.clone()) == Stored::from(other.clone())
    }
}

impl Version {
    /// Whether deleting the subject now would take more than its version holds: members,
    /// assignments, own roles, includes, or live entries and shares.
    pub(crate) async fn is_in_use(&self, db: Db<'_>, layout: &Layout) -> Result<bool> {
        let (key, recipient, links): (Param, _, &[(&str, &str)]) = match self {
            Self::Organization(one) => (
                one.id().into(),
                None,
                &[
                    ("acl_user_organizations", "organization_id"),
                    ("acl_units", "organization_id"),
                    ("acl_roles", "organization_id"),
                ],
            ),
            Self::Unit(unit) => (
                unit.id().into(),
                Some(Recipient::unit(unit.id())),
                &[("acl_user_units", "unit_id"), ("acl_units", "parent_id")],
            ),
            Self::User(user) => (user.id().into(), Some(Recipient::user(user.id())), &[]),
            Self::Role(role) => (
                role.name().into(),
                Some(Recipient::role(role.name())),
                &[
                    ("acl_user_roles", "role_name"),
                    ("acl_membership_roles", "role_name"),
                    ("acl_role_includes", "included_name"),
                ],
            ),
        };
        let links = (links.iter()).map(|(table, column)| (*table, format!("{column} = $1")));
        let is_live = "security_identity_id = $2 AND (expires_at IS NULL OR expires_at > statement_timestamp())";
        let grants = ["acl_entries", "acl_shares"].map(|table| (table, is_live.to_owned()));
        let exists =
            |(table, test)| format!("EXISTS (SELECT FROM {} WHERE {test})", layout.own(table));
        let tests = Vec::from_iter(links.chain(grants).map(exists));
        let identity = recipient.as_ref().map(identity_key).unwrap_or_default();
        let sql = format!("SELECT {}", tests.join(" OR "));
        db.scalar(&sql, &[key, identity.into()]).await
    }
}

impl Versions {
    pub(crate) fn of_put(before: Option<Version>, after: Version) -> Self {
        match before.as_ref() == Some(&after) {
            true => Self::default(),
            false => Self {
                before,
                after: Some(after),
                took_more: false,
            },
        }
    }

    /// `detail` with these, which `acl_log_changes` takes out of it again.
    pub(crate) fn added_to(&self, mut detail: Json) -> Json {
        detail["versions"] = json!(self);
        detail
    }
}

/// Shows nothing, since a [`Change`](super::change_log::Change) is handed to tenants.
impl fmt::Debug for Versions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Versions").finish_non_exhaustive()
    }
}

/// Each of these subjects that was deleted after the logged `change`, as its first deletion found it.
pub(crate) async fn deleted_since(
    db: Db<'_>,
    layout: &Layout,
    change: i64,
    subjects: BTreeSet<String>,
) -> Result<Vec<Version>> {
    if subjects.is_empty() {
        return Ok(Vec::new());
    }
    let sql = format!(
        "SELECT DISTINCT ON (subject) versions -> 'before' FROM {} WHERE id > $1 AND subject = ANY($2) \
           AND operation IN ('delete_organization', 'delete_unit', 'delete_role') ORDER BY subject, id",
        layout.own("acl_audit_log")
    );
    let values = [Param::I64(change), Vec::from_iter(subjects).into()];
    let version = |row: &Row| -> Result<Version> {
        let stored = column::<Option<Json>>(row, 0)?.unwrap_or_default();
        serde_json::from_value(stored).map_err(|_| {
            Error::invalid("This cannot be reverted: the log does not say what was deleted since.")
        })
    };
    db.rows(&sql, &values).await?.iter().map(version).collect()
}

/// The stored rows of one table, by their ids.
pub(crate) type VersionsById = BTreeMap<Id, Version>;

async fn read(
    db: Db<'_>,
    select: String,
    ids: Vec<String>,
    version: fn(Id, &Row) -> Result<Version>,
) -> Result<VersionsById> {
    let (sql, mut found) = (format!("{select} WHERE id = ANY($1)"), BTreeMap::new());
    for row in db.rows(&sql, &[ids.into()]).await? {
        let id = Id::from(column::<&str>(&row, 0)?);
        found.insert(id.clone(), version(id, &row)?);
    }
    Ok(found)
}

pub(crate) async fn of_organizations(
    db: Db<'_>,
    layout: &Layout,
    ids: Vec<String>,
) -> Result<VersionsById> {
    let table = layout.own("acl_organizations");
    let select = format!("SELECT id, name, is_global, enabled FROM {table}");
    let version = |id, row: &Row| {
        let (name, global, enabled) = (column(row, 1)?, column(row, 2)?, column(row, 3)?);
        Ok(Stored::Organization {
            id,
            name,
            global,
            enabled,
        }
        .into())
    };
    read(db, select, ids, version).await
}

pub(crate) async fn of_units(
    db: Db<'_>,
    layout: &Layout,
    ids: Vec<String>,
) -> Result<VersionsById> {
    let table = layout.own("acl_units");
    let select = format!("SELECT id, name, organization_id, parent_id FROM {table}");
    let version = |id, row: &Row| {
        let (name, organization) = (column(row, 1)?, column::<&str>(row, 2)?.into());
        let parent = column::<Option<&str>>(row, 3)?.map(Id::from);
        Ok(Stored::Unit {
            id,
            name,
            organization,
            parent,
        }
        .into())
    };
    read(db, select, ids, version).await
}

pub(crate) async fn of_users(
    db: Db<'_>,
    layout: &Layout,
    ids: Vec<String>,
) -> Result<VersionsById> {
    let version = |id, row: &Row| user_from(id, row).map(Version::User);
    read(db, select_users(layout), ids, version).await
}
