//! Registers an app's routes with a gate in front of each service that needs one.

use std::sync::Arc;

use actix_web::dev::{AppService, HttpServiceFactory};
use actix_web::web;

use super::policy::{Rules, UnitPolicy, needs_gate};
use super::routes::{Entry, Registrar, Routes};
use crate::gate::Gate;

/// Walks the routes in the order that the survey did.
pub(super) struct Assembly<'r> {
    rules: &'r Arc<Rules>,
    next_unit: usize,
    as_surveyed: bool,
}

type Step = (Registrar, Option<UnitPolicy>);

impl<'r> Assembly<'r> {
    /// Also returns whether the services are the ones that were surveyed.
    pub(super) fn of(routes: Routes, rules: &'r Arc<Rules>) -> (Registrar, bool) {
        let mut assembly = Self {
            rules,
            next_unit: 0,
            as_surveyed: true,
        };
        let register = chain(assembly.steps(routes));
        (
            register,
            assembly.as_surveyed && assembly.next_unit == rules.plan.units.len(),
        )
    }

    fn steps(&mut self, routes: Routes) -> Vec<Step> {
        let mut steps = Vec::new();
        for entry in routes.entries {
            match entry {
                Entry::Group { routes, .. } => steps.extend(self.steps(routes)),
                Entry::Scope {
                    enclose, routes, ..
                } => steps.push((enclose(chain(self.steps(routes))), None)),
                Entry::Service { register, source } => {
                    let unit = self
                        .rules
                        .plan
                        .units
                        .get(self.next_unit)
                        .filter(|unit| unit.source == source);
                    self.as_surveyed &= unit.is_some();
                    let gated = unit.is_some_and(|unit| needs_gate(unit, self.rules.strict));
                    let policy = gated.then(|| UnitPolicy {
                        rules: Arc::clone(self.rules),
                        unit: self.next_unit,
                    });
                    steps.push((register, policy));
                    self.next_unit += 1;
                }
            }
        }
        steps
    }
}

fn chain(steps: Vec<Step>) -> Registrar {
    Box::new(|config| {
        let mut steps = steps.into_iter();
        while let Some((register, policy)) = steps.next() {
            match policy {
                None => register(config),
                Some(policy) => {
                    config.service(Gated {
                        policy,
                        service: register,
                        later: chain(steps.collect()),
                    });
                    return;
                }
            }
        }
    })
}

/// A service behind its gate.
///
/// Only a scope can carry the gate, and a request never leaves a scope that it has entered. So the
/// later services go inside as well, where they get what this one does not answer.
struct Gated {
    policy: UnitPolicy,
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
            .wrap(Gate::new(self.policy))
            .register(config);
    }
}
