//! Requests must not be free to show, sort or filter by any column. An app declares here what each
//! grid offers.

use serde::Serialize;

use super::GridJoin;

/// A grid over an entity. Requests can show, sort and filter only by what it declares.
///
/// It serializes as `acl lint --json` shows it, in a shape that may change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct GridDefinition {
    pub(super) name: String,
    /// None where a file leaves it to the ACL.
    pub(super) entity: Option<String>,
    pub(super) acl_resource: Option<String>,
    pub(super) joins: Vec<GridJoin>,
    pub(super) columns: Vec<GridField>,
    pub(super) sorters: Vec<GridField>,
    pub(super) filters: Vec<GridField>,
    pub(super) default_order: Vec<(String, Direction)>,
    /// Each action's name and ACL resource. None stands for the entity's permissions.
    pub(super) actions: Option<Vec<(String, Option<String>)>>,
    pub(super) page_size: Option<u32>,
    pub(super) max_page_size: Option<u32>,
    #[serde(skip)]
    pub(super) origin: Option<String>,
}

/// A column, sorter or filter of a grid. A bare name converts into one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct GridField {
    pub(super) name: String,
    pub(super) field: Option<String>,
    pub(super) label: Option<String>,
}

/// The direction of a sort. NULLs and hidden values come last when it is ascending.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Direction {
    /// Smallest first.
    Ascending,
    /// Largest first.
    Descending,
}

impl GridDefinition {
    /// A grid with no columns yet.
    pub fn new(name: impl Into<String>, entity: impl Into<String>) -> Self {
        Self::named(name.into(), Some(entity.into()))
    }

    pub(super) fn named(name: String, entity: Option<String>) -> Self {
        Self {
            name,
            entity,
            acl_resource: None,
            joins: Vec::new(),
            columns: Vec::new(),
            sorters: Vec::new(),
            filters: Vec::new(),
            default_order: Vec::new(),
            actions: None,
            page_size: None,
            max_page_size: None,
            origin: None,
        }
    }

    /// What it takes to open the grid at all: an ACL id, a permission on the grid's entity, or a
    /// descriptor such as `VIEW;entity:Account`. Rows are filtered by VIEW whatever this is.
    #[must_use]
    pub fn with_acl_resource(mut self, resource: impl Into<String>) -> Self {
        self.acl_resource = Some(resource.into());
        self
    }

    /// Joins another entity, whose fields are then `alias.field`.
    #[must_use]
    pub fn with_join(mut self, join: GridJoin) -> Self {
        self.joins.push(join);
        self
    }

    /// Shows a column.
    #[must_use]
    pub fn with_column(mut self, column: impl Into<GridField>) -> Self {
        self.columns.push(column.into());
        self
    }

    /// Lets requests sort by a field.
    #[must_use]
    pub fn with_sorter(mut self, sorter: impl Into<GridField>) -> Self {
        self.sorters.push(sorter.into());
        self
    }

    /// Lets requests filter by a field.
    #[must_use]
    pub fn with_filter(mut self, filter: impl Into<GridField>) -> Self {
        self.filters.push(filter.into());
        self
    }

    /// Adds a sorter to the order of requests that ask for none.
    #[must_use]
    pub fn with_default_sort(mut self, sorter: impl Into<String>, direction: Direction) -> Self {
        self.default_order.push((sorter.into(), direction));
        self
    }

    /// Lists the action on each row where `resource`, written as for
    /// [`with_acl_resource`](Self::with_acl_resource), is granted. A grid that declares no action
    /// lists the entity's permissions other than VIEW and CREATE.
    #[must_use]
    pub fn with_action(mut self, name: impl Into<String>, resource: impl Into<String>) -> Self {
        let action = (name.into(), Some(resource.into()));
        self.actions.get_or_insert_default().push(action);
        self
    }

    /// The size of a page where a request names none; by default 25.
    #[must_use]
    pub fn with_page_size(mut self, size: u32) -> Self {
        self.page_size = Some(size);
        self
    }

    /// The largest page that a request may ask for; by default, and at most, 1,000.
    #[must_use]
    pub fn with_max_page_size(mut self, size: u32) -> Self {
        self.max_page_size = Some(size);
        self
    }
}

impl GridField {
    /// Under this name in requests and answers. It reads the same as the grid's column of that
    /// name, or else the entity's field of that name.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            field: None,
            label: None,
        }
    }

    /// Reads this field of the entity, or `alias.field` of a [joined](GridJoin) one.
    #[must_use]
    pub fn with_field(mut self, field: impl Into<String>) -> Self {
        self.field = Some(field.into());
        self
    }

    /// The heading of a column; by default its name.
    #[must_use]
    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }
}

impl From<&str> for GridField {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}
