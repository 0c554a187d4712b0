//! Tests the new values of an `UPDATE` inside the statement itself, so that the test and the write
//! are one step, on whichever driver runs the text.
//!
//! `RETURNING` would see the new row, but not the old one, and would change the statement's result.
//! So the assignments that a rule reads become one: `(a, b) = (SELECT a, b FROM new WHERE passes)`.
//! Each value is computed once, and a row that does not pass ends the statement.

use std::collections::BTreeSet;
use std::iter::zip;

use super::write_site::Mark;
use crate::error::Quoted;
use crate::sql::quote_name;
use crate::sql::refusal::{Refusable, Refusal};
use crate::sql::schema::StoredColumn;
use crate::sql::syntax::NewValues;

/// What a [`RowTest`] calls the row as the statement would leave it.
pub(crate) const NEW_ROW: &str = "acl__new";

/// A test that a written row must pass. The columns are bare names, and the rest is SQL.
pub(crate) struct RowTest {
    /// The test is made only on a row where one of these columns changes. With none, it is made on
    /// every row.
    pub watched: Vec<String>,
    /// If the watched columns are not always shown, true where they are. Elsewhere the test is
    /// made whatever their new values, or its answer would confirm a guess at the old ones.
    pub old_is_shown: Option<String>,
    /// Every column that it reads.
    pub columns: Vec<String>,
    pub passes: String,
    /// A call that raises the error.
    pub otherwise: String,
}

/// What one `UPDATE`, or one `DO UPDATE`, sets.
#[derive(Debug)]
pub(crate) struct SetList {
    pub text: Mark,
    pub assignments: Vec<MarkedAssignment>,
    /// The generated columns that change with those that are set.
    pub generated: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct MarkedAssignment {
    pub text: Mark,
    pub columns: Vec<StoredColumn>,
    pub values: NewValues<Mark>,
}

impl SetList {
    /// The text to put in place of this list, whose table the statement calls `row`. `text` gives a
    /// marked stretch with its conditions filled in.
    pub(super) fn with_tests<'t>(
        &self,
        row: &str,
        tests: &[RowTest],
        text: impl Fn(Mark) -> &'t str,
    ) -> Refusable<String> {
        let mut read: Vec<&String> = tests.iter().flat_map(|test| &test.columns).collect();
        read.sort_unstable();
        read.dedup();
        if let Some(column) = self.generated.iter().find(|column| read.contains(column)) {
            return Err(unwritten(column));
        }

        // The tests need an assignment to stand in, also if none sets a column that they read.
        let is_read = |column: &&StoredColumn| read.contains(&&column.name);
        let mut assigned = self.assignments.iter().flat_map(|one| &one.columns);
        let is_written = |one: &MarkedAssignment| !matches!(one.values, NewValues::Unwritten);
        let carrier = match assigned.any(|column| is_read(&column)) {
            true => None,
            false => Some(
                self.assignments
                    .iter()
                    .position(is_written)
                    .ok_or_else(no_carrier)?,
            ),
        };

        let (mut untested, mut targets, mut values, mut joins) =
            (String::new(), Vec::new(), Vec::new(), String::new());
        for (number, assignment) in self.assignments.iter().enumerate() {
            let columns = &assignment.columns;
            let carries = columns.first().filter(|_| carrier == Some(number));
            let Some(tested) = columns.iter().find(is_read).or(carries) else {
                untested += &format!("{}, ", text(assignment.text));
                continue;
            };
            targets.extend(columns);
            match &assignment.values {
                NewValues::Each(each) => {
                    values.extend(each.iter().map(|value| format!("({})", text(*value))))
                }
                NewValues::Subquery(subquery) => {
                    // As in the assignment that it stood in, a subquery with no row gives NULLs.
                    let (alias, names) = (format!("acl__query{number}"), numbered(columns.len()));
                    let (subquery, list) = (text(*subquery), names.join(", "));
                    joins += &format!(" LEFT JOIN {subquery} {alias} ({list}) ON true");
                    values.extend(names.iter().map(|name| format!("{alias}.{name}")));
                }
                NewValues::Unwritten => return Err(unwritten(&tested.name)),
            }
        }

        let given = numbered(targets.len());
        // The rules must see a value as it will be stored, so it is cast with the column's length.
        // The assignment gets it without that cast, which would silently cut a text that is too
        // long.
        let new_row = read.iter().map(|name| {
            let set = zip(&targets, &given).find(|(column, _)| column.name == **name);
            let name = quote_name(name);
            let Some((column, given)) = set else {
                return format!("{row}.{name}");
            };
            let sql_type = column.type_with_modifier();
            format!("acl__given.{given}::{sql_type} AS {name}")
        });
        let new_row = comma_list(new_row);
        let typed = zip(values, &targets).map(|(value, to)| format!("{value}::{}", to.base_type));
        let values = comma_list(typed);
        let names = comma_list(targets.iter().map(|column| quote_name(&column.name)));
        let reads_old_row = tests.iter().any(|test| !test.watched.is_empty());
        let mut tests: Vec<String> = tests.iter().map(|test| test.passes_or_fails(row)).collect();
        // PostgreSQL runs a subquery that does not read the row only once, so every row would get
        // the same `random()`.
        if let Some(first) = targets.first().filter(|_| !reads_old_row) {
            let column = quote_name(&first.name);
            tests.push(format!("pg_catalog.num_nulls({row}.{column}) >= 0"));
        }
        Ok(format!(
            " {untested}({names}) = (SELECT acl__given.* \
         FROM (SELECT {values} FROM (SELECT) acl__one{joins} OFFSET 0) acl__given ({}), LATERAL (SELECT {new_row}) {NEW_ROW} \
         WHERE {}) ",
            given.join(", "),
            tests.join(" AND ")
        ))
    }
}

impl RowTest {
    /// The test as an item of `RETURNING`, where the new row is called `row`. It is always made.
    pub(crate) fn on_returned(&self, row: &str) -> String {
        let (passes, otherwise) = (&self.passes, &self.otherwise);
        let test = format!("CASE WHEN {passes} THEN true ELSE {otherwise} END");
        // PostgreSQL would run a subquery that reads no column for the first row only.
        if self.columns.is_empty() {
            return test;
        }
        let names = BTreeSet::from_iter(&self.columns).into_iter();
        let columns = comma_list(names.map(|name| format!("{row}.{}", quote_name(name))));
        format!("(SELECT {test} FROM (SELECT {columns}) {NEW_ROW})")
    }

    /// Setting a column to the value that it has is no change, so an ORM may name them all.
    pub(super) fn passes_or_fails(&self, row: &str) -> String {
        let (passes, otherwise) = (&self.passes, &self.otherwise);
        if self.watched.is_empty() {
            return format!("CASE WHEN {passes} THEN true ELSE {otherwise} END");
        }
        // As text, since not every type has an equality, and some call different values equal.
        let [new, old] = [NEW_ROW, row].map(|row| {
            let names = self.watched.iter().map(|name| quote_name(name));
            comma_list(
                names.map(|name| format!("{row}.{name}::pg_catalog.text COLLATE pg_catalog.\"C\"")),
            )
        });
        let shown = self.old_is_shown.as_deref().unwrap_or("true");
        format!(
            "CASE WHEN {shown} AND ROW({new}) IS NOT DISTINCT FROM ROW({old}) THEN true WHEN {passes} THEN true ELSE {otherwise} END"
        )
    }
}

fn numbered(count: usize) -> Vec<String> {
    (0..count).map(|at| format!("acl__value{at}")).collect()
}

pub(super) fn comma_list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn unwritten(column: &str) -> Refusal {
    Refusal::new(format!(
        "a check must read the new value of {}, which the statement does not spell out: \
         set the whole column to an expression, or use `Viewer::update`",
        Quoted(column)
    ))
}

fn no_carrier() -> Refusal {
    Refusal::new(
        "a check must read the new row, but the statement spells out no new value: \
         set a whole column to an expression, or use `Viewer::update`",
    )
}
