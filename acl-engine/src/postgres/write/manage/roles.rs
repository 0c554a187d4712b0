//! Two editors of one role could overwrite each other unawares. So a role is replaced whole,
//! optionally only at an expected revision, and the log records what changed.

use serde_json::json;

use super::{KeyedTable, LoggedWrite, Management, Operation};
use crate::config::{RoleChange, role_changes};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::role::LevelTarget;
use crate::model::{Role, check_name};
use crate::policy::catalog::Catalog;
use crate::policy::roles::Roles;
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::Transactional;
use crate::postgres::rows::roles::read_roles;
use crate::postgres::rows::versions::{Version, Versions};
use crate::postgres::write::{array, text_or_empty};

impl<D: Transactional> Management<'_, D> {
    /// Adds a role, or replaces the one with its name. An unknown entity, permission, field or
    /// action, and a level that the ownership type forbids, are refused, unless stored already. So
    /// is an include of an unknown role or another organization's own, or one that makes a cycle.
    pub async fn put_role(&mut self, role: Role) -> Result<()> {
        self.put_roles(vec![role]).await
    }

    /// As [`put_role`](Self::put_role) for many, all or none. They may include each other.
    pub async fn put_roles(&mut self, roles: Vec<Role>) -> Result<()> {
        self.write_roles(roles.into_iter().map(|role| (role, None)).collect())
            .await
    }

    /// As [`put_role`](Self::put_role), but a [conflict](ErrorKind::Conflict) unless the stored
    /// role still has this [revision](Role::revision). With 0, there must be no such role yet.
    pub async fn put_role_if_unchanged(&mut self, role: Role, revision: i64) -> Result<()> {
        self.write_roles(vec![(role, Some(revision))]).await
    }

    /// Removes a role, from its holders and the roles that include it too, with its entries and
    /// shares.
    pub async fn delete_role(&mut self, name: &str) -> Result<()> {
        check_name("a role's name", name)?;
        self.delete(KeyedTable::Role, name).await
    }

    /// Each role comes with the revision that the stored one must have, if any.
    pub(super) async fn write_roles(&mut self, roles: Vec<(Role, Option<i64>)>) -> Result<()> {
        let snapshot = self.snapshot.clone();
        self.begin().await?.commit_roles(&snapshot, roles).await?;
        self.refresh_store().await;
        Ok(())
    }
}

impl LoggedWrite<'_> {
    pub(super) async fn commit_roles(
        self,
        snapshot: &Snapshot,
        roles: Vec<(Role, Option<i64>)>,
    ) -> Result<()> {
        let (mut written, mut logged) = (Vec::new(), Vec::new());
        for (role, expected) in roles {
            let role = snapshot.id_normalizer().role(role);
            let stored = self
                .stored_role(snapshot.catalog(), role.name(), expected)
                .await?;
            let role = role.checked(snapshot.catalog(), stored.as_ref())?;
            self.put_role(&role).await?;
            let changes = role_changes(stored.as_ref(), &role);
            let changes = Vec::from_iter(changes.iter().map(RoleChange::describe_setting));
            let mut detail = json!({"label": role.label(), "changed": changes});
            if let Some(organization) = role.organization() {
                detail["organization"] = json!(organization);
            }
            let versions = Versions::of_put(stored.map(Version::Role), Version::Role(role.clone()));
            logged.push((
                KeyedTable::Role.subject(role.name()),
                versions.added_to(detail),
            ));
            written.push(role);
        }
        self.put_includes(snapshot.catalog(), &written).await?;
        self.commit(Operation::PutRole, logged).await
    }

    async fn stored_role(
        &self,
        catalog: &Catalog,
        name: &str,
        expected: Option<i64>,
    ) -> Result<Option<Role>> {
        check_name("a role's name", name)?;
        let names = Some(vec![name.to_owned()]);
        let stored = read_roles(self.db(), self.layout, catalog, names)
            .await?
            .pop();
        let stored = stored.map(|compiled| compiled.role);
        let what = match expected {
            Some(revision) if revision == stored.as_ref().map_or(0, Role::revision) => {
                return Ok(stored);
            }
            None => return Ok(stored),
            Some(0) => "exists already",
            Some(_) => "has been changed or deleted in the meantime",
        };
        let message = format!("the role {} {what}", Quoted(name));
        Err(Error::new(ErrorKind::Conflict, message))
    }

    /// Leaves the role with no includes, since those may name roles that are yet to be written.
    async fn put_role(&self, role: &Role) -> Result<()> {
        self.require_existing(KeyedTable::Organization, role.organization())
            .await?;
        let (db, name) = (self.db(), role.name());
        let [roles, levels, actions, includes] = [
            "acl_roles",
            "acl_role_levels",
            "acl_role_actions",
            "acl_role_includes",
        ]
        .map(|table| self.layout.own(table));
        let sql = format!(
            "INSERT INTO {roles} (name, label, organization_id) VALUES ($1, $2, nullif($3, '')) \
             ON CONFLICT (name) DO UPDATE SET label = $2, revision = excluded.revision"
        );
        let organization = text_or_empty(role.organization());
        db.execute(
            &sql,
            &[name.into(), role.label().into(), organization.into()],
        )
        .await?;
        for table in [&levels, &actions, &includes] {
            let sql = format!("DELETE FROM {table} WHERE role_name = $1");
            db.execute(&sql, &[name.into()]).await?;
        }
        let rows = level_rows(role);
        let part = |at: usize| array(&rows, |row| row[at].clone());
        let sql = format!(
            "INSERT INTO {levels} (role_name, entity, field, permission, level) SELECT $1, * FROM unnest($2, $3, $4, $5)"
        );
        db.execute(&sql, &[name.into(), part(0), part(1), part(2), part(3)])
            .await?;
        let (ids, granted): (Vec<String>, Vec<bool>) = role.actions.clone().into_iter().unzip();
        let sql = format!(
            "INSERT INTO {actions} (role_name, action, granted) SELECT $1, * FROM unnest($2, $3)"
        );
        db.execute(&sql, &[name.into(), ids.into(), granted.into()])
            .await
            .map(drop)
    }

    /// Stores the includes of `roles`, and fails if one of them would count for nothing.
    async fn put_includes(&self, catalog: &Catalog, roles: &[Role]) -> Result<()> {
        let links = Vec::from_iter(
            (roles.iter())
                .flat_map(|role| role.includes.iter().map(move |other| (role.name(), other))),
        );
        if links.is_empty() {
            return Ok(());
        }
        self.require_existing(KeyedTable::Role, links.iter().map(|(_, other)| other))
            .await?;
        let table = self.layout.own("acl_role_includes");
        let names = || array(&links, |(name, _)| (*name).to_owned());
        let sql = format!(
            "INSERT INTO {table} (role_name, included_name) SELECT * FROM unnest($1, $2) ON CONFLICT DO NOTHING"
        );
        let values = [names(), array(&links, |(_, other)| (*other).clone())];
        self.db().execute(&sql, &values).await?;

        let sql = format!(
            "WITH RECURSIVE reached (name) AS (SELECT unnest($1) COLLATE \"C\" \
               UNION SELECT included_name FROM {table} JOIN reached ON role_name = name) \
             SELECT ARRAY(SELECT name FROM reached)"
        );
        let reached = self.db().scalar(&sql, &[names()]).await?;
        let reached = read_roles(self.db(), self.layout, catalog, Some(reached)).await?;
        let reached = Roles::default().replacing([], reached);
        let is_written = |name: &str| roles.iter().any(|role| role.name() == name);
        match reached.broken_includes().find(|(name, _)| is_written(name)) {
            Some((_, problem)) => Err(Error::invalid(problem)),
            None => Ok(()),
        }
    }
}

fn level_rows(role: &Role) -> Vec<[String; 4]> {
    let rows = role.levels.iter().map(|((target, permission), level)| {
        let (entity, field) = match target {
            LevelTarget::Default => ("", ""),
            LevelTarget::Entity(entity) => (entity.as_str(), ""),
            LevelTarget::Field(entity, field) => (entity.as_str(), field.as_str()),
        };
        [entity, field, permission.as_str(), level.as_str()].map(str::to_owned)
    });
    rows.collect()
}
