//! A hidden field must not show through a statement's values or order, and the id can be such a
//! field. Grids, searches and lists read a table through this, which gives NULL where one is hidden.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::error::Result;
use crate::model::entity::EntityDefinition;
use crate::model::{Id, Permission};
use crate::policy::condition::Condition;
use crate::policy::rules::Context;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Params, Row, column};
use crate::sql::qualify;

/// The rows and fields of one table that a viewer may see, under one alias.
pub(crate) struct VisibleTable<'a> {
    condition: Condition<'a>,
    pub(crate) alias: String,
    /// For each protected column in use, the rows on which it is shown.
    shown: BTreeMap<&'a str, String>,
}

impl<'a> VisibleTable<'a> {
    pub(crate) fn new(
        viewer: &'a Viewer,
        entity: &str,
        context: &Context,
        alias: impl Into<String>,
    ) -> Result<Self> {
        Ok(Self {
            condition: viewer.condition_with(entity, Permission::VIEW, context)?,
            alias: alias.into(),
            shown: BTreeMap::new(),
        })
    }

    pub(crate) fn entity(&self) -> &'a EntityDefinition {
        self.condition.entity()
    }

    /// True for the visible rows.
    pub(crate) fn filter(&self, params: &mut Params) -> Result<String> {
        self.condition.to_sql(&self.alias, params)
    }

    /// The column, hidden or not.
    pub(crate) fn raw(&self, column: &str) -> String {
        qualify(&self.alias, column)
    }

    /// True for the rows on which the column is shown. `None` if it is not protected.
    pub(crate) fn shown(&mut self, column: &str, params: &mut Params) -> Result<Option<String>> {
        let column = self.entity().known_column(column)?;
        let name = column.name();
        if column.is_protected() && !self.shown.contains_key(name) {
            let shown = self.condition.on_field(name)?.to_sql(&self.alias, params)?;
            self.shown.insert(name, shown);
        }
        Ok(self.shown.get(name).cloned())
    }

    /// The column where it is shown, and NULL where it is hidden.
    pub(crate) fn value(&mut self, column: &str, params: &mut Params) -> Result<String> {
        Ok(only_if(self.shown(column, params)?, self.raw(column)))
    }

    /// The two outputs that [`RecordName::read`] reads. Both are in the collation "C".
    pub(crate) fn name(&mut self, params: &mut Params) -> Result<[String; 2]> {
        let entity = self.entity();
        let mut parts = Vec::new();
        for column in entity.id_columns() {
            parts.push(self.value(column, params)?);
        }
        let organization = entity.organization_column();
        let organization = match organization.filter(|_| entity.has_ids_per_organization()) {
            Some(column) => self.value(column, params)?,
            None => "NULL".to_owned(),
        };
        Ok([text_array(&parts), bytewise(&organization)])
    }
}

/// Whether the key tells all rows apart for every viewer. If not, rows need another last order.
pub(crate) fn has_open_key(entity: &EntityDefinition) -> bool {
    let key = entity.key_columns();
    let is_in_key = |name| key.iter().any(|part| part.name == name);
    !key.is_empty() && !(entity.protected_columns()).any(|column| is_in_key(column.name()))
}

/// `value` where `shown` holds, and NULL elsewhere.
pub(crate) fn only_if(shown: Option<String>, value: String) -> String {
    match shown {
        Some(shown) => format!("CASE WHEN {shown} THEN {value} END"),
        None => value,
    }
}

/// Values of any types as one that can be sorted.
pub(crate) fn text_array(values: &[String]) -> String {
    let texts = Vec::from_iter(values.iter().map(|value| bytewise(value))).join(", ");
    format!("(ARRAY[{texts}]::pg_catalog.text[] COLLATE pg_catalog.\"C\")")
}

pub(crate) fn bytewise(value: &str) -> String {
    format!("({value})::pg_catalog.text COLLATE pg_catalog.\"C\"")
}

/// What names a record in a grid or among hits, as far as the viewer may know it.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct RecordName {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) id: Option<Id>,
    /// Only where ids repeat in each organization.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) organization: Option<Id>,
}

impl RecordName {
    /// Reads the outputs of [`VisibleTable::name`], which start at `at`. One hidden part hides the id.
    pub(crate) fn read(row: &Row, at: usize) -> Result<Self> {
        let parts = column::<Option<Vec<Option<&str>>>>(row, at)?;
        let parts = parts.and_then(|parts| parts.into_iter().collect::<Option<Vec<_>>>());
        Ok(Self {
            id: parts.filter(|parts| !parts.is_empty()).map(Id::of_parts),
            organization: column::<Option<&str>>(row, at + 1)?.map(Id::from),
        })
    }

    pub(crate) fn id_or_reserved(&self) -> &Id {
        // No id with a NUL is accepted or stored.
        static RESERVED: LazyLock<Id> = LazyLock::new(|| "\0hidden".into());
        self.id.as_ref().unwrap_or(&RESERVED)
    }
}
