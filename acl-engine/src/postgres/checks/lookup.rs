//! A record is asked for by its id or by a slug, and either may be unique only within a tenant. This
//! works out the `WHERE` that finds the one record that is meant.

use tokio_postgres::Row;

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::entity::{EntityDefinition, KeyColumn, RecordRef};
use crate::model::{ColumnKind, Id, IdKind, limits};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Param, Params};
use crate::postgres::layout::Table;
use crate::sql::qualify;

/// How one record is found in its table.
pub(crate) struct RecordLookup<'a> {
    /// SQL on the table's row. Each must equal the value in the same place.
    tested: Vec<String>,
    values: Vec<Param>,
    /// What to say if there is none.
    wanted: Wanted<'a>,
}

enum Wanted<'a> {
    Id(Id),
    Value { column: &'a str, text: &'a str },
}

impl<'a> RecordLookup<'a> {
    /// Where ids repeat in each organization, the record is looked for in that of `viewer`. Someone
    /// who can reach other organizations may put one before the id, as its first part.
    pub(crate) fn id(viewer: Option<&Viewer>, entity: &EntityDefinition, id: Id) -> Result<Self> {
        entity.require_key()?;
        let missing = || entity.no_record(&id);
        let confined = viewer.filter(|viewer| !viewer.system_crosses());
        let (columns, parts) = match (entity.id_parts(&id), viewer) {
            (None, _) if confined.is_none() => (entity.key_columns(), entity.key_parts(&id)),
            (Some(parts), Some(viewer))
                if entity.has_ids_per_organization()
                    && (confined.is_some() || !entity.assumes_unique_id()) =>
            {
                let key = [vec![viewer.organization().clone()], parts].concat();
                (entity.key_columns(), Some(key))
            }
            (parts, _) => (Vec::from_iter(entity.id_keys()), parts),
        };
        Self::of_columns(&columns, &parts.ok_or_else(missing)?, id.clone()).ok_or_else(missing)
    }

    /// By the whole key of a record that names its organization.
    pub(crate) fn record(entity: &EntityDefinition, record: &RecordRef) -> Result<Self> {
        let parts = entity.key_parts(&record.key(entity)?);
        let lookup = parts
            .and_then(|parts| Self::of_columns(&entity.key_columns(), &parts, record.id().clone()));
        lookup.ok_or_else(|| entity.no_record(record.id()))
    }

    fn of_columns(columns: &[&KeyColumn], parts: &[Id], id: Id) -> Option<Self> {
        let values = (columns.iter().zip(parts)).map(|(column, part)| Param::id(column.kind, part));
        Some(Self {
            tested: (columns.iter())
                .map(|column| qualify(Table::ALIAS, &column.name))
                .collect(),
            values: values.collect::<Option<_>>()?,
            wanted: Wanted::Id(id),
        })
    }

    pub(crate) fn column(
        viewer: &Viewer,
        entity: &'a EntityDefinition,
        name: &str,
        text: &'a str,
    ) -> Result<Self> {
        let declared = entity.known_column(name)?;
        let column = declared.name();
        let kind = match declared.kind() {
            _ if entity.is_only_id_column(column) => {
                return Self::id(Some(viewer), entity, text.into());
            }
            // Finding a record by a hidden value would confirm the value.
            _ if declared.is_protected() => None,
            ColumnKind::Text => Some(IdKind::Text),
            ColumnKind::Integer => Some(IdKind::I64),
            ColumnKind::Uuid => Some(IdKind::Uuid),
            _ => None,
        };
        let kind = kind.ok_or_else(|| {
            Error::configuration(format!(
                "a {} cannot be loaded by {name}: that takes an unprotected column of text, numbers or UUIDs",
                entity.name()
            ))
        })?;
        let value = match kind {
            IdKind::Text => {
                (text.len() <= limits::LABEL_BYTES && !text.contains('\0')).then(|| text.into())
            }
            _ => kind.parse(text).and_then(|id| Param::id(kind, &id)),
        };
        let none = || no_match(entity, column, text);
        let mut lookup = Self {
            tested: vec![qualify(Table::ALIAS, column)],
            values: vec![value.ok_or_else(none)?],
            wanted: Wanted::Value { column, text },
        };
        let layout = viewer.snapshot().layout()?;
        if layout.table(entity.name())?.is_unique(&[column]) {
            return Ok(lookup);
        }
        let organization = layout.organization_sql(viewer.catalog(), entity, Table::ALIAS)?;
        if let Some(key) = entity.organization_key() {
            lookup.tested.push(organization);
            (lookup.values).push(Param::id(key.kind, viewer.organization()).ok_or_else(none)?);
        } else if entity.organization_source().is_some() {
            lookup.tested.push(organization + "::pg_catalog.text");
            lookup.values.push(viewer.organization().into());
        }
        Ok(lookup)
    }

    pub(super) fn is_by_id(&self) -> bool {
        matches!(self.wanted, Wanted::Id(_))
    }

    /// The parameters of [`Table::select_by_key`], if that statement finds the same.
    pub(super) fn whole_key(&self, entity: &EntityDefinition) -> Option<&[Param]> {
        let length = entity.id_keys().len() + usize::from(entity.has_ids_per_organization());
        (self.is_by_id() && self.values.len() == length).then_some(&self.values)
    }

    /// `FROM` and `WHERE`.
    pub(crate) fn clauses(&self, table: &Table, params: &mut Params) -> String {
        let (table, predicate) = (table.qualified(), self.predicate(params));
        format!("FROM {table} {} WHERE {predicate}", Table::ALIAS)
    }

    pub(crate) fn predicate(&self, params: &mut Params) -> String {
        let tests = self.tested.iter().zip(&self.values);
        let tests =
            tests.map(|(tested, value)| format!("{tested} = {}", params.push(value.clone())));
        Vec::from_iter(tests).join(" AND ")
    }

    pub(crate) fn single_row(&self, entity: &EntityDefinition, mut rows: Vec<Row>) -> Result<Row> {
        let ambiguous = |column| {
            Error::configuration(format!(
                "{column} does not identify a {}: make the column unique",
                entity.name()
            ))
        };
        match (rows.pop(), &self.wanted) {
            (Some(row), _) if rows.is_empty() => Ok(row),
            (Some(_), Wanted::Id(_)) => Err(ambiguous(entity.id_column())),
            (Some(_), Wanted::Value { column, .. }) => Err(ambiguous(column)),
            (None, Wanted::Id(id)) => Err(entity.no_record(id)),
            (None, Wanted::Value { column, text }) => Err(no_match(entity, column, text)),
        }
    }
}

fn no_match(entity: &EntityDefinition, column: &str, text: &str) -> Error {
    let message = format!("no {} has the {column} {}", entity.name(), Quoted(text));
    Error::new(ErrorKind::NotFound, message)
}
