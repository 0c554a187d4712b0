//! A [`Viewer`]'s checks that may read the database, and the calls that load a record and check it.

use serde::Serialize;
use serde_json::Value as Json;

use crate::error::Result;
use crate::model::entity::{Entity, RecordRef};
use crate::model::{Id, Page, Permission};
use crate::policy::decision::{
    Attribute, Explanation, PermissionCheck, Question, Subject, decide, denial, explain_step,
    parse_question, permissions_to_assign, report_decision, require_assignable,
    require_creation_rules, require_new_owner,
};
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{
    RecordLookup, are_granted, load_by_key, load_reference, read_facts_of_one, redact_all,
    require_all,
};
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
        let Some((asked, record)) = question.on_record() else {
            return decide(self, &question);
        };
        let conditions = [asked.condition(self)?];
        let facts = read_facts_of_one(self, db, &conditions, record).await?;
        let (granted, step) = conditions[0].decide(&record, &facts[0])?;
        Ok(report_decision(self, &question, granted, step))
    }

    /// As [`require`](Self::require), with one round trip if the answer needs it.
    pub async fn require_in<'a>(
        &self,
        db: &impl Database,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<()> {
        let (attribute, subject) = (attribute.into(), subject.into());
        let Some((asked, record)) = parse_question(self, attribute, subject)?.on_record() else {
            return self.require(attribute, subject);
        };
        require_all(self, db, vec![asked], record).await
    }

    /// As [`explain`](Self::explain), with one round trip if the answer needs it.
    pub async fn explain_in<'a>(
        &self,
        db: &impl Database,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<Explanation> {
        let (attribute, subject) = (attribute.into(), subject.into());
        let question = parse_question(self, attribute, subject)?;
        let Some((asked, record)) = question.on_record() else {
            return self.explain(attribute, subject);
        };
        let conditions = [asked.condition(self)?];
        let facts = read_facts_of_one(self, db, &conditions, record).await?;
        let (granted, step) = conditions[0].decide(&record, &facts[0])?;
        Ok(explain_step(self, &question, granted, step))
    }

    /// As [`require_create`](Self::require_create), where rules need the database. They are tested on
    /// the stored row, so call it after the `INSERT`, and roll that back if it fails.
    pub async fn require_create_in<'a>(
        &self,
        db: &impl Database,
        record: impl Into<Subject<'a>>,
    ) -> Result<()> {
        let (class, record) = record.into().resolve_record(self.catalog())?;
        require_new_owner(self, class, &record)?;
        let conditions = [crate::policy::condition::Condition::for_new_record(
            self, class,
        )?];
        let facts = read_facts_of_one(self, db, &conditions, record).await?;
        require_creation_rules(self, &conditions[0], &record, &facts[0])
    }

    /// As [`require_assign`](Self::require_assign), reading from the database if need be.
    pub async fn require_assign_in<'a>(
        &self,
        db: &impl Database,
        record: impl Into<Subject<'a>>,
        owner: Option<Id>,
    ) -> Result<()> {
        let subject = record.into();
        let (class, record) = subject.resolve_record(self.catalog())?;
        let owner = owner.as_ref().map(Id::borrowed);
        let permissions = permissions_to_assign(class, &record, owner);
        require_all(self, db, PermissionCheck::each(class, permissions)?, record).await?;
        require_assignable(self, class, &record, owner)
    }

    /// For each of `records`, which are of one entity, whether `permission` is granted.
    pub async fn are_granted_in<'a>(
        &self,
        db: &impl Database,
        permission: Permission,
        records: impl IntoIterator<Item: Into<Subject<'a>>>,
    ) -> Result<Vec<bool>> {
        are_granted(self, db, permission, records).await
    }

    /// As [`redact`](Self::redact), with one round trip if the answer needs it.
    pub async fn redact_in<T: Entity + Serialize>(
        &self,
        db: &impl Database,
        record: &T,
    ) -> Result<Json> {
        let asked = PermissionCheck::new(self.catalog(), &Permission::VIEW, record.into())?;
        let visible = self
            .redact_all_in(db, std::slice::from_ref(record))
            .await?
            .pop();
        visible.ok_or_else(|| denial(self, &Question::Permission(asked), false))
    }

    /// Those of `records` that the viewer may VIEW, as JSON, each without the protected fields that
    /// the viewer may not.
    pub async fn redact_all_in<T: Entity + Serialize>(
        &self,
        db: &impl Database,
        records: &[T],
    ) -> Result<Vec<Json>> {
        redact_all(self, db, records).await
    }

    /// As [`redact_all_in`](Self::redact_all_in), for a page from [`list`](Self::list). The total is
    /// kept, so it must count only what the viewer may see.
    pub async fn redact_page_in<T: Entity + Serialize>(
        &self,
        db: &impl Database,
        page: &Page<T>,
    ) -> Result<Page<Json>> {
        let items = self.redact_all_in(db, page.items()).await?;
        Ok(Page::new(items, page.total(), page.paging()))
    }

    /// Loads a record and requires each of `permissions` on it, or VIEW if none is given, in one
    /// round trip. A missing record and a malformed id are both [`ErrorKind::NotFound`].
    pub async fn load<T: StoredEntity>(
        &self,
        db: &impl Database,
        id: impl Into<Id>,
        permissions: &[Permission],
    ) -> Result<T> {
        let class = self.catalog().class_of::<T>()?;
        let key = RecordLookup::id(&class.definition, id.into())?;
        load_by_key(self, db, class, &key, permissions).await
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
        let key = RecordLookup::column(self, &class.definition, column, value)?;
        load_by_key(self, db, class, &key, permissions).await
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
        load_reference(self, db, entity, id, permissions).await
    }
}
