//! A stored identifier does not say which columns it was made of, and an entity's key can change
//! between two starts. So `acl_classes` keeps the key, in a form that needs no catalog to be read.

use serde::{Deserialize, Serialize};

use super::OwnSchema;
use crate::error::Quoted;
use crate::model::entity::EntityDefinition;
use crate::sql::qualify;

/// The columns that identify an entity's records. A name is empty where it is not known, as for an
/// entity with no table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredKey {
    pub(super) ids: Vec<String>,
    pub(super) organization: Option<String>,
    /// Whether the organization is the first part of the key.
    pub(super) per_organization: bool,
}

impl StoredKey {
    pub(crate) fn of(entity: &EntityDefinition) -> Self {
        let name = |column: &str| entity.table().map_or("", |_| column).to_owned();
        Self {
            ids: entity.id_columns().map(name).collect(),
            organization: entity.organization_column().map(name),
            per_organization: entity.has_ids_per_organization(),
        }
    }

    pub(crate) fn columns(&self) -> Vec<&str> {
        let organization = self.organization.iter().filter(|_| self.per_organization);
        organization.chain(&self.ids).map(String::as_str).collect()
    }

    /// The columns that the triggers read: those of the key, then the organization.
    pub(super) fn followed(&self) -> Vec<&str> {
        let mut columns = self.columns();
        columns.extend(self.organization.as_deref());
        columns
    }

    /// Whether both have the same parts, whatever their columns are called.
    pub(crate) fn has_form_of(&self, other: &Self) -> bool {
        (self.ids.len(), self.per_organization) == (other.ids.len(), other.per_organization)
    }

    /// This key, with each column that `is_gone` taken to be the one in its place in `wanted`. Of
    /// several that are gone the order is unsure, unless they were only `renamed` or never known.
    pub(super) fn under_names_of(
        &self,
        wanted: &Self,
        is_gone: impl Fn(&str) -> bool,
        renamed: bool,
    ) -> Option<Self> {
        let mut key = self.clone();
        let gone = self.ids.iter().filter(|id| is_gone(id));
        let is_sure = renamed || gone.filter(|id| !id.is_empty()).count() <= 1;
        for (at, id) in key.ids.iter_mut().enumerate() {
            if is_gone(id) {
                let fits = is_sure && self.ids.len() == wanted.ids.len();
                id.clone_from(wanted.ids.get(at).filter(|_| fits)?);
            }
        }
        if !self.per_organization {
            key.organization.clone_from(&wanted.organization);
        } else if self.organization.as_deref().is_none_or(is_gone) {
            key.organization = Some(wanted.organization.clone()?);
        }
        Some(key)
    }

    /// The identifier of the row that is called `r`, in SQL.
    pub(super) fn identifier_sql(&self, schema: &OwnSchema) -> String {
        match &Vec::from_iter(self.columns().into_iter().map(as_text))[..] {
            [only] => only.clone(),
            all => format!("{}(ARRAY[{}])", schema.own("acl_key_text"), all.join(", ")),
        }
    }

    /// The organization of the row that is called `r`, in SQL.
    pub(super) fn organization_sql(&self) -> String {
        (self.organization.as_deref()).map_or_else(|| "NULL::text".to_owned(), as_text)
    }
}

fn as_text(column: &str) -> String {
    format!("{}::text COLLATE \"C\"", qualify("r", column))
}

impl std::fmt::Display for StoredKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = |(at, column): (usize, &str)| match column {
            "" if at == 0 && self.per_organization => "the organization".to_owned(),
            "" => "an id".to_owned(),
            _ => Quoted(column).to_string(),
        };
        let names = Vec::from_iter(self.columns().into_iter().enumerate().map(name));
        write!(f, "({})", names.join(", "))
    }
}

/// Whether anything is stored for the object identity that is called `o`, in SQL.
pub(super) fn is_in_use(schema: &OwnSchema) -> String {
    let has = |table: &str, class: &str, id: &str| {
        format!(
            "EXISTS (SELECT FROM {} x WHERE x.{class} = o.class_id AND x.{id} = o.object_identifier)",
            schema.own(table)
        )
    };
    format!(
        "(o.parent_class_id IS NOT NULL OR {} OR {} OR {})",
        has("acl_entries", "class_id", "object_identifier"),
        has("acl_shares", "class_id", "object_identifier"),
        has(
            "acl_object_identities",
            "parent_class_id",
            "parent_identifier"
        )
    )
}
