//! What the survey found in an app's [`Routes`], one service at a time.

use actix_web::dev::ResourceDef;

use super::handlers::{Marks, attributes, handler};
use super::routes::{Entry, Routes, Source};
use super::survey::survey;
use super::table::{RouteGuard, RouteInfo};
use crate::guards::attribute::marked_handlers;
use crate::paths::pattern;
use crate::paths::resource_tree::{Node, chains, whole_patterns};

/// One service of the list, with the routes that it adds.
pub(super) struct Unit {
    pub(super) source: Source,
    pub(super) targets: Vec<Target>,
}

impl Unit {
    /// Whether one request might fit both. A wrong answer costs precision or speed, never a check.
    pub(super) fn might_overlap(&self, other: &Self) -> bool {
        let overlap = |a: &Target, b: &Target| {
            let methods = a.info.methods().zip(b.info.methods());
            let is_open = |target: &Target| target.chain.last().is_some_and(ResourceDef::is_prefix);
            let open = is_open(a) || is_open(b);
            methods.is_none_or(|(a, b)| a.iter().any(|method| b.contains(method)))
                && (a.info.patterns.iter()).any(|a| {
                    b.info
                        .patterns
                        .iter()
                        .any(|b| pattern::might_overlap(a, b, open))
                })
        };
        self.targets
            .iter()
            .any(|a| other.targets.iter().any(|b| overlap(a, b)))
    }
}

/// A place where a request can end.
pub(super) struct Target {
    pub(super) info: RouteInfo,
    /// The patterns to match from where the unit is mounted.
    pub(super) chain: Vec<ResourceDef>,
    /// The patterns to match from the root.
    pub(super) whole_chain: Vec<ResourceDef>,
    /// Not a route but a scope of foreign code, whose default service is hidden from us.
    pub(super) is_fallback: bool,
    /// The bindings by class and by name. Those by path apply to the request instead.
    pub(super) bound: Vec<RouteGuard>,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) units: Vec<Unit>,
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

    pub(super) fn routes(&self) -> impl Iterator<Item = &Target> {
        self.units
            .iter()
            .flat_map(|unit| &unit.targets)
            .filter(|target| !target.is_fallback)
    }

    async fn add_routes(&mut self, routes: Routes, around: &Surroundings, marks: &Marks) {
        let first = self.units.len();
        for entry in routes.entries {
            if let Err(problem) = Box::pin(self.add_entry(entry, around.clone(), marks)).await {
                self.problems.push(problem);
            }
        }
        for name in routes.public_routes {
            self.mark_public(first, &name);
        }
    }

    async fn add_entry(
        &mut self,
        entry: Entry,
        mut around: Surroundings,
        marks: &Marks,
    ) -> Result<(), String> {
        match entry {
            Entry::Group { routes, public } => {
                around.guards.extend(public.then_some(RouteGuard::Public));
                self.add_routes(routes, &around, marks).await;
            }
            Entry::Scope {
                enclose,
                guard,
                routes,
            } => {
                let found = survey(enclose(Box::new(|_| ())), &Source::Unknown).await?;
                for Node {
                    definition,
                    children,
                } in found.nodes
                {
                    if children.is_some_and(|children| !children.is_empty()) {
                        self.problems.push(format!(
                            "the scope `{}` given to `Routes::scope` has services of its own; list them in its `Routes`",
                            definition.pattern().unwrap_or_default()
                        ));
                    }
                    around.scopes.push(definition);
                }
                around
                    .guards
                    .extend(guard.map(|guard| RouteGuard::Scope(guard.acl().to_owned())));
                self.add_routes(routes, &around, marks).await;
            }
            Entry::Service { register, source } => {
                if let Source::Tuple(services) = source {
                    self.problems.push(format!(
                        "bindings and strict mode cannot see into the tuple `{services}`; list its services one by one"
                    ));
                }
                let found = survey(register, &source).await?;
                around.guards.extend(attributes(&source, marks));
                let target = |(chain, is_fallback): (Vec<ResourceDef>, bool)| {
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
                    };
                    Target {
                        info,
                        chain,
                        whole_chain,
                        is_fallback,
                        bound: Vec::new(),
                    }
                };
                let targets = chains(&found.nodes).into_iter().map(target).collect();
                self.externals.extend(found.externals);
                self.units.push(Unit { source, targets });
            }
        }
        Ok(())
    }

    /// Opens one route among the units from `first` on. A mark that fits several would open too much.
    fn mark_public(&mut self, first: usize, name: &str) {
        let routes = self
            .units
            .iter_mut()
            .skip(first)
            .flat_map(|unit| &mut unit.targets);
        let (mut named, others): (Vec<_>, Vec<_>) = routes
            .filter(|target| !target.is_fallback)
            .map(|target| &mut target.info)
            .partition(|route| route.name() == Some(name) || route.pattern() == name);
        match named.as_mut_slice() {
            [route] => route.guards.push(RouteGuard::Public),
            [] => {
                let known = others.iter().flat_map(|route| route.name().into_iter().chain([route.pattern()]));
                let hint = nearest(name, known.map(str::to_owned));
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
pub(super) fn nearest(written: &str, candidates: impl Iterator<Item = String>) -> String {
    candidates
        .min_by_key(|candidate| strsim::damerau_levenshtein(written, candidate))
        .map_or_else(String::new, |candidate| {
            format!("; the nearest is `{candidate}`")
        })
}
