//! "Who can?", where the answer rests on stored entries or columns.
//!
//! Every user is checked in memory. A check that needs something from the database waits, and what
//! all waiting checks need is read together, so the number of statements does not grow with the
//! users.

use std::sync::Arc;

use super::rule_tests::RuleTests;
use super::wanted_rows::{Source, WantedRows};
use super::yielder::Yielder;
use super::{locate, read_lineage};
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

    /// As [`who_can_in`](Self::who_can_in), but holds a connection of `store` only while a
    /// statement runs. In a handler, prefer this one: checking many users takes a while.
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
    let check = PermissionCheck::new(snapshot.catalog(), &permission, subject)?;
    let layout = snapshot.layout()?;
    let mut search = HolderSearch {
        check,
        record,
        facts: Facts::default(),
        rows: WantedRows::new(layout, source),
        yielder: Yielder::new(),
    };
    if class.definition.has_entries() {
        let (entity, connection) = (&class.definition, source.connect().await?);
        let (db, mut named) = (connection.db(layout), [record.to_ref(entity)]);
        if entity.is_found_by_id(&named[0]) {
            locate(db, layout, entity, &mut named, None).await?;
        }
        let key = match entity.is_found_by_id(&named[0]) {
            true => None,
            false => RecordView::of_ref(&named[0]).key(entity)?,
        };
        let lineage = read_lineage(db, layout, class.name(), key.as_ref()).await?;
        search.facts.lineage = Some(lineage);
    }

    let mut viewers = Vec::new();
    for of_one_user in snapshot.possible_holders(organization, &check) {
        viewers.extend(of_one_user);
        search.yielder.yield_if_due().await;
    }
    let mut holders = Vec::new();
    for (batch, start) in (viewers.chunks(limits::BATCH)).zip((0..).step_by(limits::BATCH)) {
        // Drop the rows read for earlier users, which would fill memory in a very large directory.
        search.rows = WantedRows::new(layout, source);
        let note = |index, _: Option<Step<'_>>| holders.push(start + index);
        search.each_granted(batch, note).await?;
    }
    holders.sort_unstable();
    holders.dedup_by_key(|index| viewers[*index].user);

    // Explaining costs more than deciding, so only the users on the page are checked again for it.
    let page = Page::of(holders, paging).map(|index| viewers[index].clone());
    let mut explained = vec![None; page.items().len()];
    let explain = |index: usize, step: Option<Step<'_>>| {
        let viewer = &page.items()[index];
        let explanation = explain_step(viewer, &Question::Permission(check), true, step);
        explained[index] = Some(Holder::new(viewer, explanation));
    };
    search.each_granted(page.items(), explain).await?;
    let explained = explained.into_iter().flatten().collect();
    Ok(Page::new(explained, page.total(), paging))
}

struct HolderSearch<'a> {
    check: PermissionCheck<'a>,
    record: RecordView<'a>,
    /// With everybody's entries and shares.
    facts: Facts,
    rows: WantedRows<'a>,
    yielder: Yielder,
}

/// One viewer's check. It keeps its conditions while it waits for rows, because a rule in code may
/// give another expression each time it runs, as one that reads the clock does.
struct PendingCheck<'v> {
    index: usize,
    condition: Condition<'v>,
    associated: Vec<Arc<Condition<'v>>>,
}

impl HolderSearch<'_> {
    /// Calls `granted` with the index of each viewer who holds the permission, in no fixed order.
    async fn each_granted(
        &mut self,
        viewers: &[Viewer],
        mut granted: impl FnMut(usize, Option<Step<'_>>),
    ) -> Result<()> {
        let (mut waiting, mut has_read) = (Vec::new(), false);
        for (index, viewer) in viewers.iter().enumerate() {
            let pending = PendingCheck {
                index,
                condition: self.check.condition(viewer)?,
                associated: Vec::new(),
            };
            waiting.extend(self.attempt(pending, &mut granted)?);
            self.yielder.yield_if_due().await;
            // The first check that has to wait is finished at once. Most rules need the same rows
            // for everybody, and then no other check waits.
            while !waiting.is_empty() && (!has_read || index + 1 == viewers.len()) {
                self.rows.read(&mut self.yielder).await?;
                for pending in std::mem::take(&mut waiting) {
                    waiting.extend(self.attempt(pending, &mut granted)?);
                    self.yielder.yield_if_due().await;
                }
                has_read |= waiting.is_empty();
            }
        }
        Ok(())
    }

    /// Gives the check back if it has to wait for rows.
    fn attempt<'v>(
        &mut self,
        mut pending: PendingCheck<'v>,
        granted: &mut impl FnMut(usize, Option<Step<'_>>),
    ) -> Result<Option<PendingCheck<'v>>> {
        let mut tests = RuleTests {
            rows: &mut self.rows,
            associated: &mut pending.associated,
        };
        let outcome = tests.evaluate(&pending.condition, &self.record, &self.facts)?;
        match outcome.truth {
            Truth::Unknown => return Ok(Some(pending)),
            Truth::Yes => granted(pending.index, outcome.step),
            Truth::No => {}
        }
        Ok(None)
    }
}
