//! A template is the same for every viewer. This works out the conditions that one viewer fills it
//! with.

use crate::error::{Error, Result};
use crate::model::Permission;
use crate::policy::decision::{RecordWrite, require_unnoticed_by_actor};
use crate::policy::rules::{Context, QueryOptions, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Params;
use crate::postgres::filter::Edit;
use crate::sql::refusal::Refusal;
use crate::sql::rewrite::{RowTest, SetList, TableAccess, TablePosition, TableUse, Template};
use crate::sql::syntax::Verb;

/// A placeholder for the alias in a condition that several tables share. SQL cannot contain a NUL.
const ROW: &str = "\0";

pub(super) struct StatementRenderer<'a> {
    pub viewer: &'a Viewer,
    pub template: &'a Template,
    pub permission: Permission,
    pub options: &'a QueryOptions,
}

impl StatementRenderer<'_> {
    pub fn render(&self, params: &mut Params) -> Result<String> {
        // A higher number would read a parameter of the conditions.
        if let Some(own) = params.own().filter(|own| self.template.parameters > *own) {
            return Err(Error::invalid(format!(
                "the query uses ${}, but has {own} parameters",
                self.template.parameters
            )));
        }
        if self.template.joins_directory && self.options.checks_owner() {
            let reason = "a joined owner can be checked only in a table that is an entity's";
            return Err(Refusal::new(reason).into());
        }
        self.check_deletions()?;
        // Tables with the same condition share its parameters, so an array of ids travels once.
        let mut shared: Vec<(&TableUse, String)> = Vec::new();
        let mut conditions = Vec::new();
        for table in &self.template.tables {
            let is_like = |other: &TableUse| {
                (&other.entity, other.access, &other.position)
                    == (&table.entity, table.access, &table.position)
            };
            if !shared.iter().any(|(other, _)| is_like(other)) {
                shared.push((table, self.condition(table, params)?));
            }
            let condition = shared.iter().find(|(other, _)| is_like(other));
            conditions.extend(condition.map(|(_, sql)| sql.replace(ROW, &table.row)));
        }
        let row_tests = (self.template.set_lists.iter())
            .map(|list| self.row_tests(list, params))
            .collect::<Result<Vec<_>>>()?;
        Ok(self.template.fill(&conditions, &row_tests)?)
    }

    fn row_tests(&self, list: &SetList, params: &mut Params) -> Result<Vec<RowTest>> {
        let table = &self.template.tables[list.table];
        let entity = self.viewer.catalog().entity(&table.entity)?;
        let assigned = list.assignments.iter().flat_map(|one| &one.columns);
        let changing = assigned.map(|column| &column.name).chain(&list.generated);
        let changing: Vec<&str> = changing.map(String::as_str).collect();
        let context = Context::new(QueryType::Sql).with_options(self.options.clone());
        require_unnoticed_by_actor(self.viewer, entity, RecordWrite::Edit(&changing))?;
        let edit = Edit {
            viewer: self.viewer,
            entity,
            permission: self.options.edit_permission(),
            also: Some(self.permission).filter(|asked| *asked != Permission::VIEW),
            context: &context,
            changing: &changing,
        };
        let layout = self.viewer.snapshot().layout()?;
        let tests = edit
            .link_tests(&table.row)?
            .into_iter()
            .chain(edit.rule_tests()?);
        Ok(tests
            .map(|test| test.into_row_test(layout, params))
            .collect())
    }

    /// Refuses a deletion that could favour someone who acts as the viewer.
    fn check_deletions(&self) -> Result<()> {
        let viewer = self.viewer;
        for table in &self.template.tables {
            if let TableAccess::Write {
                verb: Verb::Delete, ..
            } = table.access
            {
                let entity = viewer.catalog().entity(&table.entity)?;
                require_unnoticed_by_actor(viewer, entity, RecordWrite::Delete)?;
            }
        }
        Ok(())
    }

    fn condition(&self, table: &TableUse, params: &mut Params) -> Result<String> {
        let Some(context) = self.context(table) else {
            return Ok("TRUE".to_owned());
        };
        let mut parts = Vec::new();
        for permission in self.permissions(table) {
            let condition = self
                .viewer
                .condition_with(&table.entity, permission, &context)?;
            parts.push(condition.to_sql(ROW, params)?);
        }
        Ok(parts.join(" AND "))
    }

    /// None if the options leave the table unfiltered.
    fn context(&self, table: &TableUse) -> Option<Context> {
        let with = |options: QueryOptions| Context::new(QueryType::Sql).with_options(options);
        let options = self.options.clone();
        match &table.position {
            TablePosition::Root => {
                (options.checks_root() || table.access != TableAccess::Read).then(|| with(options))
            }
            TablePosition::Nested => Some(with(options).joined()),
            _ if !options.checks_relations() => None,
            TablePosition::Joined => Some(with(options).joined()),
            TablePosition::JoinedFrom {
                entity,
                field,
                as_owner,
            } => Some(match *as_owner && !options.checks_owner() {
                true => with(options.dangerously_skip_ownership()).joined_from(entity, field),
                false => with(options).joined_from(entity, field),
            }),
        }
    }

    fn permissions(&self, table: &TableUse) -> Vec<Permission> {
        let TableAccess::Write { verb, returning } = table.access else {
            let shows_owner = matches!(
                table.position,
                TablePosition::JoinedFrom { as_owner: true, .. }
            );
            return match self.template.is_write || shows_owner {
                true => vec![Permission::VIEW],
                false => vec![self.permission],
            };
        };
        let own = match verb {
            Verb::Delete => Permission::DELETE,
            _ => self.options.edit_permission(),
        };
        let mut permissions = vec![own];
        permissions
            .extend(Some(self.permission).filter(|asked| ![own, Permission::VIEW].contains(asked)));
        permissions.extend(returning.then_some(Permission::VIEW));
        permissions
    }
}
