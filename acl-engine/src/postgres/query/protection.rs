//! Every driver's wrapper must protect a statement in the same way. This is all that they call: it
//! takes the app's text, and gives the text and the parameters to send in its place.

use std::sync::Arc;

use super::render::StatementRenderer;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Permission;
use crate::policy::rules::QueryOptions;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Param, Params};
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
        let options = QueryOptions::new();
        Self { viewer, options }
    }

    pub(crate) fn viewer(&self) -> &Viewer {
        &self.viewer
    }

    pub(crate) fn set_options(&mut self, options: QueryOptions) {
        self.options = options;
    }

    /// One statement, to which the app binds `own` parameters. Transaction control and an empty
    /// text come back as written, here and below.
    pub(crate) fn statement(&self, sql: &str, own: usize) -> Result<ProtectedStatement> {
        self.protect(sql, Params::after(own))
    }

    /// One statement with the conditions' values written into its text, for where no parameter can
    /// be added, as in preparing it.
    pub(crate) fn statement_with_literals(&self, sql: &str) -> Result<ProtectedStatement> {
        self.protect(sql, Params::as_literals())
    }

    /// Each of the statements in a text that has no parameters. If one is refused, all are.
    pub(crate) fn batch(&self, sql: &str) -> Result<Vec<ProtectedStatement>> {
        let statements = syntax::split_statements(sql).map_err(|refusal| report(refusal.into()))?;
        let protect = |one| self.statement_with_literals(one);
        statements.into_iter().map(protect).collect()
    }

    fn protect(&self, sql: &str, params: Params) -> Result<ProtectedStatement> {
        match self.render(sql, params) {
            // Asked second, so that a cached statement is not read again. Any error will do, since
            // a viewer that has gone stale must still roll back.
            Err(_) if syntax::is_transaction_control(sql) => Ok(ProtectedStatement {
                sql: sql.to_owned(),
                params: Vec::new(),
                has_added_rows: false,
            }),
            rendered => rendered.map_err(report),
        }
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
    let rewrite = viewer.snapshot().layout()?.rewrites.get(sql)?;
    let renderer = StatementRenderer {
        viewer,
        template: &rewrite.template,
        permission,
        options,
    };
    let statement = ProtectedStatement {
        sql: renderer.render(&mut params)?,
        params: params.into_values(),
        has_added_rows: false,
    };
    Ok((statement, rewrite))
}

/// Logs here, because an app or its ORM may drop the driver's error, or keep only its text.
fn report(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Denied => tracing::info!(target: "acl", %error, "a statement was denied"),
        _ => tracing::error!(target: "acl", ?error, "a statement was not sent"),
    }
    // A denial inside the database names no field, and a client must not tell the two apart.
    error.on_field(None)
}
