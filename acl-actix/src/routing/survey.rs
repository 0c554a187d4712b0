//! actix does not say which routes a service adds. This finds out by building an app that holds
//! nothing else.

use std::cell::Cell;
use std::rc::Rc;

use actix_service::{IntoServiceFactory, Service, ServiceFactory};
use actix_web::dev::AppConfig;
use actix_web::http::{Method, Uri, header};
use actix_web::test::TestRequest;
use actix_web::{App, guard, web};

use crate::paths::pattern;
use crate::paths::resource_tree::{self, Node, UNREADABLE};
use crate::routing::routes::{Registrar, Source};

const SCOPE: &str = "/surveyed";
const LAST_ROUTE: &str = "acl_survey_end";
const COMMON_METHODS: [Method; 7] = [
    Method::GET,
    Method::HEAD,
    Method::POST,
    Method::PUT,
    Method::PATCH,
    Method::DELETE,
    Method::OPTIONS,
];

pub(super) struct Survey {
    pub(super) nodes: Vec<Node>,
    /// Names that serve only `url_for`, which actix lists among the routes.
    pub(super) externals: Vec<String>,
    /// Known for a plain function and for a route macro.
    pub(super) methods: Option<Vec<Method>>,
}

/// Sends requests to the service, but never lets a handler run.
pub(super) async fn survey(register: Registrar, source: &Source) -> Result<Survey, &'static str> {
    let unmatched = Rc::new(Cell::new(false));
    let witness = Rc::clone(&unmatched);
    let last = web::resource(["", "/{tail}*"])
        .name(LAST_ROUTE)
        .guard(guard::fn_guard(move |_| {
            witness.set(true);
            false
        }));
    let app = App::new().service(web::scope(SCOPE).configure(register).service(last));
    let app = app.into_factory().new_service(AppConfig::default()).await;
    let app = app.map_err(|()| "a service failed to start")?;

    let outside = app.call(TestRequest::default().to_request()).await;
    let outside = outside.map_err(|_| UNREADABLE)?;
    let scope =
        resource_tree::read(outside.request().resource_map()).and_then(|mut root| root.pop());
    let mut nodes = scope.and_then(|scope| scope.children).ok_or(UNREADABLE)?;
    let end = nodes
        .iter()
        .rposition(|node| node.definition.name() == Some(LAST_ROUTE));
    let after = nodes.split_off(end.ok_or(UNREADABLE)?);
    let externals = after.iter().skip(1).flat_map(|node| node.definition.name());

    // A route macro tries its methods before any other guard, and actix lists those it tried in
    // `Allow`.
    let allowed = async |node: &Node| -> Option<Vec<Method>> {
        let samples = pattern::samples(node.definition.pattern()?);
        let path = samples.iter().find(|path| node.definition.is_match(path))?;
        let uri = format!("{SCOPE}{path}").parse::<Uri>().ok();
        let uri = uri.filter(|_| !path.contains(['%', '?', '#']))?;
        // Routing is done when the call returns, while a handler would run only when awaited.
        let unrouted = |method: Method| {
            unmatched.set(false);
            let request = TestRequest::with_uri(uri.path()).method(method);
            let pending = app.call(request.to_request());
            unmatched.get().then_some(pending)
        };
        let unknown_method = Method::from_bytes(b"ACL-SURVEY").ok()?;
        let response = unrouted(unknown_method)?.await.ok()?;
        let allow = response.headers().get(header::ALLOW)?.to_str().ok()?;
        let listed = allow.split(',').map(|method| method.trim().parse().ok());
        let listed: Vec<Method> = listed.collect::<Option<_>>()?;
        // A method that is answered but not listed would get past the route's bindings.
        let is_listed_or_unrouted = |method| listed.contains(&method) || unrouted(method).is_some();
        let is_complete = COMMON_METHODS.into_iter().all(is_listed_or_unrouted);
        is_complete.then_some(listed)
    };
    let methods = match source {
        Source::Function(_, method) => Some(vec![method.clone()]),
        Source::Grids => Some(vec![Method::GET]),
        Source::UnitStruct(name) if is_route_macro(name, &nodes) => {
            let mut all = Some(Vec::new());
            for node in &nodes {
                all = all
                    .zip(allowed(node).await)
                    .map(|(all, more)| [all, more].concat());
            }
            all.map(in_order)
        }
        _ => None,
    };
    Ok(Survey {
        nodes,
        externals: externals.map(str::to_owned).collect(),
        methods,
    })
}

/// Route macros name each resource after their struct.
fn is_route_macro(type_name: &str, nodes: &[Node]) -> bool {
    let name = type_name.rsplit("::").next();
    nodes
        .iter()
        .all(|node| node.children.is_none() && node.definition.name() == name)
}

fn in_order(mut methods: Vec<Method>) -> Vec<Method> {
    methods.sort_by(|a, b| a.as_str().cmp(b.as_str()));
    methods.dedup();
    methods
}
