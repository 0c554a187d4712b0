//! Roles can change between reading their files and writing them, so each is written only if it is
//! unchanged, or for a new tenant, absent.

use serde_json::json;

use super::{KeyedTable, LoggedWrite, Management, Operation};
use crate::config::{RoleFiles, RoleImport};
use crate::error::Result;
use crate::model::Id;
use crate::model::directory::Organization;
use crate::postgres::connection::Transactional;
use crate::postgres::rows::change_log;

impl<D: Transactional> Management<'_, D> {
    /// Writes all roles of an import, or none. If one of them has changed since the import was
    /// planned, that is a [conflict](crate::ErrorKind::Conflict): plan again.
    pub async fn import_roles(&mut self, import: &RoleImport) -> Result<()> {
        let planned = import.roles().iter();
        self.write_roles(
            planned
                .map(|role| (role.clone(), Some(role.revision())))
                .collect(),
        )
        .await
    }

    /// Gives a new tenant its own copy of each role in `files`, all or none, and adds the
    /// organization if the directory lacks it.
    ///
    /// A copy has its [`starting_role_name`](crate::config::starting_role_name), and includes the
    /// copies of the roles that its original includes. An include that the files do not define
    /// means a shared role. If a copy exists already, that is a [conflict](crate::ErrorKind::Conflict).
    ///
    /// ```
    /// use acl_engine::config::{RoleFiles, starting_role_name};
    /// use acl_engine::directory::User;
    ///
    /// async fn sign_up(store: &acl_engine::Store, tenant: i64, founder: i64) -> acl_engine::Result<()> {
    ///     let mut client = store.client().await?;
    ///     let mut transaction = client.transaction().await?;
    ///     transaction.execute("INSERT INTO tenant (id) VALUES ($1)", &[&tenant]).await?;
    ///     let mut management = store.manage(&mut transaction);
    ///     management.add_starting_roles(tenant, &RoleFiles::new().file("starting-roles.yml")).await?;
    ///     let owner = starting_role_name("ROLE_OWNER", tenant);
    ///     management.put_user(User::new(founder).with_organization(tenant).with_role_in(tenant, owner)).await?;
    ///     transaction.commit().await?;
    ///     store.refresh().await
    /// }
    /// ```
    pub async fn add_starting_roles(
        &mut self,
        organization: impl Into<Id>,
        files: &RoleFiles,
    ) -> Result<()> {
        let snapshot = self.snapshot.clone();
        let organization = snapshot
            .id_normalizer()
            .organization(Organization::new(organization));
        organization.check()?;
        snapshot.catalog().allow_organization(organization.id())?;
        let roles = files.starting_roles(organization.id(), &snapshot)?;
        let write = self.begin().await?;
        write.add_if_missing(&organization).await?;
        let as_new = roles.into_iter().map(|role| (role, Some(0)));
        write.commit_roles(&snapshot, as_new.collect()).await?;
        self.refresh_store().await;
        Ok(())
    }
}

impl LoggedWrite<'_> {
    async fn add_if_missing(&self, organization: &Organization) -> Result<()> {
        let table = self.layout.own("acl_organizations");
        let sql =
            format!("INSERT INTO {table} (id, name) VALUES ($1, $2) ON CONFLICT (id) DO NOTHING");
        let values = [organization.id().into(), organization.name().into()];
        if self.db().execute(&sql, &values).await? == 0 {
            return Ok(());
        }
        let subject = KeyedTable::Organization.subject(organization.id());
        let logged = vec![(subject, json!(organization))];
        change_log::record(
            self.db(),
            self.layout,
            self.actor,
            Operation::PutOrganization,
            logged,
        )
        .await
    }
}
