//! A [`Viewer`]'s checks that may read the database, and the calls that load a record and check it.

use serde::Serialize;
use serde_json::Value as Json;

use crate::error::Result;
use crate::model::entity::{Entity, RecordRef};
use crate::model::{Id, Page, Permission};
use crate::policy::decision::{
    Attribute, Explanation, PermissionCheck, Question, RecordAbilities, Subject, denial,
    parse_question,
};
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{self, RecordLookup};
use crate::postgres::connection::Database;
use crate::postgres::layout::StoredEntity;

impl Viewer {
    /// As [`is_granted`](Self::is_granted), with one round trip if the answer needs it.
    pub async fn is_granted_in<'a>(
        &self,
        db: &impl Database,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<bool> {
        let question = parse_question(self, attribute.into(), subject.into())?;
        checks::is_granted(self, db, question).await
    }

    /// As [`require`](Self::require), with one round trip if the answer needs it.
    pub async fn require_in<'a>(
        &self,
        db: &impl Database,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<()> {
        let (attribute, subject) = (attribute.into(), subject.into());
        let question = parse_question(self, attribute, subject)?;
        let Some((check, record)) = question.on_record() else {
            let organization = checks::organization_for_voters(self, db, &question).await?;
            return self.require(attribute, subject.in_organization(organization.as_ref()));
        };
        checks::require_all(self, db, vec![check], record).await
    }

    /// As [`explain`](Self::explain), with one round trip if the answer needs it, and more to name the
    /// parent or the row that decided.
    pub async fn explain_in<'a>(
        &self,
        db: &impl Database,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<Explanation> {
        checks::explain(self, db, attribute.into(), subject.into()).await
    }

    /// As [`require_create`](Self::require_create), with a database. Call it before the `INSERT`,
    /// whose errors could tell a hidden parent from a missing one. But rules that only the database
    /// can test read the stored row: with such a rule, call it after, and roll back if it fails.
    pub async fn require_create_in<'a>(
        &self,
        db: &impl Database,
        record: impl Into<Subject<'a>>,
    ) -> Result<()> {
        checks::require_create(self, db, record.into()).await
    }

    /// As [`require_assign`](Self::require_assign), reading from the database if need be.
    pub async fn require_assign_in<'a>(
        &self,
        db: &impl Database,
        record: impl Into<Subject<'a>>,
        owner: Option<Id>,
    ) -> Result<()> {
        checks::require_assign(self, db, record.into(), owner.as_ref()).await
    }

    /// For each of `records`, which are of one entity, whether `permission` is granted.
    pub async fn are_granted_in<'a>(
        &self,
        db: &impl Database,
        permission: Permission,
        records: impl IntoIterator<Item: Into<Subject<'a>>>,
    ) -> Result<Vec<bool>> {
        checks::are_granted(self, db, permission, records).await
    }

    /// For each of `records`, which are of one entity, what the viewer may do to it and to its
    /// protected fields, or `None` if they may not VIEW it. It takes one round trip at most. These
    /// are no decisions, so the audit hook does not hear of them.
    pub async fn record_abilities_in<'a>(
        &self,
        db: &impl Database,
        records: impl IntoIterator<Item: Into<Subject<'a>>>,
    ) -> Result<Vec<Option<RecordAbilities>>> {
        checks::record_abilities(self, db, records).await
    }

    /// As [`redact`](Self::redact), with one round trip if the answer needs it.
    pub async fn redact_in<T: Entity + Serialize>(
        &self,
        db: &impl Database,
        record: &T,
    ) -> Result<Json> {
        let check = PermissionCheck::new(self.catalog(), &Permission::VIEW, record.into())?;
        let mut visible = checks::redact_all(self, db, std::slice::from_ref(record)).await?;
        let denied = || denial(self, &Question::Permission(check), false);
        visible.pop().ok_or_else(denied)
    }

    /// Those of `records` that the viewer may VIEW, as JSON, each without the protected fields that
    /// the viewer may not.
    pub async fn redact_all_in<T: Entity + Serialize>(
        &self,
        db: &impl Database,
        records: &[T],
    ) -> Result<Vec<Json>> {
        checks::redact_all(self, db, records).await
    }

    /// As [`redact_all_in`](Self::redact_all_in), for a page from [`list`](Self::list). The total
    /// is kept, so it must count only what the viewer may see.
    pub async fn redact_page_in<T: Entity + Serialize>(
        &self,
        db: &impl Database,
        page: &Page<T>,
    ) -> Result<Page<Json>> {
        let items = self.redact_all_in(db, page.items()).await?;
        Ok(Page::new(items, page.total(), page.paging()))
    }

    /// Loads a record and requires each of `permissions` on it, or VIEW if none is given, in one
    /// round trip. A missing record and a malformed id are both
    /// [`ErrorKind::NotFound`](crate::ErrorKind::NotFound).
    pub async fn load<T: StoredEntity>(
        &self,
        db: &impl Database,
        id: impl Into<Id>,
        permissions: &[Permission],
    ) -> Result<T> {
        let class = self.catalog().class_of::<T>()?;
        let lookup = RecordLookup::id(Some(self), &class.definition, id.into())?;
        checks::load_record(self, db, class, &lookup, permissions).await
    }

    /// As [`load`](Self::load), by a unique column such as a slug. A column with no unique index of
    /// its own is looked for within the viewer's organization, and first among the records that the
    /// `and` rules leave, so it need be unique only among those.
    pub async fn load_by<T: StoredEntity>(
        &self,
        db: &impl Database,
        column: &str,
        value: &str,
        permissions: &[Permission],
    ) -> Result<T> {
        let class = self.catalog().class_of::<T>()?;
        let lookup = RecordLookup::column(self, &class.definition, column, value)?;
        checks::load_record(self, db, class, &lookup, permissions).await
    }

    /// As [`load`](Self::load), for an entity known by name. Only the id, owner and organization
    /// are read.
    pub async fn load_reference(
        &self,
        db: &impl Database,
        entity: &str,
        id: impl Into<Id>,
        permissions: &[Permission],
    ) -> Result<RecordRef> {
        checks::load_reference(self, db, entity, id, permissions).await
    }
}
