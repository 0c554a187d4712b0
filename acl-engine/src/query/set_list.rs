//! Tests the new values of an `UPDATE` inside the statement itself, so that the test and the write
//! are one step, on whichever driver runs the text.
//!
//! `RETURNING` would see the new row, but not the old one, and would change the statement's result.
//! So the assignments that a rule reads become one: `(a, b) = (SELECT a, b FROM new WHERE passes)`.
//! Each value is computed once, and a row that does not pass ends the statement.

use super::refusal::Refusal;
use super::rewrite::{Mark, SetList};
use super::syntax::NewValues;
use crate::error::{Quoted, Result};
use crate::postgres::{Layout, Params, Retest, quote_name};

/// The text to put in place of `list`, whose target the statement calls `row`. `text` gives a marked
/// stretch with its conditions filled in.
pub(super) fn with_retests<'t>(
    list: &SetList,
    row: &str,
    retests: Vec<Retest>,
    text: impl Fn(Mark) -> &'t str,
    layout: &Layout,
    params: &mut Params,
) -> Result<String> {
    let mut read: Vec<&String> = retests.iter().flat_map(|retest| &retest.columns).collect();
    read.sort_unstable();
    read.dedup();
    if let Some(column) = list.generated.iter().find(|column| read.contains(column)) {
        return Err(unwritten(column).into());
    }

    let (mut untested, mut targets, mut values, mut joins) =
        (String::new(), Vec::new(), Vec::new(), String::new());
    for (number, assignment) in list.assignments.iter().enumerate() {
        let columns = &assignment.columns;
        let Some(tested) = columns.iter().find(|column| read.contains(&&column.name)) else {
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
                joins += &format!(
                    " LEFT JOIN {} {alias} ({}) ON true",
                    text(*subquery),
                    names.join(", ")
                );
                values.extend(names.iter().map(|name| format!("{alias}.{name}")));
            }
            NewValues::Unwritten => return Err(unwritten(&tested.name).into()),
        }
    }

    let given = numbered(targets.len());
    // The rules see a value as it will be stored, rounded or padded. The column gets it as it was
    // given, because a cast would cut a text short where the assignment refuses it.
    let new_row = read.iter().map(|name| {
        let set = targets
            .iter()
            .zip(&given)
            .find(|(column, _)| column.name == **name);
        let name = quote_name(name);
        match set {
            Some((column, given)) => format!(
                "acl__given.{given}::{} AS {name}",
                column.type_with_modifier()
            ),
            None => format!("{row}.{name}"),
        }
    });
    let new_row = comma_list(new_row);
    let values = comma_list(
        values
            .iter()
            .zip(&targets)
            .map(|(value, column)| format!("{value}::{}", column.base_type)),
    );
    let names = comma_list(targets.iter().map(|column| quote_name(&column.name)));
    let tests: Vec<String> = retests
        .into_iter()
        .map(|retest| passes_or_denies(retest, row, layout, params))
        .collect();
    Ok(format!(
        " {untested}({names}) = (SELECT acl__given.* \
         FROM (SELECT {values} FROM (SELECT) acl__one{joins} OFFSET 0) acl__given ({}), LATERAL (SELECT {new_row}) {} \
         WHERE {}) ",
        given.join(", "),
        Retest::NEW_ROW,
        tests.join(" AND ")
    ))
}

/// Setting a column to the value that it has is no change, so an ORM may name them all.
fn passes_or_denies(retest: Retest, row: &str, layout: &Layout, params: &mut Params) -> String {
    // As text, since not every type has an equality, and some call different values equal.
    let as_text = |row: &str| {
        let columns = retest.association_columns.iter();
        comma_list(columns.map(|name| {
            format!(
                "{row}.{}::pg_catalog.text COLLATE pg_catalog.\"C\"",
                quote_name(name)
            )
        }))
    };
    format!(
        "CASE WHEN ROW({}) IS NOT DISTINCT FROM ROW({}) THEN true WHEN {} THEN true ELSE {}({}) END",
        as_text(Retest::NEW_ROW),
        as_text(row),
        retest.test.render(params),
        layout.own("acl_deny"),
        params.push(retest.denial)
    )
}

fn numbered(count: usize) -> Vec<String> {
    (0..count).map(|at| format!("acl__value{at}")).collect()
}

fn comma_list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn unwritten(column: &str) -> Refusal {
    Refusal::new(format!(
        "a rule must test the new value of {}, which the statement does not spell out: \
         set the whole column to an expression, or use `Viewer::update`",
        Quoted(column)
    ))
}
