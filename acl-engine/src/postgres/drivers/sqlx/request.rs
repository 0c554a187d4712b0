//! sqlx sends a query in one of three forms: with arguments, as a batch of plain text, or prepared
//! for later. This makes the protected form of each, and keeps sqlx's cache of statements, whose key
//! is the text, from serving one viewer with what was made for another.

use sqlx::error::BoxDynError;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArguments, PgStatement, PgTypeInfo};
use sqlx::{Arguments, AssertSqlSafe, Either, Execute, Postgres, SqlSafeStr, SqlStr, Statement};

use super::error::carry;
use crate::postgres::connection::Param;
use crate::postgres::query::Protection;

/// Starts the last line of a prepared statement, which holds the app's text as a JSON string.
const PREPARED_FROM: &str = "\n-- protected from ";

/// A protected query, ready for sqlx.
pub(super) struct Request {
    sql: SqlStr,
    /// None for a batch.
    arguments: Option<PgArguments>,
    persistent: bool,
    /// The types of all parameters, if the app prepared the statement and so settled its own.
    pub(super) prepared_types: Option<Vec<PgTypeInfo>>,
    /// For each statement in turn, whether the app must not get its rows.
    pub(super) has_added_rows: Vec<bool>,
}

impl Request {
    pub(super) fn new<'q>(
        protection: &Protection,
        mut query: impl Execute<'q, Postgres>,
    ) -> sqlx::Result<Self> {
        let prepared = query.statement().cloned();
        let persistent = query.persistent();
        let arguments = query.take_arguments().map_err(sqlx::Error::Encode)?;
        let sql = (prepared.as_ref().and_then(original_text)).unwrap_or_else(|| query.sql());
        let Some(mut arguments) = arguments else {
            return Self::batch(protection, &sql);
        };
        let own = arguments.len();
        let statement = protection.statement(sql.as_str(), own).map_err(carry)?;
        let prepared_types = prepared.and_then(|it| all_types(&it, own, &statement.params));
        let sql = with_widths(statement.sql, &statement.params);
        for param in statement.params {
            // Upward import of `with_param`: an exported macro has no path but the root.
            crate::with_param!(param, |value| arguments.add(value)).map_err(sqlx::Error::Encode)?;
        }
        Ok(Self {
            sql: trusted(sql),
            arguments: Some(arguments),
            persistent,
            prepared_types: prepared_types.filter(|_| persistent),
            has_added_rows: vec![statement.has_added_rows],
        })
    }

    /// The statements stay in one message, which the server runs as one transaction.
    pub(super) fn batch(protection: &Protection, sql: &SqlStr) -> sqlx::Result<Self> {
        let statements = protection.batch(sql.as_str()).map_err(carry)?;
        let texts = Vec::from_iter(statements.iter().map(|one| one.sql.as_str()));
        Ok(Self {
            sql: trusted(texts.join("\n;\n")),
            arguments: None,
            persistent: false,
            prepared_types: None,
            has_added_rows: Vec::from_iter(statements.iter().map(|one| one.has_added_rows)),
        })
    }

    pub(super) fn text(&self) -> SqlStr {
        self.sql.clone()
    }
}

impl Execute<'_, Postgres> for Request {
    fn sql(self) -> SqlStr {
        self.sql
    }

    /// What the app prepared describes another text, with other parameters.
    fn statement(&self) -> Option<&PgStatement> {
        None
    }

    fn take_arguments(&mut self) -> Result<Option<PgArguments>, BoxDynError> {
        Ok(self.arguments.take())
    }

    fn persistent(&self) -> bool {
        self.persistent
    }
}

/// The text to prepare or describe in place of the app's.
pub(super) struct Preparation {
    pub(super) sql: SqlStr,
    pub(super) has_added_rows: bool,
}

impl Preparation {
    /// The conditions stand in the text, so the statement has the app's parameters and no others.
    /// A `PgStatement` can carry nothing but its text, so the original goes there too, for whichever
    /// wrapper runs it to protect anew.
    pub(super) fn new(protection: &Protection, sql: &SqlStr) -> sqlx::Result<Self> {
        let statement = (protection.statement_with_literals(sql.as_str())).map_err(carry)?;
        // JSON has no line break that could end the comment.
        let original = serde_json::Value::from(sql.as_str());
        Ok(Self {
            sql: trusted(format!("{}{PREPARED_FROM}{original}", statement.sql)),
            has_added_rows: statement.has_added_rows,
        })
    }
}

/// The app's text, if a wrapper prepared this. It is protected like any other, so it needs no trust.
fn original_text(statement: &PgStatement) -> Option<SqlStr> {
    let (_, original) = statement.sql().as_str().rsplit_once(PREPARED_FROM)?;
    serde_json::from_str(original).ok().map(trusted)
}

/// None if the app binds another number of values than it prepared, which would shift our types.
fn all_types(prepared: &PgStatement, own: usize, added: &[Param]) -> Option<Vec<PgTypeInfo>> {
    let Some(Either::Left(types)) = prepared.parameters() else {
        return None;
    };
    let added = (added.iter()).map(|param| PgTypeInfo::with_oid(Oid(param.sql_type().oid())));
    (types.len() == own).then(|| types.iter().cloned().chain(added).collect())
}

/// After five runs PostgreSQL may settle on one plan for a kept statement, and a plan for ten owners
/// is slow for thousands. Naming each list's order of magnitude gives those separate statements.
pub(crate) fn with_widths(sql: String, params: &[Param]) -> String {
    let lengths = params.iter().filter_map(|param| match param {
        Param::I32Array(ids) => Some(ids.len()),
        Param::I64Array(ids) => Some(ids.len()),
        Param::TextArray(ids) => Some(ids.len()),
        Param::UuidArray(ids) => Some(ids.len()),
        _ => None,
    });
    let widths = Vec::from_iter(lengths.map(|length| length.max(1).ilog10()));
    match widths.iter().all(|width| *width == 0) {
        true => sql,
        false => format!("{sql}\n-- widths {widths:?}"),
    }
}

/// For text that the app has vouched for to sqlx, and what we made of it.
fn trusted(sql: String) -> SqlStr {
    AssertSqlSafe(sql).into_sql_str()
}
