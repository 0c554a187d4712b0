//! A filter alone does not hide a row: an error that the row raises would still show it. This
//! module decides where a statement needs conditions, both to filter rows and to prevent such
//! errors.
//!
//! Each entity's table stays a table, so grouping by its key, locking and system columns all work.
//! Its condition goes into `WHERE`, or for a joined table into a join with one empty row.
//!
//! PostgreSQL orders the tests on a table by cost, so it may run the caller's on a hidden row
//! first. Comparisons cannot fail, and are left to the planner and its indexes. A test that can
//! fail, which is called *fallible* here, is *guarded*: it moves into
//! `CASE WHEN condition THEN … END`. Where the table is inside a subquery, see [`derived`]. All
//! other expressions run after the scan.
//!
//! The fields that are hidden on a visible row are the matter of [`masks`] and [`outputs`].

mod conversion;
mod derived;
mod expression;
mod facts;
mod from;
mod guard;
mod insert;
mod masked_writes;
mod masks;
mod outputs;
mod owners;
mod query;
mod relation;
mod returning;
mod scope;
mod set_list;
mod template;
#[cfg(test)]
mod tests;
mod write;
mod write_site;

pub(crate) use insert::{GIVEN_ROWS, InsertSite};
pub(crate) use masks::HiddenFields;
pub(crate) use set_list::{NEW_ROW, RowTest, SetList};
pub(crate) use template::{FilledTemplate, TableAccess, TablePosition, TableUse, Template};
pub(crate) use write_site::{ConflictGuard, WriteSite, WriteTests};

use std::collections::BTreeSet;

use crate::sql::refusal::{MAX_CONDITIONS, Refusable, refuse};
use crate::sql::schema::{Schema, unknown_relation};
use crate::sql::syntax;
use masks::Masks;
use outputs::Origin;
use query::WithTable;
use scope::{NameScope, SourceId};
use template::{Edits, Piece};

pub(crate) fn rewrite(text: &str, schema: &Schema, hidden: &HiddenFields) -> Refusable<Template> {
    let statement = syntax::parse(text)?;
    for operator in &statement.operators {
        schema.operator(operator)?;
    }
    let (template, given_out) = walk(&statement, schema, Masks::new(hidden, &BTreeSet::new()))?;
    match given_out.is_empty() {
        true => Ok(template),
        false => Ok(walk(&statement, schema, Masks::new(hidden, &given_out))?.0),
    }
}

/// Also says which references need a stand-in, which is known only at the end.
fn walk<'a>(
    statement: &'a syntax::Statement,
    schema: &'a Schema,
    masks: Masks<'a>,
) -> Refusable<(Template, BTreeSet<Origin>)> {
    let mut rewriter = Rewriter {
        masks,
        sql: &statement.sql,
        schema,
        scope: NameScope::default(),
        with_tables: Vec::new(),
        edits: Edits::default(),
        template: Template::default(),
        unlinked: Vec::new(),
        owners_read_early: false,
        conditions: 0,
    };
    let (_, result) = rewriter.query(&statement.query, QueryDepth::Outermost)?;
    if let Some((_, name)) = rewriter.unlinked.first() {
        return Err(unknown_relation(name));
    }
    rewriter.filter_owners()?;
    rewriter.build_fences_and_gates();
    let template = Template {
        pieces: rewriter.edits.splice_into(&statement.sql),
        parameters: statement.parameters,
        is_write: matches!(statement.query.body, syntax::Body::Write(_)),
        ..rewriter.template
    };
    let origins = result.outputs.into_iter().flat_map(|output| output.origins);
    Ok((template, origins.collect()))
}

struct Rewriter<'a> {
    sql: &'a str,
    schema: &'a Schema,
    scope: NameScope<'a>,
    /// The `WITH` tables in sight, innermost last.
    with_tables: Vec<WithTable>,
    edits: Edits,
    masks: Masks<'a>,
    template: Template,
    /// The library's own tables that no join has tied to a record yet, and their names.
    unlinked: Vec<(SourceId, String)>,
    /// Whether a row of those tables may be used before the join that filters it.
    owners_read_early: bool,
    conditions: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum QueryDepth {
    Outermost,
    Nested,
}

impl Rewriter<'_> {
    /// The conditions of these entries of the template's `tables`, joined with `AND`.
    fn conditions(&mut self, tables: &[usize], piece: fn(usize) -> Piece) -> Refusable<Vec<Piece>> {
        self.conditions += tables.len();
        if self.conditions > MAX_CONDITIONS {
            return refuse(format!("it needs more than {MAX_CONDITIONS} conditions"));
        }
        let after_and = |table: &usize| [" AND ".into(), piece(*table)];
        Ok(tables.iter().flat_map(after_and).skip(1).collect())
    }
}
