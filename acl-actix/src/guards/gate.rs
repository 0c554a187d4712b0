//! Scope guards and bindings protect handlers that have no attribute. A gate is the middleware that
//! makes their checks, before the services behind it see the request.

use std::borrow::Cow;
use std::future::{Ready, ready};
use std::rc::Rc;

use acl_engine::catalog::AclTarget;
use actix_web::HttpRequest;
use actix_web::body::MessageBody;
use actix_web::dev::{Service, ServiceRequest, ServiceResponse, Transform, forward_ready};
use futures_util::TryFutureExt;
use futures_util::future::{Either, LocalBoxFuture, MapOk};

use super::granted::bound::PathRecord;
use crate::problem::Problem;
use crate::request::Caller;
use crate::request::identity::consistency;
use crate::request::state::RequestState;

/// One check that a request must pass.
#[derive(PartialEq, Eq)]
pub struct RequiredCheck {
    pub(crate) acl: Cow<'static, str>,
    /// `None` checks the class.
    pub(crate) record: Option<PathRecord>,
}

/// Tells a gate what to check. An error refuses the request.
pub trait CheckSource: 'static {
    fn checks(&self, request: &ServiceRequest) -> Result<Vec<RequiredCheck>, Problem>;
}

pub(crate) struct Gate<P>(Rc<P>);

impl<P> Gate<P> {
    pub(crate) fn new(source: P) -> Self {
        Self(Rc::new(source))
    }
}

impl<P: CheckSource, S, B> Transform<S, ServiceRequest> for Gate<P>
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = actix_web::Error> + 'static,
    B: MessageBody + 'static,
{
    type Response = ServiceResponse;
    type Error = actix_web::Error;
    type Transform = GateService<P, S>;
    type InitError = ();
    type Future = Ready<Result<Self::Transform, ()>>;

    fn new_transform(&self, service: S) -> Self::Future {
        ready(Ok(GateService {
            source: Rc::clone(&self.0),
            service: Rc::new(service),
        }))
    }
}

pub struct GateService<P, S> {
    source: Rc<P>,
    service: Rc<S>,
}

impl<P: CheckSource, S, B> Service<ServiceRequest> for GateService<P, S>
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = actix_web::Error> + 'static,
    B: MessageBody + 'static,
{
    type Response = ServiceResponse;
    type Error = actix_web::Error;
    type Future = Either<
        MapOk<S::Future, fn(ServiceResponse<B>) -> ServiceResponse>,
        LocalBoxFuture<'static, actix_web::Result<ServiceResponse>>,
    >;

    forward_ready!(service);

    fn call(&self, mut request: ServiceRequest) -> Self::Future {
        let checks = self.source.checks(&request);
        if checks.as_ref().is_ok_and(Vec::is_empty) {
            return Either::Left(
                self.service
                    .call(request)
                    .map_ok(ServiceResponse::map_into_boxed_body as _),
            );
        }
        let service = Rc::clone(&self.service);
        Either::Right(Box::pin(async move {
            match async { enforce(&mut request, checks?).await }.await {
                Ok(()) => Ok(service.call(request).await?.map_into_boxed_body()),
                Err(problem) => Ok(request.error_response(problem)),
            }
        }))
    }
}

async fn enforce(request: &mut ServiceRequest, checks: Vec<RequiredCheck>) -> Result<(), Problem> {
    let caller = consistency::before_routing(request).await?;
    let request = request.request();
    for RequiredCheck { acl, record } in &checks {
        if let Some(record) = record
            && let AclTarget::Entity { class, .. } = caller.snapshot().catalog().acl(acl)?.target()
        {
            record.announce(request, class);
        }
    }
    for RequiredCheck { acl, record } in checks {
        match record {
            None => caller.require_acl(&acl)?,
            Some(record) => require_record(&caller, request, &acl, record).await?,
        }
        RequestState::of(request).gate_acls.push(acl);
    }
    Ok(())
}

async fn require_record(
    caller: &Caller,
    request: &HttpRequest,
    acl: &str,
    record: PathRecord,
) -> Result<(), Problem> {
    let definition = caller.snapshot().catalog().acl(acl)?;
    let AclTarget::Entity {
        class, permission, ..
    } = definition.target()
    else {
        return caller.require(definition, ());
    };
    if definition.group() != caller.group() {
        caller.require(definition, ())?;
    }
    let found = record.is_found(caller, request, class, *permission).await?;
    match (found, record.may_be_route) {
        (true, _) => Ok(()),
        (false, true) => caller.require(definition, ()),
        (false, false) => Err(Problem::not_found()),
    }
}
