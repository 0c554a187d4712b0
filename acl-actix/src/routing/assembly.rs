//! A binding by name or class must check only requests that no earlier route takes. So each service
//! that needs a gate is registered behind one, at its own place in actix's order of matching.

use std::sync::Arc;

use actix_web::dev::{AppService, HttpServiceFactory};
use actix_web::web;

use super::checks::{RouterState, ServiceChecks, needs_gate};
use super::routes::{Item, Registrar, Routes, Source};
use crate::guards::gate::Gate;

/// Walks the routes in the order that the survey did.
pub(super) struct Assembly<'r> {
    state: &'r Arc<RouterState>,
    next_service: usize,
    as_surveyed: bool,
}

type Step = (Registrar, Option<ServiceChecks>);

impl<'r> Assembly<'r> {
    /// Also returns whether the services are the ones that were surveyed.
    pub(super) fn of(routes: Routes, state: &'r Arc<RouterState>) -> (Registrar, bool) {
        let mut assembly = Self {
            state,
            next_service: 0,
            as_surveyed: true,
        };
        let register = assembly.scope(routes);
        let is_complete = assembly.next_service == state.plan.services.len();
        (register, assembly.as_surveyed && is_complete)
    }

    /// The services of one scope.
    fn scope(&mut self, routes: Routes) -> Registrar {
        let mut steps = Vec::new();
        self.add_steps(routes, &mut steps);
        chain(steps)
    }

    fn add_steps(&mut self, routes: Routes, steps: &mut Vec<Step>) {
        for item in routes.items {
            match item {
                Item::Group { routes, .. } => self.add_steps(routes, steps),
                Item::Scope {
                    enclose, routes, ..
                } => steps.push((enclose(self.scope(routes)), None)),
                Item::Service { register, source } => {
                    let checks = self.gate_for(&source, steps);
                    steps.push((register, checks));
                    self.next_service += 1;
                }
            }
        }
    }

    /// Each new gate nests all later services one scope deeper. To keep that shallow, a handler
    /// shares the previous gate if no service from there on could match the same request.
    fn gate_for(&mut self, source: &Source, earlier: &mut [Step]) -> Option<ServiceChecks> {
        let (services, at) = (&self.state.plan.services, self.next_service);
        let service = services.get(at).filter(|service| service.source == *source);
        self.as_surveyed &= service.is_some();
        let service = service.filter(|service| needs_gate(service, self.state.strict))?;
        if let Source::UnitStruct(_) | Source::Function(..) = source
            && let Some(last) = earlier.iter_mut().rev().find_map(|step| step.1.as_mut())
            && let Some(passed) = last
                .services
                .first()
                .and_then(|first| services.get(*first..at))
            && !passed.iter().any(|other| other.might_overlap(service))
        {
            last.services.push(at);
            return None;
        }
        Some(ServiceChecks {
            state: Arc::clone(self.state),
            services: vec![at],
        })
    }
}

fn chain(steps: Vec<Step>) -> Registrar {
    Box::new(|config| {
        let mut steps = steps.into_iter();
        while let Some((register, checks)) = steps.next() {
            if let Some(checks) = checks {
                config.service(Gated {
                    checks,
                    service: register,
                    later: chain(steps.collect()),
                });
                return;
            }
            register(config);
        }
    })
}

/// A service behind its gate.
///
/// Only a scope can carry the gate, and a request never leaves a scope that it has entered. So the
/// later services go inside as well, where they get what this one does not answer.
struct Gated {
    checks: ServiceChecks,
    service: Registrar,
    later: Registrar,
}

impl HttpServiceFactory for Gated {
    fn register(self, config: &mut AppService) {
        // Set first, so that a default service from the gated code does not replace the app's.
        let later = web::scope("")
            .default_service(config.default_service())
            .configure(self.later);
        web::scope("")
            .configure(self.service)
            .service(later)
            .wrap(Gate::new(self.checks))
            .register(config);
    }
}
