//! An outside index knows a record's owner and organization, and not its entries, shares or parent.
//! So it is asked for candidates, which hold every granted record, and the database checks those.

use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::RecordRef;
use crate::model::hashed::HashSet;
use crate::model::{Id, Page, Paging, Permission, limits};
use crate::policy::condition::{Condition, Visitor};
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params, column};
use crate::postgres::filter::{Sql, has_key_among};
use crate::postgres::layout::Table;
use crate::postgres::layout::key_sql::{id_text, key_text};

/// The most ids that a filter lists. Past it, checking more candidates is the smaller cost.
const LISTED_IDS: usize = 10_000;

pub(crate) async fn index_candidates<V: Visitor>(
    viewer: &Viewer,
    db: &impl Database,
    entity: &str,
    visitor: &mut V,
) -> Result<V::Output> {
    let condition = searching(viewer, entity)?;
    let (by_level, widest) = (condition.of_level_alone(), condition.of_boundary_alone());
    if by_level.is_as_wide_as(&widest) {
        return widest.accept(visitor);
    }
    let [granted, covered] = [&condition, &by_level].map(|one| one.sql(Table::ALIAS, 0));
    let others = Sql::fill(
        "{} AND ({}) IS NOT TRUE LIMIT {}",
        [granted?, covered?, Sql::raw((LISTED_IDS + 1).to_string())],
    );
    let ids = select_ids(
        db,
        &condition,
        &id_text(condition.entity(), Table::ALIAS),
        others,
    )
    .await?;
    if ids.is_empty() {
        return by_level.accept(visitor);
    }
    match (ids.len() <= LISTED_IDS).then(|| visitor.id_in(&ids)) {
        Some(Ok(listed)) => {
            let covered = by_level.accept(visitor)?;
            Ok(visitor.or(covered, listed))
        }
        Some(Err(error)) if error.kind() != ErrorKind::Refused => Err(error),
        _ => widest.accept(visitor),
    }
}

pub(crate) async fn page_of_candidates(
    viewer: &Viewer,
    db: &impl Database,
    entity: &str,
    candidates: Vec<RecordRef>,
    paging: Paging,
) -> Result<Page<RecordRef>> {
    let condition = searching(viewer, entity)?;
    let (entity, mut found) = (condition.entity(), Vec::new());
    // There is no limit on their number, since an error would tell of hidden records.
    for batch in candidates.chunks(limits::BATCH) {
        let key = |record: &RecordRef| match viewer.catalog().entity(record.entity())?.name()
            == entity.name()
        {
            true => entity.key_of(record.id(), record.organization().map(Id::borrowed)),
            false => Err(Error::configuration(format!(
                "every candidate must be a {}",
                entity.name()
            ))),
        };
        let keys = batch.iter().map(key).collect::<Result<Vec<_>>>()?;
        let among = has_key_among(entity, Table::ALIAS, keys.iter().flatten());
        let test = Sql::fill("{} AND {}", [among, condition.sql(Table::ALIAS, 0)?]);
        let granted = select_ids(db, &condition, &key_text(entity, Table::ALIAS), test).await?;
        let granted: HashSet<Id> = granted.into_iter().collect();
        let keyed = keys
            .into_iter()
            .zip(batch)
            .filter_map(|(key, record)| Some((key?, record)));
        found.extend(keyed.filter(|(key, _)| granted.contains(key)));
    }
    let mut seen = HashSet::default();
    found.retain(|(key, _)| seen.insert(key.clone()));
    Ok(Page::of(found, paging).map(|(_, record)| record.clone()))
}

fn searching<'v>(viewer: &'v Viewer, entity: &str) -> Result<Condition<'v>> {
    let condition =
        viewer.condition_with(entity, Permission::VIEW, &Context::new(QueryType::Search))?;
    condition.entity().require_key().map(|()| condition)
}

async fn select_ids(
    db: &impl Database,
    condition: &Condition<'_>,
    selected: &str,
    test: Sql,
) -> Result<Vec<Id>> {
    let (layout, mut params) = (condition.viewer.snapshot().layout()?, Params::default());
    let (table, alias) = (
        layout.table(condition.entity().name())?.qualified(),
        Table::ALIAS,
    );
    let sql = format!(
        "SELECT {selected} FROM {table} {alias} WHERE {}",
        test.render(&mut params)
    );
    let rows = layout.db(db).rows(&sql, params.values()).await?;
    rows.iter()
        .map(|row| Ok(column::<&str>(row, 0)?.into()))
        .collect()
}
