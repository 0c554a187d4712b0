//! A scenario's values must mean the same in memory and in its scratch tables, so each column has a
//! type that both understand.

use std::collections::BTreeMap;
use std::fmt;

use super::directory::id_of;
use crate::config::{Fields, Node, Problem};
use crate::error::did_you_mean;
use crate::model::entity::Column;
use crate::model::{ColumnKind, Value};

/// Names and types, in the file's order.
pub(crate) type Columns = Vec<(String, ColumnType)>;

/// A value for each column, by name.
pub(crate) type Row = BTreeMap<String, Value>;

/// It prints as SQL writes it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ColumnType {
    /// This and `kind` are those of the items, in an array.
    sql: &'static str,
    kind: ColumnKind,
    pub(super) is_array: bool,
}

const COLUMN_TYPES: [(&str, ColumnType); 16] = [
    ("text", ColumnType::TEXT),
    ("integer", ColumnType::INTEGER),
    ("bigint", ColumnType::BIGINT),
    ("boolean", ColumnType::BOOLEAN),
    (
        "float",
        ColumnType::new("double precision", ColumnKind::Float),
    ),
    ("uuid", ColumnType::UUID),
    ("numeric", ColumnType::new("numeric", ColumnKind::Other)),
    ("date", ColumnType::new("date", ColumnKind::Other)),
    ("timestamp", ColumnType::new("timestamp", ColumnKind::Other)),
    (
        "timestamptz",
        ColumnType::new("timestamptz", ColumnKind::Other),
    ),
    ("jsonb", ColumnType::new("jsonb", ColumnKind::Other)),
    ("text[]", ColumnType::TEXT.array()),
    ("integer[]", ColumnType::INTEGER.array()),
    ("bigint[]", ColumnType::BIGINT.array()),
    ("boolean[]", ColumnType::BOOLEAN.array()),
    ("uuid[]", ColumnType::UUID.array()),
];

impl ColumnType {
    pub(super) const TEXT: Self = Self::new("text", ColumnKind::Text);
    const INTEGER: Self = Self::new("integer", ColumnKind::Integer);
    const BIGINT: Self = Self::new("bigint", ColumnKind::Integer);
    const BOOLEAN: Self = Self::new("boolean", ColumnKind::Bool);
    const UUID: Self = Self::new("uuid", ColumnKind::Uuid);

    const fn new(sql: &'static str, kind: ColumnKind) -> Self {
        Self {
            sql,
            kind,
            is_array: false,
        }
    }

    const fn array(self) -> Self {
        Self {
            is_array: true,
            ..self
        }
    }

    pub(super) fn column(self, name: &str) -> Column {
        Column::new(
            name,
            if self.is_array {
                ColumnKind::Other
            } else {
                self.kind
            },
        )
    }

    /// This type, or `bigint` if `value` has outgrown `integer`.
    pub(super) fn widened_for(self, value: &Value) -> Self {
        match value {
            Value::List(items) => items.iter().fold(self, Self::widened_for),
            Value::Integer(number) if i32::try_from(*number).is_err() => Self {
                sql: Self::BIGINT.sql,
                ..self
            },
            _ => self,
        }
    }

    fn read_value(self, column: &str, node: &Node) -> Result<Value, Problem> {
        if node.is_null() {
            return Ok(Value::Null);
        }
        if self.is_array {
            let item = Self {
                is_array: false,
                ..self
            };
            let items = node.list()?.iter().map(|one| item.read_value(column, one));
            return items.collect::<Result<_, _>>().map(Value::List);
        }
        let (text, kind) = (node.text()?, self.kind);
        Value::from(text).coerced(kind).ok_or_else(|| {
            node.problem(format_args!(
                "the column `{column}` ({kind:?}) cannot hold `{text}`"
            ))
        })
    }
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.sql, if self.is_array { "[]" } else { "" })
    }
}

pub(super) fn read_columns(fields: &Fields<'_>) -> Result<Columns, Problem> {
    let column = |(name, type_name): &(Node, Node)| {
        Ok((id_of(name)?.to_owned(), type_name.choice(&COLUMN_TYPES)?))
    };
    fields.pairs("columns")?.iter().map(column).collect()
}

/// A column that `values` leaves out is NULL. `owner` names the entity or table in messages.
pub(super) fn read_row(
    owner: &str,
    columns: &Columns,
    values: &[(Node, Node)],
) -> Result<Row, Problem> {
    let mut row = Row::from_iter(columns.iter().map(|(name, _)| (name.clone(), Value::Null)));
    for (key, node) in values {
        let name = key.text()?;
        let Some((_, column)) = columns.iter().find(|(own, _)| own == name) else {
            let nearest = did_you_mean(name, row.keys());
            return Err(key.problem(format_args!("{owner} has no field {name:?}{nearest}")));
        };
        row.insert(name.to_owned(), column.read_value(name, node)?);
    }
    Ok(row)
}
