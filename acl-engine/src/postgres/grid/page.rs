//! A client that draws a grid needs more than rows: the headings, what it may sort and filter by,
//! and the actions allowed on each row.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::model::{Id, Page};
use crate::postgres::query::visible::RecordName;

/// One page of a grid. As JSON it has `columns`, `sorters`, `filters`, `items`, `total`, `page`
/// and `size`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct GridPage {
    pub(super) columns: Vec<Heading>,
    pub(super) sorters: Vec<String>,
    pub(super) filters: Vec<String>,
    #[serde(flatten)]
    pub(super) rows: Page<GridRow>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(super) struct Heading {
    pub name: String,
    pub label: String,
}

/// One record in a grid, with the fields of those joined to it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct GridRow {
    #[serde(flatten)]
    pub(super) name: RecordName,
    pub(super) values: Map<String, Value>,
    pub(super) actions: Vec<String>,
}

impl GridPage {
    /// The rows, and how many the viewer may see on all pages.
    pub fn rows(&self) -> &Page<GridRow> {
        &self.rows
    }

    /// The name and label of each column, in order.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &str)> {
        self.columns
            .iter()
            .map(|column| (&*column.name, &*column.label))
    }
}

impl GridRow {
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

    /// The value in a column; none if it is hidden from the viewer.
    pub fn value(&self, column: &str) -> Option<&Value> {
        self.values.get(column)
    }

    /// The actions that the viewer may take on the record.
    pub fn actions(&self) -> &[String] {
        &self.actions
    }
}
