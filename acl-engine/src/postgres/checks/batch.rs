//! Checking many records, and their fields, in one round trip.

use serde::Serialize;
use serde_json::Value as Json;

use crate::error::{Error, Result};
use crate::model::entity::{Entity, RecordView};
use crate::model::{Page, Permission, limits};
use crate::policy::decision::{Asked, Question, Subject, without_fields};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

impl Viewer {
    /// For each of `records`, which are of one entity, whether `permission` is granted.
    pub async fn are_granted_in<'a>(
        &self,
        db: &impl Database,
        permission: Permission,
        records: impl IntoIterator<Item: Into<Subject<'a>>>,
    ) -> Result<Vec<bool>> {
        let subjects: Vec<Subject<'_>> = records
            .into_iter()
            .take(limits::BATCH + 1)
            .map(Into::into)
            .collect();
        let Some(first) = subjects.first() else {
            return Ok(Vec::new());
        };
        let asked = Asked::new(self.catalog(), &permission, *first)?;
        let record = |subject: &Subject<'a>| match subject.resolve_record(self.catalog())? {
            (class, record)
                if class.name() == asked.class.name() && subject.field_name() == asked.field =>
            {
                Ok(record)
            }
            _ => Err(Error::configuration(
                "a batch check takes records of one entity, and one field at most",
            )),
        };
        let records = subjects.iter().map(record).collect::<Result<Vec<_>>>()?;
        Ok(self.decide_all(db, &[asked], &records).await?.concat())
    }

    /// As [`redact`](Self::redact), with one round trip if the answer needs it.
    pub async fn redact_in<T: Entity + Serialize>(
        &self,
        db: &impl Database,
        record: &T,
    ) -> Result<Json> {
        let asked = Asked::new(self.catalog(), &Permission::VIEW, record.into())?;
        let visible = self
            .redact_all_in(db, std::slice::from_ref(record))
            .await?
            .pop();
        visible.ok_or_else(|| self.denial(&Question::Permission(asked), false))
    }

    /// Those of `records` that the viewer may VIEW, as JSON, each without the protected fields that
    /// the viewer may not.
    pub async fn redact_all_in<T: Entity + Serialize>(
        &self,
        db: &impl Database,
        records: &[T],
    ) -> Result<Vec<Json>> {
        let whole = Asked::new(self.catalog(), &Permission::VIEW, Subject::class::<T>())?;
        let protected: Vec<_> = whole.class.definition.protected_columns().collect();
        let fields = protected.iter().map(|column| Asked {
            field: Some(column.name()),
            ..whole
        });
        let asked: Vec<_> = [whole].into_iter().chain(fields).collect();
        let views: Vec<_> = records.iter().map(RecordView::of).collect();
        let answers = self.decide_all(db, &asked, &views).await?;
        let visible = records
            .iter()
            .zip(&answers)
            .filter_map(|(record, answers)| {
                let (true, of_fields) = answers.split_first()? else {
                    return None;
                };
                let hidden = protected
                    .iter()
                    .zip(of_fields)
                    .filter(|(_, shown)| !**shown);
                Some(without_fields(record, hidden.map(|(column, _)| *column)))
            });
        visible.collect()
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

    /// For each record, the answer to each of `asked`.
    async fn decide_all(
        &self,
        db: &impl Database,
        asked: &[Asked<'_>],
        records: &[RecordView<'_>],
    ) -> Result<Vec<Vec<bool>>> {
        limits::check_batch_size(records.len())?;
        let conditions = asked
            .iter()
            .map(|asked| asked.condition(self))
            .collect::<Result<Vec<_>>>()?;
        let facts = self.facts(db, &conditions, records).await?;
        let of_record = |(record, facts): (&RecordView<'_>, &Vec<_>)| {
            let each =
                asked
                    .iter()
                    .zip(&conditions)
                    .zip(facts)
                    .map(|((asked, condition), facts)| {
                        let (granted, step) = condition.settle(record, facts)?;
                        let question = Question::Permission(Asked {
                            record: Some(*record),
                            ..*asked
                        });
                        Ok(self.report(&question, granted, step))
                    });
            each.collect()
        };
        records.iter().zip(&facts).map(of_record).collect()
    }
}
