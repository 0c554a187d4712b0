//! Writing roles.

use serde_json::json;

use super::{Management, Named, Operation};
use crate::config::RoleChange;
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::role::LevelTarget;
use crate::model::{Role, check_name};
use crate::postgres::connection::Database;
use crate::postgres::rows::roles::read_roles;

impl<D: Database> Management<'_, D> {
    /// Adds a role, or replaces the one with its name. An unknown entity, permission, field or
    /// action, and a level that the ownership type forbids, are refused, unless stored already.
    pub async fn put_role(&mut self, role: Role) -> Result<()> {
        self.write_role(role, None).await
    }

    /// As [`put_role`](Self::put_role), but a [conflict](ErrorKind::Conflict) unless the stored role
    /// still has this [revision](Role::revision). With 0, there must be no such role yet.
    pub async fn put_role_if_unchanged(&mut self, role: Role, revision: i64) -> Result<()> {
        self.write_role(role, Some(revision)).await
    }

    /// Removes a role, from its holders too, with its entries and shares.
    pub async fn delete_role(&mut self, name: &str) -> Result<()> {
        check_name("a role's name", name)?;
        self.begin()
            .await?
            .delete(Named::Role, name, Operation::DeleteRole)
            .await?;
        self.show().await;
        Ok(())
    }

    async fn write_role(&mut self, role: Role, expected: Option<i64>) -> Result<()> {
        check_name("a role's name", role.name())?;
        let catalog = self.snapshot.catalog().clone();
        let write = self.begin().await?;
        let (db, layout, name) = (write.db(), write.layout, role.name());
        let stored = read_roles(db, layout, &catalog, Some(vec![name.to_owned()]))
            .await?
            .pop();
        let stored = stored.map(|compiled| compiled.role);
        if let Some(expected) =
            expected.filter(|expected| *expected != stored.as_ref().map_or(0, Role::revision))
        {
            let what = if expected == 0 {
                "exists already"
            } else {
                "has been changed or deleted in the meantime"
            };
            return Err(Error::new(
                ErrorKind::Conflict,
                format!("the role {} {what}", Quoted(name)),
            ));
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
            db.execute(
                &format!("DELETE FROM {table} WHERE role_name = $1"),
                &[name.into()],
            )
            .await?;
        }
        let rows = level_rows(&role);
        let part = |at: usize| {
            rows.iter()
                .map(|row| row[at].clone())
                .collect::<Vec<_>>()
                .into()
        };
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

        let changes = crate::config::difference(stored.as_ref(), &role);
        let detail = json!({"label": role.label(), "changed": changes.iter().map(RoleChange::without_role).collect::<Vec<_>>()});
        write
            .commit(
                Operation::PutRole,
                vec![(Named::Role.subject(name), detail)],
            )
            .await?;
        self.show().await;
        Ok(())
    }
}

fn entity_and_field(target: &LevelTarget) -> (&str, &str) {
    match target {
        LevelTarget::Default => ("", ""),
        LevelTarget::Entity(entity) => (entity, ""),
        LevelTarget::Field(entity, field) => (entity, field),
    }
}

fn level_rows(role: &Role) -> Vec<[String; 4]> {
    let rows = role.levels.iter().map(|((target, permission), level)| {
        let (entity, field) = entity_and_field(target);
        [entity, field, permission.as_str(), level.as_str()].map(str::to_owned)
    });
    rows.collect()
}
