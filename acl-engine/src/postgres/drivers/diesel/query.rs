//! A protected query has new text, but its values must stay with the app's query: only the
//! connection can serialize them, since it looks up the OIDs of the app's own types.

use diesel::QueryResult;
use diesel::internal::derives::multiconnection::AstPassHelper;
use diesel::pg::{Pg, PgQueryBuilder};
use diesel::query_builder::{AstPass, Query, QueryBuilder, QueryFragment, QueryId};
use diesel::sql_types::{Array, BigInt, Binary, Bool, Double, Integer, Text, Uuid};

use super::error::carried;
use crate::error::{Error, ErrorKind};
use crate::postgres::connection::Param;
use crate::postgres::query::{ProtectedStatement, Protection};

/// What the wrapped connection runs in place of `source`.
pub(super) struct RewrittenQuery<Q> {
    source: Q,
    /// How many values `source` binds.
    own: usize,
    statement: ProtectedStatement,
}

impl<Q: QueryFragment<Pg>> RewrittenQuery<Q> {
    pub(super) fn new(protection: &Protection, source: Q) -> QueryResult<Self> {
        let mut text = PgQueryBuilder::new();
        source.to_sql(&mut text, &Pg)?;
        let own = source.count_binds(&Pg)?;
        let statement = protection.statement(&text.finish(), own).map_err(carried)?;
        Ok(Self {
            source,
            own,
            statement,
        })
    }

    /// Whether any rows that it returns come from our tests, and are not for the app.
    pub(super) fn has_added_rows(&self) -> bool {
        self.statement.has_added_rows
    }
}

impl<Q: QueryFragment<Pg>> QueryFragment<Pg> for RewrittenQuery<Q> {
    fn walk_ast<'b>(&'b self, mut pass: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        // Diesel's cache has no limit, and a kept plan would be made for another viewer.
        pass.unsafe_to_cache_prepared();
        pass.push_sql(&self.statement.sql);
        // Naming the passes that want values keeps the app's text out of any that Diesel may add.
        let wants_values = pass.bind_collector().is_some()
            || pass.count_binds().is_some()
            || pass.debug_binds().is_some();
        if wants_values {
            self.source.walk_ast(pass.reborrow())?;
        }
        // With any other number, a condition would read one of the app's values as its own.
        if (pass.bind_collector()).is_some_and(|(bound, _)| bound.binds.len() != self.own) {
            let reason = "the query binds another number of values than it counted; \
                          its `walk_ast` must bind the same ones on every pass";
            return Err(carried(Error::new(ErrorKind::Refused, reason)));
        }
        (self.statement.params.iter()).try_for_each(|param| bind(param, &mut pass))
    }
}

/// The text depends on the viewer, and not only on the type.
impl<Q> QueryId for RewrittenQuery<Q> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<Q: Query> Query for RewrittenQuery<Q> {
    type SqlType = Q::SqlType;
}

/// The text of a batch, with each of its statements protected.
pub(super) fn protected_batch(protection: &Protection, sql: &str) -> QueryResult<String> {
    let statements = protection.batch(sql).map_err(carried)?;
    Ok(Vec::from_iter(statements.into_iter().map(|one| one.sql)).join(";\n"))
}

fn bind<'b>(param: &'b Param, pass: &mut AstPass<'_, 'b, Pg>) -> QueryResult<()> {
    match param {
        Param::Bool(value) => pass.push_bind_param_value_only::<Bool, _>(value),
        Param::I32(value) => pass.push_bind_param_value_only::<Integer, _>(value),
        Param::I64(value) => pass.push_bind_param_value_only::<BigInt, _>(value),
        Param::F64(value) => pass.push_bind_param_value_only::<Double, _>(value),
        Param::Text(value) => pass.push_bind_param_value_only::<Text, _>(value),
        Param::Uuid(value) => pass.push_bind_param_value_only::<Uuid, _>(value),
        Param::Bytes(value) => pass.push_bind_param_value_only::<Binary, _>(value),
        Param::BoolArray(all) => pass.push_bind_param_value_only::<Array<Bool>, _>(all),
        Param::I32Array(all) => pass.push_bind_param_value_only::<Array<Integer>, _>(all),
        Param::I64Array(all) => pass.push_bind_param_value_only::<Array<BigInt>, _>(all),
        Param::F64Array(all) => pass.push_bind_param_value_only::<Array<Double>, _>(all),
        Param::TextArray(all) => pass.push_bind_param_value_only::<Array<Text>, _>(all),
        Param::UuidArray(all) => pass.push_bind_param_value_only::<Array<Uuid>, _>(all),
    }
}
