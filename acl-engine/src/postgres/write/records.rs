//! Creating, updating and deleting a record, checked and written as one step.

use bytes::BytesMut;
use serde_json::json;
use tokio_postgres::Row;
use tokio_postgres::types::{IsNull, ToSql, Type};

use super::isolation::require_latest_grants;
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{Column, RecordRef, RecordView};
use crate::model::{Id, Permission};
use crate::policy::catalog::CompiledEntity;
use crate::policy::decision::{Subject, require_new_owner};
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{RecordLookup, load_row};
use crate::postgres::connection::{Database, Params, Tx, sql_state};
use crate::postgres::filter::retests;
use crate::postgres::layout::{FieldParameter, StoredEntity, Table};
use crate::postgres::rows::change_log::{self, Operation};
use crate::sql::quote_name;
use crate::sql::rewrite::{NEW_ROW, RowTest};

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
    let (layout, class) = (
        viewer.snapshot().layout()?,
        viewer.catalog().class_of::<T>()?,
    );
    let table = layout.table(class.name())?;
    require_new_owner(viewer, class, &RecordView::of(&record))?;

    let id = class
        .definition
        .known_column(class.definition.id_column())?;
    if new_id == NewId::Given && !is_writable(table, id) {
        return Err(Error::configuration(format!(
            "only the database sets the id of a {}: call `create`",
            class.name()
        )));
    }
    let is_unique = (table.column(id.name())).is_some_and(|stored| stored.is_unique);
    if new_id == NewId::Given && !is_unique {
        return Err(Error::configuration(format!(
            "no index makes the id of a {} unique, so a client could choose that of another \
                 tenant's record: call `create`, with an id that you make",
            class.name()
        )));
    }
    let is_given = |column: &Column| {
        let is_filled = new_id == NewId::DefaultIfAny
            && column.name() == id.name()
            && table
                .column(column.name())
                .is_some_and(|stored| stored.has_default);
        is_writable(table, column) && !is_filled
    };
    let parameters = record.__parameters();
    let given = class
        .definition
        .columns()
        .iter()
        .zip(&parameters)
        .filter(|(column, _)| is_given(column));
    let (mut names, mut places, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for (column, value) in given {
        names.push(quote_name(column.name()));
        places.push(placeholder(table, column, value, names.len()));
        values.push(as_sql(value));
    }
    let contents = match names.len() {
        0 => "DEFAULT VALUES".to_owned(),
        _ => format!("({}) VALUES ({})", names.join(", "), places.join(", ")),
    };
    let sql = format!(
        "INSERT INTO {} AS {} {contents} RETURNING {}",
        table.qualified(),
        Table::ALIAS,
        table.select_list
    );
    let transaction = layout.begin(db).await?;
    let stored: T = written(transaction.db().rows_inferring(&sql, &values).await)?;

    // Defaults and triggers have had their say only now, and rules may read other tables.
    if !class.definition.id_kind().holds(stored.__id()) {
        return Err(Error::invalid(format!(
            "the id is longer than the limit of {} bytes",
            crate::model::limits::ID_BYTES
        )));
    }
    viewer
        .require_create_in(transaction.database(), &stored)
        .await?;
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
    let (layout, class) = (
        viewer.snapshot().layout()?,
        viewer.catalog().class_of::<T>()?,
    );
    let (entity, table) = (&class.definition, layout.table(class.name())?);
    let key = RecordLookup::id(entity, id.into())?;
    let transaction = layout.begin(db).await?;
    let (mut record, row) = lock_record::<T>(
        viewer,
        &transaction,
        class,
        &key,
        permission,
        "NO KEY UPDATE",
    )
    .await?;
    let (old, before) = (RecordRef::from(&record), encoded(&record, &row)?);
    change(&mut record);
    let (new, after) = (RecordRef::from(&record), encoded(&record, &row)?);
    let differs =
        |at: &usize| before[*at] != after[*at] && is_writable(table, &entity.columns()[*at]);
    let changed: Vec<usize> = (0..before.len()).filter(differs).collect();

    require_same_place(&old, &new)?;
    if old.owner() != new.owner() {
        viewer
            .require_assign_in(transaction.database(), &old, new.owner().cloned())
            .await?;
        require_latest_grants(&transaction, viewer, &old, Permission::ASSIGN).await?;
        let logged = change_log::on_record(&old, json!({"from": old.owner(), "to": new.owner()}));
        change_log::record(
            transaction.db(),
            layout,
            Some(viewer),
            Operation::Assign,
            vec![logged],
        )
        .await?;
    }
    let columns: Vec<&Column> = changed.iter().map(|at| &entity.columns()[*at]).collect();
    for column in columns.iter().filter(|column| column.is_protected()) {
        viewer
            .require_in(
                transaction.database(),
                Permission::EDIT,
                Subject::field(&old, column.name()),
            )
            .await?;
    }
    if changed.is_empty() {
        return T::__from_own_row(&row);
    }

    let parameters = record.__parameters();
    let setting = |(at, number): (&usize, usize)| {
        let column = &entity.columns()[*at];
        format!(
            "{} = {}",
            quote_name(column.name()),
            placeholder(table, column, &parameters[*at], number)
        )
    };
    let settings: Vec<_> = changed.iter().zip(1..).map(setting).collect();
    let mut params = Params::after(settings.len());
    let (name, alias, found) = (table.qualified(), Table::ALIAS, key.test(&mut params));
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
    require_same_place(&old, &RecordRef::from(&stored))?;
    let after = encoded(&stored, &row)?;
    let changed: Vec<&str> = (0..before.len())
        .filter(|at| before[*at] != after[*at])
        .map(|at| entity.columns()[at].name())
        .collect();
    let context = Context::new(QueryType::Check);
    let mut params = Params::default();
    for test in retests(viewer, entity, permission, &context, &changed, &mut params)? {
        let (
            RowTest {
                passes, otherwise, ..
            },
            mut params,
        ) = (test, params.clone());
        let (columns, rows) = (&table.select_list, key.clauses(table, &mut params));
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
    let (layout, class) = (
        viewer.snapshot().layout()?,
        viewer.catalog().class_of::<T>()?,
    );
    let key = RecordLookup::id(&class.definition, id.into())?;
    let transaction = layout.begin(db).await?;
    let (record, _) = lock_record::<T>(
        viewer,
        &transaction,
        class,
        &key,
        Permission::DELETE,
        "UPDATE",
    )
    .await?;
    let mut params = Params::default();
    let sql = format!(
        "DELETE {}",
        key.clauses(layout.table(class.name())?, &mut params)
    );
    if transaction.db().execute(&sql, params.values()).await? != 1 {
        return Err(not_written(class.name()));
    }
    transaction.commit().await?;
    Ok(record)
}

/// The check is a statement of its own after the lock, so it sees all that the lock's last
/// holder committed.
async fn lock_record<T: StoredEntity>(
    viewer: &Viewer,
    transaction: &Tx<'_>,
    class: &CompiledEntity,
    key: &RecordLookup<'_>,
    permission: Permission,
    strength: &'static str,
) -> Result<(T, Row)> {
    let mut params = Params::default();
    let clauses = key.clauses(
        viewer.snapshot().layout()?.table(class.name())?,
        &mut params,
    );
    let locked = transaction
        .db()
        .rows(
            &format!("SELECT TRUE {clauses} FOR {strength}"),
            params.values(),
        )
        .await?;
    key.only(&class.definition, locked)?;
    let (record, row) =
        load_row::<T>(viewer, transaction.database(), class, key, &[permission]).await?;
    require_latest_grants(transaction, viewer, &(&record).into(), permission).await?;
    Ok((record, row))
}

fn require_same_place(old: &RecordRef, new: &RecordRef) -> Result<()> {
    if (old.id(), old.organization()) == (new.id(), new.organization()) {
        return Ok(());
    }
    Err(Error::denied(format!(
        "an edit cannot change the id or the organization of a {}",
        old.entity()
    )))
}

fn is_writable(table: &Table, column: &Column) -> bool {
    !column.is_generated()
        && table
            .column(column.name())
            .is_some_and(|stored| !stored.is_generated)
}

/// The server would ask for a domain's own type, which a plain Rust value does not claim to be.
fn placeholder(
    table: &Table,
    column: &Column,
    value: &FieldParameter<'_>,
    number: usize,
) -> String {
    let fits_base = |base: Type| value.to_sql_checked(&base, &mut BytesMut::new()).is_ok();
    match table.column(column.name()) {
        Some(stored)
            if stored
                .domain_over
                .and_then(Type::from_oid)
                .is_some_and(fits_base) =>
        {
            format!("${number}::{}", stored.sql_type)
        }
        _ => format!("${number}"),
    }
}

fn as_sql<'a>(parameter: &'a FieldParameter<'_>) -> &'a (dyn ToSql + Sync) {
    &**parameter
}

/// Each field as it would be sent, which compares values of types that have no `PartialEq`.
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
    record
        .__parameters()
        .iter()
        .zip(row.columns())
        .map(encode)
        .collect()
}

/// A value that its column refuses came from the request, so it is no fault of the database.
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
