//! A record is asked for by its id or by a slug, and either may be unique only within a tenant. This
//! works out the `WHERE` that finds the one record that is meant.

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::entity::{EntityDefinition, KeyColumn, Link, RecordRef};
use crate::model::{ColumnKind, Id, IdKind, limits};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Param, Params, Row};
use crate::postgres::layout::Table;
use crate::sql::qualify;

/// How one record is found in its table.
pub(crate) struct RecordLookup<'a> {
    /// SQL on the table's row. Each must equal the value in the same place.
    tested: Vec<String>,
    values: Vec<Param>,
    /// For each record that it must be in: the start of a subquery, and how that one is found.
    within: Vec<(String, RecordLookup<'a>)>,
    /// The table, if the last test is of the organization and a common record may stand in.
    or_common_in: Option<String>,
    /// What to say if there is none.
    wanted: Wanted<'a>,
}

enum Wanted<'a> {
    Id(Id),
    Value { column: &'a str, text: &'a str },
    Any,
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
            ..Self::any()
        })
    }

    /// Every record, until [`within`](Self::within) narrows it.
    pub(super) fn any() -> Self {
        Self {
            tested: Vec::new(),
            values: Vec::new(),
            within: Vec::new(),
            or_common_in: None,
            wanted: Wanted::Any,
        }
    }

    pub(crate) fn column(
        viewer: &Viewer,
        entity: &'a EntityDefinition,
        name: &str,
        text: &'a str,
    ) -> Result<Self> {
        let column = entity.known_column(name)?.name();
        if entity.is_only_id_column(column) {
            return Self::id(Some(viewer), entity, text.into());
        }
        Self::columns(
            viewer,
            entity,
            &[(column, text)],
            Some(viewer.organization()),
        )
    }

    /// By the text of each of some columns. Unless an index makes them unique, the record is looked
    /// for in `organization`, and failing that among the common ones.
    pub(super) fn columns(
        viewer: &Viewer,
        entity: &'a EntityDefinition,
        given: &[(&'a str, &'a str)],
        organization: Option<&Id>,
    ) -> Result<Self> {
        let mut lookup = Self::any();
        for &(column, text) in given {
            lookup.tested.push(qualify(Table::ALIAS, column));
            lookup.values.push(column_value(entity, column, text)?);
            lookup.wanted = Wanted::Value { column, text };
        }
        let layout = viewer.snapshot().layout()?;
        let table = layout.table(entity.name())?;
        let names = Vec::from_iter(given.iter().map(|(column, _)| *column));
        let Some(organization) = organization.filter(|_| !table.is_unique(&names)) else {
            return Ok(lookup);
        };
        let tested = layout.organization_sql(viewer.catalog(), entity, Table::ALIAS)?;
        if let Some(key) = entity.organization_key() {
            let value = Param::id(key.kind, organization).ok_or_else(|| lookup.missing(entity))?;
            lookup.tested.push(tested);
            lookup.values.push(value);
        } else if entity.organization_source().is_some() {
            lookup.tested.push(tested + "::pg_catalog.text");
            lookup.values.push(organization.into());
        }
        lookup.or_common_in = (entity.has_common_records()).then(|| table.qualified().to_owned());
        Ok(lookup)
    }

    /// Only a record whose `link` leads to the one that `lookup` finds in `table`.
    pub(super) fn within(
        mut self,
        link: &Link,
        (target, table): (&EntityDefinition, &Table),
        lookup: Self,
    ) -> Self {
        let (alias, table) = (Table::ALIAS, table.qualified());
        let qualified = |(own, theirs)| (qualify(alias, own), qualify(alias, theirs));
        let (own, theirs): (Vec<_>, Vec<_>) = link.pairs(target).into_iter().map(qualified).unzip();
        // Inside the subquery the alias names the other table, so `lookup` reads as it does alone.
        let (own, theirs) = (own.join(", "), theirs.join(", "));
        let start = format!("({own}) IN (SELECT {theirs} FROM {table} {alias}");
        self.within.push((start, lookup));
        self
    }

    pub(super) fn is_by_id(&self) -> bool {
        matches!(self.wanted, Wanted::Id(_))
    }

    /// The parameters of [`Table::select_by_key`], if that statement finds the same.
    pub(super) fn whole_key(&self, entity: &EntityDefinition) -> Option<&[Param]> {
        let length = entity.id_keys().len() + usize::from(entity.has_ids_per_organization());
        let is_whole = self.is_by_id() && self.values.len() == length && self.within.is_empty();
        is_whole.then_some(&self.values)
    }

    /// `FROM` and `WHERE`.
    pub(crate) fn clauses(&self, table: &Table, params: &mut Params) -> String {
        let (table, predicate) = (table.qualified(), self.predicate(params));
        format!("FROM {table} {} WHERE {predicate}", Table::ALIAS)
    }

    pub(crate) fn predicate(&self, params: &mut Params) -> String {
        let equal =
            |(tested, value): (_, &Param)| format!("{tested} = {}", params.push(value.clone()));
        let own = Vec::from_iter(self.tested.iter().zip(&self.values).map(equal));
        let within =
            |(start, lookup): &(_, Self)| format!("{start} WHERE {})", lookup.predicate(params));
        let mut tests = Vec::from_iter(self.within.iter().map(within).chain(own));
        let all = tests.join(" AND ");
        let (Some(table), Some(organization), Some(last)) =
            (&self.or_common_in, self.tested.last(), tests.last_mut())
        else {
            return all;
        };
        let alias = Table::ALIAS;
        *last = format!(
            "({last} OR {organization} IS NULL AND NOT EXISTS (SELECT FROM {table} {alias} WHERE {all}))"
        );
        tests.join(" AND ")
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
            (Some(_), Wanted::Value { column, .. }) => Err(ambiguous(column)),
            (Some(_), _) => Err(ambiguous(&entity.id_column())),
            (None, _) => Err(self.missing(entity)),
        }
    }

    fn missing(&self, entity: &EntityDefinition) -> Error {
        match &self.wanted {
            Wanted::Id(id) => entity.no_record(id),
            Wanted::Value { column, text } => no_match(entity, column, text),
            Wanted::Any => Error::new(
                ErrorKind::NotFound,
                format!("no {} is there", entity.name()),
            ),
        }
    }
}

/// `text` as a parameter to compare `column` with.
fn column_value(entity: &EntityDefinition, column: &str, text: &str) -> Result<Param> {
    let declared = entity.known_column(column)?;
    let kind = match declared.kind() {
        // Finding a record by a hidden value would confirm the value.
        _ if declared.is_protected() => None,
        ColumnKind::Text => Some(IdKind::Text),
        ColumnKind::Integer => Some(IdKind::I64),
        ColumnKind::Uuid => Some(IdKind::Uuid),
        _ => None,
    };
    let kind = kind.ok_or_else(|| {
        Error::configuration(format!(
            "a {} cannot be loaded by {column}: that takes an unprotected column of text, numbers or UUIDs",
            entity.name()
        ))
    })?;
    let value = match kind {
        IdKind::Text => {
            (text.len() <= limits::LABEL_BYTES && !text.contains('\0')).then(|| text.into())
        }
        _ => kind.parse(text).and_then(|id| Param::id(kind, &id)),
    };
    value.ok_or_else(|| no_match(entity, column, text))
}

fn no_match(entity: &EntityDefinition, column: &str, text: &str) -> Error {
    let message = format!("no {} has the {column} {}", entity.name(), Quoted(text));
    Error::new(ErrorKind::NotFound, message)
}
