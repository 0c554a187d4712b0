//! Registers an app's routes with a gate in front of each service that needs one.

use std::sync::Arc;

use actix_web::dev::{AppService, HttpServiceFactory};
use actix_web::web;

use super::policy::{Rules, UnitPolicy, needs_gate};
use super::routes::{Entry, Registrar, Routes, Source};
use crate::guards::gate::Gate;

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
        let register = assembly.level(routes);
        (
            register,
            assembly.as_surveyed && assembly.next_unit == rules.plan.units.len(),
        )
    }

    /// The services of one scope.
    fn level(&mut self, routes: Routes) -> Registrar {
        let mut steps = Vec::new();
        self.add_steps(routes, &mut steps);
        chain(steps)
    }

    fn add_steps(&mut self, routes: Routes, steps: &mut Vec<Step>) {
        for entry in routes.entries {
            match entry {
                Entry::Group { routes, .. } => self.add_steps(routes, steps),
                Entry::Scope {
                    enclose, routes, ..
                } => steps.push((enclose(self.level(routes)), None)),
                Entry::Service { register, source } => {
                    let policy = self.gate_for(&source, steps);
                    steps.push((register, policy));
                    self.next_unit += 1;
                }
            }
        }
    }

    /// Each gate nests all that follows it, so a handler joins the last one where that changes no answer.
    fn gate_for(&mut self, source: &Source, earlier: &mut [Step]) -> Option<UnitPolicy> {
        let (units, at) = (&self.rules.plan.units, self.next_unit);
        let unit = units.get(at).filter(|unit| unit.source == *source);
        self.as_surveyed &= unit.is_some();
        let unit = unit.filter(|unit| needs_gate(unit, self.rules.strict))?;
        if let Source::UnitStruct(_) | Source::Function(..) = source
            && let Some(last) = earlier
                .iter_mut()
                .rev()
                .find_map(|(_, policy)| policy.as_mut())
            && let Some(passed) = last.units.first().and_then(|first| units.get(*first..at))
            && !passed.iter().any(|other| other.might_overlap(unit))
        {
            last.units.push(at);
            return None;
        }
        Some(UnitPolicy {
            rules: Arc::clone(self.rules),
            units: vec![at],
        })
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
