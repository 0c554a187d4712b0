//! Checking a page of records one by one would cost a round trip for each record and each field.
//! Here they all share one statement.

use serde::Serialize;
use serde_json::Value as Json;

use super::{conditions_of, read_facts};
use crate::error::{Error, Result};
use crate::model::entity::{Entity, RecordView};
use crate::model::{Permission, limits};
use crate::policy::condition::Step;
use crate::policy::decision::{
    PermissionCheck, Question, RecordAbilities, Subject, every_check, report_decision,
    without_fields,
};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

pub(crate) async fn are_granted<'a>(
    viewer: &Viewer,
    db: &impl Database,
    permission: Permission,
    records: impl IntoIterator<Item: Into<Subject<'a>>>,
) -> Result<Vec<bool>> {
    let Some((check, records)) = resolve_batch(viewer, permission, records)? else {
        return Ok(Vec::new());
    };
    let answers = decide_all(viewer, db, &[check], &records, report_decision).await?;
    Ok(answers.concat())
}

pub(crate) async fn record_abilities<'a>(
    viewer: &Viewer,
    db: &impl Database,
    records: impl IntoIterator<Item: Into<Subject<'a>>>,
) -> Result<Vec<Option<RecordAbilities>>> {
    let Some((view, records)) = resolve_batch(viewer, Permission::VIEW, records)? else {
        return Ok(Vec::new());
    };
    if view.field.is_some() {
        return Err(Error::configuration(
            "abilities cover every protected field: pass the records, not one field of them",
        ));
    }
    let mut checks = every_check(view.class);
    checks.retain(|check| check.offer.permission != Permission::CREATE);
    let answers = decide_all(viewer, db, &checks, &records, |_, _, granted, _| granted).await?;
    let of_record = |granted| RecordAbilities::if_visible(&checks, granted);
    Ok(answers.into_iter().map(of_record).collect())
}

/// The check of `permission` that all of `records` share, and the records, unless there are none.
fn resolve_batch<'a: 'v, 'v>(
    viewer: &'v Viewer,
    permission: Permission,
    records: impl IntoIterator<Item: Into<Subject<'a>>>,
) -> Result<Option<(PermissionCheck<'v>, Vec<RecordView<'a>>)>> {
    let subjects: Vec<Subject<'_>> = records
        .into_iter()
        .take(limits::BATCH + 1)
        .map(Into::into)
        .collect();
    let Some(first) = subjects.first() else {
        return Ok(None);
    };
    let check = PermissionCheck::new(viewer.catalog(), &permission, *first)?;
    let record = |subject: &Subject<'a>| match subject.resolve_record(viewer.catalog())? {
        (class, record)
            if class.name() == check.class.name() && subject.field_name() == check.field =>
        {
            Ok(record)
        }
        _ => Err(Error::configuration(
            "a batch check takes records of one entity, and one field at most",
        )),
    };
    let records = subjects.iter().map(record).collect::<Result<_>>()?;
    Ok(Some((check, records)))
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
    let checks: Vec<_> = [whole].into_iter().chain(fields).collect();
    let views: Vec<_> = records.iter().map(RecordView::of).collect();
    let answers = decide_all(viewer, db, &checks, &views, report_decision).await?;
    let mut visible = Vec::new();
    for (record, answers) in records.iter().zip(&answers) {
        if let [true, of_fields @ ..] = &answers[..] {
            let fields = protected.iter().zip(of_fields);
            let hidden = fields.filter_map(|(column, shown)| (!shown).then_some(*column));
            visible.push(without_fields(record, hidden)?);
        }
    }
    Ok(visible)
}

/// For each record, the answer to each of `checks`, once it has passed through `report`.
async fn decide_all(
    viewer: &Viewer,
    db: &impl Database,
    checks: &[PermissionCheck<'_>],
    records: &[RecordView<'_>],
    report: fn(&Viewer, &Question<'_>, bool, Option<Step<'_>>) -> bool,
) -> Result<Vec<Vec<bool>>> {
    limits::check_batch_size(records.len())?;
    let conditions = conditions_of(viewer, checks)?;
    let facts = read_facts(viewer, db, &conditions, records).await?;
    let mut answers = Vec::with_capacity(records.len());
    for (record, facts) in records.iter().zip(&facts) {
        let mut of_record = Vec::with_capacity(checks.len());
        for ((check, condition), facts) in checks.iter().zip(&conditions).zip(facts) {
            let (granted, step) = condition.decide(record, facts)?;
            let record = Some(*record);
            let question = Question::Permission(PermissionCheck { record, ..*check });
            of_record.push(report(viewer, &question, granted, step));
        }
        answers.push(of_record);
    }
    Ok(answers)
}
