//! A rule that mentions the viewer gives each user a query of their own, but those queries differ
//! only in their parameters. All that have the same text become one statement, joined to a table
//! of the parameters, so that many checks share a round trip.

use std::fmt::Write;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::facts_query::{lineage_from, select_lineage};
use super::reference_from;
use super::yielder::Yielder;
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{EntityDefinition, Link, RecordRef};
use crate::model::hashed::HashMap;
use crate::model::{Id, limits};
use crate::policy::condition::{Condition, Facts};
use crate::policy::rules::{Connective, Expr};
use crate::postgres::connection::{Db, Param, Params, column};
use crate::postgres::filter::{Sql, columns_equal, filter_sql, has_key};
use crate::postgres::layout::key_sql::key_text;
use crate::postgres::layout::{Layout, Table};
use crate::postgres::store::Store;

/// The alias of the row from which a statement looks for others.
const OUTER: &str = "acl__outer";

/// Where statements are sent.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Client(Db<'a>),
    Pool(&'a Store),
}

pub(super) enum Connection<'a> {
    Borrowed(Db<'a>),
    Pooled(Box<deadpool_postgres::Client>),
}

impl<'a> Source<'a> {
    pub(super) async fn connect(self) -> Result<Connection<'a>> {
        Ok(match self {
            Self::Client(db) => Connection::Borrowed(db),
            Self::Pool(store) => Connection::Pooled(Box::new(store.client().await?)),
        })
    }
}

impl Connection<'_> {
    pub(super) fn db(&self, layout: &Layout) -> Db<'_> {
        match self {
            Self::Borrowed(db) => *db,
            Self::Pooled(client) => layout.db(&**client),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct StoredRow<'a> {
    pub(super) entity: &'a EntityDefinition,
    pub(super) key: &'a Id,
}

/// Rows that are reached from one row.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// The record that the row's `link` leads to, with its lineage.
    Associated {
        link: &'a Link,
        target: &'a EntityDefinition,
    },
    /// The rows that an `exists` finds. The filter holds no association.
    Matching {
        entity: &'a EntityDefinition,
        filter: &'a Expr,
    },
    /// The row itself, or none.
    IfItHolds {
        expression: &'a Expr,
        outer: Option<StoredRow<'a>>,
    },
}

type Found = Arc<[(RecordRef, Facts)]>;

pub(super) struct WantedRows<'a> {
    layout: &'a Layout,
    source: Source<'a>,
    /// Everything that was asked for, by a text that describes it, with its index in `found`.
    indexes: HashMap<String, usize>,
    /// None until it has been read.
    found: Vec<Option<Found>>,
    /// By the text of their query.
    unread: HashMap<String, Batch>,
    /// A buffer for [`describe`], so that a look-up allocates nothing.
    description: String,
}

/// Queries that differ only in their parameters.
struct Batch {
    entity: EntityDefinition,
    with_lineage: bool,
    /// The tables and the `WHERE` of the first query.
    clauses: Sql,
    /// Each one's index in `found`, and its parameters.
    queries: Vec<(usize, Vec<Param>)>,
}

impl<'a> WantedRows<'a> {
    pub(super) fn new(layout: &'a Layout, source: Source<'a>) -> Self {
        Self {
            layout,
            source,
            indexes: HashMap::default(),
            found: Vec::new(),
            unread: HashMap::default(),
            description: String::new(),
        }
    }

    /// The rows, or none if they are yet to be [read](Self::read).
    pub(super) fn get(
        &mut self,
        condition: &Condition<'_>,
        row: StoredRow<'_>,
        wanted: Wanted<'_>,
    ) -> Result<Option<Found>> {
        describe(row, wanted, &mut self.description);
        // An association gives each viewer and permission another answer.
        if let Wanted::IfItHolds { expression, .. } = wanted
            && !expression.associations().is_empty()
        {
            let viewer = condition.viewer;
            let asker = (viewer.user(), viewer.organization(), condition.permission());
            let _ = write!(self.description, "\0{asker:?}");
        }
        if let Some(index) = self.indexes.get(&self.description) {
            return Ok(self.found[*index].clone());
        }
        let index = self.found.len();
        self.indexes.insert(self.description.clone(), index);
        self.found.push(None);

        let (entity, clauses) = clauses(condition, row, wanted)?;
        let with_lineage = entity.has_entries() && matches!(wanted, Wanted::Associated { .. });
        let mut params = Params::default();
        let text = clauses.clone().render(&mut params);
        let batch = self.unread.entry(text).or_insert_with(|| Batch {
            entity: entity.clone(),
            with_lineage,
            clauses,
            queries: Vec::new(),
        });
        batch.with_lineage |= with_lineage;
        batch.queries.push((index, params.into_values()));
        Ok(None)
    }

    /// Reads all that has been asked for since the last time.
    pub(super) async fn read(&mut self, yielder: &mut Yielder) -> Result<()> {
        for batch in std::mem::take(&mut self.unread).into_values() {
            let most = batch.queries.len() + limits::BATCH;
            let (sql, params) = batch.statement(self.layout, most + 1, yielder).await?;
            let connection = self.source.connect().await?;
            let db = connection.db(self.layout);
            let rows = db.rows(&sql, params.values()).await?;
            drop(connection);
            if rows.len() > most {
                return Err(too_many(&batch.entity));
            }
            let mut found: HashMap<i64, Vec<_>> = HashMap::default();
            for row in &rows {
                let lineage = batch
                    .with_lineage
                    .then(|| lineage_from(self.layout, row, 4));
                let facts = Facts {
                    lineage: lineage.transpose()?,
                    ..Facts::default()
                };
                let record = reference_from(&batch.entity, row)?;
                let of_query = found.entry(column(row, 3)?).or_default();
                of_query.push((record, facts));
                yielder.yield_if_due().await;
            }
            for ((index, _), query) in batch.queries.iter().zip(0..) {
                self.found[*index] = Some(found.remove(&query).unwrap_or_default().into());
            }
        }
        Ok(())
    }
}

/// Writes a text that is the same only for the same rows. No name or stored id holds a NUL, and
/// `{:?}` escapes it.
fn describe(row: StoredRow<'_>, wanted: Wanted<'_>, text: &mut String) {
    text.clear();
    let _ = write!(text, "{}\0{}\0", row.entity.name(), row.key);
    let _ = match wanted {
        Wanted::Associated { link, .. } => write!(text, "to\0{link:?}"),
        Wanted::Matching { entity, filter } => write!(text, "in\0{}\0{filter:?}", entity.name()),
        Wanted::IfItHolds { expression, outer } => {
            let outer = outer.map(|outer| (outer.entity.name(), outer.key));
            write!(text, "if\0{outer:?}\0{expression:?}")
        }
    };
}

/// The entity of the wanted rows, and the tables and `WHERE` that find them.
fn clauses<'a>(
    condition: &Condition<'_>,
    row: StoredRow<'a>,
    wanted: Wanted<'a>,
) -> Result<(&'a EntityDefinition, Sql)> {
    let layout = condition.viewer.snapshot().layout()?;
    let is_row = |alias, row: StoredRow<'a>| has_key(row.entity, alias, row.key);
    let holds = |expression, entity, outer| {
        let (own, outer) = ((entity, Table::ALIAS), (outer, OUTER));
        filter_sql(condition, expression, own, outer)
    };
    let (entity, outer, mut test) = match wanted {
        Wanted::Associated { link, target } => {
            let test = columns_equal(&link.pairs(target), OUTER, Table::ALIAS);
            (target, Some(row), test)
        }
        Wanted::Matching { entity, filter } => {
            (entity, Some(row), holds(filter, entity, row.entity)?)
        }
        Wanted::IfItHolds { expression, outer } => {
            let test = holds(expression, row.entity, outer.unwrap_or(row).entity)?;
            let test = is_row(Table::ALIAS, row).join(Connective::And, test);
            (row.entity, outer, test)
        }
    };
    let table =
        |entity: &EntityDefinition| Ok::<_, Error>(layout.table(entity.name())?.qualified());
    let mut tables = format!("{} {}", table(entity)?, Table::ALIAS);
    if let Some(outer) = outer {
        tables += &format!(", {} {OUTER}", table(outer.entity)?);
        test = is_row(OUTER, outer).join(Connective::And, test);
    }
    Ok((entity, Sql::fill("{} WHERE {}", [Sql::raw(tables), test])))
}

impl Batch {
    /// Selects each record's reference, the number of the query that found it, and its lineage.
    async fn statement(
        &self,
        layout: &Layout,
        limit: usize,
        yielder: &mut Yielder,
    ) -> Result<(String, Params)> {
        // A value that all queries share is sent once, which is smaller and gets a better plan.
        let (mut params, mut varying, mut at) = (Params::default(), Vec::new(), 0);
        let mut columns = "query pg_catalog.int8".to_owned();
        let clauses = self.clauses.clone().render_with(|param| {
            let own = at;
            at += 1;
            if self.queries.iter().all(|(_, all)| all[own] == param) {
                return params.push(param);
            }
            varying.push(own);
            columns += &format!(", p{own} pg_catalog.{}", param.sql_type().name());
            format!("acl__q.p{own}")
        });
        // JSON, since an array of lists would need them all to be of one length.
        let mut table = Vec::new();
        for (query, (_, all)) in self.queries.iter().enumerate() {
            let mut row = json!({"query": query});
            for at in &varying {
                row[format!("p{at}")] = as_json(&all[*at]);
            }
            table.push(row.to_string());
            yielder.yield_if_due().await;
        }
        let table = params.push(format!("[{}]", table.join(",")));

        let reference = &layout.table(self.entity.name())?.reference_list;
        let mut selected = format!("{reference}, acl__q.query");
        if self.with_lineage {
            let id = key_text(&self.entity, Table::ALIAS);
            selected += &select_lineage(layout, self.entity.name(), &id, "NULL")?;
        }
        let sql = format!(
            "SELECT {selected} FROM pg_catalog.json_to_recordset({table}::pg_catalog.json) \
             acl__q ({columns}), {clauses} LIMIT {limit}"
        );
        Ok((sql, params))
    }
}

fn as_json(param: &Param) -> Json {
    match param {
        Param::Bool(value) => json!(value),
        Param::I32(value) => json!(value),
        Param::I64(value) => json!(value),
        Param::Text(value) => json!(value),
        Param::Uuid(value) => json!(value),
        Param::BoolArray(values) => json!(values),
        Param::I32Array(values) => json!(values),
        Param::I64Array(values) => json!(values),
        Param::TextArray(values) => json!(values),
        Param::UuidArray(values) => json!(values),
        // JSON has no number for infinity or NaN, and PostgreSQL reads them from text.
        Param::F64(number) => format!("{number:?}").into(),
        Param::F64Array(numbers) => numbers.iter().map(|one| format!("{one:?}")).collect(),
        Param::Bytes(bytes) => {
            String::from_iter(bytes.iter().map(|byte| format!("\\{byte:03o}"))).into()
        }
    }
}

fn too_many(entity: &EntityDefinition) -> Error {
    let message = format!(
        "to tell who can, more {} records than the limit of {} would have to be checked for an \
         association inside `exists`: narrow that rule's filter",
        entity.name(),
        limits::BATCH
    );
    Error::new(ErrorKind::Refused, message)
}
