//! A record can point to a record of another entity: the parent that it belongs to, one that it
//! references, or one that a rule associates. All three find the other record in the same way.

use super::EntityDefinition;
use crate::error::{Error, Result};
use crate::model::Permission;

/// The columns that hold the id of another entity's record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub(crate) entity: String,
    pub(crate) columns: Vec<String>,
    /// The record's own organization column, if the other entity's ids repeat in each organization.
    pub(crate) organization: Option<String>,
}

/// The parent that each record of an entity belongs to. A record is granted only together with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BelongsTo {
    pub(crate) link: Link,
    writes_need: Permission,
    pub(crate) assumes_foreign_key: bool,
}

impl Link {
    pub(crate) fn new(
        entity: impl Into<String>,
        columns: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        Self {
            entity: entity.into(),
            columns: columns.into_iter().map(Into::into).collect(),
            organization: None,
        }
    }

    /// The entity that it leads to.
    pub fn entity(&self) -> &str {
        &self.entity
    }

    /// One column for each of that entity's [id columns](EntityDefinition::id_columns).
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The column by which rules and messages know the link.
    pub(crate) fn first_column(&self) -> &str {
        self.columns.first().map_or("", String::as_str)
    }

    /// Every column of the record that decides where the link leads.
    pub(crate) fn read_columns(&self) -> impl Iterator<Item = &str> {
        (self.organization.iter().chain(&self.columns)).map(String::as_str)
    }

    /// Each of those columns, with the column of `target` that must equal it.
    pub(crate) fn pairs<'a>(&'a self, target: &'a EntityDefinition) -> Vec<(&'a str, &'a str)> {
        let organization = (self.organization.as_ref()).and(target.organization_column());
        let theirs = organization.into_iter().chain(target.id_columns());
        self.read_columns().zip(theirs).collect()
    }

    /// This link from `source` to `target` with their real names, if the columns fit.
    pub(crate) fn resolved(
        &self,
        source: &EntityDefinition,
        target: &EntityDefinition,
    ) -> Result<Self> {
        target.require_key()?;
        let (name, ids) = (target.name(), Vec::from_iter(target.id_columns()));
        if self.columns.len() != ids.len() {
            return Err(Error::configuration(format!(
                "the id of {name} is ({}), so name one column for each of those, not ({})",
                ids.join(", "),
                self.columns.join(", ")
            )));
        }
        let columns = (self.columns.iter()).map(|column| Ok(source.known_column(column)?.name()));
        let mut link = Self::new(name, columns.collect::<Result<Vec<_>>>()?);
        if target.has_ids_per_organization() {
            link.organization = source.organization_column().map(str::to_owned);
            if link.organization.is_none() && !target.assumes_unique_id() {
                return Err(Error::configuration(format!(
                    "the ids of {name} repeat in each organization, so {} needs an organization \
                     column of its own to tell which is meant: declare it as `organization`",
                    source.name()
                )));
            }
        }
        for (own, other) in link.pairs(target) {
            (source.known_column(own)?).check_comparable(target.known_column(other)?)?;
        }
        Ok(link)
    }
}

impl BelongsTo {
    /// The parent is the record of `entity` whose id is in the columns `by`. Usually that is one.
    pub fn new(entity: impl Into<String>, by: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            link: Link::new(entity, by),
            writes_need: Permission::EDIT,
            assumes_foreign_key: false,
        }
    }

    /// Every permission but VIEW needs this one on the parent, in place of EDIT.
    #[must_use]
    pub fn writes_need(mut self, permission: Permission) -> Self {
        self.writes_need = permission;
        self
    }

    /// Vouches that no record outlives its parent, where no foreign key says so. Otherwise another
    /// tenant could make a parent with the same id, and so get the record.
    #[must_use]
    pub fn assuming_foreign_key(mut self) -> Self {
        self.assumes_foreign_key = true;
        self
    }

    /// The parent's entity, and the columns that hold its id.
    pub fn link(&self) -> &Link {
        &self.link
    }

    /// What the parent must be granted, for `permission` to be granted on the record.
    pub fn needed_for(&self, permission: Permission) -> Permission {
        match permission == Permission::VIEW {
            true => permission,
            false => self.writes_need,
        }
    }
}
