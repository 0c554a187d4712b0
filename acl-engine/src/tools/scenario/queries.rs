//! Answers expectations by SQL, which must agree with the single checks in memory.

use std::collections::BTreeSet;

use tokio_postgres::{SimpleQueryMessage, SimpleQueryRow, Transaction};

use super::expectation::{Question, Rows};
use crate::error::Result;
use crate::model::Permission;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Params, Row, column};
use crate::postgres::layout::Table;

/// The ids that a protected `SELECT` returns.
pub(super) async fn granted_ids(
    viewer: &Viewer,
    question: &Question,
    db: &Transaction<'_>,
) -> Result<BTreeSet<String>> {
    let layout = viewer.snapshot().layout()?;
    let table = layout.table(&question.entity)?.qualified();
    let select = format!("SELECT id FROM {table}");
    let rows = match (&question.field, &question.query_type) {
        (None, None) => {
            let query = viewer.apply(&select, &[], question.permission)?;
            Vec::from_iter(query.query(db).await?.into_iter().map(Row::Native))
        }
        _ => {
            let mut params = Params::after(0);
            let condition = question
                .condition(viewer)?
                .to_sql(Table::ALIAS, &mut params)?;
            let sql = format!("{select} {} WHERE {condition}", Table::ALIAS);
            layout.db(db).rows(&sql, params.values()).await?
        }
    };
    rows.iter().map(|row| column(row, 0)).collect()
}

/// The driver gets values as text only from a statement with no parameters, so the query is
/// prepared and then executed with its parameters as literals.
pub(super) async fn text_rows(viewer: &Viewer, sql: &str, db: &Transaction<'_>) -> Result<Rows> {
    let query = viewer.apply(sql, &[], Permission::VIEW)?;
    let db = viewer.snapshot().layout()?.db(db);
    let mut literals = Vec::new();
    for param in query.condition_params() {
        literals.extend(
            db.value::<String>("SELECT quote_nullable($1)", std::slice::from_ref(param))
                .await?,
        );
    }
    let arguments = if literals.is_empty() {
        String::new()
    } else {
        format!("({})", literals.join(", "))
    };
    db.execute(&format!("PREPARE acl_expectation AS {}", query.sql()), &[])
        .await?;
    db.batch("SAVEPOINT acl_expectation").await?;
    let execute = format!("EXECUTE acl_expectation{arguments}");
    let messages = db.wait(db.client()?.simple_query(&execute)).await;
    // A rollback keeps prepared statements, and after a failed query nothing else can run first.
    db.batch("ROLLBACK TO acl_expectation; DEALLOCATE acl_expectation")
        .await?;

    let cells = |row: &SimpleQueryRow| {
        (0..row.len())
            .map(|at| Ok(row.try_get(at)?.map(str::to_owned)))
            .collect()
    };
    let messages = messages?;
    let rows = messages.iter().filter_map(|message| match message {
        SimpleQueryMessage::Row(row) if !query.has_added_rows() => Some(cells(row)),
        _ => None,
    });
    rows.collect()
}
