//! A record could change between its check and its write, and triggers can alter what was checked.
//! So each write here is one transaction that checks the row as it is stored.

use serde_json::json;

use super::fields::{as_sql, encoded, is_writable, not_written, placeholder, written};
use super::isolation::{require_latest_grants, require_latest_links};
use crate::error::{Error, Result};
use crate::model::entity::{EntityDefinition, RecordRef, RecordView};
use crate::model::{Id, Permission, limits};
use crate::policy::decision::{
    LinkKind, LinkRule, RecordWrite, Subject, require_creatable, require_unnoticed_by_actor,
};
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{
    Creation, NewRow, RecordLookup, load_row, require_assign, stored_organization,
};
use crate::postgres::connection::{Database, Params, Row, Tx};
use crate::postgres::filter::{Edit, Sql, fixed_key_denial, organization_text};
use crate::postgres::layout::{StoredEntity, Table};
use crate::postgres::rows::change_log::{self, Operation};
use crate::sql::quote_name;

/// Where a new record's id comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NewId {
    DefaultIfAny,
    Given,
}

pub(crate) async fn insert<T: StoredEntity>(
    viewer: &Viewer,
    db: &mut impl Database,
    record: T,
    new_id: NewId,
) -> Result<T> {
    let layout = viewer.snapshot().layout()?;
    let class = viewer.catalog().class_of::<T>()?;
    let (entity, table) = (&class.definition, layout.table(class.name())?);
    entity.require_key()?;
    let given = RecordView::of(&record);
    require_creatable(viewer, class, given)?;
    let left_out = columns_left_out(entity, table, new_id)?;
    let parameters = record.__parameters();
    let (mut names, mut placeholders, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for (column, value) in entity.columns().iter().zip(&parameters) {
        if left_out.contains(&column.name()) {
            continue;
        }
        names.push(quote_name(column.name()));
        placeholders.push(placeholder(table, column, value, names.len()));
        values.push(as_sql(value));
    }
    let contents = match names.len() {
        0 => "DEFAULT VALUES".to_owned(),
        _ => format!(
            "({}) VALUES ({})",
            names.join(", "),
            placeholders.join(", ")
        ),
    };
    let sql = format!(
        "INSERT INTO {} AS {} {contents} RETURNING {}",
        table.qualified(),
        Table::ALIAS,
        table.select_list
    );
    let transaction = layout.begin(db).await?;
    let mut creation = Creation::new(viewer, class, &left_out);
    creation.before_insert(&transaction, given).await?;
    let stored: T = written(transaction.db().rows_inferring(&sql, &values).await)?;

    // These checks follow the insert, because defaults and triggers may have changed the row.
    if entity.normalized_id(&stored.__id()).is_none() {
        return Err(Error::invalid(format!(
            "the id is longer than the limit of {} bytes",
            limits::ID_BYTES
        )));
    }
    (creation.after_insert(&transaction, given, RecordView::of(&stored))).await?;
    let new = RecordRef::from(&stored);
    require_latest_grants(&transaction, viewer, &new, Permission::CREATE).await?;
    let mut references = LinkRule::all(viewer.catalog(), entity)?;
    references.retain(|rule| rule.kind == LinkKind::Reference);
    require_latest_links(&transaction, viewer, &new, &references).await?;
    transaction.commit().await?;
    Ok(stored)
}

/// The columns that an insert leaves to the database.
fn columns_left_out<'e>(
    entity: &'e EntityDefinition,
    table: &Table,
    new_id: NewId,
) -> Result<Vec<&'e str>> {
    let name = entity.name();
    let unwritable = (entity.columns().iter()).filter(|column| !is_writable(table, column));
    let mut left_out = Vec::from_iter(unwritable.map(|column| column.name()));
    if new_id == NewId::DefaultIfAny {
        // A column of the key that names another record or the owner is the caller's choice.
        let parent = entity.belongs_to().map(|parent| parent.link());
        let links = Vec::from_iter(parent.into_iter().chain(entity.references()));
        let is_chosen = |id: &str| {
            (links.iter()).any(|link| link.read_columns().any(|column| column == id))
                || (entity.owner_column() == Some(id) && !entity.is_only_id_column(id))
        };
        let has_default = |id: &str| table.column(id).is_some_and(|stored| stored.has_default);
        left_out.extend(
            entity
                .id_columns()
                .filter(|id| has_default(id) && !is_chosen(id)),
        );
    } else if entity.id_columns().any(|id| left_out.contains(&id)) {
        return Err(Error::configuration(format!(
            "only the database sets the id of a {name}: call `create`"
        )));
    } else if !table.has_unique_key(entity) {
        return Err(Error::configuration(Table::chosen_id_problem(name)));
    }
    Ok(left_out)
}

pub(crate) async fn update<T: StoredEntity>(
    viewer: &Viewer,
    db: &mut impl Database,
    id: impl Into<Id>,
    permission: Permission,
    change: impl FnOnce(&mut T),
) -> Result<T> {
    let layout = viewer.snapshot().layout()?;
    let class = viewer.catalog().class_of::<T>()?;
    let (entity, table) = (&class.definition, layout.table(class.name())?);
    let lookup = RecordLookup::id(Some(viewer), entity, id.into())?;
    let transaction = layout.begin(db).await?;
    let (mut record, row) =
        lock_record::<T>(viewer, &transaction, &lookup, permission, "NO KEY UPDATE").await?;
    let (old, before) = (RecordRef::from(&record), encoded(&record, &row)?);
    change(&mut record);
    let (new, after) = (RecordRef::from(&record), encoded(&record, &row)?);
    let differs =
        |at: &usize| before[*at] != after[*at] && is_writable(table, &entity.columns()[*at]);
    let changed: Vec<usize> = (0..before.len()).filter(differs).collect();

    require_same_id_and_organization(&old, &new)?;
    let assigns = old.owner() != new.owner();
    if assigns {
        assign(viewer, &transaction, entity, &old, new.owner()).await?;
    }
    for &at in &changed {
        let column = &entity.columns()[at];
        if column.is_protected() {
            let field = Subject::field(&old, column.name());
            viewer
                .require_in(&transaction, Permission::EDIT, field)
                .await?;
        }
    }
    let name_of = |at: &usize| entity.columns()[*at].name();
    let edit = Edit {
        viewer,
        entity,
        permission,
        also: assigns.then_some(Permission::ASSIGN),
        context: &Context::new(QueryType::Check),
        changing: &Vec::from_iter(changed.iter().map(name_of)),
        locks_targets: false,
    };
    let given = NewRow {
        viewer,
        entity,
        record: RecordView::of(&record),
        stored: Some(&lookup),
    };
    // A reference holds no values but the keys, so tests on it read the table.
    let in_table = NewRow {
        record: RecordView::of_ref(&old),
        ..given
    };
    if changed.is_empty() {
        in_table.require(&transaction, edit.rule_tests()?).await?;
        return T::__from_own_row(&row);
    }
    let organization = require_links_before(&transaction, edit, given, &old).await?;

    let parameters = record.__parameters();
    let setting = |(at, number): (&usize, usize)| {
        let column = &entity.columns()[*at];
        let value = placeholder(table, column, &parameters[*at], number);
        format!("{} = {value}", quote_name(column.name()))
    };
    let settings: Vec<_> = changed.iter().zip(1..).map(setting).collect();
    let mut params = Params::after(settings.len());
    let (name, alias, found) = (
        table.qualified(),
        Table::ALIAS,
        lookup.predicate(&mut params),
    );
    // Subqueries in `RETURNING` read the tables as they were, so the row cannot vouch for itself.
    let tests = edit.rule_tests()?.into_iter();
    let tests = String::from_iter(tests.map(|test| {
        let test = test.into_row_test(layout, &mut params);
        format!(", {}", test.on_returned(alias))
    }));
    let sql = format!(
        "UPDATE {name} {alias} SET {} WHERE {found} RETURNING {}{tests}",
        settings.join(", "),
        table.select_list
    );
    let values = changed.iter().map(|at| as_sql(&parameters[*at]));
    let values: Vec<_> = values
        .chain(params.values().iter().map(|param| param as _))
        .collect();
    let stored: T = written(transaction.db().rows_inferring(&sql, &values).await)?;

    // Triggers and generated columns may have changed more than was set.
    require_same_id_and_organization(&old, &RecordRef::from(&stored))?;
    let after = encoded(&stored, &row)?;
    let changed = (0..before.len()).filter(|at| before[*at] != after[*at]);
    let changing = &Vec::from_iter(changed.map(|at| name_of(&at)));
    require_unnoticed_by_actor(viewer, entity, RecordWrite::Edit(changing))?;
    let done = Edit { changing, ..edit };
    let (links, mut tests) = (done.links()?, done.rule_tests()?);
    let home = organization
        .as_ref()
        .map_or_else(|| Sql::raw("NULL"), Sql::param);
    for rule in &links {
        let is_as_given =
            |name| given.record.value(entity, name) == RecordView::of(&stored).value(entity, name);
        let was_tested = (rule.link.read_columns()).any(|name| edit.changing.contains(&name));
        tests.push(
            match was_tested && rule.link.read_columns().all(is_as_given) {
                true => rule.test_after_write(viewer, &home)?,
                false => rule.test(viewer, &home)?,
            },
        );
    }
    let new = RecordRef::from(&stored);
    let in_table = NewRow {
        record: RecordView::of_ref(&new),
        ..given
    };
    in_table.require(&transaction, tests).await?;
    require_latest_links(&transaction, viewer, &new, &links).await?;
    // The rules' associations may lead to other records now.
    require_latest_grants(&transaction, viewer, &new, permission).await?;
    if permission != Permission::EDIT {
        require_latest_grants(&transaction, viewer, &new, Permission::EDIT).await?;
    }
    transaction.commit().await?;
    Ok(stored)
}

/// Checks and logs that `record` gets another owner.
async fn assign(
    viewer: &Viewer,
    transaction: &Tx<'_>,
    entity: &EntityDefinition,
    record: &RecordRef,
    owner: Option<&Id>,
) -> Result<()> {
    require_assign(viewer, transaction, record.into(), owner).await?;
    require_latest_grants(transaction, viewer, record, Permission::ASSIGN).await?;
    // The log tells by the organization whether a change crossed into another.
    let mut record = record.clone();
    if entity.organization_source().is_some() {
        let view = RecordView::of_ref(&record);
        let organization = stored_organization(viewer, transaction, entity, view).await?;
        record = organization
            .into_iter()
            .fold(record, RecordRef::with_organization);
    }
    let logged = change_log::on_record(&record, json!({"from": record.owner(), "to": owner}));
    let (db, layout) = (transaction.db(), viewer.snapshot().layout()?);
    change_log::record(db, layout, Some(viewer), Operation::Assign, vec![logged]).await
}

/// Tests the links that `edit` sets while the row is still as it was, and gives its organization.
/// That is read even if none is set, since a trigger may set one.
async fn require_links_before(
    transaction: &Tx<'_>,
    edit: Edit<'_>,
    given: NewRow<'_>,
    old: &RecordRef,
) -> Result<Option<Id>> {
    let (viewer, entity) = (edit.viewer, edit.entity);
    let (mut links, tests) = (edit.links()?, edit.link_tests(Table::ALIAS, &[])?);
    if links.is_empty() && entity.organization_source().is_none() && old.organization().is_some() {
        return Ok(old.organization().cloned());
    }
    if entity.belongs_to().is_none() && entity.references().is_empty() {
        return Ok(None);
    }
    let home = organization_text(viewer, entity, Table::ALIAS)?;
    let organization = given
        .require_and_read(transaction, tests, (home, &[]))
        .await?;
    links.retain(|rule| rule.kind == LinkKind::Parent);
    require_latest_links(transaction, viewer, old, &links).await?;
    Ok(organization)
}

pub(crate) async fn delete<T: StoredEntity>(
    viewer: &Viewer,
    db: &mut impl Database,
    id: impl Into<Id>,
) -> Result<T> {
    let layout = viewer.snapshot().layout()?;
    let class = viewer.catalog().class_of::<T>()?;
    let lookup = RecordLookup::id(Some(viewer), &class.definition, id.into())?;
    let transaction = layout.begin(db).await?;
    let (record, _) =
        lock_record::<T>(viewer, &transaction, &lookup, Permission::DELETE, "UPDATE").await?;
    require_unnoticed_by_actor(viewer, &class.definition, RecordWrite::Delete)?;
    let mut params = Params::default();
    let clauses = lookup.clauses(layout.table(class.name())?, &mut params);
    let sql = format!("DELETE {clauses}");
    if transaction.db().execute(&sql, params.values()).await? != 1 {
        return Err(not_written(class.name()));
    }
    transaction.commit().await?;
    Ok(record)
}

/// Locks the row and requires `permission` on it. The check is a separate statement, so that it
/// sees all that the lock's previous holder committed.
async fn lock_record<T: StoredEntity>(
    viewer: &Viewer,
    transaction: &Tx<'_>,
    lookup: &RecordLookup<'_>,
    permission: Permission,
    strength: &'static str,
) -> Result<(T, Row)> {
    let class = viewer.catalog().class_of::<T>()?;
    let table = viewer.snapshot().layout()?.table(class.name())?;
    let mut params = Params::default();
    let clauses = lookup.clauses(table, &mut params);
    let sql = format!("SELECT TRUE {clauses} FOR {strength}");
    let locked = transaction.db().rows(&sql, params.values()).await?;
    lookup.single_row(&class.definition, locked)?;
    let (record, row) = load_row::<T>(viewer, transaction, class, lookup, &[permission]).await?;
    require_latest_grants(transaction, viewer, &(&record).into(), permission).await?;
    Ok((record, row))
}

fn require_same_id_and_organization(old: &RecordRef, new: &RecordRef) -> Result<()> {
    if (old.id(), old.organization()) == (new.id(), new.organization()) {
        return Ok(());
    }
    Err(fixed_key_denial(old.entity()))
}
