//! The write helpers and a protected statement must ask the same of a new parent or reference. This
//! writes that as SQL on the new row, for both.

use super::retest::NewRowTest;
use super::{Sql, columns_equal};
use crate::error::{Error, Result};
use crate::model::entity::EntityDefinition;
use crate::policy::decision::{LinkKind, LinkRule};
use crate::policy::rules::Connective;
use crate::policy::viewer::Viewer;
use crate::sql::rewrite::NEW_ROW;

pub(super) const TARGET: &str = "acl__1";

/// The organization of the row that is called `alias`, as text, since two tables may hold it in
/// different types.
pub(crate) fn organization_text(
    viewer: &Viewer,
    entity: &EntityDefinition,
    alias: &str,
) -> Result<Sql> {
    let layout = viewer.snapshot().layout()?;
    let organization = layout.organization_sql(viewer.catalog(), entity, alias)?;
    Ok(Sql::raw(format!(
        "({organization})::pg_catalog.text COLLATE pg_catalog.\"C\""
    )))
}

/// The columns of the row that [`organization_text`] reads.
pub(crate) fn organization_columns(entity: &EntityDefinition) -> Vec<&str> {
    match entity.organization_source() {
        Some(link) => link.read_columns().collect(),
        None => Vec::from_iter(entity.organization_column()),
    }
}

impl LinkRule<'_> {
    /// The whole rule, for a record whose organization is the text `home`.
    pub(crate) fn test(&self, viewer: &Viewer, home: &Sql) -> Result<NewRowTest> {
        let passes = self.holds_for(viewer, NEW_ROW, home)?;
        Ok(self.when_set(passes, self.denial()))
    }

    /// The rule without its permission, which the write itself may have ended. The target could
    /// still have been replaced by another tenant's since the whole rule was tested.
    pub(crate) fn test_after_write(&self, viewer: &Viewer, home: &Sql) -> Result<NewRowTest> {
        let passes = self.leads_to(viewer, NEW_ROW, Sql::constant(true), home)?;
        Ok(self.when_set(passes, self.denial()))
    }

    pub(super) fn holds_for(&self, viewer: &Viewer, row: &str, home: &Sql) -> Result<Sql> {
        self.leads_to(viewer, row, self.condition(viewer)?.sql(TARGET, 1)?, home)
    }

    /// A test that is made where the link is set.
    pub(super) fn when_set(&self, passes: Sql, denial: Error) -> NewRowTest {
        let columns = Vec::from_iter(self.link.read_columns());
        NewRowTest::new(&[], passes, denial).watching(&columns)
    }

    pub(super) fn leads_to(
        &self,
        viewer: &Viewer,
        row: &str,
        granted: Sql,
        home: &Sql,
    ) -> Result<Sql> {
        let linked = columns_equal(&self.link.pairs(self.target), row, TARGET);
        let mut found = linked.join(Connective::And, granted);
        if self.binds_organization() {
            let theirs = organization_text(viewer, self.target, TARGET)?;
            let same = Sql::fill(
                "({} IS NOT DISTINCT FROM {})",
                [theirs.clone(), home.clone()],
            );
            let common = Sql::constant(self.accepts_common());
            let common = common.join(Connective::And, Sql::fill("({} IS NULL)", [theirs]));
            found = found.join(Connective::And, same.join(Connective::Or, common));
        }
        let table = viewer.snapshot().layout()?.table(self.target.name())?;
        // Until the foreign key takes this lock, the target could be deleted, and another tenant
        // could make a record with its id.
        let template = match self.locks && self.binds_organization() && table.is_plain {
            true => "EXISTS (SELECT FROM {} {} WHERE {} FOR KEY SHARE)",
            false => "EXISTS (SELECT FROM {} {} WHERE {})",
        };
        let parts = [Sql::raw(table.qualified()), Sql::raw(TARGET), found];
        Ok((self.is_unset(row)).join(Connective::Or, Sql::fill(template, parts)))
    }

    /// True where the link is a reference that names no record.
    pub(super) fn is_unset(&self, row: &str) -> Sql {
        let columns = self.link.columns().iter();
        let optional = columns.filter(|_| self.kind == LinkKind::Reference);
        optional.fold(Sql::constant(false), |any, column| {
            let is_null = Sql::fill("{} IS NULL", [Sql::column(row, column)]);
            any.join(Connective::Or, is_null)
        })
    }
}
