//! Parsing is slow and conditions differ between viewers. So a statement becomes a template once:
//! the caller's text, with places for the conditions.

use std::cmp::Reverse;

use super::write_site::{Mark, MarkedText, WriteSite, WriteTests};
use crate::sql::refusal::Refusable;
use crate::sql::syntax::{Span, Verb};

#[derive(Debug, Default)]
pub(crate) struct Template {
    pub pieces: Vec<Piece>,
    pub tables: Vec<TableUse>,
    /// Each write to an entity's table.
    pub write_sites: Vec<WriteSite>,
    /// How many stretches of the text are marked.
    pub marks: usize,
    /// How many parameters the caller must bring.
    pub parameters: usize,
    /// Whether the outermost statement is a write.
    pub is_write: bool,
    /// Whether it writes anywhere, also under `WITH`.
    pub writes: bool,
    /// Whether it joins the library's own users, units or organizations.
    pub joins_directory: bool,
    /// Whether one of its tables has a type that PostgreSQL does not ship.
    pub has_custom_types: bool,
    /// Whether anything in it could fail on a row, so that no hidden row may leave its scan.
    pub fallible: bool,
}

/// A statement as it is sent for one viewer.
pub(crate) struct FilledTemplate {
    pub sql: String,
    /// Whether it returns rows only because tests were put into a `RETURNING` of its own.
    pub has_added_rows: bool,
}

impl Template {
    /// The statement with a condition for each of `tables`, and with the tests for each of
    /// `write_sites`.
    pub fn fill(&self, conditions: &[String], tests: &[WriteTests]) -> Refusable<FilledTemplate> {
        let mut sql = String::new();
        let mut marked = vec![0..0; self.marks];
        for piece in &self.pieces {
            match *piece {
                Piece::Text(ref text) => sql.push_str(text),
                Piece::MarkStart(Mark(at)) => marked[at].start = sql.len(),
                Piece::MarkEnd(Mark(at)) => marked[at].end = sql.len(),
                // `OR false` keeps the planner from turning a subquery of the condition into a
                // later join, and is dropped before it picks indexes. So no hidden row leaves the
                // scan.
                Piece::Filter(at) if self.fallible => {
                    sql += &format!("({} OR false)", conditions[at])
                }
                Piece::Filter(at) => sql.push_str(&conditions[at]),
                Piece::Guard(at) => {
                    // An outer join's row of NULLs holds nothing to hide, so it passes the guard.
                    let TableUse { row, id_column, .. } = &self.tables[at];
                    let missing = match id_column {
                        Some(id) => format!("{row}.{id}"),
                        None => format!("ROW({row}.*)"),
                    };
                    sql += &format!("({} OR {missing} IS NULL)", conditions[at]);
                }
            }
        }
        let (mut text, mut has_added_rows) = (MarkedText::new(sql, marked), false);
        for (site, tests) in self.write_sites.iter().zip(tests) {
            site.add_tests(&self.tables[site.table].row, tests, &mut text)?;
            has_added_rows |= site.adds_rows(tests);
        }
        Ok(FilledTemplate {
            sql: text.finish(),
            has_added_rows,
        })
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        let texts = self.pieces.iter().map(|piece| match piece {
            Piece::Text(text) => text.capacity(),
            _ => 0,
        });
        let sites = self.write_sites.iter().map(WriteSite::bytes);
        texts.chain(sites).sum::<usize>()
            + size_of_val(&self.pieces[..])
            + 2 * size_of_val(&self.tables[..])
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    Text(String),
    /// The condition of this entry of `tables`, where it filters the table.
    Filter(usize),
    /// The same condition, where it decides whether an expression is computed.
    Guard(usize),
    MarkStart(Mark),
    MarkEnd(Mark),
}

impl From<&str> for Piece {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Piece {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

/// One appearance of an entity's table.
#[derive(Clone, Debug)]
pub(crate) struct TableUse {
    pub entity: String,
    /// SQL that `."column"` can follow.
    pub row: String,
    /// The first column of the id, quoted for SQL.
    pub id_column: Option<String>,
    pub access: TableAccess,
    pub position: TablePosition,
    /// If present, the condition is about where this protected field is shown, not about the row.
    pub field: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TableAccess {
    Read,
    /// The target of an `INSERT` that changes no stored row, and so needs no condition.
    Insert,
    Write {
        verb: Verb,
        returning: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum TablePosition {
    /// It starts an item of the outermost `FROM`.
    Root,
    /// It starts an item of a subquery's `FROM`.
    Nested,
    Joined,
    /// Each of its rows in the result is the one whose id is in this entity's field.
    JoinedFrom {
        entity: String,
        field: String,
        /// Whether the field is the owner, and this table holds the owners.
        as_owner: bool,
    },
}

/// Text to put around parts of a statement. Those parts nest, and never overlap.
#[derive(Default)]
pub(super) struct Edits(Vec<Insertion>);

struct Insertion {
    /// The text that it takes the place of, which most often is empty.
    span: Span,
    rank: InsertionOrder,
    pieces: Vec<Piece>,
}

/// The order at one offset: inner parts close first, and then outer parts open first. Of two edits
/// around the same part, the later is the outer.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum InsertionOrder {
    Close(Reverse<usize>, usize),
    Open(Reverse<usize>, Reverse<usize>),
}

impl Edits {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn wrap(&mut self, span: Span, before: Vec<Piece>, after: Vec<Piece>) {
        let sequence = self.0.len();
        self.0.push(Insertion {
            span: Span::new(span.start, span.start),
            rank: InsertionOrder::Open(Reverse(span.end), Reverse(sequence)),
            pieces: before,
        });
        self.0.push(Insertion {
            span: Span::new(span.end, span.end),
            rank: InsertionOrder::Close(Reverse(span.start), sequence),
            pieces: after,
        });
    }

    /// It must be the first edit of this part, and nothing inside the part may have one.
    pub fn replace(&mut self, span: Span, pieces: Vec<Piece>) {
        let rank = InsertionOrder::Open(Reverse(span.end), Reverse(self.0.len()));
        self.0.push(Insertion { span, rank, pieces });
    }

    pub fn wrap_text(&mut self, span: Span, before: &str, after: &str) {
        self.wrap(span, vec![before.into()], vec![after.into()]);
    }

    pub fn splice_into(mut self, sql: &str) -> Vec<Piece> {
        self.0
            .sort_by(|a, b| (a.span.start, &a.rank).cmp(&(b.span.start, &b.rank)));
        let mut pieces = Vec::new();
        let mut push = |piece: Piece| match (pieces.last_mut(), piece) {
            (Some(Piece::Text(text)), Piece::Text(more)) => text.push_str(&more),
            (_, piece) => pieces.push(piece),
        };
        let mut start = 0;
        for insertion in self.0 {
            push(Span::new(start, insertion.span.start).of(sql).into());
            insertion.pieces.into_iter().for_each(&mut push);
            start = insertion.span.end;
        }
        push(Span::new(start, sql.len()).of(sql).into());
        pieces
    }
}
