//! A handler usually loads a record and then checks it. Here one statement reads both the row and
//! what the check needs.

use tokio_postgres::Row;

use super::facts_query::FactsQuery;
use super::required::RequiredChecks;
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::entity::{EntityDefinition, RecordRef, RecordView};
use crate::model::{ColumnKind, Id, IdKind, Permission, limits};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Condition, Facts};
use crate::policy::decision::PermissionCheck;
use crate::policy::rules::Connective;
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Param, Params, column};
use crate::postgres::filter::Sql;
use crate::postgres::layout::{StoredEntity, Table};
use crate::sql::quote_name;

/// How one record is found in its table.
pub(crate) struct RecordLookup<'a> {
    column: &'a str,
    value: Param,
    /// What to say if there is none.
    missing: Missing<'a>,
    /// For a column that is unique only within an organization.
    organization: Option<(&'a str, Param)>,
}

enum Missing<'a> {
    Id(Id),
    Value(&'a str),
}

impl<'a> RecordLookup<'a> {
    pub(crate) fn id(entity: &'a EntityDefinition, id: Id) -> Result<Self> {
        let normalized = entity.id_kind().normalize(id.borrowed()).to_id();
        Ok(Self {
            column: entity.id_column(),
            value: Param::id(entity.id_kind(), &normalized).ok_or_else(|| entity.no_record(&id))?,
            missing: Missing::Id(id),
            organization: None,
        })
    }

    pub(crate) fn column(
        viewer: &Viewer,
        entity: &'a EntityDefinition,
        name: &str,
        text: &'a str,
    ) -> Result<Self> {
        let declared = entity.known_column(name)?;
        let kind = match declared.kind() {
            _ if declared.name() == entity.id_column() => return Self::id(entity, text.into()),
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
        let table = viewer.snapshot().layout()?.table(entity.name())?;
        let is_unique = (table.column(declared.name())).is_some_and(|column| column.is_unique);
        let value = match kind {
            IdKind::Text => {
                (text.len() <= limits::LABEL_BYTES && !text.contains('\0')).then(|| text.into())
            }
            _ => kind.parse(text).and_then(|id| Param::id(kind, &id)),
        };
        let none = || no_match(entity, declared.name(), text);
        let organization = entity.organization_key().filter(|_| !is_unique).map(|key| {
            Param::id(key.kind, viewer.organization())
                .map(|id| (key.name.as_str(), id))
                .ok_or_else(none)
        });
        Ok(Self {
            column: declared.name(),
            value: value.ok_or_else(none)?,
            missing: Missing::Value(text),
            organization: organization.transpose()?,
        })
    }

    /// `FROM` and `WHERE`.
    pub(crate) fn clauses(&self, table: &Table, params: &mut Params) -> String {
        let (table, predicate) = (table.qualified(), self.predicate(params));
        format!("FROM {table} {} WHERE {predicate}", Table::ALIAS)
    }

    pub(crate) fn predicate(&self, params: &mut Params) -> String {
        let mut equals = |column: &str, value: &Param| {
            let value = params.push(value.clone());
            format!("{}.{} = {value}", Table::ALIAS, quote_name(column))
        };
        let mut predicate = equals(self.column, &self.value);
        if let Some((column, organization)) = &self.organization {
            predicate += &format!(" AND {}", equals(column, organization));
        }
        predicate
    }

    pub(crate) fn single_row(&self, entity: &EntityDefinition, mut rows: Vec<Row>) -> Result<Row> {
        match (rows.pop(), &self.missing) {
            (Some(row), _) if rows.is_empty() => Ok(row),
            (Some(_), _) => Err(Error::configuration(format!(
                "{} does not identify a {}: make the column unique",
                self.column,
                entity.name()
            ))),
            (None, Missing::Id(id)) => Err(entity.no_record(id)),
            (None, Missing::Value(text)) => Err(no_match(entity, self.column, text)),
        }
    }
}

fn no_match(entity: &EntityDefinition, column: &str, text: &str) -> Error {
    let message = format!("no {} has the {column} {}", entity.name(), Quoted(text));
    Error::new(ErrorKind::NotFound, message)
}

/// The id, the owner and the organization, as text.
pub(crate) fn reference_columns(entity: &EntityDefinition) -> String {
    let as_text = |name: Option<&str>| match name {
        Some(name) => format!("{}.{}::text", Table::ALIAS, quote_name(name)),
        None => "NULL::text".to_owned(),
    };
    let (owner, organization) = (entity.owner_column(), entity.organization_column());
    let columns = [Some(entity.id_column()), owner, organization];
    columns.map(as_text).join(", ")
}

/// Reads the columns of [`reference_columns`].
pub(crate) fn reference_from(entity: &EntityDefinition, row: &Row) -> Result<RecordRef> {
    let text = |at| column::<Option<&str>>(row, at).map(Option::into_iter);
    let record = RecordRef::new(entity.name(), column::<&str>(row, 0)?);
    let record = text(1)?.fold(record, RecordRef::with_owner);
    Ok(text(2)?.fold(record, RecordRef::with_organization))
}

pub(crate) async fn load_reference(
    viewer: &Viewer,
    db: &impl Database,
    entity: &str,
    id: impl Into<Id>,
    permissions: &[Permission],
) -> Result<RecordRef> {
    let class = viewer.catalog().class(entity)?;
    let entity = &class.definition;
    let lookup = RecordLookup::id(entity, id.into())?;
    let required = RequiredChecks::new(viewer, PermissionCheck::each(class, permissions)?)?;
    let selected = reference_columns(entity);
    let (row, facts) =
        select_with_facts(viewer, db, entity, &lookup, (&selected, 3), &required).await?;
    let record = reference_from(entity, &row)?;
    required.enforce(viewer, RecordView::of_ref(&record), &facts)?;
    Ok(record)
}

/// If neither entries nor rules apply, a load by id uses a statement that was built at start-up.
pub(crate) async fn load_record<T: StoredEntity>(
    viewer: &Viewer,
    db: &impl Database,
    class: &CompiledEntity,
    lookup: &RecordLookup<'_>,
    permissions: &[Permission],
) -> Result<T> {
    let is_plain =
        |permission| (class.find_offer(permission)).is_some_and(|offer| class.is_plain(offer));
    // VIEW counts too, since it decides whether a denial may reveal that the record exists.
    if !matches!(lookup.missing, Missing::Id(_))
        || permissions.is_empty()
        || !permissions.iter().chain([&Permission::VIEW]).all(is_plain)
    {
        // Boxed, so that the future of the usual load stays small.
        let (record, _) = Box::pin(load_row(viewer, db, class, lookup, permissions)).await?;
        return Ok(record);
    }
    let layout = viewer.snapshot().layout()?;
    let params = std::slice::from_ref(&lookup.value);
    let sql = &layout.table(class.name())?.select_by_id;
    let rows = layout.query_prepared(db, sql, params).await?;
    let record = T::__from_own_row(&lookup.single_row(&class.definition, rows)?)?;
    for permission in permissions {
        viewer.require(*permission, &record)?;
    }
    Ok(record)
}

pub(crate) async fn load_row<T: StoredEntity>(
    viewer: &Viewer,
    db: &impl Database,
    class: &CompiledEntity,
    lookup: &RecordLookup<'_>,
    permissions: &[Permission],
) -> Result<(T, Row)> {
    let entity = &class.definition;
    let required = RequiredChecks::new(viewer, PermissionCheck::each(class, permissions)?)?;
    let table = viewer.snapshot().layout()?.table(entity.name())?;
    let selected = (table.select_list.as_str(), entity.columns().len());
    let (row, facts) = select_with_facts(viewer, db, entity, lookup, selected, &required).await?;
    let record = T::__from_own_row(&row)?;
    required.enforce(viewer, RecordView::of(&record), &facts)?;
    Ok((record, row))
}

/// `selected` is a select list and its length.
async fn select_with_facts(
    viewer: &Viewer,
    db: &impl Database,
    entity: &EntityDefinition,
    lookup: &RecordLookup<'_>,
    (selected, count): (&str, usize),
    required: &RequiredChecks<'_>,
) -> Result<(Row, Vec<Facts>)> {
    let (layout, conditions) = (viewer.snapshot().layout()?, &required.conditions);
    let facts_query = FactsQuery::new(layout, conditions, true);
    let mut params = Params::default();
    let clauses = lookup.clauses(layout.table(entity.name())?, &mut params);
    let id = format!("{}.{}", Table::ALIAS, quote_name(entity.id_column()));
    let lineage = facts_query.lineage_columns(&id, &mut params)?;
    let rules = facts_query.rules_column(&mut params)?;
    let rules = rules.map_or_else(String::new, |rules| format!(", {rules}"));
    // A slug may be unique only among the rows that the rules leave, as with soft deletion, so
    // those rows are sorted first.
    let narrowing = match lookup.missing {
        Missing::Value(_) => narrowing_rules(&conditions[..required.checks.len()])?,
        Missing::Id(_) => None,
    };
    let (rank, order) = match narrowing {
        Some(test) => (
            format!(", ({}) IS TRUE AS acl__passes", test.render(&mut params)),
            " ORDER BY acl__passes DESC",
        ),
        None => (String::new(), ""),
    };
    let sql = format!("SELECT {selected}{lineage}{rules}{rank} {clauses}{order} LIMIT 2");
    let mut rows = facts_query.run(db, &sql, &params).await?;
    if let Some(second) = rows.get(1).filter(|_| !order.is_empty())
        && !column::<bool>(second, second.len() - 1)?
    {
        rows.truncate(1);
    }
    let row = lookup.single_row(entity, rows)?;
    let facts = facts_query.read(&row, count)?;
    Ok((row, facts))
}

/// All `and` rules of `conditions` as one test, if there are any.
fn narrowing_rules(conditions: &[Condition<'_>]) -> Result<Option<Sql>> {
    let mut tests = Vec::new();
    for condition in conditions {
        let rules = condition.extras.iter().flat_map(|extras| &extras.rules);
        for rule in rules.filter(|rule| rule.connective == Connective::And) {
            tests.push(condition.expression_sql(&rule.expression, Table::ALIAS, 0)?);
        }
    }
    let and = |all: Sql, test| all.join(Connective::And, test);
    Ok(tests.into_iter().reduce(and))
}

impl Snapshot {
    /// The id, owner and organization of a stored record, with no check of who may know them.
    pub async fn dangerously_load_reference(
        &self,
        db: &impl Database,
        entity: &str,
        id: impl Into<Id>,
    ) -> Result<RecordRef> {
        let (layout, entity) = (self.layout()?, self.catalog().entity(entity)?);
        let lookup = RecordLookup::id(entity, id.into())?;
        let mut params = Params::default();
        let clauses = lookup.clauses(layout.table(entity.name())?, &mut params);
        let sql = format!("SELECT {} {clauses} LIMIT 2", reference_columns(entity));
        let rows = layout.db(db).rows(&sql, params.values()).await?;
        reference_from(entity, &lookup.single_row(entity, rows)?)
    }
}
