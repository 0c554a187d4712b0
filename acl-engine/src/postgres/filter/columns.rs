//! An ORM's `UPDATE` names every column, and only the database knows which of them change. This
//! writes what `Viewer::update` asks of an id, an owner and a protected field as tests in SQL.

use super::Sql;
use super::links::organization_text;
use super::new_owner::OwnerLimit;
use super::retest::{Edit, NewRowTest, rule_test};
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::policy::condition::Condition;
use crate::policy::decision::{RecordWrite, fixed_owner_denial, require_unnoticed_by_actor};
use crate::policy::rules::Connective::And;

pub(crate) fn fixed_key_denial(entity: &str) -> Error {
    Error::denied(format!(
        "an edit cannot change the id or the organization of a {entity}"
    ))
}

impl<'a> Edit<'a> {
    /// Every test of a statement that sets the columns `assigned`, and calls the row as it was
    /// `old_row`. The other `changing` columns are generated. `written` has the target of each
    /// write in the statement.
    pub(crate) fn statement_tests(
        &self,
        assigned: &[&str],
        old_row: &str,
        written: &[String],
    ) -> Result<Vec<NewRowTest>> {
        let (entity, mut tests) = (self.entity, self.actor_tests()?);
        for &column in assigned {
            if entity.is_id_column(column) || entity.organization_column() == Some(column) {
                tests.push(unchanged(column, fixed_key_denial(entity.name())));
                continue;
            }
            if entity.owner_column() == Some(column) {
                tests.extend(self.owner_tests(column, old_row)?);
            }
            if self.is_protected(column) {
                tests.extend(self.field_test(column, old_row)?);
            }
        }
        tests.extend(self.link_tests(old_row, written)?);
        for test in self.rule_tests()? {
            // Rows that each may take an association could break its rule together.
            tests.push(match !test.watched.is_empty() && test.reads_any(written) {
                true => test.on_latest_rows(self.viewer.snapshot().layout()?, entity.name())?,
                false => test,
            });
        }
        for test in &mut tests {
            let watched = test.watched.iter().map(String::as_str);
            let guessed = watched.filter(|name| assigned.contains(name) && self.is_protected(name));
            test.old_is_shown = self.are_shown(guessed, old_row)?;
        }
        Ok(tests)
    }

    /// Denies a change of each column that a rule of someone who acts as the viewer would notice.
    fn actor_tests(&self) -> Result<Vec<NewRowTest>> {
        let require = |changing| {
            require_unnoticed_by_actor(self.viewer, self.entity, RecordWrite::Edit(changing))
        };
        if require(self.changing).is_ok() {
            return Ok(Vec::new());
        }
        require(&[])?;
        let test = |column: &'a [&'a str]| Some(unchanged(column[0], require(column).err()?));
        Ok(self.changing.chunks(1).filter_map(test).collect())
    }

    fn owner_tests(&self, owner: &str, old_row: &str) -> Result<Vec<NewRowTest>> {
        let (viewer, entity, name) = (self.viewer, self.entity, self.entity.name());
        if !entity.offers(Permission::ASSIGN) {
            return Ok(vec![unchanged(owner, fixed_owner_denial(name))]);
        }
        let assigning = self.condition(Permission::ASSIGN)?;
        let mut granted = assigning.sql(old_row, 0)?;
        if self.permission != Permission::EDIT {
            granted = granted.join(And, self.condition(Permission::EDIT)?.sql(old_row, 0)?);
        }
        let denial = Error::denied(format!("ASSIGN on a {name} is denied"));
        let limit = OwnerLimit::new(viewer, viewer.catalog().class(name)?, Permission::ASSIGN)?;
        let home = organization_text(viewer, entity, old_row)?;
        let mut tests = vec![
            NewRowTest::new(&[], granted, denial),
            limit.organization_test(&home, &[])?,
        ];
        tests.extend(limit.owner_test(&home, &[])?);
        for rule in assigning.all_rules().filter(|rule| rule.after_write) {
            tests.push(rule_test(&assigning, rule)?);
        }
        let watching = |test: NewRowTest| test.watching(&[owner]);
        Ok(tests.into_iter().map(watching).collect())
    }

    /// None if the field may be edited wherever its record may.
    fn field_test(&self, field: &str, old_row: &str) -> Result<Option<NewRowTest>> {
        let editing = self.condition(Permission::EDIT)?;
        let passes = editing.on_field(field)?.sql(old_row, 0)?;
        if self.permission == Permission::EDIT && passes == editing.sql(old_row, 0)? {
            return Ok(None);
        }
        let name = self.entity.name();
        let denial = Error::denied(format!("EDIT on the field {field:?} of {name} is denied"));
        Ok(Some(
            NewRowTest::new(&[], passes, denial).watching(&[field]),
        ))
    }

    /// True where the viewer may see all of `fields`. None if there are none.
    fn are_shown<'f>(
        &self,
        fields: impl Iterator<Item = &'f str>,
        row: &str,
    ) -> Result<Option<Sql>> {
        let mut all: Option<Sql> = None;
        for field in fields {
            let shown = match self.entity.offers(Permission::VIEW) {
                true => (self.condition(Permission::VIEW)?.on_field(field)?).sql(row, 0)?,
                false => Sql::constant(false),
            };
            all = Some(all.unwrap_or_else(|| Sql::constant(true)).join(And, shown));
        }
        Ok(all)
    }

    fn is_protected(&self, name: &str) -> bool {
        (self.entity.column(name)).is_some_and(|column| column.is_protected())
    }

    fn condition(&self, permission: Permission) -> Result<Condition<'a>> {
        (self.viewer).condition_with(self.entity.name(), permission, self.context)
    }
}

fn unchanged(column: &str, denial: Error) -> NewRowTest {
    NewRowTest::new(&[], Sql::constant(false), denial).watching(&[column])
}
