//! A rule must give the same answer in SQL as in memory, but collations, padding and NULLs make
//! PostgreSQL compare differently. This writes a rule's expression so that the two agree.

use super::{Sql, has_key};
use crate::error::{Error, Result};
use crate::model::entity::EntityDefinition;
use crate::model::{ColumnKind, Id, IdKind, Value};
use crate::policy::condition::{Condition, Subquery, Unseen, Visitor};
use crate::policy::rules::{Connective, Operand, Operator};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::Param;
use crate::postgres::layout::key_sql::key_list;
use crate::sql::rewrite::NEW_ROW;

pub(super) struct ExprRenderer<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) entity: &'a EntityDefinition,
    pub(super) alias: &'a str,
    /// The entity and alias of the record that a subquery stands in.
    pub(super) outer: (&'a EntityDefinition, &'a str),
    pub(super) depth: usize,
}

impl ExprRenderer<'_> {
    /// A column as the app reads it: `char(n)` keeps its padding, which a cast to text would strip.
    fn as_read(&self, (entity, alias): (&EntityDefinition, &str), name: &str) -> Result<Sql> {
        let stored = self.snapshot.layout()?.table(entity.name())?.column(name);
        let is_padded = stored.is_some_and(|stored| stored.base_type == "bpchar");
        let template = match is_padded {
            true => "pg_catalog.textin(pg_catalog.bpcharout({}))",
            false => "{}",
        };
        Ok(Sql::fill(template, [Sql::column(alias, name)]))
    }

    fn inner_alias(&self) -> String {
        format!("acl__{}", self.depth + 1)
    }

    fn exists_in(&self, entity: &EntityDefinition, filter: Sql) -> Result<Sql> {
        let table = self.snapshot.layout()?.table(entity.name())?.qualified();
        Ok(Sql::fill(
            "EXISTS (SELECT FROM {} {} WHERE {})",
            [Sql::raw(table), Sql::raw(self.inner_alias()), filter],
        ))
    }

    /// The items are compared as text, so that no value can fail to become the array's type.
    fn contains(&self, name: &str, item: &Operand) -> Result<Sql> {
        let stored = self
            .snapshot
            .layout()?
            .table(self.entity.name())?
            .column(name);
        let stored = stored
            .filter(|stored| stored.base_type.starts_with('_'))
            .ok_or_else(|| {
                Error::configuration(format!("`{name} CONTAINS` needs an array column"))
            })?;
        let (wanted, text) = match item {
            Operand::Value(Value::Null) => return Ok(Sql::constant(false)),
            Operand::Value(Value::Text(text)) => (Sql::param(text.as_str()), Some(text)),
            Operand::Path(other) => (self.as_read((self.entity, self.alias), other)?, None),
            Operand::OuterPath(other) => (self.as_read(self.outer, other)?, None),
            _ => return Err(untyped()),
        };
        let array = Sql::column(self.alias, name);
        let exact = Sql::fill(
            "{}::pg_catalog.text COLLATE pg_catalog.\"C\" = ANY({}::pg_catalog.text[])",
            [wanted, array.clone()],
        );
        let kind = match stored.base_type.as_str() {
            "_int4" => Some(IdKind::I32),
            "_int8" => Some(IdKind::I64),
            "_uuid" => Some(IdKind::Uuid),
            "_text" => Some(IdKind::Text),
            _ => None,
        };
        // `@>` is implied by the exact test, and can use a GIN index.
        Ok(
            match kind
                .zip(text.map(Id::from))
                .filter(|(kind, id)| kind.holds(id.borrowed()))
            {
                Some((kind, id)) => {
                    let items = Sql::param(Param::ids(kind, [&id]));
                    Sql::fill("{} @> {}", [array, items]).join(Connective::And, exact)
                }
                None => exact,
            },
        )
    }

    /// None for NULL, with which no comparison holds.
    fn value(&self, column: &str, kind: ColumnKind, value: &Value) -> Result<Option<Sql>> {
        let (param, brackets) = match value {
            Value::Null => return Ok(None),
            Value::Bool(value) => (Param::from(*value), ""),
            Value::Integer(value) => ((*value).into(), ""),
            Value::Float(value) => ((*value).into(), ""),
            Value::Text(value) => (value.as_str().into(), ""),
            Value::Uuid(value) => ((*value).into(), ""),
            Value::List(values) => (array(kind, values), "[]"),
        };
        if kind != ColumnKind::Other {
            return Ok(Some(Sql::param(param)));
        }
        let table = self.snapshot.layout()?.table(self.entity.name())?;
        let name = self.entity.name();
        let unknown =
            || Error::configuration(format!("the table of {name} has no column {column}"));
        let sql_type = &table.column(column).ok_or_else(unknown)?.sql_type;
        let sql_type = Sql::raw(format!("{sql_type}{brackets}"));
        Ok(Some(Sql::fill("{}::{}", [Sql::param(param), sql_type])))
    }
}

fn untyped() -> Error {
    Error::configuration("a rule's operand was not converted to its column's type")
}

/// The values as an array of `kind`, without the NULLs.
fn array(kind: ColumnKind, values: &[Value]) -> Param {
    macro_rules! all {
        ($variant:ident) => {{
            let held = values.iter().filter_map(|value| match value {
                Value::$variant(value) => Some(value.to_owned()),
                _ => None,
            });
            held.collect::<Vec<_>>().into()
        }};
    }
    match kind {
        ColumnKind::Bool => all!(Bool),
        ColumnKind::Integer => all!(Integer),
        ColumnKind::Float => all!(Float),
        ColumnKind::Uuid => all!(Uuid),
        ColumnKind::Text | ColumnKind::Other => all!(Text),
    }
}

impl Visitor for ExprRenderer<'_> {
    type Output = Sql;

    fn constant(&mut self, value: bool) -> Sql {
        Sql::constant(value)
    }

    fn and(&mut self, left: Sql, right: Sql) -> Sql {
        left.join(Connective::And, right)
    }

    fn or(&mut self, left: Sql, right: Sql) -> Sql {
        left.join(Connective::Or, right)
    }

    // Only a level tests the organization or the owner, so a rule never reaches these two.
    fn organization_is(&mut self, _: &Id) -> Sql {
        Sql::constant(false)
    }

    fn owner_in(&mut self, _: &[&Id]) -> Sql {
        Sql::constant(false)
    }

    fn compare(&mut self, name: &str, operator: Operator, with: &Operand) -> Result<Sql> {
        let kind = self.entity.known_column(name)?.kind();
        let own = (self.entity, self.alias);
        if operator == Operator::Contains {
            return self.contains(name, with);
        }
        let left = self.as_read(own, name)?;
        let right = match with {
            Operand::Path(other) => Some(self.as_read(own, other)?),
            Operand::OuterPath(other) => Some(self.as_read(self.outer, other)?),
            Operand::Value(Value::List(list)) if operator == Operator::NotIn && list.is_empty() => {
                return self.null_test(name, false);
            }
            Operand::Value(Value::List(list))
                if operator == Operator::NotIn && list.contains(&Value::Null) =>
            {
                None
            }
            Operand::Value(value) => self.value(name, kind, value)?,
            Operand::Now(offset) => Some(Sql::fill(
                "(pg_catalog.statement_timestamp() + pg_catalog.make_interval(months => {}, secs => {}))",
                [
                    Sql::param(offset.months()),
                    Sql::param(offset.seconds() as f64),
                ],
            )),
            Operand::ViewerUser | Operand::ViewerOrganization | Operand::ViewerUnits => {
                return Err(untyped());
            }
        };
        let Some(right) = right else {
            return Ok(Sql::constant(false));
        };
        let compared = |left: Sql, right: Sql| match operator {
            Operator::In => Sql::fill("{} = ANY({})", [left, right]),
            Operator::NotIn => Sql::fill("{} <> ALL({})", [left, right]),
            plain => Sql::fill("{} {} {}", [left, Sql::raw(plain.as_str()), right]),
        };
        if kind != ColumnKind::Text {
            return Ok(compared(left, right));
        }
        // Bytewise, whatever the column's type and collation call equal or ordered.
        let bytewise = Sql::fill(
            "{}::pg_catalog.text COLLATE pg_catalog.\"C\"",
            [left.clone()],
        );
        let exact = compared(bytewise, right.clone());
        Ok(match operator {
            // The plain comparison is implied by the exact one, and can use the column's index.
            Operator::Equal | Operator::In => compared(left, right).join(Connective::And, exact),
            _ => exact,
        })
    }

    fn null_test(&mut self, name: &str, is_null: bool) -> Result<Sql> {
        // On a composite type `IS NULL` looks at the members, while memory looks at the `Option`.
        let template = match (self.entity.known_column(name)?.kind(), is_null) {
            (ColumnKind::Other, true) => "{} IS NOT DISTINCT FROM NULL",
            (ColumnKind::Other, false) => "{} IS DISTINCT FROM NULL",
            (_, true) => "{} IS NULL",
            (_, false) => "{} IS NOT NULL",
        };
        Ok(Sql::fill(template, [Sql::column(self.alias, name)]))
    }

    fn exists(&mut self, subquery: &Subquery<'_>) -> Result<Sql> {
        let mut filter = subquery.accept(&mut ExprRenderer {
            snapshot: self.snapshot,
            entity: subquery.entity(),
            alias: &self.inner_alias(),
            outer: (self.entity, self.alias),
            depth: self.depth + 1,
        })?;
        if let Some(unseen) = subquery.unseen() {
            let (entity, alias) = (subquery.entity(), self.inner_alias());
            let is_it = match unseen {
                Unseen::Key(key) => has_key(entity, &alias, key),
                Unseen::NewRow => {
                    let sides = [&alias, NEW_ROW].map(|row| Sql::raw(key_list(entity, row)));
                    Sql::fill("({}) = ({})", sides)
                }
            };
            filter = filter.join(Connective::And, Sql::fill("({}) IS NOT TRUE", [is_it]));
        }
        self.exists_in(subquery.entity(), filter)
    }

    fn not_exists(&mut self, subquery: &Subquery<'_>) -> Result<Sql> {
        Ok(Sql::fill("(NOT {})", [self.exists(subquery)?]))
    }

    fn association_by(&mut self, pairs: &[(&str, &str)], condition: &Condition<'_>) -> Result<Sql> {
        let inner = self.inner_alias();
        let linked = columns_equal(pairs, self.alias, &inner);
        let granted = condition.sql(&inner, self.depth + 1)?;
        self.exists_in(condition.entity(), linked.join(Connective::And, granted))
    }
}

/// For each pair, the first column of the row `own` equals the second of the row `other`.
pub(crate) fn columns_equal(pairs: &[(&str, &str)], own: &str, other: &str) -> Sql {
    pairs
        .iter()
        .fold(Sql::constant(true), |all, (left, right)| {
            let sides = [Sql::column(other, right), Sql::column(own, left)];
            all.join(Connective::And, Sql::fill("{} = {}", sides))
        })
}
