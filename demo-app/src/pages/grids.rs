//! The grids of `config/grids.yml` as tables, with only the buttons that each row permits.

use acl_actix::directory::Snapshot;
use acl_actix::grid::{GridRequest, GridRow, Grids};
use acl_actix::routing::Routes;
use acl_actix::{Caller, Permission, Problem, acl_public};
use actix_web::get;
use actix_web::web::{Data, Html, Path, Query};
use askama::Template;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::format::{money, unit_name, user_name};
use super::frame::{Frame, render};

pub fn routes() -> Routes {
    Routes::new().service(show)
}

#[derive(Template)]
#[template(path = "grid.html")]
struct GridPage {
    frame: Frame,
    name: String,
    lead: &'static str,
    may_create: bool,
    view: View,
    /// Each column's name and label.
    columns: Vec<(String, String)>,
    rows: Vec<Row>,
    total: u64,
    previous: Option<String>,
    next: Option<String>,
}

struct Row {
    /// Whether the record has a page of its own.
    opens: bool,
    path: String,
    /// The column's name, and its text unless that is hidden from the viewer.
    cells: Vec<(String, Option<String>)>,
    actions: Vec<String>,
}

/// The query string of the page.
#[derive(Clone, Deserialize, Serialize)]
#[serde(default)]
struct View {
    name: String,
    sort: String,
    page: u32,
}

/// Each grid checks its own `acl_resource`.
#[get("/{grid:accounts|deals|folders|documents|products}")]
#[acl_public]
async fn show(
    name: Path<String>,
    caller: Caller,
    Query(view): Query<View>,
    grids: Data<Grids>,
    frame: Frame,
) -> Result<Html, Problem> {
    let name = name.into_inner();
    let page = view.page.to_string();
    let pairs = [("page", &page), ("sort", &view.sort), ("filter[name][contains]", &view.name)];
    let request =
        GridRequest::from_pairs(pairs.into_iter().filter(|(_, value)| !value.is_empty()))?;
    let grid = grids.fetch(&name, &caller, &caller.client().await?, &request).await?;

    let columns: Vec<_> =
        grid.columns().map(|(name, label)| (name.to_owned(), label.to_owned())).collect();
    let found = grid.rows();
    let has_more = found.paging().offset() + u64::from(found.paging().size()) < found.total();
    render(GridPage {
        frame,
        lead: lead(&name),
        may_create: name == "accounts"
            && caller.abilities()?.is_granted(Permission::CREATE, "Account"),
        rows: found
            .items()
            .iter()
            .map(|row| Row::new(&name, row, &columns, caller.snapshot()))
            .collect(),
        total: found.total(),
        previous: (view.page > 1).then(|| View { page: view.page - 1, ..view.clone() }.href()),
        next: has_more.then(|| View { page: view.page + 1, ..view.clone() }.href()),
        name,
        columns,
        view,
    })
}

fn lead(grid: &str) -> &'static str {
    match grid {
        "accounts" => "Each is owned by a user. The credit limit is a protected field.",
        "deals" => "Each is owned by a business unit. A rule locks those that are closed.",
        "folders" => "Each is owned by the organization. Sharing one opens its documents.",
        "documents" => "Each is owned by a user, and inherits the grants of its folder.",
        _ => "Nobody owns these, and all organizations see the same ones.",
    }
}

impl Row {
    fn new(grid: &str, row: &GridRow, columns: &[(String, String)], snapshot: &Snapshot) -> Self {
        let text = |column: &str, value: &Value| match (column, value.as_str()) {
            ("owner_id", Some(id)) => user_name(snapshot, id),
            ("unit_id", Some(id)) => unit_name(snapshot, id),
            (_, Some(text)) => text.to_owned(),
            (_, None) => value.as_i64().map(money).unwrap_or_default(),
        };
        let cell = |(column, _): &(String, String)| {
            (column.clone(), row.value(column).map(|value| text(column, value)))
        };
        Self {
            opens: matches!(grid, "accounts" | "deals" | "documents"),
            path: format!("/{grid}/{}", row.id()),
            cells: columns.iter().map(cell).collect(),
            actions: row.actions().to_vec(),
        }
    }

    fn may(&self, action: &str) -> bool {
        self.actions.iter().any(|permitted| permitted == action)
    }
}

impl Default for View {
    fn default() -> Self {
        Self { name: String::new(), sort: "name".to_owned(), page: 1 }
    }
}

impl View {
    fn href(&self) -> String {
        format!("?{}", serde_urlencoded::to_string(self).unwrap_or_default())
    }

    /// A second click on a heading turns the order round.
    fn sorted_by(&self, column: &str) -> String {
        let sort = if self.sort == column { format!("-{column}") } else { column.to_owned() };
        Self { sort, page: 1, ..self.clone() }.href()
    }

    /// As `aria-sort` has it.
    fn order_of(&self, column: &str) -> &'static str {
        match self.sort.strip_suffix(column) {
            Some("") => "ascending",
            Some("-") => "descending",
            _ => "none",
        }
    }
}
