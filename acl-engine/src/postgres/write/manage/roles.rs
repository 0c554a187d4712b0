//! Two editors of one role could overwrite each other unawares. So a role is replaced whole,
//! optionally only at an expected revision, and the log records what changed.

use serde_json::json;

use super::{KeyedTable, Management, Operation};
use crate::config::{RoleChange, role_changes};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::role::LevelTarget;
use crate::model::{Role, check_name};
use crate::postgres::connection::Database;
use crate::postgres::rows::roles::read_roles;
use crate::postgres::write::array;

impl<D: Database> Management<'_, D> {
    /// Adds a role, or replaces the one with its name. An unknown entity, permission, field or
    /// action, and a level that the ownership type forbids, are refused, unless stored already.
    pub async fn put_role(&mut self, role: Role) -> Result<()> {
        self.write_role(role, None).await
    }

    /// As [`put_role`](Self::put_role), but a [conflict](ErrorKind::Conflict) unless the stored
    /// role still has this [revision](Role::revision). With 0, there must be no such role yet.
    pub async fn put_role_if_unchanged(&mut self, role: Role, revision: i64) -> Result<()> {
        self.write_role(role, Some(revision)).await
    }

    /// Removes a role, from its holders too, with its entries and shares.
    pub async fn delete_role(&mut self, name: &str) -> Result<()> {
        check_name("a role's name", name)?;
        self.delete(KeyedTable::Role, name).await
    }

    async fn write_role(&mut self, role: Role, expected: Option<i64>) -> Result<()> {
        check_name("a role's name", role.name())?;
        let catalog = self.snapshot.catalog().clone();
        let write = self.begin().await?;
        let (db, layout, name) = (write.db(), write.layout, role.name());
        let mut stored = read_roles(db, layout, &catalog, Some(vec![name.to_owned()])).await?;
        let stored = stored.pop().map(|compiled| compiled.role);
        if let Some(expected) = expected
            && expected != stored.as_ref().map_or(0, Role::revision)
        {
            let what = match expected {
                0 => "exists already",
                _ => "has been changed or deleted in the meantime",
            };
            let message = format!("the role {} {what}", Quoted(name));
            return Err(Error::new(ErrorKind::Conflict, message));
        }
        let role = role.checked(&catalog, stored.as_ref())?;

        let [roles, levels, actions] =
            ["acl_roles", "acl_role_levels", "acl_role_actions"].map(|table| layout.own(table));
        let sql = format!(
            "INSERT INTO {roles} (name, label) VALUES ($1, $2) \
             ON CONFLICT (name) DO UPDATE SET label = $2, revision = excluded.revision"
        );
        db.execute(&sql, &[name.into(), role.label().into()])
            .await?;
        for table in [&levels, &actions] {
            let sql = format!("DELETE FROM {table} WHERE role_name = $1");
            db.execute(&sql, &[name.into()]).await?;
        }
        let rows = level_rows(&role);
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
            .await?;

        let changes = role_changes(stored.as_ref(), &role);
        let detail = json!({"label": role.label(), "changed": changes.iter().map(RoleChange::describe_setting).collect::<Vec<_>>()});
        let logged = (KeyedTable::Role.subject(name), detail);
        write.commit(Operation::PutRole, vec![logged]).await?;
        self.refresh_store().await;
        Ok(())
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
