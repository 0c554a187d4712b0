//! A foreign key or a unique index would tell a hidden record from a missing one before any denial.
//! So the tests of a new row can run on values that are not stored yet.

use super::RecordLookup;
use crate::error::{Error, Result};
use crate::model::entity::{EntityDefinition, RecordView};
use crate::model::{ColumnKind, Id, Value};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Param, Params, column};
use crate::postgres::filter::{NewRowTest, Sql};
use crate::postgres::layout::Table;
use crate::sql::rewrite::NEW_ROW;
use crate::sql::{qualify, quote_name};

/// A row as a write leaves it, or would.
#[derive(Clone, Copy)]
pub(crate) struct NewRow<'a> {
    pub(crate) viewer: &'a Viewer,
    pub(crate) entity: &'a EntityDefinition,
    /// The values that the record lacks are read from its stored row.
    pub(crate) record: RecordView<'a>,
    /// Finds the stored row, if the tests read that too. They call it [`Table::ALIAS`].
    pub(crate) stored: Option<&'a RecordLookup<'a>>,
}

impl NewRow<'_> {
    /// The column's value, if the record has one that can be sent as it is.
    pub(crate) fn known(&self, name: &str) -> Option<Value> {
        let kind = self.entity.column(name)?.kind();
        let value = self
            .record
            .value_or_null(self.entity, name)?
            .coerced(kind)?;
        (kind != ColumnKind::Other || value == Value::Null).then_some(value)
    }

    /// Fails with the denial of the first test that does not pass.
    pub(crate) async fn require(&self, db: &impl Database, tests: Vec<NewRowTest>) -> Result<()> {
        if !tests.is_empty() {
            let nothing = Sql::raw("NULL::pg_catalog.text");
            self.require_and_read(db, tests, (nothing, &[])).await?;
        }
        Ok(())
    }

    /// The same, and gives the text `wanted`, which reads the columns `read` of the new row.
    pub(crate) async fn require_and_read(
        &self,
        db: &impl Database,
        tests: Vec<NewRowTest>,
        (wanted, read): (Sql, &[&str]),
    ) -> Result<Option<Id>> {
        let (layout, mut params) = (self.viewer.snapshot().layout()?, Params::default());
        let tested = tests.iter().flat_map(|test| &test.columns);
        let columns = tested.map(String::as_str).chain(read.iter().copied());
        let rows = self.clauses(columns.collect(), &mut params)?;
        let (mut selected, mut denials) = (wanted.render(&mut params), Vec::new());
        for test in tests {
            selected += &format!(", ({}) IS TRUE", test.passes.render(&mut params));
            denials.push(test.denial);
        }
        let sql = format!("SELECT {selected} {rows}");
        let found = layout.db(db).rows(&sql, params.values()).await?;
        let [row] = &found[..] else {
            return Err(Error::configuration(format!(
                "this check needs values of the {} that it was not given, and no one stored row has \
                 its id: give them with `RecordRef::with_value`, or check after the INSERT",
                self.entity.name()
            )));
        };
        for (denial, at) in denials.into_iter().zip(1..) {
            if !column::<bool>(row, at)? {
                let (user, organization) = (self.viewer.user(), self.viewer.organization());
                tracing::info!(target: "acl", ?user, ?organization, "refused: {denial}");
                return Err(denial);
            }
        }
        Ok(column::<Option<&str>>(row, 0)?.map(Id::from))
    }

    /// `FROM` and perhaps `WHERE`, for one row that has `columns`.
    fn clauses(&self, mut columns: Vec<&str>, params: &mut Params) -> Result<String> {
        let table = self.viewer.snapshot().layout()?.table(self.entity.name())?;
        columns.sort_unstable();
        columns.dedup();
        let (mut values, mut lacks_one) = (Vec::new(), false);
        for name in columns {
            let given = (self.known(name).zip(table.column(name)))
                .and_then(|(value, stored)| value_sql(value, &stored.sql_type, params));
            lacks_one |= given.is_none();
            let value = given.unwrap_or_else(|| qualify(Table::ALIAS, name));
            values.push(format!("{value} AS {}", quote_name(name)));
        }
        let new_row = format!("(SELECT {}) {NEW_ROW}", values.join(", "));
        let found = match self.stored {
            Some(lookup) => lookup.predicate(params),
            None if lacks_one => {
                RecordLookup::record(self.entity, &self.record.to_ref(self.entity))?
                    .predicate(params)
            }
            None => return Ok(format!("FROM {new_row}")),
        };
        let (table, alias) = (table.qualified(), Table::ALIAS);
        Ok(format!(
            "FROM {table} {alias}, LATERAL {new_row} WHERE {found}"
        ))
    }
}

fn value_sql(value: Value, sql_type: &str, params: &mut Params) -> Option<String> {
    let param = match value {
        Value::Null => return Some(format!("NULL::{sql_type}")),
        // It is not cast, which fails where the number is too large for the column.
        Value::Integer(number) => return Some(params.push(number)),
        Value::Bool(flag) => Param::from(flag),
        Value::Float(number) => number.into(),
        Value::Text(text) => text.into(),
        Value::Uuid(uuid) => uuid.into(),
        Value::List(_) => return None,
    };
    Some(format!("{}::{sql_type}", params.push(param)))
}
