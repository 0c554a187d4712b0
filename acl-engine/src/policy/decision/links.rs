//! A write that points a record at a parent or at another record could cross into another tenant,
//! or tell a hidden record from a missing one. This states what it needs of the record pointed at.

use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{EntityDefinition, Link, RecordView};
use crate::model::{Id, Permission, Value};
use crate::policy::catalog::Catalog;
use crate::policy::condition::Condition;
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;

/// What a write that sets the columns of `link` needs of the record that they then name.
#[derive(Clone, Copy)]
pub(crate) struct LinkRule<'c> {
    pub(crate) source: &'c EntityDefinition,
    pub(crate) target: &'c EntityDefinition,
    pub(crate) link: &'c Link,
    pub(crate) kind: LinkKind,
    pub(crate) needs: Permission,
    /// Whether its SQL locks the target, as a foreign key does.
    #[cfg(feature = "postgres")]
    pub(crate) locks: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LinkKind {
    Parent,
    /// As in a foreign key, it names no record if one of its columns is NULL.
    Reference,
}

impl<'c> LinkRule<'c> {
    /// The rule for the parent of `source`, and then one for each reference.
    pub(crate) fn all(catalog: &'c Catalog, source: &'c EntityDefinition) -> Result<Vec<Self>> {
        let parent = (source.belongs_to()).map(|parent| {
            let needs = parent.needed_for(Permission::EDIT);
            (parent.link(), LinkKind::Parent, needs)
        });
        let references = source.references().iter();
        let references = references.map(|link| (link, LinkKind::Reference, Permission::VIEW));
        let rule = |(link, kind, needs): (&'c Link, _, _)| {
            let target = catalog.entity(link.entity())?;
            Ok(Self {
                source,
                target,
                link,
                kind,
                needs,
                #[cfg(feature = "postgres")]
                locks: false,
            })
        };
        parent.into_iter().chain(references).map(rule).collect()
    }

    /// The targets that the viewer may name. It is a check's, also inside a protected statement.
    pub(crate) fn condition<'v>(&self, viewer: &'v Viewer) -> Result<Condition<'v>> {
        let context = Context::new(QueryType::Check);
        Condition::through(viewer, &context, self.source, self.link, self.needs)
    }

    /// Whether the target must be in the record's organization, which takes two owned entities.
    pub(crate) fn binds_organization(&self) -> bool {
        self.source.ownership().has_organization() && self.target.ownership().has_organization()
    }

    /// Whether a target with no organization will do as well.
    pub(crate) fn accepts_common(&self) -> bool {
        self.kind == LinkKind::Reference && self.target.has_common_records()
    }

    /// The one answer for a target that is missing, hidden or elsewhere.
    pub(crate) fn denial(&self) -> Error {
        let (source, target, needs) = (self.source.name(), self.target.name(), self.needs);
        let columns = match self.link.columns() {
            [only] => only.clone(),
            several => format!("({})", several.join(", ")),
        };
        let place = match self.binds_organization() {
            true => " in the same organization",
            false => "",
        };
        Error::denied(format!(
            "{source}.{columns} must name a record of {target}{place}, on which {needs} is granted"
        ))
    }

    /// The rule in memory, for a `record` that has its organization.
    pub(super) fn holds(&self, viewer: &Viewer, record: RecordView<'_>) -> Result<bool> {
        let is_null = |column: &String| record.value(self.source, column) == Some(Value::Null);
        if self.kind == LinkKind::Reference && self.link.columns().iter().any(is_null) {
            return Ok(true);
        }
        let Some(target) = follow(viewer, self.source, self.link, record)? else {
            return Ok(false);
        };
        let theirs = organization_of(viewer, self.target, target)?;
        let is_placed = !self.binds_organization()
            || theirs.as_ref().map(Id::borrowed) == record.organization
            || (self.accepts_common() && theirs.is_none());
        let condition = self.condition(viewer)?;
        let facts = condition.facts_in_memory(&target);
        Ok(is_placed && condition.decide(&target, &facts)?.0)
    }
}

/// The organization of `record`, its own or that of an ancestor, as far as memory knows it.
pub(super) fn organization_of(
    viewer: &Viewer,
    entity: &EntityDefinition,
    record: RecordView<'_>,
) -> Result<Option<Id>> {
    let Some(link) = entity.organization_source() else {
        return Ok(record.organization_in(entity).map(|id| id.to_id()));
    };
    match follow(viewer, entity, link, record)? {
        Some(parent) => organization_of(viewer, viewer.catalog().entity(link.entity())?, parent),
        None => Ok(None),
    }
}

/// The record that `link` leads to, in a world built in code.
fn follow<'v>(
    viewer: &'v Viewer,
    source: &EntityDefinition,
    link: &Link,
    record: RecordView<'_>,
) -> Result<Option<RecordView<'v>>> {
    let (name, target) = (source.name(), link.entity());
    let memory = viewer.snapshot().memory().ok_or_else(|| {
        let message = format!(
            "writing a {name} depends on the {target} that it names: ask with a database client \
             (the call of the same name that ends in `_in`)"
        );
        Error::new(ErrorKind::NeedsDatabase, message)
    })?;
    let mut key = Vec::new();
    for column in link.read_columns() {
        let value = record.value(source, column).ok_or_else(|| {
            Error::configuration(format!(
                "writing a {name} depends on its {column}: give that with `RecordRef::with_value`"
            ))
        })?;
        let held = value.coerced(source.known_column(column)?.kind());
        let Some(part) = held.and_then(|value| value.to_id()) else {
            return Ok(None);
        };
        key.push(part);
    }
    Ok((memory.record(target, &Id::of_parts(key))).map(RecordView::of_ref))
}
