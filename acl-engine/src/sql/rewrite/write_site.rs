//! Which tests a write needs depends on the viewer, but a template serves all viewers. So the
//! places where tests can go are marked once, and this puts one viewer's tests there.

use std::ops::Range;

use super::insert::InsertSite;
use super::returning::ReturningSite;
use super::set_list::{RowTest, SetList};
use crate::sql::refusal::Refusable;

/// Numbers a stretch of the text, so that it can be found once the conditions are filled in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark(pub usize);

/// One `INSERT`, `UPDATE` or `DELETE` of an entity's table.
#[derive(Debug)]
pub(crate) struct WriteSite {
    /// Its target among the template's `tables`.
    pub table: usize,
    pub insert: Option<InsertSite>,
    pub set_list: Option<SetList>,
    /// The condition after `DO UPDATE … WHERE`.
    pub(super) conflict_filter: Option<Mark>,
    /// The entries of `tables` for the hidden fields by which `DO UPDATE` may find its row.
    pub conflict_fields: Vec<usize>,
    pub(super) returning: ReturningSite,
    /// Whether its rows are the statement's result, as opposed to a `WITH` table.
    pub(super) is_outermost: bool,
}

/// What one viewer's write must pass, in the order in which PostgreSQL gets to it.
#[derive(Default)]
pub(crate) struct WriteTests {
    /// On the given values, before any row is inserted. They read only columns that it
    /// [knows](InsertSite::knows).
    pub before_insert: Vec<RowTest>,
    pub on_conflict: Option<ConflictGuard>,
    /// On the values of `SET`, beside the row as it was.
    pub on_set: Vec<RowTest>,
    /// SQL on each written row, which is true or raises an error.
    pub after_write: Vec<String>,
}

/// What `DO UPDATE` does with the stored row that is in the way. All three are SQL.
pub(crate) struct ConflictGuard {
    pub is_granted: String,
    /// Raises the error.
    pub otherwise: String,
    /// Computed if the row is going to be updated. It is true.
    pub on_update: String,
}

impl WriteSite {
    /// The statement calls the table `row`.
    pub(super) fn add_tests(
        &self,
        row: &str,
        tests: &WriteTests,
        text: &mut MarkedText,
    ) -> Refusable<()> {
        if let Some(insert) = &self.insert {
            insert.add_tests(&tests.before_insert, text);
        }
        if let Some(list) = &self.set_list {
            if !tests.on_set.is_empty() {
                let tested = list.with_tests(row, &tests.on_set, |mark| text.get(mark))?;
                text.replace(list.text, tested);
            }
            if let Some(guard) = &tests.on_conflict {
                guard.add(list.text, self.conflict_filter, text);
            }
        }
        self.returning.add_tests(&tests.after_write, text);
        Ok(())
    }

    pub(super) fn adds_rows(&self, tests: &WriteTests) -> bool {
        let is_added = matches!(self.returning, ReturningSite::Missing(_));
        self.is_outermost && is_added && !tests.after_write.is_empty()
    }

    /// Roughly the memory that it holds.
    pub(super) fn bytes(&self) -> usize {
        let assignments = self.set_list.iter().flat_map(|list| &list.assignments);
        let assigned = assignments.map(|one| size_of_val(one) + 2 * size_of_val(&one.columns[..]));
        let inserted = self.insert.as_ref().map_or(0, InsertSite::bytes);
        size_of::<Self>() + assigned.sum::<usize>() + inserted + self.returning.bytes()
    }
}

impl ConflictGuard {
    /// The app's own `WHERE` is computed only on a granted row, and its `SET` only after that.
    fn add(&self, set_list: Mark, filter: Option<Mark>, text: &mut MarkedText) {
        let Self {
            is_granted,
            otherwise,
            on_update,
        } = self;
        let start = format!(" CASE WHEN ({is_granted}) IS NOT TRUE THEN {otherwise}");
        match filter {
            Some(own) => text.wrap(own, start + " WHEN (", format!(") THEN {on_update} END ")),
            None => text.append(set_list, format!(" WHERE{start} ELSE {on_update} END ")),
        }
    }
}

/// A statement with its conditions filled in, and the changes that tests make to it.
pub(super) struct MarkedText {
    sql: String,
    marked: Vec<Range<usize>>,
    /// They never overlap. Those that start at one offset are in the order of the text.
    changes: Vec<(Range<usize>, String)>,
}

impl MarkedText {
    pub fn new(sql: String, marked: Vec<Range<usize>>) -> Self {
        let changes = Vec::new();
        Self {
            sql,
            marked,
            changes,
        }
    }

    /// The stretch without any change.
    pub fn get(&self, Mark(at): Mark) -> &str {
        &self.sql[self.marked[at].clone()]
    }

    pub fn replace(&mut self, Mark(at): Mark, text: String) {
        self.changes.push((self.marked[at].clone(), text));
    }

    pub fn prepend(&mut self, Mark(at): Mark, text: String) {
        let start = self.marked[at].start;
        self.changes.push((start..start, text));
    }

    pub fn append(&mut self, Mark(at): Mark, text: String) {
        let end = self.marked[at].end;
        self.changes.push((end..end, text));
    }

    pub fn wrap(&mut self, mark: Mark, before: String, after: String) {
        self.prepend(mark, before);
        self.append(mark, after);
    }

    pub fn finish(mut self) -> String {
        if self.changes.is_empty() {
            return self.sql;
        }
        self.changes.sort_by_key(|(range, _)| range.start);
        let (mut sql, mut start) = (String::new(), 0);
        for (range, text) in self.changes {
            sql.push_str(&self.sql[start..range.start]);
            sql.push_str(&text);
            start = range.end;
        }
        sql + &self.sql[start..]
    }
}
