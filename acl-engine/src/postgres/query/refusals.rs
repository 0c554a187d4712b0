//! A refused statement is a 500 in production. These calls let an app's tests find it first.

use super::Protection;
use crate::error::{ErrorKind, Result};
use crate::model::Id;
use crate::postgres::layout::refusals::RefusedStatement;
use crate::postgres::store::Store;

impl Store {
    /// Those of `statements` that [`protect`](crate::Viewer::protect) would refuse. None is run.
    ///
    /// They are judged as for a viewer with no role, so this misses a refusal that only some role's
    /// rule brings about. [`refused_statements`](Self::refused_statements) has those too.
    pub fn check_statements(
        &self,
        statements: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Vec<RefusedStatement>> {
        let snapshot = self.snapshot()?;
        let single = snapshot.catalog().single_organization().cloned();
        let organization = single.unwrap_or(Id::from(i64::MAX));
        let protection = Protection::new(snapshot.guest_viewer(organization, [""; 0])?);
        let mut refused = Vec::new();
        for sql in statements {
            match protection.try_batch(sql.as_ref()) {
                Ok(_) => {}
                Err(error) => match error.kind() {
                    ErrorKind::Refused => refused.push(RefusedStatement::new(sql.as_ref(), &error)),
                    // It is this viewer who is denied, and another may not be.
                    ErrorKind::Denied => {}
                    _ => return Err(error),
                },
            }
        }
        Ok(refused)
    }

    /// The first 100 different statements that a [protected connection](crate::Viewer::protect) of
    /// this store has refused, whatever became of their errors. Assert at the end of a test that
    /// there are none.
    pub fn refused_statements(&self) -> Vec<RefusedStatement> {
        let snapshot = self.snapshot_even_if_stale();
        (snapshot.layout()).map_or_else(|_| Vec::new(), |layout| layout.refusals.all())
    }
}
