//! A table's key may have several columns, and one of them may be the tenant. Entries, logs and URLs
//! still need one text for a record, so this converts between that text and the columns' values.
//!
//! A record's *id* is made of its key columns other than the organization. Its *key* is the same as
//! its id, unless ids repeat in each organization: then the organization comes first.

use super::EntityDefinition;
use crate::error::{Error, Result};
use crate::model::{Id, IdKind, IdRef, Permission};

/// A column that holds ids.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct KeyColumn {
    pub(crate) name: String,
    pub(crate) kind: IdKind,
}

impl KeyColumn {
    pub(super) fn new(name: impl Into<String>, kind: IdKind) -> Self {
        Self {
            name: name.into(),
            kind,
        }
    }
}

impl EntityDefinition {
    /// The columns of the key: the organization if ids repeat in each, then those of the id.
    #[cfg(feature = "postgres")]
    pub(crate) fn key_columns(&self) -> Vec<&KeyColumn> {
        let organization = (self.organization_key()).filter(|_| self.has_ids_per_organization());
        organization.into_iter().chain(self.id_keys()).collect()
    }

    pub(crate) fn is_id_column(&self, name: &str) -> bool {
        self.id_keys().iter().any(|key| key.name == name)
    }

    /// The protected columns of the id. Finding a record by its id would confirm their values, so
    /// that needs VIEW on each.
    pub fn protected_id_columns(&self) -> impl Iterator<Item = &str> {
        let protected = self.protected_columns().map(|column| column.name());
        protected.filter(|name| self.is_id_column(name) && self.offers(Permission::VIEW))
    }

    /// Whether this column is the whole id.
    pub(crate) fn is_only_id_column(&self, name: &str) -> bool {
        matches!(self.id_keys(), [only] if only.name == name)
    }

    /// The value of each id column, if the columns can hold `id`.
    pub(crate) fn id_parts(&self, id: &Id) -> Option<Vec<Id>> {
        parts(&Vec::from_iter(self.id_keys()), id)
    }

    /// The value of each of the [key's columns](Self::key_columns), if they can hold `key`.
    #[cfg(feature = "postgres")]
    pub(crate) fn key_parts(&self, key: &Id) -> Option<Vec<Id>> {
        parts(&self.key_columns(), key)
    }

    /// `id` as the id columns would hold it, however it was spelt. `None` if they cannot hold it.
    pub fn normalized_id(&self, id: &Id) -> Option<Id> {
        let id = Id::of_parts(self.id_parts(id)?);
        IdKind::Text.holds(id.borrowed()).then_some(id)
    }

    /// The key of a record, under which its entries are stored. `None` if no record can have it.
    pub(crate) fn key_of(&self, id: &Id, organization: Option<IdRef<'_>>) -> Result<Option<Id>> {
        self.require_key()?;
        let Some(column) = (self.organization_key()).filter(|_| self.has_ids_per_organization())
        else {
            return Ok(self.normalized_id(id));
        };
        let organization = organization.ok_or_else(|| {
            Error::invalid(format!(
                "the ids of {} repeat in each organization, so {id:?} alone names no record: \
                 give its organization too",
                self.name()
            ))
        })?;
        let organization = parts(&[column], &organization.to_id());
        let id = self.normalized_id(id).and_then(|id| self.id_parts(&id));
        Ok((organization.zip(id)).map(|(first, rest)| Id::of_parts([first, rest].concat())))
    }

    /// Whether `record` leaves out the organization of its key, and the app vouches that its id is
    /// enough to look that up.
    #[cfg(feature = "postgres")]
    pub(crate) fn is_found_by_id(&self, record: &super::RecordRef) -> bool {
        self.has_ids_per_organization()
            && record.organization().is_none()
            && self.assumes_unique_id()
            && self.table().is_some()
    }

    pub(crate) fn require_key(&self) -> Result<()> {
        match self.id_keys() {
            [] => Err(Error::configuration(format!(
                "{} has no key, so its rows can be filtered but not named one by one",
                self.name()
            ))),
            _ => Ok(()),
        }
    }
}

fn parts(columns: &[&KeyColumn], whole: &Id) -> Option<Vec<Id>> {
    let given = match columns {
        [_] => vec![whole.clone()],
        _ => Some(whole.parts()).filter(|parts| parts.len() == columns.len())?,
    };
    let held = |(column, part): (&&KeyColumn, &Id)| {
        let part = column.kind.normalize(part.borrowed());
        column.kind.holds(part).then(|| part.to_id())
    };
    columns.iter().zip(&given).map(held).collect()
}
