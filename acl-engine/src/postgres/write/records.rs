//! Creating, updating and deleting a record, checked and written as one step.

use bytes::BytesMut;
use serde_json::json;
use tokio_postgres::Row;
use tokio_postgres::types::{IsNull, ToSql, Type};

use super::isolation::require_latest_grants;
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{Column, RecordRef, RecordView};
use crate::model::{Id, Permission};
use crate::policy::catalog::Class;
use crate::policy::decision::Subject;
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::checks::Key;
use crate::postgres::connection::{Database, Params, Tx, sql_state};
use crate::postgres::filter::retests;
use crate::postgres::layout::{FieldParameter, StoredEntity, Table};
use crate::postgres::rows::change_log::{self, Operation};
use crate::sql::quote_name;
use crate::sql::rewrite::{NEW_ROW, RowTest};

/// Where a new record's id comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum NewId {
    DefaultIfAny,
    Given,
}

impl Viewer {
    /// Inserts `record` and returns it as stored.
    ///
    /// It needs CREATE, an owner within that level, the viewer's own organization unless `system`
    /// crosses, and the consent of the access rules. The database fills `generated` columns, and
    /// the id if its column has a default.
    ///
    /// Protected fields are not checked: the creator sets them all.
    pub async fn create<T: StoredEntity>(&self, db: &mut impl Database, record: T) -> Result<T> {
        self.insert(db, record, NewId::DefaultIfAny).await
    }

    /// As [`create`](Self::create), and stores the record's own id even where the column has a
    /// default. It suits clients that choose ids, whose retry is then a
    /// [conflict](ErrorKind::Conflict) and no second record.
    pub async fn create_with_id<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        record: T,
    ) -> Result<T> {
        self.insert(db, record, NewId::Given).await
    }

    async fn insert<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        record: T,
        new_id: NewId,
    ) -> Result<T> {
        let (layout, class) = (self.snapshot().layout()?, self.catalog().class_of::<T>()?);
        let table = layout.table(class.name())?;
        self.require_new_owner(class, &RecordView::of(&record))?;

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
        self.require_create_in(transaction.database(), &stored)
            .await?;
        require_latest_grants(&transaction, self, &(&stored).into(), Permission::CREATE).await?;
        transaction.commit().await?;
        Ok(stored)
    }

    /// Locks a record, lets `change` alter it, and writes the columns that differ. Returns the
    /// record as stored.
    ///
    /// It needs EDIT on the record and on each protected field that differs. Another owner also
    /// needs ASSIGN, and must be within its level. The id and the organization cannot change. If a
    /// column changes that an association reads, its `and` rule must hold for the new row too.
    ///
    /// ```
    /// # use acl_engine::*;
    /// # #[derive(Entity)]
    /// # #[entity(table = "deal", owner_type = "USER", owner = "owner_id", organization = "organization_id")]
    /// # struct Deal { id: i64, title: String, owner_id: i64, organization_id: i64 }
    /// async fn hand_over(viewer: &Viewer, db: &mut impl Database, id: i64, to: i64) -> Result<Deal> {
    ///     viewer.update(db, id, |deal: &mut Deal| deal.owner_id = to).await
    /// }
    /// ```
    pub async fn update<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        id: impl Into<Id>,
        change: impl FnOnce(&mut T),
    ) -> Result<T> {
        self.update_under(db, id, Permission::EDIT, change).await
    }

    /// As [`update`](Self::update), with `permission` needed in place of EDIT, such as UNDELETE for
    /// restoring a record. Changing the owner or a protected field still needs EDIT.
    pub async fn update_under<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        id: impl Into<Id>,
        permission: Permission,
        change: impl FnOnce(&mut T),
    ) -> Result<T> {
        let (layout, class) = (self.snapshot().layout()?, self.catalog().class_of::<T>()?);
        let (entity, table) = (&class.definition, layout.table(class.name())?);
        let key = Key::id(entity, id.into())?;
        let transaction = layout.begin(db).await?;
        let (mut record, row) = self
            .lock::<T>(&transaction, class, &key, permission, "NO KEY UPDATE")
            .await?;
        let (old, before) = (RecordRef::from(&record), encoded(&record, &row)?);
        change(&mut record);
        let (new, after) = (RecordRef::from(&record), encoded(&record, &row)?);
        let differs =
            |at: &usize| before[*at] != after[*at] && is_writable(table, &entity.columns()[*at]);
        let changed: Vec<usize> = (0..before.len()).filter(differs).collect();

        require_same_place(&old, &new)?;
        if old.owner() != new.owner() {
            self.require_assign_in(transaction.database(), &old, new.owner().cloned())
                .await?;
            require_latest_grants(&transaction, self, &old, Permission::ASSIGN).await?;
            let logged =
                change_log::on_record(&old, json!({"from": old.owner(), "to": new.owner()}));
            change_log::record(
                transaction.db(),
                layout,
                Some(self),
                Operation::Assign,
                vec![logged],
            )
            .await?;
        }
        let columns: Vec<&Column> = changed.iter().map(|at| &entity.columns()[*at]).collect();
        for column in columns.iter().filter(|column| column.is_protected()) {
            self.require_in(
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
        for test in retests(self, entity, permission, &context, &changed, &mut params)? {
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
        require_latest_grants(&transaction, self, &new, permission).await?;
        if permission != Permission::EDIT {
            require_latest_grants(&transaction, self, &new, Permission::EDIT).await?;
        }
        transaction.commit().await?;
        Ok(stored)
    }

    /// Deletes a record, which needs DELETE on it, and returns what it held.
    pub async fn delete<T: StoredEntity>(
        &self,
        db: &mut impl Database,
        id: impl Into<Id>,
    ) -> Result<T> {
        let (layout, class) = (self.snapshot().layout()?, self.catalog().class_of::<T>()?);
        let key = Key::id(&class.definition, id.into())?;
        let transaction = layout.begin(db).await?;
        let (record, _) = self
            .lock::<T>(&transaction, class, &key, Permission::DELETE, "UPDATE")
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
    async fn lock<T: StoredEntity>(
        &self,
        transaction: &Tx<'_>,
        class: &Class,
        key: &Key<'_>,
        permission: Permission,
        strength: &'static str,
    ) -> Result<(T, Row)> {
        let mut params = Params::default();
        let clauses = key.clauses(self.snapshot().layout()?.table(class.name())?, &mut params);
        let locked = transaction
            .db()
            .rows(
                &format!("SELECT TRUE {clauses} FOR {strength}"),
                params.values(),
            )
            .await?;
        key.only(&class.definition, locked)?;
        let (record, row) = self
            .load_row::<T>(transaction.database(), class, key, &[permission])
            .await?;
        require_latest_grants(transaction, self, &(&record).into(), permission).await?;
        Ok((record, row))
    }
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
