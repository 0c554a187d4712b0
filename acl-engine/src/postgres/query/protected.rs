//! A rewritten statement has parameters from both the app and the conditions. This keeps them with
//! the text, and runs it without a named statement where it can, as transaction pooling needs.

use std::fmt;
use std::sync::Arc;

use futures_util::TryStreamExt;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Row, RowStream, Statement};

use super::parameter_types::{TypedParam, inferred_types};
use super::protection::render;
use super::result_types;
use crate::error::Result;
use crate::model::Permission;
use crate::policy::rules::QueryOptions;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Db, Param, Params};
use crate::postgres::layout::Layout;
use crate::postgres::layout::rewrites::Rewrite;

/// A statement that reads and changes only permitted rows, with all its parameters.
#[must_use]
pub struct ProtectedQuery<'a> {
    viewer: &'a Viewer,
    layout: &'a Layout,
    rewrite: Arc<Rewrite>,
    sql: String,
    own: Vec<&'a (dyn ToSql + Sync)>,
    /// The types that the caller gave to the first of `own`.
    declared: &'a [Type],
    added: Vec<Param>,
    has_added_rows: bool,
}

pub(crate) fn protect_statement<'a>(
    viewer: &'a Viewer,
    sql: &str,
    params: &[&'a (dyn ToSql + Sync)],
    permission: Permission,
    options: &QueryOptions,
) -> Result<ProtectedQuery<'a>> {
    let added = Params::after(params.len());
    let (statement, rewrite) = render(viewer, sql, added, permission, options)?;
    Ok(ProtectedQuery {
        sql: statement.sql,
        own: params.to_vec(),
        declared: &[],
        added: statement.params,
        has_added_rows: statement.has_added_rows,
        viewer,
        layout: viewer.snapshot().layout()?,
        rewrite,
    })
}

impl<'a> ProtectedQuery<'a> {
    /// The caller's text with the conditions spliced in. It ends in no semicolon or open comment.
    pub fn sql(&self) -> &str {
        &self.sql
    }

    /// All parameters: the caller's, in their places, and then those of the conditions.
    pub fn params(&self) -> Vec<&(dyn ToSql + Sync)> {
        let added = self.added.iter().map(|param| param as _);
        self.own.iter().copied().chain(added).collect()
    }

    /// Only the parameters of the conditions, for another driver to bind after the caller's.
    pub fn condition_params(&self) -> &[Param] {
        &self.added
    }

    /// Runs it and returns its rows. It is planned for this viewer, and works under transaction
    /// pooling unless a parameter or a column has a type that PostgreSQL does not ship.
    pub async fn query(&self, db: &impl Database) -> Result<Vec<Row>> {
        match self.stream(db).await? {
            Some(rows) => self.connection(db).wait(rows.try_collect()).await,
            None => Ok(Vec::new()),
        }
    }

    /// Runs it and returns how many rows it changed.
    pub async fn execute(&self, db: &impl Database) -> Result<u64> {
        let db = self.checked_connection(db)?;
        let (client, sql) = (db.client()?, self.sql.as_str());
        if let Some(own) = self.typed_own(db).await? {
            return db.wait(client.execute_typed(sql, &self.typed(&own))).await;
        }
        let statement = self.prepare(db).await?;
        db.wait(client.execute(&statement, &self.params())).await
    }

    /// Whether the rows of [`sql`](Self::sql) come from a write's tests, and are not the caller's.
    pub(crate) fn has_added_rows(&self) -> bool {
        self.has_added_rows
    }

    pub(crate) fn with_types(self, declared: &'a [Type]) -> Self {
        Self { declared, ..self }
    }

    /// Starts it. None if the caller's text returns no rows, and it has run to its end.
    pub(crate) async fn stream(&self, db: &impl Database) -> Result<Option<RowStream>> {
        if self.has_added_rows() {
            return self.execute(db).await.map(|_| None);
        }
        let (db, template) = (self.checked_connection(db)?, &self.rewrite.template);
        // A write cannot be tried out to learn its result types, so the driver has to prepare it.
        let must_prepare = template.writes && template.has_custom_types;
        let Some(own) = self.typed_own(db).await?.filter(|_| !must_prepare) else {
            let statement = self.prepare(db).await?;
            let rows = db.client()?.query_raw(&statement, self.params());
            return db.wait(rows).await.map(Some);
        };
        let params = self.typed(&own);
        if !template.writes {
            result_types::preload(db, &self.sql, &params, &self.rewrite.custom_types).await?;
        }
        let rows = db.client()?.query_typed_raw(&self.sql, params);
        db.wait(rows).await.map(Some)
    }

    /// A named statement, which transaction pooling allows only inside a transaction.
    async fn prepare(&self, db: Db<'_>) -> Result<Statement> {
        let declared = self.declared.get(..self.own.len()).unwrap_or(self.declared);
        db.wait(db.client()?.prepare_typed(&self.sql, declared))
            .await
    }

    /// The caller's parameters with their types. None if only a named statement can tell one.
    async fn typed_own(&self, db: Db<'_>) -> Result<Option<Vec<TypedParam>>> {
        let with_type = |(at, value): (usize, &&(dyn ToSql + Sync))| match self.declared.get(at) {
            Some(declared) => TypedParam::with_type(*value, declared),
            None => TypedParam::new(*value),
        };
        let mut typed: Option<Vec<_>> = self.own.iter().enumerate().map(with_type).collect();
        let known = &self.rewrite.parameter_types;
        for (at, one) in typed.iter_mut().flatten().enumerate() {
            if at < self.declared.len() || !one.is_ambiguous() {
                continue;
            }
            if known.get().is_none() {
                let mut types = inferred_types(db, self.layout, &self.sql).await?;
                // Those of the conditions differ from viewer to viewer.
                types.truncate(self.rewrite.template.parameters);
                known.get_or_init(|| types);
            }
            let inferred = known.get().and_then(|types| types.get(at));
            if let Some(as_inferred) =
                inferred.and_then(|ty| TypedParam::with_type(self.own[at], ty))
            {
                *one = as_inferred;
            }
        }
        Ok(typed)
    }

    /// Checks the viewer again, since the app may have kept the query after it was built.
    fn checked_connection<'d>(&'d self, database: &'d impl Database) -> Result<Db<'d>> {
        self.viewer.require_current()?;
        Ok(self.connection(database))
    }

    fn connection<'d>(&'d self, database: &'d impl Database) -> Db<'d> {
        match self.rewrite.template.is_write {
            true => self.layout.db_for_write(database),
            false => self.layout.db(database),
        }
    }

    fn typed<'p>(&'p self, own: &'p [TypedParam]) -> Vec<(&'p (dyn ToSql + Sync), Type)> {
        let own = own.iter().map(|param| (param as _, param.declared.clone()));
        let added = self.added.iter().map(|one| (one as _, one.sql_type()));
        own.chain(added).collect()
    }
}

impl fmt::Debug for ProtectedQuery<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProtectedQuery")
            .field("sql", &self.sql)
            .finish_non_exhaustive()
    }
}
