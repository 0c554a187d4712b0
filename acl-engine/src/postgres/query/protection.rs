//! Every driver's wrapper must protect a statement in the same way. This is all that they call: it
//! takes the app's text, and gives the text and the parameters to send in its place.

use super::render::StatementRenderer;
use crate::error::Result;
use crate::model::Permission;
use crate::policy::rules::QueryOptions;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Param, Params};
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

    /// One statement, to which the app binds `own` parameters.
    pub(crate) fn statement(&self, sql: &str, own: usize) -> Result<ProtectedStatement> {
        self.render(sql, Params::after(own))
    }

    /// One statement with the conditions' values written into its text, for where no parameter can
    /// be added, as in preparing it.
    pub(crate) fn statement_with_literals(&self, sql: &str) -> Result<ProtectedStatement> {
        self.render(sql, Params::as_literals())
    }

    /// Each of the statements in a text that has no parameters. If one is refused, all are.
    pub(crate) fn batch(&self, sql: &str) -> Result<Vec<ProtectedStatement>> {
        let statements = syntax::split_statements(sql)?.into_iter();
        (statements.map(|one| self.statement_with_literals(one))).collect()
    }

    fn render(&self, sql: &str, mut params: Params) -> Result<ProtectedStatement> {
        self.viewer.require_current()?;
        let rewrite = self.viewer.snapshot().layout()?.rewrites.get(sql)?;
        let renderer = StatementRenderer {
            viewer: &self.viewer,
            template: &rewrite.template,
            permission: Permission::VIEW,
            options: &self.options,
        };
        Ok(ProtectedStatement {
            sql: renderer.render(&mut params)?,
            params: params.into_values(),
            has_added_rows: false,
        })
    }
}
