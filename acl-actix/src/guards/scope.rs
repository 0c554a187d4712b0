//! Repeating an attribute on every handler of a scope invites a gap. This guards them all at once.

use std::future::Ready;

use actix_web::body::MessageBody;
use actix_web::dev::{Service, ServiceRequest, ServiceResponse, Transform};

use crate::guards::gate::{CheckSource, Gate, GateService, RequiredCheck};
use crate::problem::Problem;

/// Makes an [`AclGuard`] for the ACL with this id. An unknown id stops start-up.
///
/// ```
/// use acl_actix::acl_guard;
/// use actix_web::web;
///
/// let reports = web::scope("/reports").wrap(acl_guard!("reports_view"));
/// ```
#[macro_export]
macro_rules! acl_guard {
    ($id:literal) => {{
        $crate::__declare!(
            |__acl_catalog, __acl_origin| __acl_catalog.expect_acl($id, __acl_origin)
        );
        $crate::AclGuard::__new($id)
    }};
}

/// A middleware that checks one ACL for all that it wraps, on top of the handlers' own.
/// Made by [`acl_guard!`].
#[derive(Clone, Copy, Debug)]
pub struct AclGuard(&'static str);

impl AclGuard {
    #[doc(hidden)]
    pub const fn __new(acl: &'static str) -> Self {
        Self(acl)
    }

    pub(crate) fn acl(self) -> &'static str {
        self.0
    }
}

impl CheckSource for AclGuard {
    fn checks(&self, _: &ServiceRequest) -> Result<Vec<RequiredCheck>, Problem> {
        Ok(vec![RequiredCheck {
            acl: self.0.into(),
            record: None,
        }])
    }
}

impl<S, B> Transform<S, ServiceRequest> for AclGuard
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = actix_web::Error> + 'static,
    B: MessageBody + 'static,
{
    type Response = ServiceResponse;
    type Error = actix_web::Error;
    type Transform = GateService<Self, S>;
    type InitError = ();
    type Future = Ready<Result<Self::Transform, ()>>;

    fn new_transform(&self, service: S) -> Self::Future {
        Gate::new(*self).new_transform(service)
    }
}
