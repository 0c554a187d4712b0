//! A record could change between its check and its write, and triggers can alter what was checked.
//! So each write here is one transaction that checks the row as it is stored.

use bytes::BytesMut;
use serde_json::json;
use tokio_postgres::Row;
use tokio_postgres::types::{IsNull, ToSql, Type};

use super::isolation::require_latest_grants;
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{Column, RecordRef, RecordView};
use crate::model::{Id, Permission, limits};
use crate::policy::decision::{Subject, require_new_owner};
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{RecordLookup, load_row, require_assign, require_create};
use crate::postgres::connection::{Database, Params, Tx, sql_state};
use crate::postgres::filter::new_row_tests;
use crate::postgres::layout::{FieldParameter, StoredEntity, Table};
use crate::postgres::rows::change_log::{self, Operation};
use crate::sql::quote_name;
use crate::sql::rewrite::NEW_ROW;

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
    require_new_owner(viewer, class, &RecordView::of(&record))?;

    entity.require_key()?;
    let id = entity.known_column(entity.id_column())?;
    if new_id == NewId::Given && !is_writable(table, id) {
        return Err(Error::configuration(format!(
            "only the database sets the id of a {}: call `create`",
            class.name()
        )));
    }
    let is_unique = table.has_unique_key(entity);
    if new_id == NewId::Given && !is_unique {
        return Err(Error::configuration(format!(
            "no index makes the id of a {} unique, so a client could choose that of another \
                 tenant's record: call `create`, with an id that you make",
            class.name()
        )));
    }
    let has_default = (table.column(id.name())).is_some_and(|stored| stored.has_default);
    let uses_default_id = new_id == NewId::DefaultIfAny && has_default;
    let parameters = record.__parameters();
    let (mut names, mut placeholders, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for (column, value) in entity.columns().iter().zip(&parameters) {
        if !is_writable(table, column) || (uses_default_id && column.name() == id.name()) {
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
    let stored: T = written(transaction.db().rows_inferring(&sql, &values).await)?;

    // These checks follow the insert, because defaults and triggers may have changed the row.
    if entity.normalized_id(&stored.__id()).is_none() {
        return Err(Error::invalid(format!(
            "the id is longer than the limit of {} bytes",
            limits::ID_BYTES
        )));
    }
    require_create(viewer, &transaction, (&stored).into()).await?;
    require_latest_grants(&transaction, viewer, &(&stored).into(), Permission::CREATE).await?;
    transaction.commit().await?;
    Ok(stored)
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
    if old.owner() != new.owner() {
        require_assign(viewer, &transaction, (&old).into(), new.owner()).await?;
        require_latest_grants(&transaction, viewer, &old, Permission::ASSIGN).await?;
        let logged = change_log::on_record(&old, json!({"from": old.owner(), "to": new.owner()}));
        let db = transaction.db();
        change_log::record(db, layout, Some(viewer), Operation::Assign, vec![logged]).await?;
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
    if changed.is_empty() {
        return T::__from_own_row(&row);
    }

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
    let sql = format!(
        "UPDATE {name} {alias} SET {} WHERE {found} RETURNING {}",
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
    let changed: Vec<&str> = (0..before.len())
        .filter(|at| before[*at] != after[*at])
        .map(|at| entity.columns()[at].name())
        .collect();
    let context = Context::new(QueryType::Check);
    let mut params = Params::default();
    for test in new_row_tests(viewer, entity, permission, &context, &changed, &mut params)? {
        let (passes, otherwise, mut params) = (test.passes, test.otherwise, params.clone());
        let (columns, rows) = (&table.select_list, lookup.clauses(table, &mut params));
        // `otherwise` raises an error, so the statement fails if the new row does not pass.
        let sql = format!(
            "SELECT {otherwise} FROM (SELECT {columns} {rows}) {NEW_ROW} WHERE ({passes}) IS NOT TRUE"
        );
        transaction.db().rows(&sql, params.values()).await?;
    }
    // The rules' associations may lead to other records now.
    require_latest_grants(&transaction, viewer, &new, permission).await?;
    if permission != Permission::EDIT {
        require_latest_grants(&transaction, viewer, &new, Permission::EDIT).await?;
    }
    transaction.commit().await?;
    Ok(stored)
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
    Err(Error::denied(format!(
        "an edit cannot change the id or the organization of a {}",
        old.entity()
    )))
}

fn is_writable(table: &Table, column: &Column) -> bool {
    let stored = table.column(column.name());
    !column.is_generated() && stored.is_some_and(|stored| !stored.is_generated)
}

/// `$number`, cast to the base type if the column is a domain. Without the cast the server expects
/// the domain's own type, which the `ToSql` of a plain Rust value rejects.
fn placeholder(
    table: &Table,
    column: &Column,
    value: &FieldParameter<'_>,
    number: usize,
) -> String {
    let fits_base = |base: Type| value.to_sql_checked(&base, &mut BytesMut::new()).is_ok();
    let needs_cast =
        |domain_over: Option<_>| domain_over.and_then(Type::from_oid).is_some_and(fits_base);
    match table.column(column.name()) {
        Some(stored) if needs_cast(stored.domain_over) => format!("${number}::{}", stored.sql_type),
        _ => format!("${number}"),
    }
}

fn as_sql<'a>(parameter: &'a FieldParameter<'_>) -> &'a (dyn ToSql + Sync) {
    &**parameter
}

/// Each field as it would be sent, so that types with no `PartialEq` can be compared too.
fn encoded<T: StoredEntity>(record: &T, row: &Row) -> Result<Vec<Option<BytesMut>>> {
    let encode = |(value, column): (&FieldParameter<'_>, &tokio_postgres::Column)| {
        let mut bytes = BytesMut::new();
        match value.to_sql_checked(column.type_(), &mut bytes) {
            Ok(IsNull::No) => Ok(Some(bytes)),
            Ok(IsNull::Yes) => Ok(None),
            Err(error) => Err(Error::invalid(format!(
                "the column {} cannot hold its new value: {error}",
                column.name()
            ))),
        }
    };
    let values = record.__parameters();
    values.iter().zip(row.columns()).map(encode).collect()
}

/// The one row that a write returned. A value that its column refuses (bad data, `NOT NULL`,
/// `CHECK`) came from the request, so it is reported as invalid input.
fn written<T: StoredEntity>(rows: Result<Vec<Row>>) -> Result<T> {
    let rows = rows.map_err(|error| match sql_state(&error).map(|state| state.code()) {
        Some(code) if code.starts_with("22") || matches!(code, "23502" | "23514") => {
            Error::invalid(error.to_string()).with_source(error)
        }
        _ => error,
    })?;
    match &rows[..] {
        [row] => T::__from_own_row(row),
        _ => Err(not_written(T::NAME)),
    }
}

fn not_written(entity: &str) -> Error {
    let message = format!(
        "not exactly one {entity} would be written: a trigger or policy interferes, or its id is not unique"
    );
    Error::new(ErrorKind::Conflict, message)
}
