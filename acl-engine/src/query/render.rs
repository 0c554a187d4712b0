//! Fills a template with one viewer's conditions.

use super::refusal::Refusal;
use super::rewrite::{Access, Mark, Piece, Position, SetList, TableUse, Template};
use super::set_list::with_retests;
use super::syntax::Verb;
use crate::error::Result;
use crate::model::Permission;
use crate::postgres::{Params, Retest, quote_name};
use crate::rules::{Context, QueryOptions, QueryType};
use crate::viewer::Viewer;

/// Stands for the table in a condition that several tables share. No SQL can hold it.
const ROW: &str = "\0";

pub(super) struct Renderer<'a> {
    pub viewer: &'a Viewer,
    pub template: &'a Template,
    pub permission: Permission,
    pub options: &'a QueryOptions,
}

impl Renderer<'_> {
    pub fn render(&self, params: &mut Params) -> Result<String> {
        if self.template.joins_directory && self.options.checks_owner() {
            return Err(Refusal::new(
                "a joined owner can be checked only in a table that is an entity's",
            )
            .into());
        }
        // Like uses of an entity share their parameters, so an array of ids travels once.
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
        let mut sql = String::new();
        let mut marked = vec![0..0; self.template.marks];
        for piece in &self.template.pieces {
            match *piece {
                Piece::Text(ref text) => sql.push_str(text),
                Piece::MarkStart(Mark(at)) => marked[at].start = sql.len(),
                Piece::MarkEnd(Mark(at)) => marked[at].end = sql.len(),
                // The planner makes joins of subqueries before it drops `OR false`, and looks for
                // indexes after. So the whole condition is tested in the table's own scan.
                Piece::Filter(at) if self.template.fallible => {
                    sql += &format!("({} OR false)", conditions[at])
                }
                Piece::Filter(at) => sql.push_str(&conditions[at]),
                Piece::Guard(at) => {
                    // The NULLs that an outer join stands in for a row are hidden from no one.
                    let TableUse { entity, row, .. } = &self.template.tables[at];
                    let id = quote_name(self.viewer.catalog().entity(entity)?.id_column());
                    sql += &format!("({} OR {row}.{id} IS NULL)", conditions[at]);
                }
            }
        }
        // From the last to the first, so that the earlier marks stay where they are.
        for list in self.template.set_lists.iter().rev() {
            let retests = self.retests(list)?;
            if !retests.is_empty() {
                let (row, layout) = (
                    &self.template.tables[list.table].row,
                    self.viewer.snapshot().layout()?,
                );
                let text = |Mark(at)| &sql[marked[at].clone()];
                let tested = with_retests(list, row, retests, text, layout, params)?;
                sql.replace_range(marked[list.text.0].clone(), &tested);
            }
        }
        Ok(sql)
    }

    fn retests(&self, list: &SetList) -> Result<Vec<Retest>> {
        let entity = self
            .viewer
            .catalog()
            .entity(&self.template.tables[list.table].entity)?;
        let assigned = list
            .assignments
            .iter()
            .flat_map(|assignment| &assignment.columns);
        let changing = assigned.map(|column| &column.name).chain(&list.generated);
        let changing: Vec<&str> = changing.map(String::as_str).collect();
        let context = Context::new(QueryType::Sql).with_options(self.options.clone());
        Retest::of_edit(
            self.viewer,
            entity,
            self.options.edit_permission(),
            &context,
            &changing,
        )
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
            Position::Root => {
                (options.checks_root() || table.access != Access::Read).then(|| with(options))
            }
            Position::Nested => Some(with(options).joined()),
            _ if !options.checks_relations() => None,
            Position::Joined => Some(with(options).joined()),
            Position::JoinedFrom {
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
        let Access::Write { verb, returning } = table.access else {
            let shows_owner = matches!(table.position, Position::JoinedFrom { as_owner: true, .. });
            return vec![if self.template.is_write || shows_owner {
                Permission::VIEW
            } else {
                self.permission
            }];
        };
        let own = if verb == Verb::Delete {
            Permission::DELETE
        } else {
            self.options.edit_permission()
        };
        let mut permissions = vec![own];
        permissions
            .extend(Some(self.permission).filter(|asked| ![own, Permission::VIEW].contains(asked)));
        permissions.extend(returning.then_some(Permission::VIEW));
        permissions
    }
}
