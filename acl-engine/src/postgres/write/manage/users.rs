//! Writing users.

use std::collections::BTreeSet;

use serde_json::json;

use super::{LoggedWrite, Management, Named, Operation};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Id;
use crate::model::directory::{IdOf, User};
use crate::model::limits::check_batch_size;
use crate::postgres::connection::Database;
use crate::postgres::rows::users::{select_users, user_from};

impl<D: Database> Management<'_, D> {
    /// Adds a user, or replaces the one with their id, with all memberships, assignments and roles.
    pub async fn put_user(&mut self, user: User) -> Result<()> {
        self.put_users(vec![user]).await
    }

    /// As [`put_user`](Self::put_user) for many, all or none.
    pub async fn put_users(&mut self, users: Vec<User>) -> Result<()> {
        check_batch_size(users.len())?;
        let spelling = self.snapshot.spelling();
        let users: Vec<User> = users.into_iter().map(|user| spelling.user(user)).collect();
        self.begin().await?.put_users(&users).await?;
        self.show().await;
        Ok(())
    }

    /// Changes a user as they are stored now, so that no other writer's change is lost.
    ///
    /// ```no_run
    /// # async fn example(store: acl_engine::Store) -> acl_engine::Result<()> {
    /// let mut client = store.client().await?;
    /// store.manage(&mut client).update_user(7, |user| user.with_enabled(false)).await?;
    /// # Ok(()) }
    /// ```
    pub async fn update_user(
        &mut self,
        id: impl Into<Id>,
        change: impl FnOnce(User) -> User,
    ) -> Result<()> {
        let snapshot = self.snapshot.clone();
        let spelling = snapshot.spelling();
        let id = spelling.id(IdOf::User, id);
        id.check("a user's id")?;
        let write = self.begin().await?;
        let user = spelling.user(change(spelling.user(write.read_user(&id).await?)));
        if *user.id() != id {
            return Err(Error::invalid(format!(
                "the id of the user {id:?} cannot change"
            )));
        }
        write.put_users(&[user]).await?;
        self.show().await;
        Ok(())
    }

    /// Stores the organization that a user works in when a request names none. They must be a
    /// member of it. It does not take the writers' turn, so it waits only for a change of that user.
    pub async fn set_preferred_organization(
        &mut self,
        user: impl Into<Id>,
        organization: impl Into<Id>,
    ) -> Result<()> {
        let user = self.snapshot.spelling().id(IdOf::User, user);
        let organization = self
            .snapshot
            .spelling()
            .id(IdOf::Organization, organization);
        user.check("a user's id")?;
        organization.check("an organization's id")?;
        let write = LoggedWrite::begin(self.snapshot.layout()?, self.database, None).await?;
        // The triggers then neither take the turn nor write to the log of changes.
        write
            .db()
            .batch("SET LOCAL acl.managed = 'preference'")
            .await?;
        let sql = format!(
            "UPDATE {} SET preferred_organization_id = $2, preference_xid = pg_current_xact_id() \
             WHERE id = $1 AND EXISTS (SELECT FROM {} WHERE user_id = $1 AND organization_id = $2)",
            write.layout.own("acl_users"),
            write.layout.own("acl_user_organizations")
        );
        if write
            .db()
            .execute(&sql, &[(&user).into(), (&organization).into()])
            .await?
            == 0
        {
            let message =
                format!("the user {user:?} is no member of the organization {organization:?}");
            return Err(Error::new(ErrorKind::NoViewer, message));
        }
        let notify = "SELECT pg_notify('acl_changes', $1)";
        write
            .db()
            .execute(notify, &[write.layout.schema.as_str().into()])
            .await?;
        // A preference changes nobody's access, so it is not logged.
        write.finish().await?;
        self.show().await;
        Ok(())
    }

    /// Removes a user, with their entries and shares. Their records stay, and would belong to a
    /// later user with the same id: where ids are reused, disable the user instead.
    pub async fn delete_user(&mut self, id: impl Into<Id>) -> Result<()> {
        let id = self.snapshot.spelling().id(IdOf::User, id);
        id.check("a user's id")?;
        self.begin()
            .await?
            .delete(Named::User, &id.to_string(), Operation::DeleteUser)
            .await?;
        self.show().await;
        Ok(())
    }
}

/// A table that ties users to something else, and what each user is tied to.
struct Ties {
    named: Named,
    table: &'static str,
    column: &'static str,
    of: fn(&User) -> Vec<String>,
}

const TIES: [Ties; 3] = [
    Ties {
        named: Named::Organization,
        table: "acl_user_organizations",
        column: "organization_id",
        of: |user| user.organizations().iter().map(Id::to_string).collect(),
    },
    Ties {
        named: Named::Unit,
        table: "acl_user_units",
        column: "unit_id",
        of: |user| user.units().iter().map(Id::to_string).collect(),
    },
    Ties {
        named: Named::Role,
        table: "acl_user_roles",
        column: "role_name",
        of: |user| user.roles().to_vec(),
    },
];

impl LoggedWrite<'_> {
    async fn read_user(&self, id: &Id) -> Result<User> {
        let sql = format!(
            "{} WHERE id = $1 FOR NO KEY UPDATE",
            select_users(self.layout)
        );
        let row = self.db().first(&sql, &[id.into()]).await?;
        let row = row.ok_or_else(|| Named::User.missing(ErrorKind::NotFound, &id.to_string()))?;
        user_from(id.clone(), &row)
    }

    async fn put_users(self, users: &[User]) -> Result<()> {
        let mut seen = BTreeSet::new();
        for user in users {
            user.check()?;
            if !seen.insert(user.id()) {
                return Err(Error::invalid(format!(
                    "the user {:?} is given twice",
                    user.id()
                )));
            }
        }
        self.require_all(
            Named::Organization,
            users.iter().filter_map(User::preferred_organization),
        )
        .await?;
        let each = |part: fn(&User) -> String| users.iter().map(part).collect::<Vec<_>>();
        let ids = each(|user| user.id().to_string());
        let sql = format!(
            "INSERT INTO {} (id, name, enabled, preferred_organization_id) \
             SELECT id, name, enabled, nullif(preferred, '') FROM unnest($1, $2, $3, $4) AS given (id, name, enabled, preferred) \
             ON CONFLICT (id) DO UPDATE SET name = excluded.name, enabled = excluded.enabled, \
               preferred_organization_id = excluded.preferred_organization_id",
            self.layout.own("acl_users")
        );
        let values = [
            ids.clone().into(),
            each(|user| user.name().to_owned()).into(),
            users
                .iter()
                .map(User::is_enabled)
                .collect::<Vec<_>>()
                .into(),
            each(|user| {
                user.preferred_organization()
                    .map(Id::to_string)
                    .unwrap_or_default()
            })
            .into(),
        ];
        self.db().execute(&sql, &values).await?;

        for Ties {
            named,
            table,
            column,
            of,
        } in TIES
        {
            let pairs = users
                .iter()
                .zip(&ids)
                .flat_map(|(user, id)| of(user).into_iter().map(move |other| (id.clone(), other)));
            let (tied, others): (Vec<String>, Vec<String>) = pairs.unzip();
            self.require_all(named, &others).await?;
            let table = self.layout.own(table);
            self.db()
                .execute(
                    &format!("DELETE FROM {table} WHERE user_id = ANY($1)"),
                    &[ids.clone().into()],
                )
                .await?;
            let sql =
                format!("INSERT INTO {table} (user_id, {column}) SELECT * FROM unnest($1, $2)");
            self.db()
                .execute(&sql, &[tied.into(), others.into()])
                .await?;
        }
        let logged = users
            .iter()
            .map(|user| (Named::User.subject(user.id()), json!(user)))
            .collect();
        self.commit(Operation::PutUser, logged).await
    }
}
