//! Keeps a request to one identity, although actix finds path parameters step by step.
//!
//! The app's identity function may take the tenant from the path. A check that runs before routing
//! has ended would then be made in another tenant than the one that the handler works in. So the
//! function is shown the parameters that are still to come, where the request can be changed to
//! hold them. Where it was shown others than the route turns out to have, it is asked again, and
//! a different answer fails the request.

use std::rc::Rc;

use actix_web::dev::ServiceRequest;
use actix_web::{HttpMessage, HttpRequest};

use super::Identity;
use super::adapters::bearer_token;
use crate::paths::ahead::{RouteTree, same_parameter};
use crate::paths::pattern::Captures;
use crate::problem::Problem;
use crate::request::state::RequestState;
use crate::request::{Acl, Caller};

/// What the identity function answered, and the path parameters that it was shown.
pub(crate) struct Identified {
    /// None if it named nobody, so that nothing was granted.
    identity: Option<Identity>,
    /// How many parameters actix had found.
    routed: usize,
    /// The parameters that actix was expected to find later.
    foreseen: Captures,
}

impl Identified {
    pub(crate) fn is_guest(&self) -> bool {
        self.identity.as_ref().is_some_and(Identity::is_guest)
    }

    /// Whether the answer still stands, now that routing may have gone further.
    #[inline]
    pub(crate) fn holds_for(&self, request: &HttpRequest) -> bool {
        let path = request.match_info();
        if path.segment_count() == self.routed && self.foreseen.is_empty() {
            return true;
        }
        let foreseen = || self.foreseen.iter().map(|(a, b)| (a.as_str(), b.as_str()));
        let found = || path.iter().skip(self.routed);
        let names_organization = (self.identity.as_ref())
            .is_some_and(|it| it.organization.is_some() || it.acts_as_another());
        // A foreseen parameter that the final route lacks matters only if it may have set the
        // tenant.
        let may_be_misled = names_organization
            && path.unprocessed().is_empty()
            && !foreseen().all(|a| found().any(|b| same_parameter(a, b)));
        !may_be_misled && found().all(|a| foreseen().any(|b| same_parameter(a, b)))
    }
}

/// What [`identify`] found.
pub(crate) enum Resolution {
    /// The request has its caller already.
    Known(Result<Caller, Problem>),
    /// The caller has yet to be made from this.
    New(Result<Identity, Problem>),
}

/// Asks the app who is calling, unless an earlier answer holds.
pub(crate) async fn identify(request: &HttpRequest, acl: &Rc<Acl>) -> Resolution {
    let acting_as = match request.extensions().get::<RequestState>() {
        Some(state) => match state.caller_for(acl, request) {
            Some(known) => return Resolution::Known(known),
            None => state.acting_as.clone(),
        },
        None => None,
    };
    let identity = match acting_as {
        Some(identity) => Ok(*identity),
        None => ask(request, acl).await,
    };
    let routed = request.match_info().segment_count();
    let mut state = RequestState::of(request);
    let earlier = state.identified.take().and_then(|earlier| earlier.identity);
    state.identified = Some(Identified {
        identity: identity.as_ref().ok().cloned(),
        routed,
        foreseen: Captures::new(),
    });
    let caller = (state.caller.as_ref()).filter(|(resolver, _)| Rc::ptr_eq(resolver, acl));
    match (earlier.zip(caller), identity) {
        (Some((earlier, (_, caller))), Ok(identity)) if earlier == identity => {
            Resolution::Known(caller.clone())
        }
        (Some(_), Ok(_)) => Resolution::New(Err(Problem::misconfigured(
            "The identity depends on a path parameter that was not certain when this request was \
             first checked. In a middleware, call `Caller::before_routing` in place of `Caller::of`. \
             Where two routes match one path, give the parameter the same name and place in both, \
             or make their patterns differ.",
        ))),
        (_, identity) => Resolution::New(identity),
    }
}

async fn ask(request: &HttpRequest, acl: &Acl) -> Result<Identity, Problem> {
    let identity = acl.identify.identify(request).await;
    identity
        .and_then(|identity| identity.ok_or_else(|| Problem::unauthenticated(request)))
        .map_err(|mut problem| {
            problem.rejects_token = bearer_token(request).is_some();
            problem
        })
}

/// The caller of a request whose routing may not have ended.
pub(crate) async fn before_routing(request: &mut ServiceRequest) -> Result<Caller, Problem> {
    Acl::of(request.request())?;
    let ahead = RouteTree::of(request)?.parameters_ahead(request.match_info());
    if ahead.is_empty() {
        return Caller::resolve(request.request()).await;
    }
    // Where routes overlap, a parameter has several values. Each must give the same identity.
    let (mut shown, mut others) = (Captures::new(), Captures::new());
    for parameter in ahead {
        let is_first = shown.iter().all(|(name, _)| *name != parameter.0);
        if is_first { &mut shown } else { &mut others }.push(parameter);
    }
    let caller = resolve_showing(request, shown.clone()).await?;
    for other in others {
        let mut varied = shown.clone();
        varied.retain(|(name, _)| *name != other.0);
        varied.push(other);
        resolve_showing(request, varied).await?;
    }
    Ok(caller)
}

async fn resolve_showing(request: &mut ServiceRequest, shown: Captures) -> Result<Caller, Problem> {
    let as_routed = request.match_info().clone();
    for (name, value) in shown.iter().cloned() {
        request.match_info_mut().add_static(name, value);
    }
    let caller = Caller::resolve(request.request()).await;
    if let Some(identified) = &mut RequestState::of(request.request()).identified {
        identified.routed = as_routed.segment_count();
        identified.foreseen = shown;
    }
    // actix adds the parameters itself as it routes, and `web::Path` refuses repeated ones.
    *request.match_info_mut() = as_routed;
    caller
}
