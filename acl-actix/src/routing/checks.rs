//! A gate runs before actix has chosen the route. So it requires the bindings of every route that
//! the request might reach, and in strict mode refuses it if one of those is unguarded.

use std::cell::OnceCell;
use std::sync::Arc;

use actix_web::HttpMessage;
use actix_web::dev::ServiceRequest;
use actix_web::http::{Method, StatusCode};
use percent_encoding::percent_decode_str;

use super::bindings::{PathBinding, applies};
use super::plan::{Endpoint, Plan, PlannedService};
use super::table::RouteGuard;
use crate::guards::gate::{CheckSource, RequiredCheck};
use crate::guards::granted::bound::{PathRecord, readings};
use crate::paths::ahead::RouteTree;
use crate::paths::pattern::{Captures, has_dot_segment, might_reach, spellings};
use crate::paths::resource_tree::{chains, whole_patterns};
use crate::problem::Problem;

/// All that start-up worked out, shared by the workers.
pub(super) struct RouterState {
    pub(super) plan: Plan,
    pub(super) by_path: Vec<PathBinding>,
    pub(super) strict: bool,
}

impl RouterState {
    fn check_for(
        &self,
        guard: &RouteGuard,
        request: &ServiceRequest,
        captures: &Captures,
    ) -> Option<RequiredCheck> {
        let RouteGuard::Binding { acl, parameter, .. } = guard else {
            return None;
        };
        if !applies(guard, request.method()) {
            return None;
        }
        let record = parameter
            .as_ref()
            .map(|it| self.record(it, request, captures));
        Some(RequiredCheck {
            acl: acl.clone().into(),
            record,
        })
    }

    fn record(&self, parameter: &str, request: &ServiceRequest, found: &Captures) -> PathRecord {
        let ids = readings(found, parameter);
        let path = request.match_info().as_str();
        let has_id_as_literal = |route: &Endpoint| {
            let mut segments = route.info.patterns.iter().flat_map(|it| it.split('/'));
            let mut taken = Captures::new();
            segments.any(|segment| !segment.contains('{') && ids.contains(segment))
                && might_reach(&route.whole_chain, path, false, &mut taken)
                && !taken.iter().any(|(_, value)| ids.contains(value))
        };
        let may_be_route = self.plan.routes().any(has_id_as_literal);
        PathRecord {
            parameter: parameter.to_owned(),
            captures: found.clone(),
            may_be_route,
        }
    }
}

/// Left on a request that a binding by path has checked.
struct BoundByPath;

/// The gate around the whole app. It sees the path as the router is about to.
pub(super) struct AppChecks {
    pub(super) state: Arc<RouterState>,
    /// Whether this worker has the routes that were surveyed. actix shows them only to a request.
    pub(super) verified: OnceCell<bool>,
}

impl CheckSource for AppChecks {
    fn checks(&self, request: &ServiceRequest) -> Result<Vec<RequiredCheck>, Problem> {
        let is_verified = match self.verified.get() {
            Some(known) => known,
            None => {
                let tree = RouteTree::of(request)?;
                (self.verified).get_or_init(|| is_as_surveyed(&self.state.plan, tree))
            }
        };
        if !is_verified {
            return Err(Problem::misconfigured(
                "The app's routes differ from those surveyed at start-up. List every service in the \
                 `Routes` of the `Router`, in the same order on each call, and none on the `App`.",
            ));
        }
        let mut checks = Vec::new();
        if self.state.by_path.is_empty() {
            return Ok(checks);
        }
        // actix-files decodes what the router left encoded, and resolves `..` from its own folder.
        let routed = request.match_info().as_str();
        let decoded = percent_decode_str(routed).decode_utf8_lossy();
        if has_dot_segment(&decoded) {
            return Err(Problem::new(
                StatusCode::BAD_REQUEST,
                "A path may not have a `.` or `..` segment.",
            ));
        }
        let mut paths = spellings(routed);
        if decoded != routed {
            paths.extend(spellings(&decoded));
        }
        for binding in &self.state.by_path {
            let mut captures = Captures::new();
            // `count`, not `any`: every matching spelling must add its captures.
            let matched = paths
                .iter()
                .filter(|path| binding.matches(path, &mut captures));
            if matched.count() > 0 {
                checks.extend(self.state.check_for(&binding.guard, request, &captures));
            }
        }
        if self.state.strict && !checks.is_empty() {
            request.extensions_mut().insert(BoundByPath);
        }
        Ok(checks)
    }
}

fn is_as_surveyed(plan: &Plan, tree: &RouteTree) -> bool {
    let is_external = |name: &str| plan.externals.iter().any(|external| external == name);
    let is_route = |(_, name): &(_, Option<&str>)| !name.is_some_and(is_external);
    let chains = chains(&tree.0);
    let routes = chains.iter().filter(|(_, is_scope)| !is_scope);
    let actual = routes.map(|(chain, _)| {
        let name = chain.last().and_then(|last| last.name());
        (whole_patterns(chain), name)
    });
    let surveyed = plan
        .routes()
        .map(|route| (route.info.patterns.clone(), route.info.name()));
    actual.filter(is_route).eq(surveyed.filter(is_route))
}

/// The gate in front of some services. A request gets here only if no earlier route took it.
pub(super) struct ServiceChecks {
    pub(super) state: Arc<RouterState>,
    /// Indexes into `Plan::services`.
    pub(super) services: Vec<usize>,
}

impl CheckSource for ServiceChecks {
    fn checks(&self, request: &ServiceRequest) -> Result<Vec<RequiredCheck>, Problem> {
        let mut checks = Vec::new();
        let all = &self.state.plan.services;
        for service in self.services.iter().filter_map(|at| all.get(*at)) {
            let candidates = candidates(service, request, self.state.strict);
            for (endpoint, captures) in &candidates {
                for guard in &endpoint.bound {
                    let found = self.state.check_for(guard, request, captures);
                    checks.extend(found.filter(|found| !checks.contains(found)));
                }
            }
            if self.state.strict && !request.extensions().contains::<BoundByPath>() {
                refuse_unguarded(&candidates, request.method())?;
            }
        }
        Ok(checks)
    }
}

type Candidate<'u> = (&'u Endpoint, Captures);

/// Where in `service` the request might end. Only strict mode needs endpoints with no binding.
fn candidates<'u>(
    service: &'u PlannedService,
    request: &ServiceRequest,
    strict: bool,
) -> Vec<Candidate<'u>> {
    let path = request.match_info();
    let rest = path.unprocessed();
    let taken = path.as_str().strip_suffix(rest).unwrap_or_default();
    let mut found = Vec::new();
    for endpoint in &service.endpoints {
        let (methods, mut captures) = (endpoint.info.methods(), Captures::new());
        if (strict || !endpoint.bound.is_empty())
            && methods.is_none_or(|methods| methods.contains(request.method()))
            && (!endpoint.is_fallback || found.is_empty())
            && might_reach(&endpoint.chain, rest, taken.contains("//"), &mut captures)
        {
            let outer = path.iter().map(|(name, value)| (name.into(), value.into()));
            captures.splice(..0, outer);
            found.push((endpoint, captures));
        }
    }
    found
}

/// Whether a service needs a gate at all.
pub(super) fn needs_gate(service: &PlannedService, strict: bool) -> bool {
    let open = |endpoint: &Endpoint| !endpoint.bound.is_empty() || (strict && !is_marked(endpoint));
    service.endpoints.iter().any(open) || (strict && service.endpoints.is_empty())
}

/// Whether the route has an attribute, a scope guard or a public mark, or serves grids.
fn is_marked(endpoint: &Endpoint) -> bool {
    let is_binding = |guard: &RouteGuard| matches!(guard, RouteGuard::Binding { .. });
    !endpoint.info.guards.iter().all(is_binding)
}

fn refuse_unguarded(candidates: &[Candidate<'_>], method: &Method) -> Result<(), Problem> {
    let endpoints = || candidates.iter().map(|(endpoint, _)| *endpoint);
    let is_bound = |endpoint: &Endpoint| endpoint.bound.iter().any(|guard| applies(guard, method));
    // A route's methods may be unknown. If it is bound only for other methods, a twin with the same
    // pattern is assumed to answer instead. A twin that is marked but not bound counts for safe
    // methods only, since a wrong guess would let the request through with no check at all.
    let yields_to_twin = |endpoint: &Endpoint| {
        let mut twins = endpoints().filter(|twin| twin.info.patterns == endpoint.info.patterns);
        !endpoint.bound.is_empty()
            && twins.any(|twin| is_bound(twin) || (is_marked(twin) && method.is_safe()))
    };
    match endpoints()
        .find(|endpoint| !is_marked(endpoint) && !is_bound(endpoint) && !yields_to_twin(endpoint))
    {
        None => Ok(()),
        Some(endpoint) if endpoint.is_fallback => Err(Problem::not_found()),
        Some(endpoint) => Err(Problem::misconfigured(format!(
            "Strict mode refuses {method} {}. Give its handler #[acl], #[acl_ancestor] or #[acl_public] \
             and list it in `Routes`, bind it, or mark it with `Routes::public`. An `acl_guard!` counts \
             only when given to `Routes::guarded_scope`: one in `.wrap` cannot be seen.",
            endpoint.info.pattern()
        ))),
    }
}
