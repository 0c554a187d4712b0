//! Bindings and strict mode need every route with its whole pattern and all that guards it. The
//! plan collects that at start-up, by surveying an app's [`Routes`] one service at a time.

use actix_web::dev::ResourceDef;

use super::handlers::{HandlerAcls, attributes, handler, mark};
use super::routes::{Item, Routes, Source};
use super::survey::survey;
use super::table::{RouteGuard, RouteInfo};
use crate::guards::attribute::marked_handlers;
use crate::paths::pattern;
use crate::paths::resource_tree::{Node, chains, whole_patterns};

/// One service of the list, with the routes that it adds.
pub(super) struct PlannedService {
    pub(super) source: Source,
    pub(super) endpoints: Vec<Endpoint>,
    /// The same routes, nested as actix has them.
    pub(super) nodes: Vec<Node>,
}

impl PlannedService {
    /// Whether one request might fit both. A wrong answer costs precision or speed, never a check.
    pub(super) fn might_overlap(&self, other: &Self) -> bool {
        let overlaps = |own: &Endpoint| other.endpoints.iter().any(|it| own.might_overlap(it));
        self.endpoints.iter().any(overlaps)
    }
}

/// Where a request can end: a route, or a scope's default service.
pub(super) struct Endpoint {
    pub(super) info: RouteInfo,
    /// The patterns to match from where the service is mounted.
    pub(super) chain: Vec<ResourceDef>,
    /// The patterns to match from the root.
    pub(super) whole_chain: Vec<ResourceDef>,
    /// Not a route but a scope of foreign code, whose default service is hidden from us.
    pub(super) is_fallback: bool,
    /// The bindings by class and by name. Those by path apply to the request instead.
    pub(super) bound: Vec<RouteGuard>,
}

impl Endpoint {
    /// Whether it answers every path below its pattern, as a folder of files does.
    pub(super) fn is_prefix(&self) -> bool {
        self.chain.last().is_some_and(ResourceDef::is_prefix)
    }

    fn might_overlap(&self, other: &Self) -> bool {
        let methods = self.info.methods().zip(other.info.methods());
        let open = self.is_prefix() || other.is_prefix();
        let (ours, theirs) = (&self.info.patterns, &other.info.patterns);
        let overlaps = |a: &String| theirs.iter().any(|b| pattern::might_overlap(a, b, open));
        methods.is_none_or(|(a, b)| a.iter().any(|method| b.contains(method)))
            && ours.iter().any(overlaps)
    }
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) services: Vec<PlannedService>,
    pub(super) externals: Vec<String>,
    pub(super) problems: Vec<String>,
}

/// What the enclosing scopes and groups add to a route.
#[derive(Clone, Default)]
struct Surroundings {
    scopes: Vec<ResourceDef>,
    guards: Vec<RouteGuard>,
}

impl Plan {
    pub(super) async fn of(routes: Routes) -> Self {
        let mut plan = Self::default();
        plan.add_routes(routes, &Surroundings::default(), &marked_handlers())
            .await;
        plan
    }

    pub(super) fn routes(&self) -> impl Iterator<Item = &Endpoint> {
        self.services
            .iter()
            .flat_map(|service| &service.endpoints)
            .filter(|endpoint| !endpoint.is_fallback)
    }

    async fn add_routes(&mut self, routes: Routes, around: &Surroundings, marks: &HandlerAcls) {
        let first = self.services.len();
        for item in routes.items {
            if let Err(problem) = Box::pin(self.add_item(item, around.clone(), marks)).await {
                self.problems.push(problem);
            }
        }
        for name in routes.public_routes {
            self.mark_public(first, &name);
        }
    }

    async fn add_item(
        &mut self,
        item: Item,
        mut around: Surroundings,
        marks: &HandlerAcls,
    ) -> Result<(), String> {
        match item {
            Item::Group { routes, guard } => {
                around.guards.extend(guard);
                self.add_routes(routes, &around, marks).await;
            }
            Item::Scope {
                enclose, routes, ..
            } => {
                let found = survey(enclose(Box::new(|_| ())), &Source::Unknown).await?;
                for node in found.nodes {
                    if node.children.is_some_and(|children| !children.is_empty()) {
                        self.problems.push(format!(
                            "the scope `{}` given to `Routes::scope` has services of its own; list them in its `Routes`",
                            node.definition.pattern().unwrap_or_default()
                        ));
                    }
                    around.scopes.push(node.definition);
                }
                self.add_routes(routes, &around, marks).await;
            }
            Item::Service { register, source } => {
                if let Source::Tuple(services) = source {
                    self.problems.push(format!(
                        "bindings and strict mode cannot see into the tuple `{services}`; list its services one by one"
                    ));
                }
                let found = survey(register, &source).await?;
                around.guards.extend(attributes(&source, marks));
                let endpoint = |(chain, is_fallback): (Vec<ResourceDef>, bool)| {
                    let whole_chain = [around.scopes.as_slice(), &chain].concat();
                    let name = chain.last().and_then(ResourceDef::name);
                    let (class, function) = handler(&source, name);
                    let info = RouteInfo {
                        patterns: whole_patterns(&whole_chain),
                        methods: found.methods.clone(),
                        name: name.map(str::to_owned),
                        class: class.map(str::to_owned),
                        function: function.map(str::to_owned),
                        guards: around.guards.clone(),
                        takes_caller: mark(&source, marks).is_some_and(|mark| mark.takes_caller),
                    };
                    Endpoint {
                        info,
                        chain,
                        whole_chain,
                        is_fallback,
                        bound: Vec::new(),
                    }
                };
                let endpoints = chains(&found.nodes).into_iter().map(endpoint).collect();
                self.externals.extend(found.externals);
                self.services.push(PlannedService {
                    source,
                    endpoints,
                    nodes: found.nodes,
                });
            }
        }
        Ok(())
    }

    /// Marks one route public among the services from `first` on. An ambiguous name is an error.
    fn mark_public(&mut self, first: usize, name: &str) {
        let (mut named, others): (Vec<_>, Vec<_>) = (self.services.iter_mut().skip(first))
            .flat_map(|service| &mut service.endpoints)
            .filter(|endpoint| !endpoint.is_fallback)
            .map(|endpoint| &mut endpoint.info)
            .partition(|route| route.name() == Some(name) || route.pattern() == name);
        match named.as_mut_slice() {
            [route] => route.guards.push(RouteGuard::Public),
            [] => {
                let known = others.iter().flat_map(|route| route.name().into_iter().chain([route.pattern()]));
                let hint = nearest(name, known);
                self.problems.push(format!("the public route `{name}` does not exist{hint}"));
            }
            several => self.problems.push(format!(
                "the public route `{name}` could be any of {} routes; name one, or use `Routes::public`",
                several.len()
            )),
        }
    }
}

/// The end of a sentence that offers the candidate most like `written`.
pub(super) fn nearest(written: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let distance = |name: &str| strsim::damerau_levenshtein(written, name);
    match known.into_iter().min_by_key(|name| distance(name.as_ref())) {
        Some(name) => format!("; the nearest is `{}`", name.as_ref()),
        None => String::new(),
    }
}
