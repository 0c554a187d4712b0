//! A rehearsal must be routed as the real request is, but may run no handler. Only a handler with an
//! ACL attribute stops by itself. This swaps every other one for a stand-in with the same patterns.

use std::sync::Arc;

use actix_web::dev::Service;
use actix_web::http::Method;
use actix_web::web::{self, ServiceConfig};
use actix_web::{HttpRequest, Route, guard};

use super::checks::RouterState;
use super::handlers::{HandlerAcls, mark};
use super::plan::Endpoint;
use super::routes::{Enclose, Item, Registrar, Routes, Source};
use super::survey::survey;
use crate::guards::attribute::marked_handlers;
use crate::paths::pattern::might_reach;
use crate::paths::resource_tree::{Node, UNREADABLE};
use crate::problem::Problem;
use crate::request::Caller;
use crate::request::rehearsal::{Access, Rehearsal};

/// Walks the routes in the order that the survey did.
pub(super) struct StandIns<'r> {
    state: &'r Arc<RouterState>,
    marks: HandlerAcls,
    next_service: usize,
}

impl<'r> StandIns<'r> {
    pub(super) async fn of(
        mut routes: Routes,
        state: &'r Arc<RouterState>,
    ) -> Result<Routes, Problem> {
        let mut stand_ins = Self {
            state,
            marks: marked_handlers(),
            next_service: 0,
        };
        stand_ins.replace(&mut routes).await?;
        Ok(routes)
    }

    async fn replace(&mut self, routes: &mut Routes) -> Result<(), Problem> {
        for item in &mut routes.items {
            match item {
                Item::Group { routes, .. } => Box::pin(self.replace(routes)).await?,
                Item::Scope {
                    enclose,
                    routes,
                    has_middleware,
                } => {
                    let real = std::mem::replace(enclose, Box::new(|inside| inside));
                    *enclose = without_default_service(match has_middleware {
                        true => without_middleware(real).await?,
                        false => real,
                    });
                    Box::pin(self.replace(routes)).await?;
                }
                Item::Service { register, source } => {
                    if mark(source, &self.marks).is_none_or(|mark| mark.acls.is_empty()) {
                        let stand_in = StandIn {
                            state: Arc::clone(self.state),
                            service: self.next_service,
                        };
                        *register = Box::new(move |config| stand_in.register(config));
                    }
                    self.next_service += 1;
                }
            }
        }
        Ok(())
    }
}

/// Stands in for a default service, of which nothing is known.
pub(super) fn no_route() -> Route {
    web::to(async |request: HttpRequest| Rehearsal::stop(&request, Access::Unknown).map(|()| ""))
}

fn without_default_service(enclose: Enclose) -> Enclose {
    Box::new(|inside: Registrar| {
        enclose(Box::new(|config| {
            inside(config);
            config.default_service(no_route());
        }))
    })
}

/// The app's middleware might act on a request that nobody made, so it is left out.
async fn without_middleware(enclose: Enclose) -> Result<Enclose, Problem> {
    let found = survey(enclose(Box::new(|_| ())), &Source::Unknown).await;
    let nodes = found.map_err(Problem::misconfigured)?.nodes;
    let pattern = nodes.first().and_then(|node| node.definition.pattern());
    let scope = web::scope(pattern.ok_or_else(|| Problem::misconfigured(UNREADABLE))?);
    let scope = scope.wrap_fn(|request, inside| {
        if let Some(rehearsal) = Rehearsal::of(request.request()) {
            rehearsal.skipped_middleware.set(true);
        }
        inside.call(request)
    });
    Ok(Box::new(|inside: Registrar| -> Registrar {
        Box::new(|config| _ = config.service(scope.configure(inside)))
    }))
}

#[derive(Clone)]
struct StandIn {
    state: Arc<RouterState>,
    /// An index into `Plan::services`.
    service: usize,
}

impl StandIn {
    fn register(&self, config: &mut ServiceConfig) {
        if let Some(service) = self.state.plan.services.get(self.service) {
            let first = service.endpoints.first();
            self.add(
                &service.nodes,
                first.and_then(|it| it.info.methods()),
                config,
            );
        }
    }

    fn add(&self, nodes: &[Node], methods: Option<&[Method]>, config: &mut ServiceConfig) {
        for Node {
            definition,
            children,
        } in nodes
        {
            if !definition.is_prefix() {
                let methods = methods.map(<[_]>::to_vec);
                let answers = guard::fn_guard(move |request| {
                    (methods.as_ref())
                        .is_none_or(|methods| methods.contains(&request.head().method))
                });
                let patterns = Vec::from_iter(definition.pattern_iter());
                config.service(web::resource(patterns).guard(answers).route(self.handler()));
                continue;
            }
            for scope in definition.pattern_iter().map(web::scope) {
                config.service(match children {
                    Some(inside) => scope
                        .configure(|config| self.add(inside, methods, config))
                        .default_service(no_route()),
                    None => scope.default_service(self.handler()),
                });
            }
        }
    }

    fn handler(&self) -> Route {
        let stand_in = self.clone();
        web::to(move |request: HttpRequest| stand_in.clone().answer(request))
    }

    async fn answer(self, request: HttpRequest) -> Result<&'static str, Problem> {
        let mut services = self.state.plan.services.iter().skip(self.service);
        let own = services.next();
        let path = request.match_info().as_str();
        let might_take = |it: &Endpoint| {
            (it.info.methods()).is_none_or(|methods| methods.contains(request.method()))
                && might_reach(&it.whole_chain, path, false, &mut Vec::new())
        };
        // Only a plain function is known to have no actix guard that leaves the request to another.
        let is_plain = own.is_some_and(|own| matches!(own.source, Source::Function(..)));
        if !is_plain && services.flat_map(|it| &it.endpoints).any(might_take) {
            Rehearsal::stop(&request, Access::Unknown)?;
        }
        if own.is_some_and(|own| own.source == Source::Grids) {
            Caller::for_check(&request).await?;
        } else if own.is_some_and(|own| own.endpoints.iter().any(|it| it.info.takes_caller)) {
            Caller::of(&request).await?;
        }
        Rehearsal::stop(&request, Access::UpToHandler).map(|()| "")
    }
}
