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
        let planned = import.roles().iter();
        self.write_roles(
            planned
                .map(|role| (role.clone(), Some(role.revision())))
                .collect(),
        )
        .await
    }
}
