//! A menu should offer only the links that work. This tells which do, by sending a rehearsal through
//! a second copy of the app's routes, so that no rule of routing or checking is stated twice.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::future::{Ready, poll_fn, ready};
use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::rc::Rc;
use std::sync::Arc;

use acl_engine::__private::unaudited;
use actix_service::{IntoServiceFactory, Service, ServiceFactory};
use actix_web::dev::{AppConfig, Payload, ServiceResponse, Url};
use actix_web::http::{Method, StatusCode, Uri, header};
use actix_web::test::TestRequest;
use actix_web::{App, FromRequest, HttpMessage, HttpRequest, web};
use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::assembly::Assembly;
use super::checks::{AppChecks, RouterState};
use super::plan::{Endpoint, nearest};
use super::routes::Routes;
use super::stand_ins::{StandIns, no_route};
use super::table::RouteInfo;
use crate::guards::gate::Gate;
use crate::paths::pattern::{fill_with, has_dot_segment, might_reach, parameters, spellings};
use crate::problem::Problem;
use crate::request::rehearsal::{Access, Rehearsal};
use crate::request::state::RequestState;
use crate::request::{Acl, Caller};

const IN_SEGMENT: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b',');
const IN_TAIL: &AsciiSet = &IN_SEGMENT.remove(b'/');

/// An argument that tells whether the caller may call another route of the
/// [`Router`](crate::Router), without running its handler, and with no entry in the audit trail.
///
/// ```
/// use acl_actix::routing::RouteAccess;
/// use acl_actix::{Problem, acl_public};
/// use actix_web::{get, http::Method};
///
/// #[get("/menu")]
/// #[acl_public]
/// async fn menu(access: RouteAccess) -> Result<String, Problem> {
///     let export = access.to(Method::GET, "/reports/export").await?;
///     let edit = access.to_route("edit_product", &[("id", "7")]).await?;
///     Ok(format!("{} {}", export.passes_guards(), edit.passes_guards()))
/// }
/// ```
#[derive(Clone)]
pub struct RouteAccess {
    request: HttpRequest,
    stage: Rc<Stage>,
}

type Answering = LocalBoxFuture<'static, actix_web::Result<ServiceResponse>>;
type StandInApp = Box<dyn Fn(TestRequest, RequestState) -> Answering>;

/// A worker's app of stand-ins, which is built when the first question comes.
pub(super) struct Stage {
    acl: Acl,
    routes: Arc<dyn Fn() -> Routes + Send + Sync>,
    state: Arc<RouterState>,
    app: tokio::sync::OnceCell<StandInApp>,
}

impl Stage {
    pub(super) fn new(
        acl: &Acl,
        routes: &Arc<dyn Fn() -> Routes + Send + Sync>,
        state: &Arc<RouterState>,
    ) -> Rc<Self> {
        Rc::new(Self {
            acl: acl.clone().for_rehearsals(),
            routes: Arc::clone(routes),
            state: Arc::clone(state),
            app: tokio::sync::OnceCell::new(),
        })
    }

    async fn build(&self, config: AppConfig) -> Result<StandInApp, Problem> {
        let routes = StandIns::of((self.routes)(), &self.state).await?;
        let (register, as_surveyed) = Assembly::of(routes, &self.state);
        let app = App::new()
            .service(web::scope("").configure(register))
            .default_service(no_route())
            .wrap(Gate::new(AppChecks {
                state: Arc::clone(&self.state),
                verified: OnceCell::from(as_surveyed),
            }))
            .wrap(self.acl.clone());
        let app = app.into_factory().new_service(config).await;
        let app =
            app.map_err(|()| Problem::misconfigured("A service of the `Router` failed to start."))?;
        Ok(Box::new(
            move |request: TestRequest, state: RequestState| -> Answering {
                let request = request.to_request();
                request.extensions_mut().insert(state);
                Box::pin(app.call(request))
            },
        ))
    }

    /// Whether a `NormalizePath` around the app, which cannot be seen, could pick another route.
    fn depends_on_slashes(&self, path: &str) -> bool {
        let reaches = |route: &Endpoint, path: &str| {
            might_reach(&route.whole_chain, path, false, &mut Vec::new())
        };
        let spellings = spellings(path);
        (self.state.plan.routes()).any(|route| {
            !reaches(route, path) && spellings.iter().any(|other| reaches(route, other))
        })
    }
}

impl RouteAccess {
    /// What a request for `path` would meet, if it had the headers of this one.
    ///
    /// # Errors
    /// 400 if `path` is not an encoded path from the root, with or without a query.
    pub async fn to(&self, method: Method, path: &str) -> Result<Access, Problem> {
        let uri = path.parse::<Uri>().ok().filter(|_| path.starts_with('/'));
        let uri = uri.ok_or_else(|| {
            Problem::new(
                StatusCode::BAD_REQUEST,
                "A path must begin with `/` and be percent-encoded.",
            )
        })?;
        // Whoever calls, the asking handler's answer now depends on it, and must not be shared.
        _ = Caller::for_check(&self.request).await;
        let routed = Url::new(uri);
        // A browser or a middleware may make another path of these.
        if has_dot_segment(routed.path()) || routed.path().contains("//") {
            return Ok(Access::Unknown);
        }
        let access = self.rehearse(self.request_for(method, path)).await?;
        match access.passes_guards() && self.stage.depends_on_slashes(routed.path()) {
            true => Ok(Access::Unknown),
            false => Ok(access),
        }
    }

    /// As [`to`](Self::to), for the route with this name, or with this handler as the route table
    /// shows it. `values` are its path parameters, not encoded. The method is the route's only one,
    /// or else GET.
    ///
    /// # Errors
    /// 500 if no route or several have the name, or a parameter has no value.
    pub async fn to_route(&self, name: &str, values: &[(&str, &str)]) -> Result<Access, Problem> {
        let route = self.route(name)?;
        let method = match route.methods() {
            Some([only]) => only.clone(),
            _ => Method::GET,
        };
        let mut encoded = Vec::new();
        for (parameter, expression) in parameters(route.pattern()) {
            let Some((_, value)) = values.iter().find(|(given, _)| *given == parameter) else {
                return Err(Problem::misconfigured(format!(
                    "The route `{name}` needs a value for `{{{parameter}}}`."
                )));
            };
            let escaped = if expression == Some(".*") {
                IN_TAIL
            } else {
                IN_SEGMENT
            };
            encoded.push(utf8_percent_encode(value, escaped).to_string());
        }
        // The text between the parameters is written decoded too.
        let (template, mut path) = (fill_with(route.pattern(), || "\0"), String::new());
        for (at, text) in template.split('\0').enumerate() {
            path.extend(utf8_percent_encode(text, IN_TAIL));
            path.extend(encoded.get(at).map(String::as_str));
        }
        self.to(method, if path.is_empty() { "/" } else { &path })
            .await
    }

    fn route(&self, name: &str) -> Result<&RouteInfo, Problem> {
        let routes = || self.stage.state.plan.routes().map(|route| &route.info);
        let is_named = |route: &&RouteInfo| {
            route.name() == Some(name) || route.handler().as_deref() == Some(name)
        };
        match Vec::from_iter(routes().filter(is_named))[..] {
            [route] => Ok(route),
            [] => Err(Problem::misconfigured(format!(
                "No route is named `{name}`{}.",
                nearest(name, routes().filter_map(RouteInfo::name))
            ))),
            _ => Err(Problem::misconfigured(format!(
                "Several routes are named `{name}`. Write the handler as `module::function`, or ask by method and path."
            ))),
        }
    }

    fn request_for(&self, method: Method, path: &str) -> TestRequest {
        let mut request = TestRequest::with_uri(path).method(method);
        let of_body = [
            header::CONTENT_LENGTH,
            header::CONTENT_TYPE,
            header::TRANSFER_ENCODING,
        ];
        for (name, value) in self.request.headers() {
            if !of_body.contains(name) {
                request = request.append_header((name.clone(), value.clone()));
            }
        }
        // HTTP/2 has the host in the URI.
        if let Some(host) = self.request.uri().authority()
            && !self.request.headers().contains_key(header::HOST)
        {
            request = request.insert_header((header::HOST, host.as_str()));
        }
        (self.request.peer_addr().into_iter()).fold(request, TestRequest::peer_addr)
    }

    async fn rehearse(&self, request: TestRequest) -> Result<Access, Problem> {
        let build = || self.stage.build(self.request.app_config().clone());
        let app = self.stage.app.get_or_try_init(build).await?;
        let rehearsal = Rc::new(Rehearsal {
            asker: self.request.clone(),
            stopped: Cell::new(None),
            skipped_middleware: Cell::new(false),
        });
        let state = RequestState {
            acting_as: RequestState::of(&self.request).acting_as.clone(),
            rehearsal: Some(Rc::clone(&rehearsal)),
            ..RequestState::default()
        };
        // The app's identity function or guard may insist on app data, which actix cannot lend.
        let mut answer = pin!(AssertUnwindSafe(async { app(request, state).await }).catch_unwind());
        let Ok(Ok(response)) = poll_fn(|context| unaudited(|| answer.as_mut().poll(context))).await
        else {
            return Ok(Access::Unknown);
        };
        let error = response.response().error();
        let is_ours = error.is_some_and(|error| error.as_error::<Problem>().is_some());
        Ok(match (response.status(), rehearsal.stopped.get()) {
            _ if !is_ours => Access::Unknown,
            (Rehearsal::STOPPED, _) if rehearsal.skipped_middleware.get() => Access::Unknown,
            (Rehearsal::STOPPED, Some(access)) => access,
            (status, _) => Access::No(status),
        })
    }
}

impl FromRequest for RouteAccess {
    type Error = Problem;
    type Future = Ready<Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(match request.app_data::<Rc<Stage>>() {
            Some(stage) => Ok(Self {
                request: request.clone(),
                stage: Rc::clone(stage),
            }),
            None => Err(Problem::misconfigured(
                "`RouteAccess` needs the routes. Build the app with `Router::app`.",
            )),
        })
    }
}

impl fmt::Debug for RouteAccess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RouteAccess").finish_non_exhaustive()
    }
}
