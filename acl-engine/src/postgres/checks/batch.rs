//! Checking many records, and their fields, in one round trip.

use serde::Serialize;
use serde_json::Value as Json;

use super::facts_query::read_facts;
use crate::error::{Error, Result};
use crate::model::entity::{Entity, RecordView};
use crate::model::{Permission, limits};
use crate::policy::decision::{
    PermissionCheck, Question, Subject, report_decision, without_fields,
};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

pub(crate) async fn are_granted<'a>(
    viewer: &Viewer,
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
    let asked = PermissionCheck::new(viewer.catalog(), &permission, *first)?;
    let record = |subject: &Subject<'a>| match subject.resolve_record(viewer.catalog())? {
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
    Ok(decide_all(viewer, db, &[asked], &records).await?.concat())
}

pub(crate) async fn redact_all<T: Entity + Serialize>(
    viewer: &Viewer,
    db: &impl Database,
    records: &[T],
) -> Result<Vec<Json>> {
    let whole = PermissionCheck::new(viewer.catalog(), &Permission::VIEW, Subject::class::<T>())?;
    let protected: Vec<_> = whole.class.definition.protected_columns().collect();
    let fields = protected.iter().map(|column| PermissionCheck {
        field: Some(column.name()),
        ..whole
    });
    let asked: Vec<_> = [whole].into_iter().chain(fields).collect();
    let views: Vec<_> = records.iter().map(RecordView::of).collect();
    let answers = decide_all(viewer, db, &asked, &views).await?;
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

/// For each record, the answer to each of `asked`.
async fn decide_all(
    viewer: &Viewer,
    db: &impl Database,
    asked: &[PermissionCheck<'_>],
    records: &[RecordView<'_>],
) -> Result<Vec<Vec<bool>>> {
    limits::check_batch_size(records.len())?;
    let conditions = asked
        .iter()
        .map(|asked| asked.condition(viewer))
        .collect::<Result<Vec<_>>>()?;
    let facts = read_facts(viewer, db, &conditions, records).await?;
    let of_record = |(record, facts): (&RecordView<'_>, &Vec<_>)| {
        let each = asked
            .iter()
            .zip(&conditions)
            .zip(facts)
            .map(|((asked, condition), facts)| {
                let (granted, step) = condition.decide(record, facts)?;
                let question = Question::Permission(PermissionCheck {
                    record: Some(*record),
                    ..*asked
                });
                Ok(report_decision(viewer, &question, granted, step))
            });
        each.collect()
    };
    records.iter().zip(&facts).map(of_record).collect()
}
