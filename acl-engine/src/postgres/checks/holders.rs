//! "Who can?", where the answer rests on stored entries or columns.
//!
//! Every user is checked in memory. A check that needs something from the database waits, and what
//! all waiting checks need is read together, so the statements do not grow with the users.

use std::sync::Arc;

use super::pace::Pace;
use super::read_lineage;
use super::rule_tests::RuleTests;
use super::wanted_rows::{Source, WantedRows};
use crate::error::Result;
use crate::model::entity::RecordView;
use crate::model::{Id, Page, Paging, Permission, limits};
use crate::policy::condition::{Condition, Facts, Step, Truth};
use crate::policy::decision::{Holder, PermissionCheck, Question, Subject, explain_step};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;
use crate::postgres::store::Store;

impl Snapshot {
    /// As [`who_can`](Self::who_can), reading what memory does not hold. The number of statements
    /// depends on the rules, and not on how many users there are, up to 100,000 of them.
    ///
    /// It lets other tasks run while it works, and stops when the future is dropped.
    pub async fn who_can_in<'a>(
        &self,
        db: &impl Database,
        organization: Option<&Id>,
        permission: Permission,
        record: impl Into<Subject<'a>>,
        paging: Paging,
    ) -> Result<Page<Holder>> {
        let subject = record.into();
        if self.memory().is_some() {
            return self.who_can(organization, permission, subject, paging);
        }
        let source = Source::Client(self.layout()?.db(db));
        find_holders(self, source, organization, permission, subject, paging).await
    }

    /// As [`who_can_in`](Self::who_can_in), but holds a connection of `store` only while a statement
    /// runs. In a handler, prefer this one: checking many users takes a while.
    pub async fn who_can_pooled<'a>(
        &self,
        store: &Store,
        organization: Option<&Id>,
        permission: Permission,
        record: impl Into<Subject<'a>>,
        paging: Paging,
    ) -> Result<Page<Holder>> {
        let (source, subject) = (Source::Pool(store), record.into());
        find_holders(self, source, organization, permission, subject, paging).await
    }
}

async fn find_holders(
    snapshot: &Snapshot,
    source: Source<'_>,
    organization: Option<&Id>,
    permission: Permission,
    subject: Subject<'_>,
    paging: Paging,
) -> Result<Page<Holder>> {
    let (class, record) = subject.resolve_record(snapshot.catalog())?;
    let asked = PermissionCheck::new(snapshot.catalog(), &permission, subject)?;
    let layout = snapshot.layout()?;
    let mut search = Search {
        asked,
        record,
        facts: Facts::default(),
        rows: WantedRows::new(layout, source),
        pace: Pace::new(),
    };
    if class.definition.has_entries() {
        let (connection, id) = (source.connect().await?, record.id.to_id());
        let lineage = read_lineage(connection.db(layout), layout, class.name(), &id).await?;
        search.facts.lineage = Some(lineage);
    }

    let mut viewers = Vec::new();
    for of_one_user in snapshot.possible_holders(organization, &asked) {
        viewers.extend(of_one_user);
        search.pace.tick().await;
    }
    let mut holders = Vec::new();
    for (batch, start) in (viewers.chunks(limits::BATCH)).zip((0..).step_by(limits::BATCH)) {
        // What was read for earlier users would otherwise fill memory in a very large directory.
        search.rows = WantedRows::new(layout, source);
        let note = |place, _: Option<Step<'_>>| holders.push(start + place);
        search.each_granted(batch, note).await?;
    }
    holders.sort_unstable();
    holders.dedup_by_key(|place| viewers[*place].user);

    // Explaining costs more than deciding, so only the users on the page are checked again for it.
    let page = Page::of(holders, paging).map(|place| viewers[place].clone());
    let mut explained = vec![None; page.items().len()];
    let explain = |place: usize, step: Option<Step<'_>>| {
        let viewer = &page.items()[place];
        let explanation = explain_step(viewer, &Question::Permission(asked), true, step);
        explained[place] = Some(Holder::new(viewer, explanation));
    };
    search.each_granted(page.items(), explain).await?;
    let explained = explained.into_iter().flatten().collect();
    Ok(Page::new(explained, page.total(), paging))
}

struct Search<'a> {
    asked: PermissionCheck<'a>,
    record: RecordView<'a>,
    /// With everybody's entries and shares.
    facts: Facts,
    rows: WantedRows<'a>,
    pace: Pace,
}

/// One viewer's check. It keeps its conditions while it waits, because a rule in code may say
/// something else each time that it is asked, as one that reads the clock does.
struct Check<'v> {
    place: usize,
    condition: Condition<'v>,
    associated: Vec<Arc<Condition<'v>>>,
}

impl Search<'_> {
    /// Calls `granted` with the place of each viewer who holds the permission, in no fixed order.
    async fn each_granted(
        &mut self,
        viewers: &[Viewer],
        mut granted: impl FnMut(usize, Option<Step<'_>>),
    ) -> Result<()> {
        let (mut waiting, mut has_read) = (Vec::new(), false);
        for (place, viewer) in viewers.iter().enumerate() {
            let check = Check {
                place,
                condition: self.asked.condition(viewer)?,
                associated: Vec::new(),
            };
            waiting.extend(self.attempt(check, &mut granted)?);
            self.pace.tick().await;
            // The first check that has to wait is finished at once. Most rules need the same rows
            // for everybody, and then no other check waits.
            while !waiting.is_empty() && (!has_read || place + 1 == viewers.len()) {
                self.rows.read(&mut self.pace).await?;
                for check in std::mem::take(&mut waiting) {
                    waiting.extend(self.attempt(check, &mut granted)?);
                    self.pace.tick().await;
                }
                has_read |= waiting.is_empty();
            }
        }
        Ok(())
    }

    /// Gives the check back if it has to wait for rows.
    fn attempt<'v>(
        &mut self,
        mut check: Check<'v>,
        granted: &mut impl FnMut(usize, Option<Step<'_>>),
    ) -> Result<Option<Check<'v>>> {
        let mut tests = RuleTests {
            rows: &mut self.rows,
            associated: &mut check.associated,
        };
        let outcome = tests.evaluate(&check.condition, &self.record, &self.facts)?;
        match outcome.truth {
            Truth::Unknown => return Ok(Some(check)),
            Truth::Yes => granted(check.place, outcome.step),
            Truth::No => {}
        }
        Ok(None)
    }
}
