//! A handler usually loads a record and then checks it. Here one statement reads both the row and
//! what the check needs.

use super::RecordLookup;
use super::facts_query::FactsQuery;
use super::required::RequiredChecks;
use crate::error::Result;
use crate::model::entity::{EntityDefinition, RecordRef, RecordView};
use crate::model::{Id, Permission};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Condition, Facts, ImpliedTest};
use crate::policy::decision::PermissionCheck;
use crate::policy::rules::Connective;
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params, Row, column};
use crate::postgres::filter::Sql;
use crate::postgres::layout::key_sql::key_text;
use crate::postgres::layout::{StoredEntity, Table};

/// Reads the columns of [`Table::reference_list`].
pub(crate) fn reference_from(entity: &EntityDefinition, row: &Row) -> Result<RecordRef> {
    let text = |at| column::<Option<&str>>(row, at).map(Option::into_iter);
    let record = RecordRef::new(entity.name(), column::<&str>(row, 0)?);
    let record = text(1)?.fold(record, RecordRef::with_owner);
    Ok(text(2)?.fold(record, RecordRef::with_organization))
}

pub(crate) async fn load_reference(
    viewer: &Viewer,
    db: &impl Database,
    entity: &str,
    id: impl Into<Id>,
    permissions: &[Permission],
) -> Result<RecordRef> {
    let class = viewer.catalog().class(entity)?;
    let lookup = RecordLookup::id(Some(viewer), &class.definition, id.into())?;
    find_reference(viewer, db, class, lookup, permissions).await
}

pub(crate) async fn find_reference(
    viewer: &Viewer,
    db: &impl Database,
    class: &CompiledEntity,
    lookup: RecordLookup<'_>,
    permissions: &[Permission],
) -> Result<RecordRef> {
    let entity = &class.definition;
    let required = required_checks(viewer, class, &lookup, permissions)?;
    let selected = &viewer
        .snapshot()
        .layout()?
        .table(entity.name())?
        .reference_list;
    let (row, facts) =
        select_with_facts(viewer, db, entity, &lookup, (selected, 3), &required).await?;
    let record = reference_from(entity, &row)?;
    required.enforce(viewer, RecordView::of_ref(&record), &facts)?;
    Ok(record)
}

/// If neither entries nor rules apply, a load by id uses a statement that was built at start-up.
pub(crate) async fn load_record<T: StoredEntity>(
    viewer: &Viewer,
    db: &impl Database,
    class: &CompiledEntity,
    lookup: &RecordLookup<'_>,
    permissions: &[Permission],
) -> Result<T> {
    let is_plain =
        |permission| (class.find_offer(permission)).is_some_and(|offer| class.is_plain(offer));
    // VIEW counts too, since it decides whether a denial may reveal that the record exists.
    let are_plain =
        !permissions.is_empty() && permissions.iter().chain([&Permission::VIEW]).all(is_plain);
    let is_direct = are_plain && class.definition.protected_id_columns().next().is_none();
    let Some(params) = lookup.whole_key(&class.definition).filter(|_| is_direct) else {
        // Boxed, so that the future of the usual load stays small.
        let (record, _) = Box::pin(load_row(viewer, db, class, lookup, permissions)).await?;
        return Ok(record);
    };
    let layout = viewer.snapshot().layout()?;
    let sql = &layout.table(class.name())?.select_by_key;
    let rows = layout.query_prepared(db, sql, params).await?;
    let record = T::__from_own_row(&lookup.single_row(&class.definition, rows)?)?;
    for permission in permissions {
        viewer.require(*permission, &record)?;
    }
    Ok(record)
}

pub(crate) async fn load_row<T: StoredEntity>(
    viewer: &Viewer,
    db: &impl Database,
    class: &CompiledEntity,
    lookup: &RecordLookup<'_>,
    permissions: &[Permission],
) -> Result<(T, Row)> {
    let entity = &class.definition;
    let required = required_checks(viewer, class, lookup, permissions)?;
    let table = viewer.snapshot().layout()?.table(entity.name())?;
    let selected = (table.select_list.as_str(), entity.columns().len());
    let (row, facts) = select_with_facts(viewer, db, entity, lookup, selected, &required).await?;
    let record = T::__from_own_row(&row)?;
    required.enforce(viewer, RecordView::of(&record), &facts)?;
    Ok((record, row))
}

/// A protected id is checked first, so that its denial is the one that a hidden record gets.
fn required_checks<'a>(
    viewer: &'a Viewer,
    class: &'a CompiledEntity,
    lookup: &RecordLookup<'_>,
    permissions: &[Permission],
) -> Result<RequiredChecks<'a>> {
    let mut checks = PermissionCheck::each(class, permissions)?;
    if lookup.is_by_id()
        && let Some(view) = checks.first().and_then(PermissionCheck::viewing)
    {
        let fields = class.definition.protected_id_columns().map(Some);
        checks.splice(0..0, fields.map(|field| PermissionCheck { field, ..view }));
    }
    RequiredChecks::new(viewer, checks)
}

/// `selected` is a select list and its length.
async fn select_with_facts(
    viewer: &Viewer,
    db: &impl Database,
    entity: &EntityDefinition,
    lookup: &RecordLookup<'_>,
    (selected, count): (&str, usize),
    required: &RequiredChecks<'_>,
) -> Result<(Row, Vec<Facts>)> {
    let (layout, conditions) = (viewer.snapshot().layout()?, &required.conditions);
    let facts_query = FactsQuery::new(layout, conditions, true);
    let mut params = Params::default();
    let clauses = lookup.clauses(layout.table(entity.name())?, &mut params);
    let id = key_text(entity, Table::ALIAS);
    let lineage = facts_query.lineage_columns(&id, &mut params)?;
    let rules = facts_query.rules_column(&mut params)?;
    let rules = rules.map_or_else(String::new, |rules| format!(", {rules}"));
    // A slug may be unique only among the rows that the rules leave, as with soft deletion, so
    // those rows are sorted first.
    let narrowing = match lookup.is_by_id() {
        true => None,
        false => narrowing_rules(&conditions[..required.checks.len()])?,
    };
    let (rank, order) = match narrowing {
        Some(test) => (
            format!(", ({}) IS TRUE AS acl__passes", test.render(&mut params)),
            " ORDER BY acl__passes DESC",
        ),
        None => (String::new(), ""),
    };
    let sql = format!("SELECT {selected}{lineage}{rules}{rank} {clauses}{order} LIMIT 2");
    let mut rows = facts_query.run(db, &sql, &params).await?;
    if let Some(second) = rows.get(1).filter(|_| !order.is_empty())
        && !column::<bool>(second, second.width() - 1)?
    {
        rows.truncate(1);
    }
    let row = lookup.single_row(entity, rows)?;
    let facts = facts_query.read(&row, count)?;
    Ok((row, facts))
}

/// All `and` rules of `conditions`, and what they ask of the parent, as one test, if there is any.
fn narrowing_rules(conditions: &[Condition<'_>]) -> Result<Option<Sql>> {
    let mut tests = Vec::new();
    for condition in conditions {
        let rules = condition.extras.iter().flat_map(|extras| &extras.rules);
        for rule in rules.filter(|rule| rule.connective == Connective::And) {
            tests.push(condition.expression_sql(&rule.expression, Table::ALIAS, 0)?);
        }
        if let Some((_, parent)) = condition.implied(ImpliedTest::Parent) {
            tests.push(condition.expression_sql(parent, Table::ALIAS, 0)?);
        }
    }
    let and = |all: Sql, test| all.join(Connective::And, test);
    Ok(tests.into_iter().reduce(and))
}

impl Snapshot {
    /// The id, owner and organization of a stored record, with no check of who may know them.
    pub async fn dangerously_load_reference(
        &self,
        db: &impl Database,
        entity: &str,
        id: impl Into<Id>,
    ) -> Result<RecordRef> {
        let entity = self.catalog().entity(entity)?;
        let lookup = RecordLookup::id(None, entity, id.into())?;
        self.unchecked_reference(db, entity, &lookup).await
    }

    /// The same, in the organization of `wanted` if the entity's ids repeat in each and the id does
    /// not start with one.
    pub(crate) async fn stored_reference(
        &self,
        db: &impl Database,
        wanted: &RecordRef,
    ) -> Result<RecordRef> {
        let entity = self.catalog().entity(wanted.entity())?;
        let lookup =
            match entity.has_ids_per_organization() && entity.id_parts(wanted.id()).is_some() {
                true => RecordLookup::record(entity, wanted)?,
                false => RecordLookup::id(None, entity, wanted.id().clone())?,
            };
        self.unchecked_reference(db, entity, &lookup).await
    }

    async fn unchecked_reference(
        &self,
        db: &impl Database,
        entity: &EntityDefinition,
        lookup: &RecordLookup<'_>,
    ) -> Result<RecordRef> {
        let (layout, mut params) = (self.layout()?, Params::default());
        let table = layout.table(entity.name())?;
        let clauses = lookup.clauses(table, &mut params);
        let sql = format!("SELECT {} {clauses} LIMIT 2", table.reference_list);
        let rows = layout.db(db).rows(&sql, params.values()).await?;
        reference_from(entity, &lookup.single_row(entity, rows)?)
    }
}
