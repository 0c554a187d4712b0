//! Query builders number parameters themselves, so they cannot take SQL with `$n` in it. This gives
//! them a condition as text and values in turn.

use crate::error::Result;
use crate::policy::condition::Condition;
use crate::postgres::connection::{Param, Params};
use crate::sql::syntax::{self, Span};

/// A stretch of a condition's SQL. There will be no third kind, since a caller could not skip one.
#[derive(Clone, Debug, PartialEq)]
pub enum SqlPart {
    /// Text to add as it is.
    Text(String),
    /// A value to bind here.
    Param(Param),
}

impl Condition<'_> {
    /// As [`to_sql`](Self::to_sql), cut at each parameter: for sqlx's `QueryBuilder`, diesel's
    /// `QueryFragment` and their like.
    pub fn to_sql_parts(&self, alias: &str) -> Result<Vec<SqlPart>> {
        let mut params = Params::after(0);
        let sql = self.to_sql(alias, &mut params)?;
        let text = |start, end| SqlPart::Text(Span::new(start, end).of(&sql).to_owned());
        let (mut parts, mut start) = (Vec::new(), 0);
        for (span, number) in syntax::parameters(&sql)? {
            if let Some(param) = params.values().get(number.wrapping_sub(1)) {
                parts.push(text(start, span.start));
                parts.push(SqlPart::Param(param.clone()));
                start = span.end;
            }
        }
        parts.push(text(start, sql.len()));
        Ok(parts)
    }
}
