//! A menu needs to know what a request would meet, without its effects. A rehearsal is a made-up
//! request that goes through the real checks, and is stopped where its handler would begin.

use std::cell::Cell;
use std::future::poll_fn;
use std::mem::swap;
use std::rc::Rc;
use std::sync::Arc;

use actix_web::http::StatusCode;
use actix_web::{HttpMessage, HttpRequest};
use futures_util::future::LocalBoxFuture;

use crate::problem::Problem;
use crate::request::identity::Identify;
use crate::request::state::RequestState;
use crate::request::{Acl, Identity};

/// Whether a caller may call a route, as [`RouteAccess`](crate::routing::RouteAccess) answers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Every check passes, and the handler takes nothing with which to make another.
    Yes,
    /// Every check in front of the handler passes, but the handler may refuse by itself. It takes a
    /// `Caller`, the request or an extractor of the app's, checks its result, or has no ACL attribute.
    UpToHandler,
    /// The request would be refused, with this status.
    No(StatusCode),
    /// Only the real request can tell: it would meet a loader or a scope's middleware, or it is not
    /// certain which route would take it, if any.
    Unknown,
}

impl Access {
    /// Whether it is [`Yes`](Self::Yes) or [`UpToHandler`](Self::UpToHandler), as a link needs.
    pub fn passes_guards(self) -> bool {
        matches!(self, Self::Yes | Self::UpToHandler)
    }
}

pub(crate) struct Rehearsal {
    /// The real request, whose handler asks.
    pub(crate) asker: HttpRequest,
    /// Set where the rehearsal was stopped and not refused.
    pub(crate) stopped: Cell<Option<Access>>,
    /// Whether the real request would have gone through middleware that this one has not.
    pub(crate) skipped_middleware: Cell<bool>,
}

impl Rehearsal {
    /// The status of a rehearsal that was stopped. No check refuses with it.
    pub(crate) const STOPPED: StatusCode = StatusCode::NOT_IMPLEMENTED;

    pub(crate) fn of(request: &HttpRequest) -> Option<Rc<Self>> {
        request
            .extensions()
            .get::<RequestState>()?
            .rehearsal
            .clone()
    }

    /// Ends a rehearsal with `access`, and lets a real request go on.
    #[inline]
    pub(crate) fn stop(request: &HttpRequest, access: Access) -> Result<(), Problem> {
        let Some(rehearsal) = Self::of(request) else {
            return Ok(());
        };
        rehearsal.stopped.set(Some(access));
        Err(Problem::new(Self::STOPPED, "This was only a rehearsal."))
    }
}

impl Acl {
    /// The same settings, but the app renders no refusal of a request that nobody made.
    pub(crate) fn for_rehearsals(mut self) -> Self {
        self.render = None;
        self.identify = Arc::new(AsAsker(self.identify));
        self
    }
}

/// The identity may depend on the path, so the app is asked again. It may also depend on a session,
/// which is in the extensions of the real request. Those cannot be copied, and so are lent.
struct AsAsker(Arc<dyn Identify>);

impl Identify for AsAsker {
    fn identify<'a>(
        &'a self,
        request: &'a HttpRequest,
    ) -> LocalBoxFuture<'a, Result<Option<Identity>, Problem>> {
        let (rehearsal, mut identity) = (Rehearsal::of(request), self.0.identify(request));
        // For one poll at a time, since the asking handler may do other things in between.
        Box::pin(poll_fn(move |context| {
            let _loan = (rehearsal.as_ref()).map(|it| Loan::new(&it.asker, request));
            identity.as_mut().poll(context)
        }))
    }
}

/// Two requests hold each other's extensions until this is dropped.
struct Loan<'r>(&'r HttpRequest, &'r HttpRequest);

impl<'r> Loan<'r> {
    fn new(lender: &'r HttpRequest, borrower: &'r HttpRequest) -> Self {
        swap(
            &mut *lender.extensions_mut(),
            &mut *borrower.extensions_mut(),
        );
        Self(lender, borrower)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        swap(&mut *self.0.extensions_mut(), &mut *self.1.extensions_mut());
    }
}
