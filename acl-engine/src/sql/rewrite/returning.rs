//! Only `RETURNING` sees a row as it is stored, after defaults and triggers, and PostgreSQL computes
//! it for every written row. This puts tests there, and leaves the app's result as it is.

use super::Rewriter;
use super::set_list::comma_list;
use super::write_site::{Mark, MarkedText};
use crate::sql::qualify;
use crate::sql::schema::Relation;
use crate::sql::syntax::{Expr, ExprKind, Write};

/// Where in a write the tests of the written row go.
#[derive(Debug)]
pub(super) enum ReturningSite {
    /// After this write, which has no `RETURNING`.
    Missing(Mark),
    /// Around this item.
    Item(Mark),
    /// A star that stands for the target's columns. It is spelled out, so that the first can take
    /// the tests.
    Star { mark: Mark, columns: Vec<String> },
    /// In a column of their own after this write, whose items are all stars of another kind.
    End(Mark),
}

impl Rewriter<'_> {
    pub(super) fn mark_returning(
        &mut self,
        write: &Write,
        relation: &Relation,
        row: &str,
    ) -> ReturningSite {
        let mut values = write.returning.iter().map(|item| &item.value);
        let is_column = |value: &&Expr| matches!(value.kind, ExprKind::Column(_));
        if let Some(column) = values.clone().find(is_column) {
            return ReturningSite::Item(self.mark(column.span));
        }
        // The last choice, since PostgreSQL would name `n + 1` "case" in place of "?column?".
        let computed = values.clone().find(|value| !value.is_star());
        if let Some(mark) =
            (values.clone()).find_map(|star| self.masks.star_columns.get(&star.span))
        {
            return ReturningSite::Item(*mark);
        }
        let name = write.alias.as_ref().unwrap_or(&write.target.name.last);
        let is_target = |qualifiers: &[String]| match qualifiers {
            [] => write.from.is_empty(),
            [only] => only == name,
            _ => false,
        };
        match values.find(|star| matches!(&star.kind, ExprKind::Star(of) if is_target(of))) {
            Some(star) => ReturningSite::Star {
                mark: self.mark(star.span),
                columns: Vec::from_iter(relation.columns.iter().map(|one| qualify(row, &one.name))),
            },
            None => match computed {
                Some(value) => ReturningSite::Item(self.mark(value.span)),
                None if write.returning.is_empty() => ReturningSite::Missing(self.mark(write.span)),
                None => ReturningSite::End(self.mark(write.span)),
            },
        }
    }
}

impl ReturningSite {
    pub(super) fn add_tests(&self, tests: &[String], text: &mut MarkedText) {
        if tests.is_empty() {
            return;
        }
        let tests = tests.join(" AND ");
        // PostgreSQL names a CASE after its ELSE, so the column keeps its name as well as its type.
        let start = format!(" CASE WHEN NOT ({tests}) THEN NULL ELSE ");
        match self {
            Self::Missing(write) => text.append(*write, format!(" RETURNING {tests} ")),
            Self::Item(item) => text.wrap(*item, start, " END ".to_owned()),
            Self::Star { mark, columns } if !columns.is_empty() => {
                let first = format!("{start}{} END", columns[0]);
                let all = [first].into_iter().chain(columns[1..].iter().cloned());
                text.replace(*mark, comma_list(all) + " ");
            }
            Self::Star { mark, .. } | Self::End(mark) => {
                text.append(*mark, format!(", {tests} AS acl__tested "));
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Star { columns, .. } => 2 * size_of_val(&columns[..]),
            _ => 0,
        }
    }
}
