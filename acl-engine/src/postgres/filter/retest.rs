//! The check of a record as it was does not see what an edit makes of it: it may get another parent,
//! even one of another tenant. This finds the tests that the new row must pass too.

use super::Sql;
use super::links::{organization_columns, organization_text};
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::policy::condition::Condition;
use crate::policy::decision::{LinkKind, LinkRule};
use crate::policy::rules::{AppliedRule, Connective, Context};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Params;
use crate::postgres::layout::Layout;
use crate::sql::rewrite::{NEW_ROW, RowTest};
use crate::sql::{qualify, quote_name};

/// A test of the row that a write leaves, which its SQL calls [`NEW_ROW`].
#[derive(Clone)]
pub(crate) struct NewRowTest {
    /// An edit needs it only if one of these changes. With none, every edit does.
    pub(crate) watched: Vec<String>,
    /// See [`RowTest::old_is_shown`].
    pub(super) old_is_shown: Option<Sql>,
    /// Every column of the new row that it reads.
    pub(crate) columns: Vec<String>,
    pub(crate) passes: Sql,
    pub(crate) denial: Error,
}

impl NewRowTest {
    pub(crate) fn new(columns: &[&str], passes: Sql, denial: Error) -> Self {
        Self {
            watched: Vec::new(),
            old_is_shown: None,
            columns: owned(columns),
            passes,
            denial,
        }
    }

    pub(super) fn watching(self, columns: &[&str]) -> Self {
        Self {
            watched: owned(columns),
            columns: [self.columns, owned(columns)].concat(),
            ..self
        }
    }

    /// The form that a protected statement takes, in which a row that fails raises the denial.
    pub(crate) fn into_row_test(self, layout: &Layout, params: &mut Params) -> RowTest {
        RowTest {
            watched: self.watched,
            old_is_shown: self.old_is_shown.map(|shown| shown.render(params)),
            columns: self.columns,
            passes: self.passes.render(params),
            otherwise: Self::raising(&self.denial, layout, params),
        }
    }

    /// A call that ends the statement with `denial`.
    pub(crate) fn raising(denial: &Error, layout: &Layout, params: &mut Params) -> String {
        let reason = params.push(denial.to_string());
        format!("{}({reason})", layout.own("acl_deny"))
    }

    /// Whether it has a subquery on one of `tables`, which are qualified and quoted.
    pub(crate) fn reads_any(&self, tables: &[String]) -> bool {
        tables.iter().any(|table| self.passes.mentions(table))
    }

    /// The same test on the tables as they are when it is reached. A statement's own subqueries do
    /// not see the rows that it has written so far. This is planned anew for each row.
    pub(crate) fn on_latest_rows(self, layout: &Layout, entity: &str) -> Result<Self> {
        self.on_latest_rows_with(layout, entity, None)
    }

    /// The test may read the text `given` as `$1[1]`.
    pub(super) fn on_latest_rows_with(
        mut self,
        layout: &Layout,
        entity: &str,
        given: Option<String>,
    ) -> Result<Self> {
        let table = layout.table(entity)?;
        self.columns.sort_unstable();
        self.columns.dedup();
        let (mut values, mut typed) = (Vec::from_iter(given), Vec::new());
        for (name, number) in self.columns.iter().zip(values.len() + 1..) {
            let unknown = || Error::configuration(format!("{entity} has no column {name}"));
            let sql_type = &table.column(name).ok_or_else(unknown)?.sql_type;
            values.push(qualify(NEW_ROW, name));
            typed.push(format!("$1[{number}]::{sql_type} AS {}", quote_name(name)));
        }
        let rows = format!("(SELECT {}) {NEW_ROW}", typed.join(", "));
        self.passes = holds_now(layout, self.passes, &rows, &values);
        Ok(self)
    }
}

/// Whether `test` holds on one of `rows`, in a snapshot that is taken when it is reached. The SQL of
/// `rows` reads `values` from the text array `$1`.
pub(crate) fn holds_now(layout: &Layout, test: Sql, rows: &str, values: &[String]) -> Sql {
    let test = test.render(&mut Params::as_literals());
    let query = format!("SELECT EXISTS (SELECT FROM {rows} WHERE {test})");
    let texts = values
        .iter()
        .map(|value| format!("{value}::pg_catalog.text COLLATE pg_catalog.\"default\""));
    let parts = [
        Sql::raw(layout.own("acl_holds_now")),
        Sql::param(query),
        Sql::raw(Vec::from_iter(texts).join(", ")),
    ];
    Sql::fill("{}({}, ARRAY[{}]::pg_catalog.text[])", parts)
}

/// An edit of records on which `permission` is granted.
#[derive(Clone, Copy)]
pub(crate) struct Edit<'a> {
    pub(crate) viewer: &'a Viewer,
    pub(crate) entity: &'a EntityDefinition,
    /// EDIT, or the one that the app names in its place.
    pub(crate) permission: Permission,
    /// Another one that the edit needs, such as ASSIGN. Its `after_write` rules count too.
    pub(crate) also: Option<Permission>,
    pub(crate) context: &'a Context,
    pub(crate) changing: &'a [&'a str],
    /// Whether the tests of links lock their targets, because no later test will follow.
    pub(crate) locks_targets: bool,
}

impl<'a> Edit<'a> {
    /// The rules of the parent and the references that the edit sets.
    pub(crate) fn links(&self) -> Result<Vec<LinkRule<'a>>> {
        let mut rules = LinkRule::all(self.viewer.catalog(), self.entity)?;
        rules.retain(|rule| (rule.link.read_columns()).any(|name| self.changing.contains(&name)));
        (rules.iter_mut()).for_each(|rule| rule.locks = self.locks_targets);
        Ok(rules)
    }

    /// The tests of those links. The SQL calls the row as it was `old_row`. `written` has the target
    /// of each write in the statement, if the edit is one's.
    pub(crate) fn link_tests(&self, old_row: &str, written: &[String]) -> Result<Vec<NewRowTest>> {
        let viewer = self.viewer;
        let home = organization_text(viewer, self.entity, old_row)?;
        let mut tests = Vec::new();
        for rule in self.links()? {
            // The actor may hold more on the new parent than on the old.
            if rule.kind == LinkKind::Parent && viewer.actor().is_some() {
                let denial = Error::denied(format!(
                    "a {} cannot be moved to another {} while acting as another user",
                    self.entity.name(),
                    rule.target.name()
                ));
                tests.push(rule.when_set(Sql::constant(false), denial));
            }
            // Any other permission on the record already needs as much of the old parent.
            if rule.kind == LinkKind::Parent && self.permission == Permission::VIEW {
                tests.push(rule.when_set(rule.holds_for(viewer, old_row, &home)?, rule.denial()));
            }
            let mut test = rule.test(viewer, &home)?;
            // Another write of the statement may have made the target.
            if written.len() > 1 && test.reads_any(written) {
                let layout = viewer.snapshot().layout()?;
                let old = layout.organization_sql(viewer.catalog(), self.entity, old_row)?;
                let latest = rule.test(viewer, &Sql::raw("$1[1]"))?;
                test = latest.on_latest_rows_with(layout, self.entity.name(), Some(old))?;
            }
            tests.push(test);
        }
        Ok(tests)
    }

    /// A test for each `after_write` rule, and for each `and` rule that follows an association
    /// through a changing column. If another permission stands in for EDIT, the rules of both count.
    pub(crate) fn rule_tests(&self) -> Result<Vec<NewRowTest>> {
        let (viewer, entity) = (self.viewer, self.entity);
        let editing = [self.permission, Permission::EDIT];
        let mut permissions = Vec::from_iter(editing.into_iter().chain(self.also));
        permissions.sort_unstable();
        permissions.dedup();
        let mut tests = Vec::new();
        for permission in permissions.into_iter().filter(|one| entity.offers(*one)) {
            let condition = viewer.condition_with(entity.name(), permission, self.context)?;
            for rule in condition.all_rules() {
                let watched = rule.expression.association_columns(viewer.catalog());
                if rule.after_write {
                    tests.push(rule_test(&condition, rule)?);
                } else if rule.connective == Connective::And
                    && editing.contains(&permission)
                    && watched.iter().any(|name| self.changing.contains(name))
                {
                    tests.push(rule_test(&condition, rule)?.watching(&watched));
                }
            }
            // VIEW reaches common records from every tenant, but an edit under it must not.
            if self.permission == Permission::VIEW
                && permission == Permission::VIEW
                && entity.has_common_records()
                && condition.is_bounded()
            {
                let passes = Sql::fill(
                    "{} IS NOT NULL",
                    [organization_text(viewer, entity, NEW_ROW)?],
                );
                let denial =
                    Error::denied(format!("a common {} can only be viewed", entity.name()));
                tests.push(NewRowTest::new(
                    &organization_columns(entity),
                    passes,
                    denial,
                ));
            }
        }
        Ok(tests)
    }
}

pub(super) fn rule_test(condition: &Condition<'_>, rule: &AppliedRule<'_>) -> Result<NewRowTest> {
    let (name, entity) = (rule.name, condition.entity().name());
    let denial = format!("the rule {name:?} would not hold for the {entity} after this edit");
    let passes = condition.expression_sql(&rule.expression, NEW_ROW, 0)?;
    Ok(NewRowTest::new(
        &rule.expression.columns(),
        passes,
        Error::denied(denial),
    ))
}

fn owned(columns: &[&str]) -> Vec<String> {
    columns.iter().map(|name| (*name).to_owned()).collect()
}
