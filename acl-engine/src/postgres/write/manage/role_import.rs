//! Roles can change between planning an import and writing it, so each is written only if
//! unchanged.

use super::Management;
use crate::config::RoleImport;
use crate::error::Result;
use crate::postgres::connection::Database;

impl<D: Database> Management<'_, D> {
    /// Writes all roles of an import, or none. If one of them has changed since the import was
    /// planned, that is a [conflict](crate::ErrorKind::Conflict): plan again.
    pub async fn import_roles(&mut self, import: &RoleImport) -> Result<()> {
        let mut transaction = self.snapshot.layout()?.begin(self.database).await?;
        let mut inside = Management::without_store(&self.snapshot, &mut transaction);
        inside.actor = self.actor;
        for role in import.roles() {
            inside
                .put_role_if_unchanged(role.clone(), role.revision())
                .await?;
        }
        transaction.commit().await?;
        self.refresh_store().await;
        Ok(())
    }
}
