//! A unique index would tell a hidden row from a missing one before the inserted row could be
//! denied. So the values that an `INSERT` gives are also tested before any row is written.
//!
//! These tests never grant: those in `RETURNING` decide. That is why a value may be computed twice
//! here, and why a test is left out where its values are not known yet.

use super::Rewriter;
use super::set_list::{NEW_ROW, RowTest, comma_list};
use super::write_site::{Mark, MarkedText};
use crate::model::entity::EntityDefinition;
use crate::sql::quote_name;
use crate::sql::schema::{Relation, Stability, StoredColumn};
use crate::sql::syntax::{Body, Expr, ExprKind, Insert, Name, Query};

/// What a test before the insert calls all the rows that the statement gives.
pub(crate) const GIVEN_ROWS: &str = "acl__rows";

/// What one `INSERT` gives.
#[derive(Debug, Default)]
pub(crate) struct InsertSite {
    /// The columns that some row gives a value, or a part of one.
    pub named: Vec<StoredColumn>,
    /// Whether it surely inserts no more than one row.
    pub is_one_row: bool,
    /// The columns whose values can be tested before the insert, and their places in a row.
    known: Vec<(usize, StoredColumn)>,
    source: Source,
}

#[derive(Debug, Default)]
enum Source {
    #[default]
    Untestable,
    /// The list stays as it is, since only there `DEFAULT` is allowed and the column gives each
    /// value its type. The tests read a copy, and stand around one value.
    Values {
        /// A value for each known column. None is a `DEFAULT` that is NULL.
        rows: Vec<Vec<Option<Mark>>>,
        carrier: Mark,
        carrier_type: String,
    },
    /// The query is run once, and its rows are kept.
    Query {
        query: Mark,
        /// For each of its columns, the type of the one that it fills.
        types: Vec<Option<String>>,
        /// The parameters that had their types from those columns, and their places.
        parameters: Vec<(usize, Mark)>,
    },
}

/// The column that one place in a row fills. None if it is unknown, or filled only in part.
type Place<'a> = Option<&'a StoredColumn>;

impl Rewriter<'_> {
    pub(super) fn mark_insert(
        &mut self,
        insert: &Insert,
        relation: &Relation,
        entity: &EntityDefinition,
    ) -> InsertSite {
        let Some(source) = &insert.source else {
            return InsertSite {
                is_one_row: true,
                ..InsertSite::default()
            };
        };
        let (mut named, mut places): (Vec<Place<'_>>, Vec<Place<'_>>) = (Vec::new(), Vec::new());
        for column in &insert.columns {
            named.push(relation.column(&column.name));
            places.push(relation.column(&column.name).filter(|_| !column.is_partial));
        }
        if insert.columns.is_empty() {
            let width = width(source).unwrap_or(usize::MAX);
            named = relation.columns.iter().take(width).map(Some).collect();
            places.clone_from(&named);
        }
        let numbered = places.iter().enumerate();
        let tested = numbered.filter_map(|(at, column)| Some((at, (*column)?)));
        let tested = tested.filter(|(_, column)| may_be_tested(entity, &column.name));
        let mut site = InsertSite {
            known: tested.map(|(at, column)| (at, column.clone())).collect(),
            ..InsertSite::default()
        };
        match plain_values(source) {
            Some(rows) if rows.iter().all(|row| is_as_wide(row, places.len())) => {
                let is_default = |value: &Expr| insert.defaults.contains(&value.span.start);
                for (at, column) in named.iter_mut().enumerate() {
                    *column = column.filter(|_| !rows.iter().all(|row| is_default(&row[at])));
                }
                self.mark_values(rows, &places, &is_default, &mut site);
            }
            Some(_) => site.known.clear(),
            None => site.source = self.mark_query(source, &places),
        }
        site.named = named.into_iter().flatten().cloned().collect();
        site
    }

    fn mark_values(
        &mut self,
        rows: &[Vec<Expr>],
        places: &[Place<'_>],
        is_default: &impl Fn(&Expr) -> bool,
        site: &mut InsertSite,
    ) {
        // In a single row a function may return a set, which cannot stand inside a CASE.
        let calls = |value: &Expr| holds_call(value, &|_| true);
        site.is_one_row = matches!(rows, [only] if !only.iter().any(calls));
        let can_carry = |value: &Expr| !is_default(value) && (rows.len() > 1 || !calls(value));
        let mut all = rows.iter().flat_map(|row| row.iter().zip(places));
        let carrier = all.find(|(value, column)| column.is_some() && can_carry(value));
        let Some((carrier, Some(column))) = carrier else {
            return site.known.clear();
        };
        let is_volatile = |name: &_| matches!(self.schema.function(name), Ok(Stability::Volatile));
        site.known.retain(|(at, column)| {
            let mut values = rows.iter().map(|row| &row[*at]);
            !values.clone().all(is_default)
                && values.all(|value| match is_default(value) {
                    true => column.default.is_none(),
                    false => !holds_call(value, &is_volatile),
                })
        });
        let mut marked = Vec::new();
        for row in rows {
            let values = site.known.iter().map(|(at, _)| &row[*at]);
            let marks = values.map(|value| (!is_default(value)).then(|| self.mark(value.span)));
            marked.push(marks.collect());
        }
        site.source = Source::Values {
            rows: marked,
            carrier: self.mark(carrier.span),
            carrier_type: column.base_type.clone(),
        };
    }

    fn mark_query(&mut self, query: &Query, places: &[Place<'_>]) -> Source {
        let mut parameters = Vec::new();
        if let Body::Select(select) = &query.body {
            let values = select.items.iter().map(|item| &item.value);
            for (at, value) in values.take_while(|value| !value.is_star()).enumerate() {
                if matches!(value.kind, ExprKind::Constant) && value.span.of(self.sql).contains('$')
                {
                    parameters.push((at, self.mark(value.span)));
                }
            }
        }
        let type_of = |column: &Place<'_>| column.map(|column| column.base_type.clone());
        Source::Query {
            query: self.mark(query.span),
            types: places.iter().map(type_of).collect(),
            parameters,
        }
    }
}

impl InsertSite {
    /// Whether a test before the insert can read this column.
    pub(crate) fn knows(&self, column: &str) -> bool {
        self.known.iter().any(|(_, known)| known.name == column)
    }

    /// Whether it has a place for tests before the insert.
    pub(crate) fn is_testable(&self) -> bool {
        !self.known.is_empty()
    }

    pub(super) fn add_tests(&self, tests: &[RowTest], text: &mut MarkedText) {
        if tests.is_empty() {
            return;
        }
        let tests = Vec::from_iter(tests.iter().map(|test| test.passes_or_fails(NEW_ROW)));
        let all_pass = format!(
            "(SELECT pg_catalog.count(*) FROM {GIVEN_ROWS} {NEW_ROW} WHERE {}) >= 0",
            tests.join(" AND ")
        );
        let names = comma_list(self.known.iter().map(|(_, one)| quote_name(&one.name)));
        let as_stored = |value: &str, column: &StoredColumn| {
            format!("({value})::{}", column.type_with_modifier())
        };
        match &self.source {
            Source::Untestable => {}
            Source::Values {
                rows,
                carrier,
                carrier_type,
            } => {
                let copy = |row: &Vec<Option<Mark>>| {
                    comma_list(row.iter().zip(&self.known).map(|(value, (_, column))| {
                        as_stored(value.map_or("NULL", |mark| text.get(mark)), column)
                    }))
                };
                let rows = match &rows[..] {
                    [only] => format!("SELECT {}", copy(only)),
                    _ => {
                        let rows = rows.iter().map(|row| format!("({})", copy(row)));
                        format!("VALUES {}", comma_list(rows))
                    }
                };
                let before = format!(
                    " CASE WHEN (WITH {GIVEN_ROWS} ({names}) AS ({rows}) SELECT {all_pass}) THEN ("
                );
                text.wrap(*carrier, before, format!(")::{carrier_type} END "));
            }
            Source::Query {
                query,
                types,
                parameters,
            } => {
                let value = |at: usize| format!("acl__value{at}");
                let cast = |at: usize| match types.get(at) {
                    Some(Some(sql_type)) => format!("::{sql_type}"),
                    _ => String::new(),
                };
                let all = comma_list((0..types.len()).map(value));
                let before = format!(" WITH acl__source ({all}) AS MATERIALIZED (");
                text.prepend(*query, before);
                for (at, parameter) in parameters {
                    text.wrap(*parameter, " (".to_owned(), format!("){} ", cast(*at)));
                }
                let known = self.known.iter();
                let known = comma_list(known.map(|(at, column)| as_stored(&value(*at), column)));
                let typed = comma_list((0..types.len()).map(|at| value(at) + &cast(at)));
                let after = format!(
                    "), {GIVEN_ROWS} ({names}) AS (SELECT {known} FROM acl__source) \
                     SELECT {typed} FROM acl__source WHERE {all_pass} "
                );
                text.append(*query, after);
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let rows = match &self.source {
            Source::Values { rows, .. } => rows.len(),
            _ => 1,
        };
        let row = size_of::<Vec<Mark>>() + self.known.len() * size_of::<Option<Mark>>();
        2 * (size_of_val(&self.named[..]) + size_of_val(&self.known[..])) + rows * row
    }
}

/// Whether the column is a key, a link or a protected field. No test before the insert reads another.
fn may_be_tested(entity: &EntityDefinition, column: &str) -> bool {
    let parent = entity.belongs_to().map(|parent| parent.link());
    let mut links = parent.into_iter().chain(entity.references());
    entity.keys().any(|key| key.name == column)
        || entity.protected_columns().any(|one| one.name() == column)
        || links.any(|link| link.read_columns().any(|name| name == column))
}

/// The rows of a `VALUES` with no other clause, which PostgreSQL reads unlike any other query.
fn plain_values(query: &Query) -> Option<&[Vec<Expr>]> {
    let Body::Values(rows) = &query.body else {
        return None;
    };
    let has_clauses = query.with.is_some()
        || query.locks
        || query.limit.is_some()
        || !query.order.is_empty()
        || !query.other_counts.is_empty();
    (!has_clauses).then_some(rows)
}

fn is_as_wide(row: &[Expr], width: usize) -> bool {
    row.len() == width && !row.iter().any(Expr::is_star)
}

/// How many columns the query gives, unless a star hides that.
fn width(query: &Query) -> Option<usize> {
    let count =
        |values: Vec<&Expr>| (!values.iter().any(|one| one.is_star())).then_some(values.len());
    match &query.body {
        Body::Select(select) => count(select.items.iter().map(|item| &item.value).collect()),
        Body::Values(rows) => count(rows.first()?.iter().collect()),
        Body::Set(branches) => branches.iter().find_map(width),
        Body::Write(_) => None,
    }
}

/// Whether the value calls such a function, outside its subqueries.
fn holds_call(value: &Expr, is_wanted: &impl Fn(&Name) -> bool) -> bool {
    matches!(&value.kind, ExprKind::Call(call) if is_wanted(&call.name))
        || value.operands.iter().any(|one| holds_call(one, is_wanted))
}
