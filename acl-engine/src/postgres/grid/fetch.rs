//! A hidden field must not show through a grid's filters or order either. This builds the statement
//! for one page, in which such a field is NULL wherever it is used.

use std::collections::BTreeMap;

use serde_json::{Map, Value as Json};

use super::checked::{Field, Grid, Resource};
use super::definition::Direction;
use super::page::{GridPage, GridRow, Heading};
use super::request::{Filter, GridRequest, Operator};
use super::source::Source;
use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::hashed::HashSet;
use crate::model::{ColumnKind, Paging, Permission, Value};
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Param, Params, Row, column, sql_state};
use crate::postgres::layout::Table;
use crate::postgres::query::PagedQuery;
use crate::postgres::query::visible::{RecordName, text_array};

impl Grid {
    pub(super) async fn fetch(
        &self,
        viewer: &Viewer,
        db: &impl Database,
        request: &GridRequest,
    ) -> Result<GridPage> {
        if let Some(resource) = &self.resource {
            viewer.require(&resource.attribute, ())?;
        }
        let paging = self.paging(request)?;
        let layout = viewer.snapshot().layout()?;
        let mut statement = PageStatement {
            grid: self,
            viewer,
            source: Source::new(self, viewer)?,
            params: Params::after(0),
        };
        let (filter, outputs) = (statement.filter(&request.filters)?, statement.outputs()?);
        let order = statement.order(&request.order, &outputs)?;
        let mut params = statement.params;
        let (source, columns) = statement.source.into_sql(&mut params)?;
        let paged = PagedQuery {
            with: "",
            source: &source,
            filter: &filter,
            columns,
            outputs: &outputs.join(", "),
            order: &order,
        };
        let rows = paged.fetch(layout.db(db), &params, paging, |row| self.read(row));
        let names = |fields: &[Field]| fields.iter().map(|field| field.name.clone()).collect();
        let heading = |field: &Field| Heading {
            name: field.name.clone(),
            label: field.label.clone(),
        };
        Ok(GridPage {
            rows: rows.await.map_err(|error| blame_filters(error, request))?,
            columns: self.columns.iter().map(heading).collect(),
            sorters: names(&self.sorters),
            filters: names(&self.filters),
        })
    }

    fn paging(&self, request: &GridRequest) -> Result<Paging> {
        let (size, most) = (request.size.unwrap_or(self.page_size), self.max_page_size);
        if size > most {
            return Err(Error::invalid(format!(
                "the page size {size} is outside the limit of 1 to {most}"
            )));
        }
        Paging::new(request.page.unwrap_or(1), size)
    }

    /// Reads the [outputs](PageStatement::outputs).
    fn read(&self, row: &Row) -> Result<GridRow> {
        let (mut values, mut actions) = (Map::new(), Vec::new());
        for (at, field) in (2..).zip(&self.columns) {
            if let Some(text) = column::<Option<&str>>(row, at)? {
                // PostgreSQL holds JSON that is too deep, or has too large a number, to read here.
                let value = serde_json::from_str(text).unwrap_or_else(|_| Json::from(text));
                values.insert(field.name.clone(), value);
            }
        }
        for (at, (name, _)) in (2 + self.columns.len()..).zip(&self.actions) {
            if column(row, at)? {
                actions.push(name.clone());
            }
        }
        Ok(GridRow {
            name: RecordName::read(row, 0)?,
            values,
            actions,
        })
    }
}

/// Only the database can parse a filter's date or enum. Nothing else in the statement raises a data
/// exception (class 22), so one means that the request was bad.
fn blame_filters(error: Error, request: &GridRequest) -> Error {
    match sql_state(&error) {
        Some(state) if state.code().starts_with("22") && !request.filters.is_empty() => {
            Error::invalid(format!("a filter's value does not fit its column; {error}"))
                .with_source(error)
        }
        _ => error,
    }
}

struct PageStatement<'a> {
    grid: &'a Grid,
    viewer: &'a Viewer,
    source: Source<'a>,
    params: Params,
}

fn find<'a>(fields: &'a [Field], part: &str, name: &str) -> Result<&'a Field> {
    let found = fields.iter().find(|field| field.name == name);
    found.ok_or_else(|| {
        let hint = did_you_mean(name, fields.iter().map(|field| field.name.as_str()));
        Error::invalid(format!("the grid has no {part} {}{hint}", Quoted(name)))
    })
}

impl<'a> PageStatement<'a> {
    /// `value` where the field is shown, and NULL where it is hidden.
    fn unless_hidden(&mut self, field: &'a Field, value: String) -> Result<String> {
        let column = (field.table, field.column.name());
        self.source.unless_hidden(column, value, &mut self.params)
    }

    fn raw(&mut self, field: &Field) -> String {
        self.source.raw(field.table, field.column.name())
    }

    /// The tests of one field share one copy of its condition, however many a request brings.
    fn filter(&mut self, filters: &[Filter]) -> Result<String> {
        let mut by_field: BTreeMap<&str, (&Field, Vec<String>)> = BTreeMap::new();
        for filter in filters {
            let field = find(&self.grid.filters, "filter", &filter.name)?;
            let (_, tests) = by_field.entry(&field.name).or_insert((field, Vec::new()));
            tests.push(self.test(field, filter)?);
        }
        let mut all = vec![self.source.root().filter(&mut self.params)?];
        for (field, tests) in by_field.into_values() {
            all.push(self.unless_hidden(field, tests.join(" AND "))?);
        }
        Ok(all.join(" AND "))
    }

    fn test(&mut self, field: &Field, filter: &Filter) -> Result<String> {
        let column = self.raw(field);
        let first = filter.values.first().map_or("", String::as_str);
        let operator = match filter.test {
            Operator::Equal | Operator::In => "IN",
            Operator::NotEqual => "IS DISTINCT FROM",
            Operator::Less => "<",
            Operator::LessOrEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterOrEqual => ">=",
            Operator::Null => {
                let wanted = parse_value(field, first, ColumnKind::Bool)? == Param::Bool(true);
                let not = if wanted { "" } else { "NOT " };
                return Ok(format!("{column} IS {not}NULL"));
            }
            Operator::Contains | Operator::StartsWith => {
                let literal = first
                    .replace('\\', r"\\")
                    .replace('%', r"\%")
                    .replace('_', r"\_");
                let pattern = self.params.push(match filter.test {
                    Operator::Contains => format!("%{literal}%"),
                    _ => format!("{literal}%"),
                });
                return Ok(format!("{column}::pg_catalog.text ILIKE {pattern}"));
            }
        };
        let values = filter.values.iter().map(|text| self.value(field, text));
        let values = values.collect::<Result<Vec<_>>>()?.join(", ");
        Ok(format!("{column} {operator} ({values})"))
    }

    /// Binds a value as the column's own type, so that 0.1 equals a `real` 0.1 and `citext` ignores
    /// case.
    fn value(&mut self, field: &Field, text: &str) -> Result<String> {
        let kind = field.column.kind();
        let value = self.params.push(parse_value(field, text, kind)?);
        let table = self.source.table(field.table)?;
        Ok(match table.column(field.column.name()) {
            Some(column) if kind != ColumnKind::Integer => format!("{value}::{}", column.sql_type),
            _ => value,
        })
    }

    fn order(&mut self, requested: &[(String, Direction)], outputs: &[String]) -> Result<String> {
        let order = match requested {
            [] => &self.grid.default_order,
            _ => requested,
        };
        let (mut keys, mut used) = (Vec::new(), HashSet::default());
        for (name, direction) in order.iter().filter(|(name, _)| used.insert(name)) {
            let field = find(&self.grid.sorters, "sorter", name)?;
            let value = self.raw(field);
            let key = self.unless_hidden(field, value)?;
            keys.push(match direction {
                Direction::Ascending => key,
                Direction::Descending => key + " DESC",
            });
        }
        // Equal rows must not change places between pages. Where no key that the viewer sees tells
        // them apart, all that they show does, so rows that are still equal look the same.
        let (last, is_total) = self.source.keys(&mut self.params)?;
        keys.extend(last);
        keys.extend((!is_total).then(|| text_array(outputs)));
        Ok(keys.join(", "))
    }

    /// The record's name; then each column as JSON text, or NULL if hidden; then whether each action
    /// is granted.
    fn outputs(&mut self) -> Result<Vec<String>> {
        let mut outputs = Vec::from(self.source.root().name(&mut self.params)?);
        for field in &self.grid.columns {
            let name = field.column.name();
            // A JSON number would round a long decimal.
            let cast = match self.source.table(field.table)?.column(name) {
                Some(column) if column.base_type == "numeric" => "::pg_catalog.text",
                _ => "",
            };
            let value = self.raw(field) + cast;
            let json = format!("coalesce(pg_catalog.to_json({value})::pg_catalog.text, 'null')");
            outputs.push(self.unless_hidden(field, json)?);
        }
        for (_, resource) in &self.grid.actions {
            outputs.push(match resource {
                Some(resource) => self.granted(resource)? + " IS TRUE",
                None => "TRUE IS TRUE".to_owned(),
            });
        }
        Ok(outputs)
    }

    fn granted(&mut self, resource: &Resource) -> Result<String> {
        let viewer = self.viewer;
        if let Some((entity, permission)) = &resource.target
            && *entity == self.grid.entity
            && *permission != Permission::CREATE
            && resource.group.iter().all(|group| viewer.works_in(group))
        {
            // The answer must match the single check that is made when the action is taken.
            let context = Context::new(QueryType::Check);
            let condition = viewer.condition_with(entity, *permission, &context)?;
            return condition.to_sql(Table::ALIAS, &mut self.params);
        }
        Ok(viewer.is_granted(&resource.attribute, ())?.to_string())
    }
}

fn parse_value(field: &Field, text: &str, kind: ColumnKind) -> Result<Param> {
    match Value::from(text).coerced(kind) {
        Some(Value::Bool(value)) => Ok(value.into()),
        Some(Value::Integer(value)) => Ok(value.into()),
        Some(Value::Float(value)) => Ok(value.into()),
        Some(Value::Uuid(value)) => Ok(value.into()),
        Some(Value::Text(value)) => Ok(value.into()),
        _ => {
            let wanted = match kind {
                ColumnKind::Bool => "true or false",
                ColumnKind::Integer => "a whole number",
                ColumnKind::Float => "a number",
                ColumnKind::Uuid => "a UUID",
                ColumnKind::Text | ColumnKind::Other => "text",
            };
            Err(Error::invalid(format!(
                "the filter {} takes {wanted}, not {}",
                Quoted(&field.name),
                Quoted(text)
            )))
        }
    }
}
