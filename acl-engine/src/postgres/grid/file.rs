//! Apps that come from Oro have their grids in `datagrids` files, which this reads.
//!
//! Keys that only shape Oro's pages are passed over. A key that would choose other rows is refused:
//! passing over a `where` would show too much.

use super::definition::{Direction, GridDefinition};
use super::file_query::{self, FieldReader};
use crate::config::{Node, Problem};

#[rustfmt::skip]
const GRID_KEYS: [&str; 13] = [
    "acl_resource", "source", "columns", "sorters", "filters", "actions", "options",
    "properties", "mass_actions", "action_configuration", "inline_editing", "totals",
    "extended_entity_name",
];
#[rustfmt::skip]
const COLUMN_KEYS: [&str; 12] = [
    "label", "data_name",
    "type", "frontend_type", "template", "translatable", "choices", "editable", "order",
    "required", "manageable", "renderable",
];
const FILTER_KEYS: [&str; 6] = [
    "data_name",
    "type",
    "label",
    "options",
    "renderable",
    "order",
];
#[rustfmt::skip]
const ACTION_KEYS: [&str; 12] = [
    "acl_resource", "disabled",
    "type", "label", "icon", "link", "rowAction", "confirmation", "defaultMessages",
    "frontend_type", "order", "options",
];
const OPEN_TO_ALL: &str = "ask for no ACL";

/// What `acl lint` understood of one grid.
#[cfg(feature = "cli")]
pub(crate) fn lint(name: &Node, node: &Node) -> Result<serde_json::Value, Vec<Problem>> {
    let grid = grid(name, node).map_err(|problem| vec![problem])?;
    match grid.own_problems() {
        problems if problems.is_empty() => Ok(serde_json::json!(grid)),
        problems => Err(problems.iter().map(|one| name.problem(one)).collect()),
    }
}

/// A grid with a fault does not hide the faults of the next.
pub(super) fn read(root: &Node) -> Result<Vec<Result<GridDefinition, Problem>>, Problem> {
    let grids = root.fields(&["datagrids"])?.pairs("datagrids")?;
    Ok(grids.iter().map(|(name, node)| grid(name, node)).collect())
}

fn grid(name: &Node, node: &Node) -> Result<GridDefinition, Problem> {
    let keys = node.fields(&GRID_KEYS)?;
    keys.refuse_blank(&["acl_resource"], OPEN_TO_ALL)?;
    keys.refuse_null(&["actions"], "offer the usual ones; `{}` offers none")?;
    let mut grid = GridDefinition::named(name.text()?.to_owned(), None);
    grid.origin = Some(name.place().to_string());
    grid.acl_resource = keys.text("acl_resource")?.map(str::to_owned);
    let reader = match keys.get("source") {
        Some(node) => source(node, &mut grid)?,
        None => FieldReader::default(),
    };
    if grid.entity.is_none() && grid.acl_resource.is_none() {
        return Err(name.problem("a grid needs `source: entity:`, or an entity's `acl_resource`"));
    }
    for (name, column) in keys.pairs("columns")? {
        let mut column = reader.field(name, column.fields(&COLUMN_KEYS)?)?;
        column.field = column.field.or_else(|| reader.selected(&column.name));
        grid.columns.push(column);
    }
    if let Some(sorters) = keys.get("sorters") {
        let sorters =
            sorters.fields(&["columns", "default", "multiple_sorting", "toolbar_sorting"])?;
        for (name, sorter) in sorters.pairs("columns")? {
            let sorter = sorter.fields(&["data_name", "type"])?;
            grid.sorters.push(reader.field(name, sorter)?);
        }
        for (name, direction) in sorters.pairs("default")? {
            let choices = [
                ("ASC", Direction::Ascending),
                ("DESC", Direction::Descending),
            ];
            grid = grid.with_default_sort(name.text()?, direction.choice(&choices)?);
        }
    }
    if let Some(filters) = keys.get("filters") {
        for (name, filter) in filters.fields(&["columns"])?.pairs("columns")? {
            let filter = filter.fields(&FILTER_KEYS)?;
            grid.filters.push(reader.field(name, filter)?);
        }
    }
    grid.actions = keys.get("actions").map(actions).transpose()?;
    let options = keys.get("options");
    if let Some(sizes) = options.and_then(|node| node.peek("toolbarOptions")?.peek("pageSize")) {
        let sizes = sizes.fields(&["default_per_page", "max_per_page", "items", "hide"])?;
        sizes.refuse_null(&["max_per_page"], "allow the largest page")?;
        let number = |key| sizes.get(key).map(Node::number).transpose();
        grid.page_size = number("default_per_page")?;
        grid.max_page_size = number("max_per_page")?;
    }
    Ok(grid)
}

fn source<'a>(node: &'a Node, grid: &mut GridDefinition) -> Result<FieldReader<'a>, Problem> {
    let keys = node.fields(&["type", "acl_resource", "entity", "query", "skip_acl_apply"])?;
    keys.refuse_blank(&["acl_resource"], OPEN_TO_ALL)?;
    keys.forbid(
        &["skip_acl_apply"],
        "here: a grid is always filtered by VIEW",
    )?;
    keys.get("type")
        .map(|kind| kind.choice(&[("orm", ())]))
        .transpose()?;
    if let Some(resource) = keys.get("acl_resource") {
        let text = resource.text()?;
        let outer = grid.acl_resource.replace(text.to_owned());
        if outer.is_some_and(|outer| outer != text) {
            return Err(resource.problem("the grid and its source name different `acl_resource`s"));
        }
    }
    grid.entity = keys.text("entity")?.map(str::to_owned);
    let Some(query) = keys.get("query") else {
        return Ok(FieldReader::default());
    };
    keys.forbid(&["entity"], "beside `query`")?;
    file_query::read(query, grid)
}

fn actions(node: &Node) -> Result<Vec<(String, Option<String>)>, Problem> {
    let mut actions = Vec::new();
    for (name, action) in node.pairs()? {
        let action = action.fields(&ACTION_KEYS)?;
        action.refuse_blank(&["acl_resource"], OPEN_TO_ALL)?;
        if action.flag("disabled")? != Some(true) {
            let resource = action.text("acl_resource")?.map(str::to_owned);
            actions.push((name.text()?.to_owned(), resource));
        }
    }
    Ok(actions)
}
