//! What the gates of a router demand of a request.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use actix_web::HttpMessage;
use actix_web::dev::ServiceRequest;
use actix_web::http::{Method, StatusCode};
use percent_encoding::percent_decode_str;

use super::bindings::{PathBinding, applies};
use super::plan::{Plan, Target, Unit};
use super::table::RouteGuard;
use crate::guards::gate::{Demand, NamedRecord, Policy};
use crate::paths::ahead::RouteTree;
use crate::paths::pattern::{Captures, has_dot_segment, might_reach, spellings};
use crate::paths::resource_tree::{chains, whole_patterns};
use crate::problem::Problem;

/// All that start-up worked out, shared by the workers.
pub(super) struct Rules {
    pub(super) plan: Plan,
    pub(super) by_path: Vec<PathBinding>,
    pub(super) strict: bool,
}

impl Rules {
    fn demand(
        &self,
        guard: &RouteGuard,
        request: &ServiceRequest,
        captures: &Captures,
    ) -> Option<Demand> {
        let RouteGuard::Binding { acl, parameter, .. } = guard else {
            return None;
        };
        if !applies(guard, request.method()) {
            return None;
        }
        let record = parameter.as_ref().map(|parameter| {
            // `web::Path` decodes what `match_info` leaves encoded, and a handler may use either.
            let values = captures
                .iter()
                .filter(|(name, _)| name == parameter)
                .map(|(_, value)| value);
            let decoded = values
                .clone()
                .map(|value| percent_decode_str(value).decode_utf8_lossy().into_owned());
            let ids: BTreeSet<String> = values.cloned().chain(decoded).collect();
            let spells_out_an_id = |route: &Target| {
                let mut segments = route
                    .info
                    .patterns
                    .iter()
                    .flat_map(|pattern| pattern.split('/'));
                let mut taken = Captures::new();
                segments.any(|segment| !segment.contains('{') && ids.contains(segment))
                    && might_reach(
                        &route.whole_chain,
                        request.match_info().as_str(),
                        false,
                        &mut taken,
                    )
                    && !taken.iter().any(|(_, value)| ids.contains(value))
            };
            let may_be_route = self.plan.routes().any(spells_out_an_id);
            NamedRecord { ids, may_be_route }
        });
        Some(Demand {
            acl: acl.clone().into(),
            record,
        })
    }
}

/// Left on a request that a binding by path has checked.
struct BoundByPath;

/// The gate around the whole app. It sees the path as the router is about to.
pub(super) struct RootPolicy {
    pub(super) rules: Arc<Rules>,
    /// Whether this worker has the routes that were surveyed. actix shows them only to a request.
    pub(super) verified: OnceCell<bool>,
}

impl Policy for RootPolicy {
    fn demands(&self, request: &ServiceRequest) -> Result<Vec<Demand>, Problem> {
        let is_verified = match self.verified.get() {
            Some(known) => known,
            None => {
                let tree = RouteTree::of(request)?;
                (self.verified).get_or_init(|| is_as_surveyed(&self.rules.plan, tree))
            }
        };
        if !is_verified {
            return Err(Problem::misconfigured(
                "The app's routes differ from those surveyed at start-up. List every service in the \
                 `Routes` of the `Router`, in the same order on each call, and none on the `App`.",
            ));
        }
        let mut demands = Vec::new();
        if self.rules.by_path.is_empty() {
            return Ok(demands);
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
        for binding in &self.rules.by_path {
            let mut captures = Captures::new();
            // Every spelling adds its captures, so none is skipped.
            let matched = paths
                .iter()
                .filter(|path| binding.matches(path, &mut captures));
            if matched.count() > 0 {
                demands.extend(self.rules.demand(&binding.guard, request, &captures));
            }
        }
        if self.rules.strict && !demands.is_empty() {
            request.extensions_mut().insert(BoundByPath);
        }
        Ok(demands)
    }
}

fn is_as_surveyed(plan: &Plan, tree: &RouteTree) -> bool {
    let is_route = |(_, name): &(_, Option<&str>)| {
        !plan
            .externals
            .iter()
            .any(|external| Some(external.as_str()) == *name)
    };
    let chains = chains(&tree.0);
    let routes = chains.iter().filter(|(_, is_scope)| !is_scope);
    let actual = routes.map(|(chain, _)| {
        (
            whole_patterns(chain),
            chain.last().and_then(|last| last.name()),
        )
    });
    let surveyed = plan
        .routes()
        .map(|route| (route.info.patterns.clone(), route.info.name()));
    actual.filter(is_route).eq(surveyed.filter(is_route))
}

/// The gate in front of some services. A request gets here only if no earlier route took it.
pub(super) struct UnitPolicy {
    pub(super) rules: Arc<Rules>,
    /// Places in the plan.
    pub(super) units: Vec<usize>,
}

impl Policy for UnitPolicy {
    fn demands(&self, request: &ServiceRequest) -> Result<Vec<Demand>, Problem> {
        let mut demands = Vec::new();
        for unit in self
            .units
            .iter()
            .filter_map(|at| self.rules.plan.units.get(*at))
        {
            let candidates = candidates(unit, request, self.rules.strict);
            for (target, captures) in &candidates {
                for guard in &target.bound {
                    let found = self.rules.demand(guard, request, captures);
                    demands.extend(found.filter(|found| !demands.contains(found)));
                }
            }
            if self.rules.strict && !request.extensions().contains::<BoundByPath>() {
                refuse_unguarded(&candidates, request.method())?;
            }
        }
        Ok(demands)
    }
}

type Candidate<'u> = (&'u Target, Captures);

/// Where in `unit` the request might end. Unbound places matter to strict mode only.
fn candidates<'u>(unit: &'u Unit, request: &ServiceRequest, strict: bool) -> Vec<Candidate<'u>> {
    let path = request.match_info();
    let rest = path.unprocessed();
    let taken = path.as_str().strip_suffix(rest).unwrap_or_default();
    let mut found = Vec::new();
    for target in &unit.targets {
        let (methods, mut captures) = (target.info.methods(), Captures::new());
        if (strict || !target.bound.is_empty())
            && methods.is_none_or(|methods| methods.contains(request.method()))
            && (!target.is_fallback || found.is_empty())
            && might_reach(&target.chain, rest, taken.contains("//"), &mut captures)
        {
            captures.extend(path.iter().map(|(name, value)| (name.into(), value.into())));
            found.push((target, captures));
        }
    }
    found
}

/// Whether a unit needs a gate at all.
pub(super) fn needs_gate(unit: &Unit, strict: bool) -> bool {
    let open = |target: &Target| !target.bound.is_empty() || (strict && !is_marked(target));
    unit.targets.iter().any(open) || (strict && unit.targets.is_empty())
}

/// Whether something other than a binding speaks for the route.
fn is_marked(target: &Target) -> bool {
    target
        .info
        .guards
        .iter()
        .any(|guard| !matches!(guard, RouteGuard::Binding { .. }))
}

fn refuse_unguarded(candidates: &[Candidate<'_>], method: &Method) -> Result<(), Problem> {
    let targets = || candidates.iter().map(|(target, _)| *target);
    let is_bound = |target: &Target| target.bound.iter().any(|guard| applies(guard, method));
    // A route bound for other methods is taken not to answer this one, if one at the same pattern
    // might. A public one shows that for reading only, as nothing at all would be checked.
    let yields_to_twin = |target: &Target| {
        let mut twins = targets().filter(|twin| twin.info.patterns == target.info.patterns);
        !target.bound.is_empty()
            && twins.any(|twin| is_bound(twin) || (is_marked(twin) && method.is_safe()))
    };
    match targets()
        .find(|target| !is_marked(target) && !is_bound(target) && !yields_to_twin(target))
    {
        None => Ok(()),
        Some(target) if target.is_fallback => Err(Problem::not_found()),
        Some(target) => Err(Problem::misconfigured(format!(
            "Strict mode refuses {method} {}. Give its handler #[acl], #[acl_ancestor] or #[acl_public] \
             and list it in `Routes`, bind it, or mark it with `Routes::public`. An `acl_guard!` counts \
             only when given to `Routes::guarded_scope`: one in `.wrap` cannot be seen.",
            target.info.pattern()
        ))),
    }
}
