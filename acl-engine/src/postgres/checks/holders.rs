//! The reverse question, where it rests on stored entries or columns.

use std::collections::HashMap;

use super::read_lineage;
use crate::condition::{Facts, Truth};
use crate::decision::{Asked, Holder, Question, Subject};
use crate::error::Result;
use crate::model::{Id, Page, Paging, Permission};
use crate::postgres::{Database, Table};
use crate::snapshot::Snapshot;

/// Users checked before other tasks get a turn.
const STRIDE: usize = 1024;

impl Snapshot {
    /// As [`who_can`](Self::who_can). The record's entries are read once; a rule that only the
    /// database can test costs a round trip for each different expression that it gives.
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
        let (class, record) = subject.resolve_record(self.catalog())?;
        let (layout, asked) = (
            self.layout()?,
            Asked::new(self.catalog(), &permission, subject)?,
        );
        let mut facts = Facts::default();
        if class.definition.has_entries() {
            facts.lineage =
                Some(read_lineage(layout.db(db), layout, class.name(), &record.id.to_id()).await?);
        }

        let mut tested: HashMap<String, Vec<bool>> = HashMap::new();
        let (mut holders, mut total) = (Vec::new(), 0);
        let on_page = paging.offset()..paging.offset() + u64::from(paging.size());
        for (count, member) in self.enabled_members().into_iter().enumerate() {
            if count % STRIDE == STRIDE - 1 {
                tokio::task::yield_now().await;
            }
            for viewer in self.viewers_for(member, organization, &asked) {
                let conditions = [asked.condition(&viewer)?];
                facts.rules.clear();
                if conditions[0].evaluate(&record, &facts)?.truth == Truth::Unknown {
                    let key = format!("{:?}", conditions[0].rules_sql(Table::ALIAS)?);
                    if !tested.contains_key(&key) {
                        let read = viewer.facts_of_one(db, &conditions, record).await?;
                        tested.insert(
                            key.clone(),
                            read.into_iter().flat_map(|facts| facts.rules).collect(),
                        );
                    }
                    facts.rules.extend(tested.get(&key).into_iter().flatten());
                }
                if let (true, step) = conditions[0].settle(&record, &facts)? {
                    if on_page.contains(&total) {
                        let explanation =
                            viewer.explanation(&Question::Permission(asked), true, step);
                        holders.push(Holder::new(&viewer, explanation));
                    }
                    total += 1;
                    break;
                }
            }
        }
        Ok(Page::new(holders, total, paging))
    }
}
