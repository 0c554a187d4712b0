//! Compares the engine's answers with a scenario's expectations, and explains each difference.

use std::collections::BTreeSet;

use serde_json::json;
use tokio_postgres::{Client, Transaction};

use super::expectation::{Claim, Expectation, Listing, Question};
use super::{Scenario, queries, scratch};
use crate::config::Problem;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Permission;
use crate::model::entity::RecordRef;
use crate::policy::condition::Condition;
use crate::policy::decision::{Explanation, Subject, explain_step, parse_question};
use crate::policy::rules::{Context, QueryName, QueryType};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;

/// An expectation, and each way in which the answers differ from it.
pub(crate) struct Outcome<'a> {
    pub(crate) expectation: &'a Expectation,
    pub(crate) misses: Vec<String>,
}

impl Scenario {
    /// Answers by single checks, and with a `database` by SQL as well.
    pub(crate) async fn run(
        &self,
        database: Option<&mut Client>,
    ) -> Result<Vec<Outcome<'_>>, Vec<Problem>> {
        if database.is_none()
            && let Some(query) = self.expectations.iter().find(|one| one.needs_database())
        {
            let message = "an expectation with a `query` or a `statement` needs --database-url";
            return Err(vec![query.place.problem(message)]);
        }
        let mut outcomes: Vec<_> = (self.expectations.iter())
            .map(|expectation| Outcome {
                expectation,
                misses: labelled("single check", self.check_in_memory(expectation)),
            })
            .collect();
        if let Some(client) = database {
            self.run_stored(client, &mut outcomes)
                .await
                .map_err(|error| self.file.problems(&error))?;
        }
        Ok(outcomes)
    }

    async fn run_stored(&self, client: &mut Client, outcomes: &mut [Outcome<'_>]) -> Result<()> {
        // Never committed, so the scratch schema is gone even if this process is killed.
        let mut transaction = client.transaction().await?;
        let snapshot = scratch::store(self, &mut transaction).await?;
        for outcome in outcomes {
            // A failed or writing query must not touch the next expectation.
            let savepoint = transaction.transaction().await?;
            let misses = self.check_by_sql(outcome.expectation, &snapshot, &savepoint);
            outcome.misses.extend(labelled("database", misses.await));
            savepoint.rollback().await?;
        }
        Ok(transaction.rollback().await?)
    }

    fn check_in_memory(&self, expectation: &Expectation) -> Result<Vec<String>> {
        let viewer = expectation.asker.viewer(&self.snapshot)?;
        let Claim::Records(listing) = &expectation.claim else {
            return check_viewer_claim(&expectation.claim, &viewer);
        };
        let mut granted = BTreeSet::new();
        if let Ok(viewer) = &viewer {
            for (id, record) in self.records.of(&listing.question.entity) {
                if listing.question.is_granted(viewer, record)? {
                    granted.insert(id.clone());
                }
            }
        }
        self.compare(expectation, listing, &granted)
    }

    async fn check_by_sql(
        &self,
        expectation: &Expectation,
        snapshot: &Snapshot,
        db: &Transaction<'_>,
    ) -> Result<Vec<String>> {
        let viewer = expectation.asker.stored_viewer(snapshot, db).await?;
        match &expectation.claim {
            Claim::Records(listing) => {
                let granted = match &viewer {
                    Ok(viewer) => queries::granted_ids(viewer, &listing.question, db).await?,
                    Err(_) => BTreeSet::new(),
                };
                self.compare(expectation, listing, &granted)
            }
            Claim::Refused { query, refused } if *refused => {
                let accepted =
                    viewer.is_ok_and(|viewer| viewer.apply(query, &[], Permission::VIEW).is_ok());
                Ok(miss_unless(!accepted, || {
                    "expected a refusal, but the query was accepted".to_owned()
                }))
            }
            Claim::Refused { query, .. } => queries::text_rows(&viewer?, query, db)
                .await
                .map(|_| Vec::new()),
            Claim::Rows { query, rows } => {
                let found = queries::text_rows(&viewer?, query, db).await?;
                Ok(miss_unless(found == *rows, || {
                    format!("expected the rows {}, got {}", json!(rows), json!(found))
                }))
            }
            Claim::Changes { statement, changes } => {
                let found = viewer?.protect(db).execute(statement, &[]).await?;
                Ok(miss_unless(found == *changes, || {
                    format!("expected `changes: {changes}`, got {found}")
                }))
            }
            Claim::Denied { statement, denied } => {
                if *denied && viewer.is_err() {
                    return Ok(Vec::new());
                }
                match viewer?.protect(db).execute(statement, &[]).await {
                    Ok(found) => Ok(miss_unless(!denied, || {
                        format!("expected a denial, got `changes: {found}`")
                    })),
                    Err(error) if *denied && error.kind() == ErrorKind::Denied => Ok(Vec::new()),
                    Err(error) => Err(error),
                }
            }
            other => check_viewer_claim(other, &viewer),
        }
    }

    /// Explains each record that is granted but not expected, or the other way round.
    fn compare(
        &self,
        expectation: &Expectation,
        listing: &Listing,
        granted: &BTreeSet<String>,
    ) -> Result<Vec<String>> {
        let viewer = expectation.asker.viewer(&self.snapshot)?;
        let mut misses = Vec::new();
        for (id, record) in self.records.of(&listing.question.entity) {
            let is_granted = granted.contains(id);
            if is_granted != listing.records.contains(id) {
                let why = match &viewer {
                    Ok(viewer) => listing.question.explain(viewer, record)?.to_string(),
                    Err(no_viewer) => no_viewer.to_string(),
                };
                let (found, expected) = (verdict(is_granted), verdict(!is_granted));
                misses.push(format!("{id} is {found}, expected {expected}. {why}"));
            }
        }
        Ok(misses)
    }
}

impl Question {
    /// The condition at the root of a query of the expectation's type, by default `sql`.
    pub(super) fn condition<'v>(&self, viewer: &'v Viewer) -> Result<Condition<'v>> {
        let name = self.query_type.clone();
        let context = Context::root(name.unwrap_or(QueryName::Type(QueryType::Sql)));
        let whole = viewer.condition_with(&self.entity, self.permission, &context)?;
        match &self.field {
            Some(field) => whole.on_field(field),
            None => Ok(whole),
        }
    }

    fn is_granted(&self, viewer: &Viewer, record: &RecordRef) -> Result<bool> {
        match self.query_type {
            None => viewer.is_granted(self.permission, self.subject(record)),
            Some(_) => Ok(self.explain(viewer, record)?.is_granted()),
        }
    }

    fn explain(&self, viewer: &Viewer, record: &RecordRef) -> Result<Explanation> {
        let subject = self.subject(record);
        if self.query_type.is_none() {
            return viewer.explain(self.permission, subject);
        }
        let question = parse_question(viewer, self.permission.into(), subject)?;
        let (_, record) = subject.resolve_record(viewer.catalog())?;
        let condition = self.condition(viewer)?;
        let facts = condition.facts_in_memory(&record);
        let (granted, step) = condition.decide(&record, &facts)?;
        Ok(explain_step(viewer, &question, granted, step))
    }

    fn subject<'a>(&'a self, whole: impl Into<Subject<'a>>) -> Subject<'a> {
        match &self.field {
            Some(field) => Subject::field(whole, field),
            None => whole.into(),
        }
    }
}

/// Checks the claims that need neither records nor a database.
fn check_viewer_claim(claim: &Claim, viewer: &Result<Viewer, Error>) -> Result<Vec<String>> {
    Ok(match (claim, viewer) {
        (Claim::Enters { enters }, Ok(_)) => miss_unless(*enters, || {
            "expected the user to be kept out, but they enter".to_owned()
        }),
        (Claim::Enters { enters }, Err(why)) => {
            miss_unless(!enters, || format!("expected the user to enter, but {why}"))
        }
        (Claim::Action { action, granted }, Ok(viewer)) => {
            let why = viewer.explain(action, ())?;
            miss_unless(viewer.is_granted(action, ())? == *granted, || {
                format!("expected {}. {why}", verdict(*granted))
            })
        }
        (Claim::Entity { question, granted }, Ok(viewer)) => {
            let subject = question.subject(Subject::entity(&question.entity));
            let why = viewer.explain(question.permission, subject)?;
            miss_unless(
                viewer.is_granted(question.permission, subject)? == *granted,
                || format!("expected {}. {why}", verdict(*granted)),
            )
        }
        (Claim::Action { granted, .. } | Claim::Entity { granted, .. }, Err(why)) => {
            miss_unless(!granted, || format!("expected granted, but {why}"))
        }
        (Claim::Records(_) | Claim::Rows { .. } | Claim::Refused { .. }, _) => Vec::new(),
        (Claim::Changes { .. } | Claim::Denied { .. }, _) => Vec::new(),
    })
}

/// An error in answering is a miss too.
fn labelled(way: &str, misses: Result<Vec<String>>) -> Vec<String> {
    let misses = misses.unwrap_or_else(|error| error.causes());
    misses.iter().map(|miss| format!("{way}: {miss}")).collect()
}

fn miss_unless(holds: bool, miss: impl FnOnce() -> String) -> Vec<String> {
    (!holds).then(miss).into_iter().collect()
}

fn verdict(granted: bool) -> &'static str {
    if granted { "granted" } else { "denied" }
}
