//! In a join, a hidden record could show by being joined, and a hidden field by what it is joined to.
//! This builds the rows that a grid pages through, in which both are as if they were not there.

use super::checked::Grid;
use super::join::JoinKind;
use super::tables::{Join, ROOT, organization_holder};
use crate::error::Result;
use crate::model::entity::EntityDefinition;
use crate::policy::catalog::Catalog;
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Params;
use crate::postgres::layout::{Layout, Table};
use crate::postgres::query::visible::{VisibleTable, bytewise, has_open_key, only_if};

/// A grid's tables as one, which a statement calls [`Table::ALIAS`]. It has the columns of the
/// grid's entity under their own names, and under new names whatever is asked of the joined ones.
pub(super) struct Source<'a> {
    catalog: &'a Catalog,
    layout: &'a Layout,
    joins: &'a [Join],
    tables: Vec<VisibleTable<'a>>,
    /// The expressions on joined tables that the statement reads.
    passed: Vec<String>,
}

impl<'a> Source<'a> {
    pub(super) fn new(grid: &'a Grid, viewer: &'a Viewer) -> Result<Self> {
        let context = || Context::new(QueryType::Grid);
        let root = VisibleTable::new(viewer, &grid.entity, &context(), Table::ALIAS)?;
        let mut tables = vec![root];
        for (number, join) in (1..).zip(&grid.joins) {
            let entity = viewer.catalog().entity(&join.entity)?;
            let context = match join.on.iter().find(|on| entity.is_id_column(&on.own)) {
                Some(on) => context().joined_from(tables[on.table].entity().name(), &on.other),
                None => context().joined(),
            };
            let alias = format!("acl__j{number}");
            tables.push(VisibleTable::new(viewer, &join.entity, &context, alias)?);
        }
        Ok(Self {
            catalog: viewer.catalog(),
            layout: viewer.snapshot().layout()?,
            joins: &grid.joins,
            tables,
            passed: Vec::new(),
        })
    }

    /// The grid's own entity, whose filter the statement must apply.
    pub(super) fn root(&mut self) -> &mut VisibleTable<'a> {
        &mut self.tables[ROOT]
    }

    pub(super) fn table(&self, table: usize) -> Result<&'a Table> {
        self.layout.table(self.tables[table].entity().name())
    }

    /// The column, hidden or not.
    pub(super) fn raw(&mut self, table: usize, column: &str) -> String {
        self.pass(table, self.tables[table].raw(column))
    }

    /// `value` where the column is shown, and NULL where it is hidden.
    pub(super) fn unless_hidden(
        &mut self,
        (table, column): (usize, &str),
        value: String,
        params: &mut Params,
    ) -> Result<String> {
        let shown = self.tables[table].shown(column, params)?.map(|shown| {
            // Where no record is joined nothing is hidden, and all its columns are plain NULLs.
            let shown = match self.is_absent(table) {
                Some(absent) => format!("({absent} OR {shown})"),
                None => shown,
            };
            self.pass(table, shown)
        });
        Ok(only_if(shown, value))
    }

    /// The keys that order equal rows, and whether they tell all rows apart for every viewer.
    pub(super) fn keys(&mut self, params: &mut Params) -> Result<(Vec<String>, bool)> {
        let (mut keys, mut is_total) = (Vec::new(), true);
        for table in 0..self.tables.len() {
            let entity = self.tables[table].entity();
            let key = entity.key_columns();
            let is_single = self.join(table).is_some_and(|join| {
                let is_matched = |name: &String| join.on.iter().any(|on| on.own == *name);
                !key.is_empty() && key.iter().all(|part| is_matched(&part.name))
            });
            if is_single {
                continue;
            }
            is_total &= has_open_key(entity);
            for part in key {
                let value = self.raw(table, &part.name);
                keys.push(self.unless_hidden((table, &part.name), value, params)?);
            }
        }
        Ok((keys, is_total))
    }

    /// The item for `FROM`, without its alias, and the columns that the statement may read of it.
    pub(super) fn into_sql(mut self, params: &mut Params) -> Result<(String, &'a str)> {
        let root = self.table(ROOT)?;
        if self.joins.is_empty() {
            return Ok((root.qualified(), &root.select_list));
        }
        let mut from = format!("{} {}", root.qualified(), Table::ALIAS);
        for (table, join) in (1..).zip(self.joins) {
            let kind = match join.kind {
                JoinKind::Left => "LEFT",
                JoinKind::Inner => "INNER",
            };
            let (name, on) = (
                self.table(table)?.qualified(),
                self.on(table, join, params)?,
            );
            from += &format!(" {kind} JOIN {name} {} ON {on}", self.tables[table].alias);
        }
        let passed = self.passed.iter().enumerate();
        let passed = String::from_iter(passed.map(|(at, sql)| format!(", {sql} AS acl__v{at}")));
        let sql = format!("(SELECT {}{passed} FROM {from})", root.select_list);
        Ok((sql, "*"))
    }

    fn on(&mut self, table: usize, join: &'a Join, params: &mut Params) -> Result<String> {
        let mut tests = vec![self.tables[table].filter(params)?];
        let mut compared = Vec::new();
        for on in &join.on {
            let own = self.tables[table].raw(&on.own);
            let other = self.tables[on.table].raw(&on.other);
            tests.push(match on.needs_collation {
                true => format!("{own} = {other} COLLATE pg_catalog.\"default\""),
                false => format!("{own} = {other}"),
            });
            compared.extend([(table, on.own.as_str()), (on.table, on.other.as_str())]);
        }
        for &earlier in &join.same_organization {
            tests.push(self.same_organization(table, earlier)?);
            for one in [table, earlier] {
                let column = self.tables[one].entity().organization_column();
                compared.extend(column.map(|column| (one, column)));
            }
        }
        // A match would tell that a hidden value equals a known one.
        compared.sort_unstable();
        compared.dedup();
        for (one, column) in compared {
            if let Some(shown) = self.tables[one].shown(column, params)? {
                tests.push(match self.is_absent(one).filter(|_| one != table) {
                    Some(absent) => format!("({absent} OR {shown})"),
                    None => shown,
                });
            }
        }
        Ok(tests.join(" AND "))
    }

    /// A viewer who crosses organizations sees rows of several, whose ids and names may be equal.
    fn same_organization(&self, table: usize, earlier: usize) -> Result<String> {
        let [own, other] = [table, earlier].map(|one| &self.tables[one]);
        let organization = |one: &VisibleTable<'_>| {
            self.layout
                .organization_sql(self.catalog, one.entity(), &one.alias)
        };
        let (left, right) = (organization(own)?, organization(other)?);
        let kind = |entity: &EntityDefinition| entity.organization_key().map(|key| key.kind);
        let mut tests = vec![match (kind(own.entity()), kind(other.entity())) {
            (Some(one), Some(another)) if one == another => format!("{left} = {right}"),
            _ => format!("{} = {}", bytewise(&left), bytewise(&right)),
        }];
        for (one, sql) in [(own, left), (other, right)] {
            if organization_holder(self.catalog, one.entity())?.has_common_records() {
                tests.push(format!("{sql} IS NULL"));
            }
        }
        tests.extend(self.is_absent(earlier));
        Ok(format!("({})", tests.join(" OR ")))
    }

    fn join(&self, table: usize) -> Option<&'a Join> {
        self.joins.get(table.checked_sub(1)?)
    }

    /// True where no record is joined. `None` if there is one in every row.
    fn is_absent(&self, table: usize) -> Option<String> {
        let join = self
            .join(table)
            .filter(|join| join.kind == JoinKind::Left)?;
        let matched = self.tables[table].raw(&join.on.first()?.own);
        Some(format!("{matched} IS NULL"))
    }

    fn pass(&mut self, table: usize, expression: String) -> String {
        if table == ROOT {
            return expression;
        }
        let known = self.passed.iter().position(|one| *one == expression);
        let at = known.unwrap_or_else(|| {
            self.passed.push(expression);
            self.passed.len() - 1
        });
        format!("{}.acl__v{at}", Table::ALIAS)
    }
}
