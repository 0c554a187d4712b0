//! Single checks that read from the database what memory does not hold.

mod batch;
mod demands;
mod holders;
mod inquiry;
mod load;
mod pace;
mod rule_tests;
mod wanted_rows;

pub(super) use inquiry::read_lineage;
pub(super) use load::{Key, reference_columns, reference_from};

use crate::error::Result;
use crate::model::Id;
use crate::policy::decision::{Asked, Attribute, Explanation, Subject};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

impl Viewer {
    /// As [`is_granted`](Self::is_granted), with one round trip if the answer needs it.
    pub async fn is_granted_in<'a>(
        &self,
        db: &impl Database,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<bool> {
        let question = self.question(attribute.into(), subject.into())?;
        let Some((asked, record)) = question.on_record() else {
            return self.decide(&question);
        };
        let conditions = [asked.condition(self)?];
        let facts = self.facts_of_one(db, &conditions, record).await?;
        let (granted, step) = conditions[0].settle(&record, &facts[0])?;
        Ok(self.report(&question, granted, step))
    }

    /// As [`require`](Self::require), with one round trip if the answer needs it.
    pub async fn require_in<'a>(
        &self,
        db: &impl Database,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<()> {
        let (attribute, subject) = (attribute.into(), subject.into());
        let Some((asked, record)) = self.question(attribute, subject)?.on_record() else {
            return self.require(attribute, subject);
        };
        let demands = self.demands(vec![asked])?;
        let facts = self.facts_of_one(db, &demands.conditions, record).await?;
        demands.enforce(self, record, &facts)
    }

    /// As [`explain`](Self::explain), with one round trip if the answer needs it.
    pub async fn explain_in<'a>(
        &self,
        db: &impl Database,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<Explanation> {
        let (attribute, subject) = (attribute.into(), subject.into());
        let question = self.question(attribute, subject)?;
        let Some((asked, record)) = question.on_record() else {
            return self.explain(attribute, subject);
        };
        let conditions = [asked.condition(self)?];
        let facts = self.facts_of_one(db, &conditions, record).await?;
        let (granted, step) = conditions[0].settle(&record, &facts[0])?;
        Ok(self.explanation(&question, granted, step))
    }

    /// As [`require_create`](Self::require_create), where rules need the database. They are tested on
    /// the stored row, so call it after the `INSERT`, and roll that back if it fails.
    pub async fn require_create_in<'a>(
        &self,
        db: &impl Database,
        record: impl Into<Subject<'a>>,
    ) -> Result<()> {
        let (class, record) = record.into().resolve_record(self.catalog())?;
        self.require_new_owner(class, &record)?;
        let conditions = [crate::policy::condition::Condition::for_new_record(
            self, class,
        )?];
        let facts = self.facts_of_one(db, &conditions, record).await?;
        self.require_creation_rules(&conditions[0], &record, &facts[0])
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
        let permissions = self.permissions_to_assign(class, &record, owner);
        let demands = self.demands(Asked::each(class, permissions)?)?;
        let facts = self.facts_of_one(db, &demands.conditions, record).await?;
        demands.enforce(self, record, &facts)?;
        self.require_assignable(class, &record, owner)
    }
}
