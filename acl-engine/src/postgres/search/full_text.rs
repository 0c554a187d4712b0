//! PostgreSQL's full-text search over the searchable fields.
//!
//! It reads the entities' own tables, so there is no copy that could lag behind a change of owner.

use tokio_postgres::error::SqlState;

use super::request::{SearchRequest, configuration, unknown_language};
use crate::error::{Error, Quoted, Result};
use crate::model::entity::{Column, EntityDefinition};
use crate::model::{Id, Page, Permission};
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params, column, sql_state};
use crate::postgres::layout::Table;
use crate::postgres::query::PagedQuery;
use crate::postgres::query::visible::{RecordName, VisibleTable, only_if};
use crate::sql::quote_name;

/// How many characters of a record are searched. Far more could overflow a `tsvector`, and so one
/// record, even a hidden one, would make every search fail.
const SEARCHED_CHARS: usize = 50_000;
const TITLE_CHARS: usize = 200;

/// A record that a search found.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Hit {
    entity: String,
    #[serde(flatten)]
    name: RecordName,
    title: String,
    rank: f32,
}

impl Hit {
    /// The entity's name.
    pub fn entity(&self) -> &str {
        &self.entity
    }

    /// The record's id. Where there is no [visible one](Self::visible_id), a reserved id that
    /// matches nothing.
    pub fn id(&self) -> &Id {
        self.name.id_or_reserved()
    }

    /// The record's id; none if it is hidden from the viewer, or the entity has no key.
    pub fn visible_id(&self) -> Option<&Id> {
        self.name.id.as_ref()
    }

    /// The record's organization, if ids repeat in each and it is not hidden from the viewer.
    pub fn organization(&self) -> Option<&Id> {
        self.name.organization.as_ref()
    }

    /// Up to 200 characters of the first searchable field that has a value and is not hidden.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// How well it matches; higher is better.
    pub fn rank(&self) -> f32 {
        self.rank
    }
}

pub(crate) async fn search(
    viewer: &Viewer,
    db: &impl Database,
    request: &SearchRequest,
) -> Result<Page<Hit>> {
    let layout = viewer.snapshot().layout()?;
    let mut params = Params::after(0);
    let language = configuration(&request.language)?;
    let text = params.push(request.text()?);
    let query = format!("pg_catalog.websearch_to_tsquery({language}, {text})");
    let mut branches = Vec::new();
    for entity in searched_entities(viewer, request)? {
        branches.push(matches_sql(viewer, entity, &language, &query, &mut params)?);
    }
    if branches.is_empty() {
        return Ok(Page::new(Vec::new(), 0, request.paging));
    }
    let alias = Table::ALIAS;
    let branches = branches.join(" UNION ALL ");
    let paged = PagedQuery {
        with: &format!("WITH acl__hits (entity, id, organization, title, rank) AS ({branches})"),
        source: "acl__hits",
        filter: "true",
        columns: "*",
        outputs: &format!("{alias}.*"),
        // Hits with no visible id that are still equal in this order look the same.
        order: &format!(
            "{alias}.rank DESC, {alias}.entity, {alias}.id, {alias}.organization, {alias}.title"
        ),
    };
    let hits = paged.fetch(layout.db(db), &params, request.paging, |row| {
        Ok(Hit {
            entity: column(row, 0)?,
            name: RecordName::read(row, 1)?,
            title: column(row, 3)?,
            rank: column(row, 4)?,
        })
    });
    hits.await
        .map_err(|error| blame_language(error, &request.language))
}

fn searched_entities<'v>(
    viewer: &'v Viewer,
    request: &SearchRequest,
) -> Result<Vec<&'v EntityDefinition>> {
    let mut named = Vec::new();
    for name in &request.entities {
        let entity = viewer.catalog().entity(name).ok();
        let unknown = || Error::invalid(format!("no searchable entity is named {}", Quoted(name)));
        let entity = entity.filter(|entity| is_searchable(entity));
        named.push(entity.ok_or_else(unknown)?.name());
    }
    let is_wanted = |entity: &&EntityDefinition| {
        is_searchable(entity) && (named.is_empty() || named.contains(&entity.name()))
    };
    Ok(viewer.catalog().entities().filter(is_wanted).collect())
}

fn matches_sql(
    viewer: &Viewer,
    entity: &EntityDefinition,
    language: &str,
    query: &str,
    params: &mut Params,
) -> Result<String> {
    let alias = Table::ALIAS;
    let context = Context::new(QueryType::Search);
    let mut visible = VisibleTable::new(viewer, entity.name(), &context, alias)?;
    let mut texts = Vec::new();
    for field in searchable(entity) {
        let text = format!("{alias}.{}", as_text(field));
        texts.push(only_if(visible.shown(field.name(), params)?, text));
    }
    let document = document(language, &texts);
    let layout = viewer.snapshot().layout()?;
    Ok(format!(
        "SELECT {name} COLLATE pg_catalog.\"C\", {record}, \
             pg_catalog.left(coalesce({titles}, ''), {TITLE_CHARS}) COLLATE pg_catalog.\"C\", pg_catalog.ts_rank({document}, {query}) \
             FROM {table} {alias} WHERE {visible} AND {document} @@ {query}",
        name = params.push(entity.name()),
        record = visible.name(params)?.join(", "),
        titles = texts.join(", "),
        table = layout.table(entity.name())?.qualified(),
        visible = visible.filter(params)?,
    ))
}

/// The expression that an index needs to serve searches in `language`. There is none for an entity
/// with a searchable field that is protected, whose text differs between viewers.
pub(crate) fn indexed_document(
    entity: &EntityDefinition,
    language: &str,
) -> Result<Option<String>> {
    let configuration = configuration(language)?;
    let texts: Vec<_> = searchable(entity).map(as_text).collect();
    let is_fixed = is_searchable(entity) && !searchable(entity).any(Column::is_protected);
    Ok(is_fixed.then(|| document(&configuration, &texts)))
}

/// Names the language, if it is what the database did not know.
pub(crate) fn blame_language(error: Error, language: &str) -> Error {
    match sql_state(&error) {
        Some(&SqlState::UNDEFINED_OBJECT | &SqlState::INVALID_SCHEMA_NAME) => {
            unknown_language(language).with_source(error)
        }
        _ => error,
    }
}

fn searchable(entity: &EntityDefinition) -> impl Iterator<Item = &Column> {
    entity.columns().iter().filter(|one| one.is_searchable())
}

fn is_searchable(entity: &EntityDefinition) -> bool {
    entity.table().is_some()
        && entity.offers(Permission::VIEW)
        && searchable(entity).next().is_some()
}

/// In the default collation, since columns of different collations cannot be concatenated.
fn as_text(column: &Column) -> String {
    quote_name(column.name()) + "::pg_catalog.text COLLATE pg_catalog.\"default\""
}

fn document(language: &str, texts: &[String]) -> String {
    let texts = texts.iter().map(|text| format!("coalesce({text}, '')"));
    let text = texts.collect::<Vec<_>>().join(" || ' ' || ");
    format!("pg_catalog.to_tsvector({language}, pg_catalog.left({text}, {SEARCHED_CHARS}))")
}
