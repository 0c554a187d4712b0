//! A [`Viewer`]'s ways to change records, their entries and their shares.

use crate::error::Result;
use crate::model::{Id, Permission};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Transactional};
use crate::postgres::layout::StoredEntity;
use crate::postgres::write::Grants;
use crate::postgres::write::records::{NewId, delete, insert, update};

impl Viewer {
    /// Inserts `record` and returns it as stored.
    ///
    /// It needs CREATE, an owner within that level, the viewer's own organization unless `system`
    /// crosses, the permission for writes on its parent, VIEW on what it references, and the
    /// consent of the access rules. The database fills `generated` columns, and each column of the
    /// id that has a default.
    ///
    /// If a role sets a CREATE level for a protected field that does not cover the record, the
    /// field must hold its column's default.
    pub async fn create<T: StoredEntity>(&self, db: &mut impl Database, record: T) -> Result<T> {
        insert(self, db, record, NewId::DefaultIfAny).await
    }

    /// As [`create`](Self::create), and stores the record's own id even where the column has a
    /// default. It suits clients that choose ids, whose retry is then a
    /// [conflict](crate::ErrorKind::Conflict) and no second record.
    pub async fn create_with_id<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        record: T,
    ) -> Result<T> {
        insert(self, db, record, NewId::Given).await
    }

    /// Locks a record, lets `change` alter it, and writes the columns that differ. Returns the
    /// record as stored.
    ///
    /// It needs EDIT on the record and on each protected field that differs. Another owner also
    /// needs ASSIGN, and must be within its level. The id and the organization cannot change. A new
    /// parent or reference needs what it needs in [`create`](Self::create). The new row must pass
    /// each `after_write` rule, and each `and` rule whose association reads a column that changes.
    ///
    /// ```
    /// # use acl_engine::*;
    /// # #[derive(Entity)]
    /// # #[entity(table = "deal", owner_type = "USER", owner = "owner_id", organization = "organization_id")]
    /// # struct Deal { id: i64, title: String, owner_id: i64, organization_id: i64 }
    /// async fn hand_over(viewer: &Viewer, db: &mut impl Database, id: i64, to: i64) -> Result<Deal> {
    ///     viewer.update(db, id, |deal: &mut Deal| deal.owner_id = to).await
    /// }
    /// ```
    pub async fn update<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        id: impl Into<Id>,
        change: impl FnOnce(&mut T),
    ) -> Result<T> {
        self.update_under(db, id, Permission::EDIT, change).await
    }

    /// As [`update`](Self::update), with `permission` needed in place of EDIT, such as UNDELETE for
    /// restoring a record. Changing the owner or a protected field still needs EDIT.
    pub async fn update_under<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        id: impl Into<Id>,
        permission: Permission,
        change: impl FnOnce(&mut T),
    ) -> Result<T> {
        update(self, db, id, permission, change).await
    }

    /// Deletes a record, which needs DELETE on it, and returns what it held.
    pub async fn delete<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        id: impl Into<Id>,
    ) -> Result<T> {
        delete(self, db, id).await
    }

    /// Entries, shares and parents, as far as this viewer may change them.
    pub fn grants<'a, D: Transactional>(&'a self, db: &'a mut D) -> Grants<'a, D> {
        Grants::for_viewer(self, db)
    }
}
