//! A handler's attributes must be checked before actix reads the body or runs any other extractor.
//! So a guarded handler takes the raw request, and extracts its own arguments after the check.

use std::convert::Infallible;
use std::future::{Ready, ready};

use acl_engine::catalog::AclTarget;
use actix_web::dev::Payload;
use actix_web::{FromRequest, HttpRequest, HttpResponse};

use super::outcome::Outcome;
use crate::problem::Problem;
use crate::request::Caller;
use crate::request::rehearsal::{Access, Rehearsal};
use crate::request::state::RequestState;

/// A request with its body untouched: the only argument of a guarded handler.
pub struct Incoming {
    request: HttpRequest,
    payload: Payload,
}

/// A request that has passed the checks that need no record.
pub struct Admitted {
    pub(super) request: HttpRequest,
    payload: Payload,
}

impl FromRequest for Incoming {
    type Error = Infallible;
    type Future = Ready<Result<Self, Infallible>>;

    #[inline]
    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        ready(Ok(Self {
            request: request.clone(),
            payload: payload.take(),
        }))
    }
}

impl Incoming {
    /// `loaded` has the entity of each argument that is a record. An ACL on such an entity is left
    /// for the load to check, since an entry can grant one record to a viewer who has no level.
    pub async fn admit(
        self,
        acls: &'static [&'static str],
        loaded: &[Option<&str>],
    ) -> Result<Admitted, Problem> {
        let Self { request, payload } = self;
        let caller = Caller::resolve(&request).await?;
        for &id in acls {
            let acl = caller.snapshot().catalog().acl(id)?;
            let is_loaded = |class: &str| loaded.contains(&Some(class));
            let on_record = matches!(acl.target(), AclTarget::Entity { class, .. } if is_loaded(class))
                && acl.group() == caller.group();
            if !on_record {
                caller.require(acl, ())?;
            }
        }
        RequestState::of(&request).attribute_acls = acls;
        Ok(Admitted { request, payload })
    }
}

impl Admitted {
    /// Ends a request that only asks whether it would get this far. `may_check` says that the
    /// handler has the means to refuse it later.
    #[inline]
    pub fn unless_rehearsed(&self, may_check: bool) -> Result<(), Problem> {
        let access = match may_check {
            true => Access::UpToHandler,
            false => Access::Yes,
        };
        Rehearsal::stop(&self.request, access)
    }

    /// Checks what the handler returned, and answers with as much of it as the viewer may see.
    pub async fn finish<Shape>(
        self,
        outcome: impl Outcome<Shape>,
        permissions: &[&str],
    ) -> actix_web::Result<HttpResponse> {
        let caller = Caller::resolve(&self.request).await?;
        let permissions: Result<Vec<_>, _> = permissions.iter().map(|name| name.parse()).collect();
        let permissions = permissions
            .map_err(|error: acl_engine::Error| Problem::misconfigured(error.to_string()))?;
        Ok(HttpResponse::Ok().json(outcome.visible(&caller, &permissions).await?))
    }

    /// The argument, unless it was already `loaded`.
    pub async fn extract<T: FromRequest>(&mut self, loaded: Option<T>) -> actix_web::Result<T> {
        match loaded {
            Some(argument) => Ok(argument),
            None => T::from_request(&self.request, &mut self.payload)
                .await
                .map_err(Into::into),
        }
    }
}
