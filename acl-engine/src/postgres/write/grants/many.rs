//! A page that shows who each of its records is shared with would cost several round trips for each
//! record. Here one statement reads them all, together with what decides whether the viewer may.

use std::collections::BTreeMap;
use std::sync::Arc;

use tokio_postgres::types::Json;

use super::{Acting, Grants};
use crate::error::{Error, Result};
use crate::model::entity::{EntityDefinition, RecordRef, RecordView};
use crate::model::entries::{Entry, LineageLink, Parent, Share};
use crate::model::{Id, Permission, limits};
use crate::policy::condition::Facts;
use crate::policy::decision::{PermissionCheck, Question, report_decision};
use crate::policy::rules::Connective;
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{FactsQuery, Whereabouts, conditions_of, reference_from};
use crate::postgres::connection::{Database, Params, Row, column};
use crate::postgres::filter::{has_id_among, has_key_among, keys_table};
use crate::postgres::layout::key_sql::key_text;
use crate::postgres::layout::{Layout, Table};
use crate::postgres::rows::encoding::StoredLink;

/// What is stored on one record, as far as the caller may see it. From [`Grants::of_records`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RecordGrants {
    /// Each list, by its field.
    entries: Option<BTreeMap<Option<String>, Vec<Entry>>>,
    shares: Option<Vec<Share>>,
    parent: Option<Parent>,
}

impl RecordGrants {
    /// The entries on the whole record, in order. None unless the viewer holds MASTER on it.
    pub fn entries(&self) -> Option<&[Entry]> {
        self.list(None)
    }

    /// As [`entries`](Self::entries), for the protected field with this column.
    pub fn field_entries(&self, field: &str) -> Option<&[Entry]> {
        self.list(Some(field.to_owned()))
    }

    /// The record's own shares, expired ones too. None unless the viewer holds SHARE on it.
    pub fn shares(&self) -> Option<&[Share]> {
        self.shares.as_deref()
    }

    /// The record's parent, if it has one and the viewer holds SHARE on the record.
    pub fn parent(&self) -> Option<&Parent> {
        self.parent.as_ref()
    }

    fn list(&self, field: Option<String>) -> Option<&[Entry]> {
        Some(
            self.entries
                .as_ref()?
                .get(&field)
                .map_or(&[], Vec::as_slice),
        )
    }

    /// `links` are the record's and its parent's, or fewer.
    fn new(links: &[Arc<LineageLink>], acting: Acting<'_>, held: &[Permission]) -> Self {
        let (mut entries, mut shares) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        if let Some(own) = links.first() {
            let is_known = |recipient| acting.may_know(own.record.entity(), recipient);
            for (field, entry) in own.entries.iter() {
                if is_known(entry.recipient()) {
                    let list = entries.entry(field.map(str::to_owned)).or_default();
                    list.push(entry.clone());
                }
            }
            let known = own.shares.iter().filter(|it| is_known(it.recipient()));
            shares.extend(known.cloned());
        }
        let may_share = held.contains(&Permission::SHARE);
        Self {
            entries: held.contains(&Permission::MASTER).then_some(entries),
            shares: may_share.then_some(shares),
            parent: LineageLink::parent(links).filter(|_| may_share),
        }
    }
}

/// What [`Grants::shares`] and [`Grants::entries`] need.
const NEEDED: [Permission; 2] = [Permission::SHARE, Permission::MASTER];

impl<D: Database> Grants<'_, D> {
    /// The entries, shares and parent of each of `records`, in their order and in one round trip.
    /// They are of one entity.
    ///
    /// A viewer gets of each record what [`entries`](Self::entries), [`shares`](Self::shares) and
    /// [`parent`](Self::parent) would give them. Where one of those would be denied or find no
    /// record, that part is `None`.
    pub async fn of_records(
        &self,
        records: impl IntoIterator<Item: Into<RecordRef>>,
    ) -> Result<Vec<RecordGrants>> {
        let given = Vec::from_iter(records.into_iter().take(limits::BATCH + 1).map(Into::into));
        limits::check_batch_size(given.len())?;
        let (catalog, layout) = (self.snapshot.catalog(), self.snapshot.layout()?);
        let Some(first) = given.first() else {
            return Ok(Vec::new());
        };
        let class = catalog.class_with_entries(first.entity())?;
        let entity = &class.definition;
        let current = self.acting.viewer().map(Viewer::current).transpose()?;
        let viewer = current.as_deref();
        let acting = viewer.map_or(self.acting, Acting::ForViewer);
        let wanted = Wanted::new(acting, entity, &given, |name| catalog.entity(name))?;

        let offered = Vec::from_iter(NEEDED.into_iter().filter(|it| entity.offers(*it)));
        let (mut checks, mut conditions) = (Vec::new(), Vec::new());
        if let Some(viewer) = viewer.filter(|_| !offered.is_empty()) {
            checks = PermissionCheck::each(class, &offered)?;
            conditions = conditions_of(viewer, &checks)?;
        }
        // The app needs no row, except to find its organization.
        let has_rows = entity.table().is_some() && (viewer.is_some() || !wanted.ids.is_empty());
        let query = FactsQuery::new(layout, &conditions, has_rows);
        let mut params = Params::default();
        let sql = wanted.statement(layout, &query, has_rows, &mut params)?;
        let rows = query.run(&*self.database, &sql, &params).await?;

        let (mut by_key, mut whereabouts) = (BTreeMap::new(), Whereabouts::default());
        for row in &rows {
            let stored = has_rows.then(|| reference_from(entity, row)).transpose()?;
            let key = Id::from(column::<&str>(row, 3)?);
            if let (None, Some(stored)) = (by_key.insert(key, (row, stored.clone())), stored) {
                whereabouts.add(&stored);
            }
        }
        let held = |record: &RecordRef, facts: Vec<Facts>| {
            let Some(viewer) = viewer else {
                return Ok(NEEDED.to_vec());
            };
            let (record, mut held) = (RecordView::of_ref(record), Vec::new());
            for ((check, condition), facts) in checks.iter().zip(&conditions).zip(&facts) {
                let (granted, step) = condition.decide(&record, facts)?;
                let record = Some(record);
                let question = Question::Permission(PermissionCheck { record, ..*check });
                if report_decision(viewer, &question, granted, step) {
                    held.push(check.offer.permission);
                }
            }
            Ok::<_, Error>(held)
        };
        let of_record = |record: &Option<RecordRef>| {
            let mut record = record.clone();
            if let Some(open) = record.as_mut().filter(|it| entity.is_found_by_id(it)) {
                *open = whereabouts.complete(open, viewer.map(Viewer::organization))?;
            }
            let key = (record.as_ref()).and_then(|record| record.key(entity).ok());
            let Some((record, (row, stored))) = record.zip(key.and_then(|key| by_key.get(&key)))
            else {
                let held: &[_] = if viewer.is_some() { &[] } else { &NEEDED };
                return Ok(RecordGrants::new(&[], acting, held));
            };
            let held = held(stored.as_ref().unwrap_or(&record), query.read(row, 5)?)?;
            Ok(RecordGrants::new(&links_from(layout, row)?, acting, &held))
        };
        wanted.records.iter().map(of_record).collect()
    }
}

/// The records that are asked about.
struct Wanted<'a> {
    entity: &'a EntityDefinition,
    /// None where no record can have the id.
    records: Vec<Option<RecordRef>>,
    keys: Vec<Id>,
    /// Of those whose organization has to be looked up.
    ids: Vec<Id>,
}

impl<'a> Wanted<'a> {
    fn new(
        acting: Acting<'_>,
        entity: &'a EntityDefinition,
        given: &[RecordRef],
        entity_named: impl Fn(&str) -> Result<&'a EntityDefinition>,
    ) -> Result<Self> {
        let (mut records, mut keys, mut ids) = (Vec::new(), Vec::new(), Vec::new());
        for record in given {
            if entity_named(record.entity())?.name() != entity.name() {
                let message = "`of_records` takes records of one entity";
                return Err(Error::configuration(message));
            }
            let record = (entity.normalized_id(record.id()))
                .map(|_| acting.meaning_of(entity, record))
                .transpose()?;
            match &record {
                Some(open) if entity.is_found_by_id(open) => ids.push(open.id().clone()),
                Some(record) => keys.extend(RecordView::of_ref(record).key(entity)?),
                None => {}
            }
            records.push(record);
        }
        Ok(Self {
            entity,
            records,
            keys,
            ids,
        })
    }

    /// Selects each record's reference if it `has_rows`, its key, its links, and the facts.
    fn statement(
        &self,
        layout: &Layout,
        query: &FactsQuery<'_>,
        has_rows: bool,
        params: &mut Params,
    ) -> Result<String> {
        let (entity, alias) = (self.entity, if has_rows { Table::ALIAS } else { "acl__k" });
        let (reference, from) = if has_rows {
            let table = layout.table(entity.name())?;
            let test = has_key_among(entity, alias, &self.keys)
                .join(Connective::Or, has_id_among(entity, alias, &self.ids));
            let from = format!(
                "{} {alias} WHERE {}",
                table.qualified(),
                test.render(params)
            );
            (table.reference_list.as_str(), from)
        } else {
            let keys = keys_table(entity, &self.keys);
            ("NULL, NULL, NULL", keys.render(params))
        };
        let key = key_text(entity, alias);
        let lineage = query.lineage_columns(&key, params)?;
        let rules = query.rules_column(params)?;
        Ok(format!(
            "SELECT {reference}, {key}, {}({}, {key}){lineage}{} FROM {from}",
            layout.own("acl_own_links"),
            layout.class_id(entity.name())?,
            rules.map_or_else(String::new, |rules| format!(", {rules}"))
        ))
    }
}

fn links_from(layout: &Layout, row: &Row) -> Result<Vec<Arc<LineageLink>>> {
    let Json::<Vec<StoredLink>>(links) = column(row, 4)?;
    links.into_iter().map(|link| link.decode(layout)).collect()
}
