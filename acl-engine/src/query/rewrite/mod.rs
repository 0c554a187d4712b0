//! Decides where a statement needs conditions.
//!
//! Each entity's table stays a table, so grouping by its key, locking and system columns all work.
//! Its condition goes into `WHERE`, or for a joined table into a join with one empty row.
//!
//! PostgreSQL orders the tests on a table by cost, so it may run the caller's on a hidden row first.
//! Comparisons cannot fail and are left to the planner and its indexes. A test that can fail is
//! *guarded*: it moves into `CASE WHEN condition THEN … END`. Where the table is out of sight inside
//! a subquery, see [`derived`]. All other expressions run after the scan.

mod conversion;
mod derived;
mod expression;
mod facts;
mod filter;
mod from;
mod owners;
mod query;
mod relation;
mod scope;
mod template;
mod write;

pub(super) use template::{Access, Mark, Piece, Position, SetList, TableUse, Template};

use super::refusal::{MAX_CONDITIONS, Refusable, Refusal};
use super::schema::{Schema, unknown_relation};
use super::syntax;
use query::Common;
use scope::{Scope, SourceId};
use template::Edits;

pub(super) fn rewrite(text: &str, schema: &Schema) -> Refusable<Template> {
    let statement = syntax::parse(text)?;
    for operator in &statement.operators {
        schema.operator(operator)?;
    }
    let mut rewriter = Rewriter {
        sql: &statement.sql,
        schema,
        scope: Scope::default(),
        common: Vec::new(),
        edits: Edits::default(),
        template: Template::default(),
        unlinked: Vec::new(),
        owners_read_early: false,
        conditions: 0,
    };
    rewriter.query(&statement.query, Depth::Outermost)?;
    if let Some((_, name)) = rewriter.unlinked.first() {
        return Err(unknown_relation(name));
    }
    rewriter.filter_owners()?;
    rewriter.build_fences_and_gates();
    Ok(Template {
        pieces: rewriter.edits.splice_into(&statement.sql),
        parameters: statement.parameters,
        is_write: matches!(statement.query.body, syntax::Body::Write(_)),
        ..rewriter.template
    })
}

struct Rewriter<'a> {
    sql: &'a str,
    schema: &'a Schema,
    scope: Scope<'a>,
    /// The `WITH` tables in sight, innermost last.
    common: Vec<Common>,
    edits: Edits,
    template: Template,
    /// The library's own tables that no join has tied to a record yet, and their names.
    unlinked: Vec<(SourceId, String)>,
    /// Whether a row of those tables may be used before the join that filters it.
    owners_read_early: bool,
    conditions: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    Outermost,
    Nested,
}

impl Rewriter<'_> {
    /// Joins with `AND` what `piece` makes of each of these entries of `tables`.
    fn conditions(&mut self, tables: &[usize], piece: fn(usize) -> Piece) -> Refusable<Vec<Piece>> {
        self.conditions += tables.len();
        if self.conditions > MAX_CONDITIONS {
            return Err(Refusal::new(format!(
                "it needs more than {MAX_CONDITIONS} conditions"
            )));
        }
        let pieces = tables
            .iter()
            .flat_map(|table| [" AND ".into(), piece(*table)]);
        Ok(pieces.skip(1).collect())
    }
}
