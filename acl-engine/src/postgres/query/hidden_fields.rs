//! A mask costs a statement its indexes on that field, and most viewers see every field. This finds
//! the fields that may be hidden from one viewer, and the rows on which each is shown.

use std::sync::Arc;

use super::render::StatementRenderer;
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::Column;
use crate::policy::rules::{Connective, Context, QueryOptions, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::filter::{NewRowTest, Sql};
use crate::postgres::layout::rewrites::Rewrite;
use crate::sql::qualify;
use crate::sql::rewrite::{HiddenFields, NEW_ROW, SetList, TableAccess, TableUse};

/// The rewrite of a statement, with masks if the options ask for them and the viewer needs any.
pub(super) fn rewrite_for(
    viewer: &Viewer,
    sql: &str,
    permission: Permission,
    options: &QueryOptions,
) -> Result<Arc<Rewrite>> {
    let rewrites = &viewer.snapshot().layout()?.rewrites;
    let plain = rewrites.get(sql, HiddenFields::new())?;
    if !options.hides_fields() {
        return Ok(plain);
    }
    let renderer = StatementRenderer {
        viewer,
        template: &plain.template,
        permission,
        options,
    };
    let hidden = renderer.hidden_fields()?;
    match hidden.is_empty() {
        true => Ok(plain),
        false => Ok(rewrites.get(sql, hidden)?),
    }
}

impl StatementRenderer<'_> {
    fn hidden_fields(&self) -> Result<HiddenFields> {
        let mut hidden = HiddenFields::new();
        for table in &self.template.tables {
            for field in self
                .viewer
                .catalog()
                .entity(&table.entity)?
                .protected_columns()
            {
                if !self.shown(table, field.name(), &table.row)?.is_true() {
                    hidden.insert((table.entity.clone(), field.name().to_owned()));
                }
            }
        }
        Ok(hidden)
    }

    /// An ORM that writes back the struct it has read would put a blank in place of each hidden
    /// value. These tests deny that, and read no old value.
    pub(super) fn blank_tests(&self, table: &TableUse, list: &SetList) -> Result<Vec<NewRowTest>> {
        let entity = self.viewer.catalog().entity(&table.entity)?;
        let is_hidden = |name| {
            self.options.hides_fields() && entity.column(name).is_some_and(Column::is_protected)
        };
        let assigned = list.assignments.iter().flat_map(|one| &one.columns);
        let mut tests = Vec::new();
        for column in assigned.filter(|column| is_hidden(&column.name)) {
            let (name, entity) = (column.name.as_str(), entity.name());
            let is_value = Sql::raw(format!(
                "NOT ({})",
                column.is_blank(&qualify(NEW_ROW, name))
            ));
            let passes = (self.shown(table, name, &table.row)?).join(Connective::Or, is_value);
            let denial = Error::denied(format!(
                "the field {name:?} of {entity} is hidden, so it cannot be set to NULL or to an \
                 empty value: leave it out of the UPDATE"
            ));
            tests.push(NewRowTest::new(&[name], passes, denial));
        }
        Ok(tests)
    }

    /// True where a row that has passed the table's filter shows the field. The SQL calls it `row`.
    pub(super) fn shown(&self, table: &TableUse, field: &str, row: &str) -> Result<Sql> {
        let (viewer, entity) = (self.viewer, table.entity.as_str());
        if !viewer.catalog().entity(entity)?.offers(Permission::VIEW) {
            return Ok(Sql::constant(false));
        }
        // The options that widen a table's filter are about its rows, and show no field.
        let context = Context::new(QueryType::Sql).with_options(self.options.only_custom());
        let whole = (viewer.condition_with(entity, Permission::VIEW, &context)?).on_field(field)?;
        let part = whole.field_part().sql(row, 0)?;
        if table.access == TableAccess::Insert {
            return Ok(part);
        }
        let Some(context) = self.context(table) else {
            return whole.sql(row, 0);
        };
        let options = context.options();
        let is_widened = !options.checks_ownership() || options.available_owners().is_some();
        for permission in self.permissions(table) {
            if permission == Permission::VIEW && !is_widened {
                return Ok(part);
            }
            // Where a field only follows its record, a filter that asks the same as VIEW, at no
            // wider a level, leaves no record that the viewer may not see.
            if part.is_true() {
                let filter = viewer.condition_with(entity, permission, &context)?;
                if filter.raised_to(&whole).sql(row, 0)? == whole.sql(row, 0)? {
                    return Ok(part);
                }
            }
        }
        whole.sql(row, 0)
    }
}
