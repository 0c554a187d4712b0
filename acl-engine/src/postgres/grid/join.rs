//! A grid may show fields of other entities beside its own. An app declares here which records those
//! come from.

use serde::Serialize;

/// Another entity in a grid, whose fields the grid calls `alias.field`.
///
/// Only records that the viewer may see are joined, only by fields that they may see, and never
/// across organizations. A row with no such record has NULLs, unless the join is
/// [`inner`](Self::inner).
///
/// ```
/// use acl_engine::grid::{GridDefinition, GridField, GridJoin};
///
/// let tasks = GridDefinition::new("tasks", "Task")
///     .with_join(GridJoin::entity("p", "Project").inner())
///     .with_join(GridJoin::along("blocker", "blocker_id"))
///     .with_join(GridJoin::entity("c", "Country").on("c.code", "p.country"))
///     .with_column(GridField::new("project").with_field("p.name"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct GridJoin {
    pub(super) alias: String,
    pub(super) target: Target,
    pub(super) kind: JoinKind,
    pub(super) on: Vec<[FieldPath; 2]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Target {
    Entity(String),
    Along(FieldPath),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum JoinKind {
    Left,
    Inner,
}

/// A field of one of a grid's tables.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(super) struct FieldPath {
    /// None for the grid's own entity.
    pub alias: Option<String>,
    /// None for the id, which Oro writes as the bare alias.
    pub field: Option<String>,
}

impl GridJoin {
    /// Joins `entity` by the fields given to [`on`](Self::on). With none, by the one `belongs_to` or
    /// `references`, in either direction, between it and the grid's entity or an earlier join.
    pub fn entity(alias: impl Into<String>, entity: impl Into<String>) -> Self {
        Self::new(alias.into(), Target::Entity(entity.into()))
    }

    /// Joins the record that `field` leads to by `belongs_to` or `references`. It is a field of the
    /// grid's entity, or `alias.field` of another join.
    pub fn along(alias: impl Into<String>, field: &str) -> Self {
        Self::new(alias.into(), Target::Along(FieldPath::new(field)))
    }

    pub(super) fn new(alias: String, target: Target) -> Self {
        Self {
            alias,
            target,
            kind: JoinKind::Left,
            on: Vec::new(),
        }
    }

    /// Joins only where two fields are equal: `alias.field` of this join, and one of another table.
    #[must_use]
    pub fn on(mut self, field: &str, equals: &str) -> Self {
        self.on.push([field, equals].map(FieldPath::new));
        self
    }

    /// Leaves out the rows to which no record is joined.
    #[must_use]
    pub fn inner(mut self) -> Self {
        self.kind = JoinKind::Inner;
        self
    }

    /// The aliases of the other joins that this one reads.
    pub(super) fn needs(&self) -> impl Iterator<Item = &str> {
        let along = match &self.target {
            Target::Along(path) => Some(path),
            Target::Entity(_) => None,
        };
        let paths = along.into_iter().chain(self.on.iter().flatten());
        let aliases = paths.filter_map(|path| path.alias.as_deref());
        aliases.filter(|alias| *alias != self.alias)
    }
}

impl FieldPath {
    pub(super) fn new(text: &str) -> Self {
        let (alias, field) = match text.split_once('.') {
            Some((alias, field)) => (Some(alias.to_owned()), field),
            None => (None, text),
        };
        let field = Some(field.to_owned());
        Self { alias, field }
    }
}
