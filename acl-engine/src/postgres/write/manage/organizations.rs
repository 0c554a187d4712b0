//! An organization is a tenant. Its units cannot exist without it, so it is deleted only after
//! them.

use serde_json::json;

use super::{KeyedTable, Management, Operation};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::Id;
use crate::model::directory::{DirectoryKind, Organization};
use crate::postgres::connection::Transactional;
use crate::postgres::rows::versions::{self, Version, Versions};

impl<D: Transactional> Management<'_, D> {
    /// Adds an organization, or replaces the one with its id.
    pub async fn put_organization(&mut self, organization: Organization) -> Result<()> {
        let organization = self.snapshot.id_normalizer().organization(organization);
        organization.check()?;
        (self.snapshot.catalog()).allow_organization(organization.id())?;
        let write = self.begin().await?;
        let ids = vec![organization.id().to_string()];
        let mut stored = versions::of_organizations(write.db(), write.layout, ids).await?;
        let sql = format!(
            "INSERT INTO {} (id, name, is_global, enabled) VALUES ($1, $2, $3, $4) \
             ON CONFLICT (id) DO UPDATE SET name = $2, is_global = $3, enabled = $4",
            write.layout.own("acl_organizations")
        );
        let values = [
            organization.id().into(),
            organization.name().into(),
            organization.is_global().into(),
            organization.is_enabled().into(),
        ];
        write.db().execute(&sql, &values).await?;
        let subject = KeyedTable::Organization.subject(organization.id());
        let (before, detail) = (stored.remove(organization.id()), json!(organization));
        let versions = Versions::of_put(before, Version::Organization(organization));
        let logged = vec![(subject, versions.added_to(detail))];
        write.commit(Operation::PutOrganization, logged).await?;
        self.refresh_store().await;
        Ok(())
    }

    /// Removes an organization that has no units, with its memberships and own roles. Its records
    /// stay, and the app can still vouch for viewers in it: suspend it to keep everyone out.
    pub async fn delete_organization(&mut self, id: impl Into<Id>) -> Result<()> {
        let id = self
            .snapshot
            .id_normalizer()
            .id(DirectoryKind::Organization, id);
        id.check("an organization's id")?;
        if self.snapshot.catalog().single_organization() == Some(&id) {
            let message = format!("{id:?} is the app's single organization, and cannot be deleted");
            return Err(Error::invalid(message));
        }
        let snapshot = self.snapshot.clone();
        let write = self.begin().await?;
        let sql = format!(
            "SELECT id FROM {} WHERE organization_id = $1 LIMIT 1",
            write.layout.own("acl_units")
        );
        if let Some(unit) = write.db().value::<String>(&sql, &[(&id).into()]).await? {
            let unit = Quoted(&unit);
            let message = format!("the organization {id:?} still has the unit {unit}");
            return Err(Error::new(ErrorKind::Conflict, message));
        }
        write
            .delete(
                snapshot.catalog(),
                KeyedTable::Organization,
                &id.to_string(),
            )
            .await?;
        self.refresh_store().await;
        Ok(())
    }
}
