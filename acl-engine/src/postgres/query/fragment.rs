//! A condition for query builders that number the parameters themselves.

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
        let (mut parts, mut start) = (Vec::new(), 0);
        for (span, number) in syntax::parameters(&sql)? {
            if let Some(param) = params.values().get(number.wrapping_sub(1)) {
                parts.push(SqlPart::Text(
                    Span::new(start, span.start).of(&sql).to_owned(),
                ));
                parts.push(SqlPart::Param(param.clone()));
                start = span.end;
            }
        }
        parts.push(SqlPart::Text(
            Span::new(start, sql.len()).of(&sql).to_owned(),
        ));
        Ok(parts)
    }
}
