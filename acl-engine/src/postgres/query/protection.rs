//! Every driver's wrapper must protect a statement in the same way. This is all that they call: it
//! takes the app's text, and gives the text and the parameters to send in its place.

use std::sync::Arc;

use tokio_postgres::types::ToSql;

use super::hidden_fields::rewrite_for;
use super::protected::{ProtectedQuery, protect_statement};
use super::render::StatementRenderer;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Permission;
use crate::policy::rules::QueryOptions;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Param, Params};
use crate::postgres::layout::refusals::RefusedStatement;
use crate::postgres::layout::rewrites::Rewrite;
use crate::sql::syntax;

/// For whom statements are protected, and with which options.
#[derive(Clone)]
pub(crate) struct Protection {
    viewer: Viewer,
    options: QueryOptions,
}

/// What a driver sends in place of the app's statement.
pub(crate) struct ProtectedStatement {
    pub(crate) sql: String,
    /// To bind after the app's own.
    pub(crate) params: Vec<Param>,
    /// Whether the tests of a write make it return rows, where the app's text returns none. The
    /// app must not get those.
    pub(crate) has_added_rows: bool,
}

impl Protection {
    pub(crate) fn new(viewer: Viewer) -> Self {
        let options = QueryOptions::new().hiding_fields();
        Self { viewer, options }
    }

    pub(crate) fn viewer(&self) -> &Viewer {
        &self.viewer
    }

    pub(crate) fn set_options(&mut self, options: QueryOptions) {
        self.options = options.hiding_fields();
    }

    /// One statement, to which the app binds `own` parameters. Transaction control and an empty
    /// text come back as written, here and below.
    #[cfg(any(feature = "sqlx", feature = "diesel"))]
    pub(crate) fn statement(&self, sql: &str, own: usize) -> Result<ProtectedStatement> {
        (self.protect(sql, Params::after(own))).map_err(|error| self.report(sql, error))
    }

    /// One statement with the conditions' values written into its text, for where no parameter can
    /// be added, as in preparing it.
    pub(crate) fn statement_with_literals(&self, sql: &str) -> Result<ProtectedStatement> {
        (self.protect(sql, Params::as_literals())).map_err(|error| self.report(sql, error))
    }

    /// Each of the statements in a text that has no parameters. If one is refused, all are.
    pub(crate) fn batch(&self, sql: &str) -> Result<Vec<ProtectedStatement>> {
        self.try_batch(sql).map_err(|error| self.report(sql, error))
    }

    /// One statement, to run on tokio-postgres. None for what passes as written.
    pub(crate) fn query<'a>(
        &'a self,
        sql: &str,
        own: &[&'a (dyn ToSql + Sync)],
    ) -> Result<Option<ProtectedQuery<'a>>> {
        let query = protect_statement(&self.viewer, sql, own, Permission::VIEW, &self.options);
        unless_control(sql, query).map_err(|error| self.report(sql, error))
    }

    /// Logs why `sql` is not sent, because an app or its ORM may drop the driver's error.
    pub(crate) fn report(&self, sql: &str, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Denied => tracing::info!(target: "acl", %error, "a statement was denied"),
            _ => tracing::error!(target: "acl", ?error, "a statement was not sent"),
        }
        if let (ErrorKind::Refused, Ok(layout)) = (error.kind(), self.viewer.snapshot().layout()) {
            layout.refusals.add(RefusedStatement::new(sql, &error));
        }
        // A denial inside the database names no field, and a client must not tell the two apart.
        error.on_field(None)
    }

    /// As [`batch`](Self::batch), without the report.
    pub(super) fn try_batch(&self, sql: &str) -> Result<Vec<ProtectedStatement>> {
        let protect = |one| self.protect(one, Params::as_literals());
        let statements = syntax::split_statements(sql)?;
        statements.into_iter().map(protect).collect()
    }

    fn protect(&self, sql: &str, params: Params) -> Result<ProtectedStatement> {
        let as_written = || ProtectedStatement {
            sql: sql.to_owned(),
            params: Vec::new(),
            has_added_rows: false,
        };
        Ok(unless_control(sql, self.render(sql, params))?.unwrap_or_else(as_written))
    }

    fn render(&self, sql: &str, params: Params) -> Result<ProtectedStatement> {
        self.viewer.require_current()?;
        Ok(render(&self.viewer, sql, params, Permission::VIEW, &self.options)?.0)
    }
}

/// The one way from an app's text to what is sent, also for [`Viewer::apply`].
pub(super) fn render(
    viewer: &Viewer,
    sql: &str,
    mut params: Params,
    permission: Permission,
    options: &QueryOptions,
) -> Result<(ProtectedStatement, Arc<Rewrite>)> {
    let rewrite = rewrite_for(viewer, sql, permission, options)?;
    let renderer = StatementRenderer {
        viewer,
        template: &rewrite.template,
        permission,
        options,
    };
    let filled = renderer.render(&mut params)?;
    let statement = ProtectedStatement {
        sql: filled.sql,
        params: params.into_values(),
        has_added_rows: filled.has_added_rows,
    };
    Ok((statement, rewrite))
}

/// None for transaction control. It is looked for second, so that a cached statement is not read
/// again, and after any error, since a viewer that has gone stale must still roll back.
fn unless_control<T>(sql: &str, rendered: Result<T>) -> Result<Option<T>> {
    match rendered {
        Err(_) if syntax::is_transaction_control(sql) => Ok(None),
        rendered => rendered.map(Some),
    }
}
