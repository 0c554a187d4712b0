//! A template is the same for every viewer. This works out the conditions that one viewer fills it
//! with.

use super::concurrency::target_condition;
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::policy::rules::{Connective, Context, QueryOptions, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Params;
use crate::postgres::filter::Sql;
use crate::sql::refusal::Refusal;
use crate::sql::rewrite::{FilledTemplate, TableAccess, TablePosition, TableUse, Template};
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
    pub fn render(&self, params: &mut Params) -> Result<FilledTemplate> {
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
        // Tables with the same condition share its parameters, so an array of ids travels once.
        let mut shared: Vec<(&TableUse, String)> = Vec::new();
        let mut conditions = Vec::new();
        for table in &self.template.tables {
            let is_like = |other: &TableUse| {
                (&other.entity, other.access, &other.position, &other.field)
                    == (&table.entity, table.access, &table.position, &table.field)
            };
            if !shared.iter().any(|(other, _)| is_like(other)) {
                shared.push((table, self.condition(table, params)?));
            }
            let condition = shared.iter().find(|(other, _)| is_like(other));
            conditions.extend(condition.map(|(_, sql)| sql.replace(ROW, &table.row)));
        }
        let tests = self.write_tests(&conditions, params)?;
        Ok(self.template.fill(&conditions, &tests)?)
    }

    fn condition(&self, table: &TableUse, params: &mut Params) -> Result<String> {
        if let Some(field) = &table.field {
            return Ok(self.shown(table, field, ROW)?.render(params));
        }
        let Some(context) = self.context(table) else {
            return Ok("TRUE".to_owned());
        };
        let (viewer, mut conditions) = (self.viewer, Vec::new());
        for permission in self.permissions(table) {
            conditions.push(viewer.condition_with(&table.entity, permission, &context)?);
        }
        let all_on = |row: &str| {
            conditions.iter().try_fold(Sql::constant(true), |all, one| {
                Ok(all.join(Connective::And, one.sql(row, 0)?))
            })
        };
        let sql = match table.access {
            TableAccess::Write { .. } => {
                let layout = viewer.snapshot().layout()?;
                target_condition(layout, layout.table(&table.entity)?, ROW, all_on)?
            }
            _ => all_on(ROW)?,
        };
        Ok(Sql::fill("({})", [sql]).render(params))
    }

    /// None if the options leave the table unfiltered.
    pub(super) fn context(&self, table: &TableUse) -> Option<Context> {
        let with = |options: QueryOptions| Context::new(QueryType::Sql).with_options(options);
        let options = self.options.clone();
        match &table.position {
            _ if table.access == TableAccess::Insert => None,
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

    pub(super) fn permissions(&self, table: &TableUse) -> Vec<Permission> {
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
