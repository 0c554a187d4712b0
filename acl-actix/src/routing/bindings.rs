//! A binding that matches no route would silently guard nothing. This finds the routes of each
//! binding at start-up, and reports those that have none.

use std::collections::BTreeSet;

use acl_engine::Catalog;
use acl_engine::catalog::{AclDefinition, Binding, BindingTarget};
use actix_web::dev::ResourceDef;
use actix_web::http::Method;

use super::plan::{Endpoint, Plan, nearest};
use super::table::{RouteGuard, RouteInfo};
use crate::paths::pattern::{self, Captures, might_reach};

/// A binding by path or prefix. It applies to every request for such a path, whichever route
/// answers.
pub(super) struct PathBinding {
    pub(super) guard: RouteGuard,
    definition: ResourceDef,
}

impl PathBinding {
    fn new(guard: RouteGuard, written: &str, is_prefix: bool) -> Self {
        let trimmed = pattern::without_spare_slashes(written);
        let definition = if is_prefix {
            ResourceDef::prefix(trimmed)
        } else if trimmed == written {
            ResourceDef::new(written)
        } else {
            ResourceDef::new(vec![written.to_owned(), trimmed])
        };
        Self { guard, definition }
    }

    pub(super) fn matches(&self, path: &str, captures: &mut Captures) -> bool {
        let chain = std::slice::from_ref(&self.definition);
        might_reach(chain, path, false, captures)
    }

    /// Whether it covers every path of the route, as far as patterns can be compared.
    fn covers(&self, written: &str, route: &Endpoint) -> bool {
        let is_folder = route.is_prefix();
        let shape = pattern::shape(written);
        route.info.patterns.iter().all(|whole| {
            let has_tail = is_folder || whole.ends_with('*');
            let below = if has_tail { "/a/b" } else { "" };
            let samples = pattern::samples(whole).map(|sample| sample + below);
            (!is_folder && pattern::shape(whole) == shape)
                || samples.iter().any(|path| self.matches_spelling_of(path))
        })
    }

    fn overlaps(&self, written: &str, route: &Endpoint) -> bool {
        let reaches = |path: &String| might_reach(&route.whole_chain, path, false, &mut Vec::new());
        pattern::samples(written).iter().any(reaches)
    }

    fn matches_spelling_of(&self, path: &str) -> bool {
        pattern::spellings(path)
            .iter()
            .any(|spelling| self.definition.is_match(spelling))
    }
}

/// Whether a binding applies to `method`. One for GET covers HEAD, which reveals as much.
pub(super) fn applies(guard: &RouteGuard, method: &Method) -> bool {
    let RouteGuard::Binding { methods, .. } = guard else {
        return true;
    };
    methods.is_empty()
        || methods.contains(method)
        || (method == Method::HEAD && methods.contains(&Method::GET))
}

/// Attaches every binding to its routes, and notes in the plan those that fit none.
pub(super) fn attach(plan: &mut Plan, catalog: &Catalog) -> Vec<PathBinding> {
    let mut by_path = Vec::new();
    for acl in catalog.acls() {
        for binding in acl.bindings() {
            match attach_one(plan, acl, binding) {
                Ok(found) => by_path.extend(found),
                Err(reason) => {
                    let (origin, id) = (binding.origin(), acl.id());
                    let problem = format!("{origin}: a binding of the ACL `{id}` {reason}");
                    plan.problems.push(problem);
                }
            }
        }
    }
    by_path
}

fn attach_one(
    plan: &mut Plan,
    acl: &AclDefinition,
    binding: &Binding,
) -> Result<Option<PathBinding>, String> {
    let method = |name: &String| {
        name.parse()
            .map_err(|_| format!("names `{name}`, which is no HTTP method"))
    };
    let methods = binding.methods().iter().map(method);
    let guard = RouteGuard::Binding {
        acl: acl.id().to_owned(),
        methods: methods.collect::<Result<_, _>>()?,
        parameter: binding.parameter().map(str::to_owned),
        only: None,
    };
    match binding.target() {
        BindingTarget::Path(path) => by_path(plan, guard, path, false).map(Some),
        BindingTarget::Prefix(prefix) => by_path(plan, guard, prefix, true).map(Some),
        BindingTarget::Route(name) => by_name(plan, &guard, name).map(|()| None),
        BindingTarget::Class { class, method } => {
            by_class(plan, &guard, class, method.as_deref()).map(|()| None)
        }
        _ => Err("is of a kind that this version cannot enforce".into()),
    }
}

fn by_path(
    plan: &mut Plan,
    guard: RouteGuard,
    written: &str,
    is_prefix: bool,
) -> Result<PathBinding, String> {
    let patterns = plan.routes().flat_map(|route| &route.info.patterns);
    let mounted: Vec<&str> = patterns.map(String::as_str).collect();
    pattern::validate(written, &mounted)
        .map_err(|why| format!("has the path `{written}`, but {why}"))?;
    require_parameter(&guard, written)?;
    let hint = nearest(written, mounted);
    let binding = PathBinding::new(guard, written, is_prefix && !written.ends_with('*'));
    let mut found = false;
    for route in endpoints(plan).filter(|endpoint| !endpoint.is_fallback) {
        let covers = binding.covers(written, route);
        if shares_a_method(&binding.guard, &route.info)
            && (covers || binding.overlaps(written, route))
        {
            let mut shown = binding.guard.clone();
            if let RouteGuard::Binding { only, .. } = &mut shown {
                *only = (!covers).then(|| written.to_owned());
            }
            route.info.guards.push(shown);
            found = true;
        }
    }
    found
        .then_some(binding)
        .ok_or_else(|| no_route(written, &hint))
}

fn by_name(plan: &mut Plan, guard: &RouteGuard, name: &str) -> Result<(), String> {
    let is_named = |route: &RouteInfo| route.name() == Some(name);
    let mut owners = BTreeSet::new();
    for service in &plan.services {
        let mut routes = service.endpoints.iter().map(|endpoint| &endpoint.info);
        let route = routes.find(|route| is_named(route));
        owners.extend(route.map(|route| route.class.as_deref().unwrap_or(route.pattern())));
    }
    if owners.len() > 1 {
        let owners = Vec::from_iter(owners).join("` and `");
        return Err(format!(
            "names the route `{name}`, which is in both `{owners}`; bind it by `class` and `method`"
        ));
    }
    let hint = nearest(name, plan.routes().filter_map(|route| route.info.name()));
    bind(plan, guard, is_named)?
        .then_some(())
        .ok_or_else(|| no_route(name, &hint))
}

fn by_class(
    plan: &mut Plan,
    guard: &RouteGuard,
    class: &str,
    function: Option<&str>,
) -> Result<(), String> {
    let fits = |route: &RouteInfo| {
        let own = route.class.as_deref();
        let inside = own.and_then(|own| own.strip_prefix(class));
        match function {
            Some(_) => inside == Some("") && route.function.as_deref() == function,
            None => inside.is_some_and(|rest| rest.is_empty() || rest.starts_with("::")),
        }
    };
    if bind(plan, guard, fits)? {
        return Ok(());
    }
    let written = function.map_or_else(
        || class.to_owned(),
        |function| format!("{class}::{function}"),
    );
    let known = plan.routes().filter_map(|route| match function {
        Some(_) => route.info.class.as_ref().and(route.info.handler()),
        None => route.info.class.clone(),
    });
    let hint = nearest(&written, known);
    Err(no_route(&written, &hint)
        + ". A `configure` function gets its class from `Routes::mount`, and a route in it with no name is bound by `path`")
}

/// Returns whether any route fits.
fn bind(
    plan: &mut Plan,
    guard: &RouteGuard,
    fits: impl Fn(&RouteInfo) -> bool,
) -> Result<bool, String> {
    let mut found = false;
    for endpoint in endpoints(plan)
        .filter(|endpoint| fits(&endpoint.info) && shares_a_method(guard, &endpoint.info))
    {
        if !endpoint.is_fallback {
            for pattern in &endpoint.info.patterns {
                require_parameter(guard, pattern)?;
            }
        }
        endpoint.info.guards.push(guard.clone());
        endpoint.bound.push(guard.clone());
        found = true;
    }
    Ok(found)
}

fn endpoints(plan: &mut Plan) -> impl Iterator<Item = &mut Endpoint> {
    plan.services
        .iter_mut()
        .flat_map(|service| &mut service.endpoints)
}

fn shares_a_method(guard: &RouteGuard, route: &RouteInfo) -> bool {
    route
        .methods()
        .is_none_or(|answered| answered.iter().any(|method| applies(guard, method)))
}

fn require_parameter(guard: &RouteGuard, pattern: &str) -> Result<(), String> {
    match guard {
        RouteGuard::Binding {
            parameter: Some(name),
            ..
        } if !pattern::has_parameter(pattern, name) => Err(format!(
            "names the parameter `{name}`, which `{pattern}` does not have"
        )),
        _ => Ok(()),
    }
}

fn no_route(written: &str, hint: &str) -> String {
    format!("matches no route: none that answers its methods is at or called `{written}`{hint}")
}
