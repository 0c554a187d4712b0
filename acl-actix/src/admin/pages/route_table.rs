//! Shows an auditor the app's routes, so that an unguarded one can be found without the source.

use actix_web::HttpRequest;
use askama::Template;

use crate::acl_ancestor;
use crate::admin::web::{PageResult, Screen, Section, Visit, words};
use crate::routing::{RouteGuard, RouteInfo, RouteTable};

#[derive(Template)]
#[template(path = "routes.html")]
struct Table {
    /// None in an app without a `Router`.
    rows: Option<Vec<Row>>,
    unguarded: usize,
}

struct Row {
    methods: String,
    pattern: String,
    handler: String,
    /// Each with whether it is a public mark.
    guards: Vec<(String, bool)>,
}

fn row(route: &RouteInfo) -> Row {
    Row {
        methods: route
            .methods()
            .map_or_else(|| "Any".to_owned(), words::list),
        pattern: route.pattern().to_owned(),
        handler: route.handler().unwrap_or_default(),
        guards: route
            .guards()
            .iter()
            .map(|guard| (guard.to_string(), *guard == RouteGuard::Public))
            .collect(),
    }
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit, request: HttpRequest) -> PageResult {
    let table = request.app_data::<RouteTable>();
    let page = Table {
        rows: table.map(|table| table.routes().iter().map(row).collect()),
        unguarded: table.map_or(0, |table| table.unguarded().count()),
    };
    visit.show(Section::ROUTES, Screen::new("Routes", &page))
}
