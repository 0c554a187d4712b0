//! The wrapper must be an `Executor` by value and by reference, over a pool and over each kind of
//! connection. Each of those comes down to a [`Target`], on which only protected text is run.

use std::future::ready;

use futures_util::future::BoxFuture;
use futures_util::stream::{BoxStream, once};
use futures_util::{FutureExt, StreamExt, TryFutureExt, TryStreamExt};
use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgQueryResult, PgRow, PgStatement, PgTypeInfo};
use sqlx::{
    Describe, Either, Execute, Executor, PgConnection, PgPool, PgTransaction, Postgres, SqlStr,
};

use super::request::{Preparation, Request};
use crate::postgres::drivers::Protected;

/// The rows of each statement, and after them its count.
type Steps<'e> = BoxStream<'e, sqlx::Result<Either<PgQueryResult, PgRow>>>;

enum Target<'c> {
    Pool(PgPool),
    Connection(&'c mut PgConnection),
}

impl<'c> Target<'c> {
    fn run(self, request: sqlx::Result<Request>) -> Steps<'c> {
        let steps = async move { self.start(request?).await };
        once(steps).try_flatten().boxed()
    }

    async fn start(self, mut request: Request) -> sqlx::Result<Steps<'c>> {
        let has_added_rows = std::mem::take(&mut request.has_added_rows);
        let steps = match self {
            Self::Pool(pool) => pool.fetch_many(request),
            Self::Connection(connection) => {
                // As with sqlx alone, the prepared types hold on a connection. A pool may run the
                // statement on any of its connections, and then the values' own types count.
                if let Some(types) = request.prepared_types.take() {
                    connection.prepare_with(request.text(), &types).await?;
                }
                connection.fetch_many(request)
            }
        };
        Ok(without_added_rows(steps, has_added_rows))
    }

    async fn prepare(self, text: Preparation, types: &[PgTypeInfo]) -> sqlx::Result<PgStatement> {
        match self {
            Self::Pool(pool) => pool.prepare_with(text.sql, types).await,
            Self::Connection(connection) => connection.prepare_with(text.sql, types).await,
        }
    }

    async fn describe(self, text: Preparation) -> sqlx::Result<Describe<Postgres>> {
        let mut description = match self {
            Self::Pool(pool) => pool.describe(text.sql).await?,
            Self::Connection(connection) => connection.describe(text.sql).await?,
        };
        if text.has_added_rows {
            description.columns.clear();
            description.nullable.clear();
        }
        Ok(description)
    }
}

fn without_added_rows(steps: Steps<'_>, has_added_rows: Vec<bool>) -> Steps<'_> {
    if !has_added_rows.contains(&true) {
        return steps;
    }
    let mut finished = 0;
    let kept = steps.try_filter(move |step| {
        finished += usize::from(step.is_left());
        ready(step.is_left() || has_added_rows.get(finished) == Some(&false))
    });
    kept.boxed()
}

/// Reads to the end, since a deferred constraint can still fail the statement after its first row.
fn first_row(steps: Steps<'_>) -> BoxFuture<'_, sqlx::Result<Option<PgRow>>> {
    let first = steps.try_fold(None, |first, step| ready(Ok(first.or(step.right()))));
    first.boxed()
}

macro_rules! executors {
    ($($($wrapper:ty),+ => |$this:ident| $target:expr;)+) => {$($(
        impl<'c> Executor<'c> for $wrapper {
            type Database = Postgres;

            fn fetch_many<'e, 'q: 'e, E>(self, query: E) -> Steps<'e>
            where
                'c: 'e,
                E: 'q + Execute<'q, Postgres>,
            {
                let request = Request::new(&self.protection, query);
                let $this = self;
                $target.run(request)
            }

            fn fetch_optional<'e, 'q: 'e, E>(
                self,
                query: E,
            ) -> BoxFuture<'e, sqlx::Result<Option<PgRow>>>
            where
                'c: 'e,
                E: 'q + Execute<'q, Postgres>,
            {
                first_row(self.fetch_many(query))
            }

            fn prepare_with<'e>(
                self,
                sql: SqlStr,
                types: &'e [PgTypeInfo],
            ) -> BoxFuture<'e, sqlx::Result<PgStatement>>
            where
                'c: 'e,
            {
                let text = Preparation::new(&self.protection, &sql);
                let $this = self;
                let target = $target;
                ready(text).and_then(|text| target.prepare(text, types)).boxed()
            }

            // sqlx has this method only with its feature `macros`, which we therefore turn on.
            fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, sqlx::Result<Describe<Postgres>>>
            where
                'c: 'e,
            {
                let text = Preparation::new(&self.protection, &sql);
                let $this = self;
                let target = $target;
                ready(text).and_then(|text| target.describe(text)).boxed()
            }
        }
    )+)+};
}

executors! {
    Protected<PgPool> => |this| Target::Pool(this.connection);

    &Protected<PgPool>,
    Protected<&PgPool>,
    &Protected<&PgPool> => |this| Target::Pool(this.connection.clone());

    Protected<&'c mut PgConnection>,
    Protected<&'c mut PoolConnection<Postgres>>,
    Protected<&'c mut PgTransaction<'_>>,
    &'c mut Protected<&mut PgConnection>,
    &'c mut Protected<&mut PoolConnection<Postgres>>,
    &'c mut Protected<&mut PgTransaction<'_>> => |this| Target::Connection(this.connection);

    &'c mut Protected<PoolConnection<Postgres>>,
    &'c mut Protected<PgTransaction<'_>> => |this| Target::Connection(&mut this.connection);
}
