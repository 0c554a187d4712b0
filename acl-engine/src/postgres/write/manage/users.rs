//! A user is spread over five tables: their own row, memberships, unit assignments, and roles of
//! two kinds. These are replaced together, for a whole batch of users at once.

use std::collections::BTreeSet;

use serde_json::json;

use super::{KeyedTable, LoggedWrite, Management, Operation};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Id;
use crate::model::directory::{DirectoryKind, User};
use crate::model::limits::check_batch_size;
use crate::postgres::connection::Transactional;
use crate::postgres::rows::users::{select_users, user_from};
use crate::postgres::rows::versions::{self, Version, Versions};
use crate::postgres::write::{array, text_or_empty};

impl<D: Transactional> Management<'_, D> {
    /// Adds a user, or replaces the one with their id, with all memberships, assignments and roles.
    pub async fn put_user(&mut self, user: User) -> Result<()> {
        self.put_users(vec![user]).await
    }

    /// As [`put_user`](Self::put_user) for many, all or none.
    pub async fn put_users(&mut self, users: Vec<User>) -> Result<()> {
        check_batch_size(users.len())?;
        let spelling = self.snapshot.id_normalizer();
        let users: Vec<User> = users.into_iter().map(|user| spelling.user(user)).collect();
        self.begin().await?.put_users(&users).await?;
        self.refresh_store().await;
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
        let spelling = snapshot.id_normalizer();
        let id = spelling.id(DirectoryKind::User, id);
        id.check("a user's id")?;
        let write = self.begin().await?;
        let user = change(spelling.user(write.read_user(&id).await?));
        // The caller means to end their access, and they would keep it.
        if spelling.single_organization.is_some() && user.organizations().is_empty() {
            return Err(Error::invalid(format!(
                "the user {id:?} cannot leave the app's single organization: disable or delete them"
            )));
        }
        let user = spelling.user(user);
        if *user.id() != id {
            return Err(Error::invalid(format!(
                "the id of the user {id:?} cannot change"
            )));
        }
        write.put_users(&[user]).await?;
        self.refresh_store().await;
        Ok(())
    }

    /// Stores the organization that a user works in when a request names none. They must be a
    /// member of it. It does not take the writers' lock, so it waits only for a change of that
    /// user.
    pub async fn set_preferred_organization(
        &mut self,
        user: impl Into<Id>,
        organization: impl Into<Id>,
    ) -> Result<()> {
        let spelling = self.snapshot.id_normalizer();
        let user = spelling.id(DirectoryKind::User, user);
        let organization = spelling.id(DirectoryKind::Organization, organization);
        user.check("a user's id")?;
        organization.check("an organization's id")?;
        // With a single organization, a user who was stored by plain SQL needs no row to be a member.
        let is_single = spelling.single_organization == Some(&organization);
        let write = LoggedWrite::begin(self.snapshot.layout()?, self.database, None).await?;
        let db = write.db();
        // This tells the triggers neither to take the lock nor to write to the log of changes.
        db.batch("SET LOCAL acl.managed = 'preference'").await?;
        let sql = format!(
            "UPDATE {} SET preferred_organization_id = $2, preference_xid = pg_current_xact_id() \
             WHERE id = $1 AND ($3 OR EXISTS (SELECT FROM {} WHERE user_id = $1 AND organization_id = $2))",
            write.layout.own("acl_users"),
            write.layout.own("acl_user_organizations")
        );
        let values = [(&user).into(), (&organization).into(), is_single.into()];
        if db.execute(&sql, &values).await? == 0 {
            let message =
                format!("the user {user:?} is no member of the organization {organization:?}");
            return Err(Error::new(ErrorKind::NoViewer, message));
        }
        let schema = [write.layout.schema.as_str().into()];
        db.execute("SELECT pg_notify('acl_changes', $1)", &schema)
            .await?;
        // A preference changes nobody's access, so it is not logged.
        write.finish().await?;
        self.refresh_store().await;
        Ok(())
    }

    /// Removes a user, with their entries and shares. Their records stay, and would belong to a
    /// later user with the same id: where ids are reused, disable the user instead.
    pub async fn delete_user(&mut self, id: impl Into<Id>) -> Result<()> {
        let id = self.snapshot.id_normalizer().id(DirectoryKind::User, id);
        id.check("a user's id")?;
        self.delete(KeyedTable::User, &id.to_string()).await
    }
}

/// A table that links users to organizations, units or roles.
struct JoinTable {
    target: KeyedTable,
    table: &'static str,
    column: &'static str,
    keys_of: fn(&User) -> Vec<String>,
}

const JOIN_TABLES: [JoinTable; 3] = [
    JoinTable {
        target: KeyedTable::Organization,
        table: "acl_user_organizations",
        column: "organization_id",
        keys_of: |user| user.organizations().iter().map(Id::to_string).collect(),
    },
    JoinTable {
        target: KeyedTable::Unit,
        table: "acl_user_units",
        column: "unit_id",
        keys_of: |user| user.units().iter().map(Id::to_string).collect(),
    },
    JoinTable {
        target: KeyedTable::Role,
        table: "acl_user_roles",
        column: "role_name",
        keys_of: |user| user.roles().to_vec(),
    },
];

impl LoggedWrite<'_> {
    async fn read_user(&self, id: &Id) -> Result<User> {
        let sql = format!(
            "{} WHERE id = $1 FOR NO KEY UPDATE",
            select_users(self.layout)
        );
        let row = self.db().first(&sql, &[id.into()]).await?;
        let row =
            row.ok_or_else(|| KeyedTable::User.missing(ErrorKind::NotFound, &id.to_string()))?;
        user_from(id.clone(), &row)
    }

    async fn put_users(self, users: &[User]) -> Result<()> {
        let mut seen = BTreeSet::new();
        for user in users {
            user.check()?;
            if !seen.insert(user.id()) {
                let message = format!("the user {:?} is given twice", user.id());
                return Err(Error::invalid(message));
            }
        }
        let preferred = users.iter().filter_map(User::preferred_organization);
        self.require_existing(KeyedTable::Organization, preferred)
            .await?;
        let keys = users.iter().map(|user| user.id().to_string()).collect();
        let mut stored = versions::of_users(self.db(), self.layout, keys).await?;
        let ids = || array(users, |user| user.id().to_string());
        let sql = format!(
            "INSERT INTO {} (id, name, enabled, preferred_organization_id) \
             SELECT id, name, enabled, nullif(preferred, '') FROM unnest($1, $2, $3, $4) AS given (id, name, enabled, preferred) \
             ON CONFLICT (id) DO UPDATE SET name = excluded.name, enabled = excluded.enabled, \
               preferred_organization_id = excluded.preferred_organization_id",
            self.layout.own("acl_users")
        );
        let values = [
            ids(),
            array(users, |user| user.name().to_owned()),
            array(users, User::is_enabled),
            array(users, |user| text_or_empty(user.preferred_organization())),
        ];
        self.db().execute(&sql, &values).await?;

        for join in JOIN_TABLES {
            let (mut user_ids, mut keys) = (Vec::new(), Vec::new());
            for user in users {
                for key in (join.keys_of)(user) {
                    user_ids.push(user.id().to_string());
                    keys.push(key);
                }
            }
            self.require_existing(join.target, &keys).await?;
            let (table, column) = (self.layout.own(join.table), join.column);
            let sql = format!("DELETE FROM {table} WHERE user_id = ANY($1)");
            self.db().execute(&sql, &[ids()]).await?;
            let sql =
                format!("INSERT INTO {table} (user_id, {column}) SELECT * FROM unnest($1, $2)");
            let values = [user_ids.into(), keys.into()];
            self.db().execute(&sql, &values).await?;
        }
        self.put_membership_roles(users).await?;
        let logged = |user: &User| {
            let versions = Versions::of_put(stored.remove(user.id()), Version::User(user.clone()));
            let detail = versions.added_to(json!(self.as_logged(user)));
            (KeyedTable::User.subject(user.id()), detail)
        };
        let logged = users.iter().map(logged).collect();
        self.commit(Operation::PutUser, logged).await
    }

    /// Replacing the memberships has deleted the roles that were given in them.
    async fn put_membership_roles(&self, users: &[User]) -> Result<()> {
        let mut given = Vec::new();
        for user in users {
            given.extend(
                user.membership_roles()
                    .map(|(id, role)| (user.id(), id, role)),
            );
        }
        self.require_existing(KeyedTable::Role, given.iter().map(|(.., role)| role))
            .await?;
        let everywhere = users
            .iter()
            .flat_map(User::roles)
            .map(|role| (role.as_str(), None));
        let in_one = given.iter().map(|(_, id, role)| (*role, Some(*id)));
        self.require_available(everywhere.chain(in_one).collect())
            .await?;
        if given.is_empty() {
            return Ok(());
        }
        let sql = format!(
            "INSERT INTO {} (user_id, organization_id, role_name) SELECT * FROM unnest($1, $2, $3)",
            self.layout.own("acl_membership_roles")
        );
        let values = [
            array(&given, |(user, ..)| user.to_string()),
            array(&given, |(_, organization, _)| organization.to_string()),
            array(&given, |(.., role)| (*role).to_owned()),
        ];
        self.db().execute(&sql, &values).await.map(drop)
    }

    /// A tenant reads what its own administrators logged, and must not learn from that what a user
    /// holds in another tenant.
    fn as_logged(&self, user: &User) -> User {
        let Some(author) = self.actor.filter(|author| !author.works_globally()) else {
            return user.clone();
        };
        (user.membership_roles())
            .filter(|(organization, _)| *organization != author.organization())
            .fold(user.clone(), |logged, (id, role)| {
                logged.without_role_in(id, role)
            })
    }
}
