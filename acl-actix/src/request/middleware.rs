//! Extractors need the app's settings, and a refusal must look the same wherever it arose. This
//! middleware puts the settings on each request, and applies them to each response.

use std::future::{Ready, ready};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use acl_engine::Error;
use actix_web::body::MessageBody;
use actix_web::dev::{
    Extensions, Service, ServiceRequest, ServiceResponse, Transform, forward_ready,
};
use actix_web::error::InternalError;
use actix_web::http::StatusCode;
use actix_web::http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE};
use actix_web::{HttpMessage, HttpRequest, ResponseError};
use futures_util::future::LocalBoxFuture;

use crate::paths::ahead::LazyRouteTree;
use crate::problem::Problem;
use crate::request::headers::{mark_private, with_challenge};
use crate::request::identity::consistency::Identified;
use crate::request::state::RequestState;
use crate::request::{Acl, Caller};

impl<S, B> Transform<S, ServiceRequest> for Acl
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = actix_web::Error>,
    B: MessageBody + 'static,
{
    type Response = ServiceResponse;
    type Error = actix_web::Error;
    type Transform = AclService<S>;
    type InitError = ();
    type Future = Ready<Result<Self::Transform, ()>>;

    fn new_transform(&self, service: S) -> Self::Future {
        let bound = self.catalog().acls().find(|acl| !acl.bindings().is_empty());
        if let Some(acl) = bound.filter(|_| !self.routed) {
            let message = format!(
                "the ACL {:?} has bindings, which only a `Router` enforces: \
                 build the app with `Router::app` in place of `App::new().wrap(acl)`",
                acl.id()
            );
            // actix has no way to carry the reason, and the app may have no subscriber.
            eprintln!("{message}");
            tracing::error!(target: "acl", message);
            return ready(Err(()));
        }
        // One copy for each worker, so that requests share no counter across threads.
        let (acl, mut data) = (Rc::new(self.clone()), Extensions::new());
        data.insert(Rc::clone(&acl));
        data.insert(LazyRouteTree::default());
        ready(Ok(AclService {
            service,
            acl,
            data: Rc::new(data),
        }))
    }
}

pub struct AclService<S> {
    service: S,
    acl: Rc<Acl>,
    data: Rc<Extensions>,
}

impl<S, B> Service<ServiceRequest> for AclService<S>
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = actix_web::Error>,
    B: MessageBody + 'static,
{
    type Response = ServiceResponse;
    type Error = actix_web::Error;
    type Future = AclFuture<S::Future>;

    forward_ready!(service);

    fn call(&self, mut request: ServiceRequest) -> Self::Future {
        request.add_data_container(Rc::clone(&self.data));
        AclFuture {
            inner: self.service.call(request),
            confirming: None,
            acl: Rc::clone(&self.acl),
        }
    }
}

pin_project_lite::pin_project! {
    pub struct AclFuture<F> {
        #[pin]
        inner: F,
        confirming: Option<LocalBoxFuture<'static, ServiceResponse>>,
        acl: Rc<Acl>,
    }
}

impl<F, B> Future for AclFuture<F>
where
    F: Future<Output = Result<ServiceResponse<B>, actix_web::Error>>,
    B: MessageBody + 'static,
{
    type Output = Result<ServiceResponse, actix_web::Error>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let confirming = match this.confirming {
            Some(confirming) => confirming,
            None => match std::task::ready!(this.inner.poll(context)) {
                Ok(response) if is_unconfirmed(response.request(), this.acl) => this
                    .confirming
                    .insert(Box::pin(confirmed(response.map_into_boxed_body()))),
                Ok(response) => {
                    return Poll::Ready(Ok(finish(response.map_into_boxed_body(), this.acl)));
                }
                Err(error) => return Poll::Ready(Err(finish_error(error, this.acl))),
            },
        };
        (confirming.as_mut().poll(context)).map(|response| Ok(finish(response, this.acl)))
    }
}

/// Where `Acl` middlewares are nested, the innermost confirms the caller and renders problems.
fn is_nearest(acl: &Rc<Acl>, request: &HttpRequest) -> bool {
    Acl::of(request).is_ok_and(|nearest| Rc::ptr_eq(nearest, acl))
}

fn is_unconfirmed(request: &HttpRequest, acl: &Rc<Acl>) -> bool {
    let extensions = request.extensions();
    let state = extensions.get::<RequestState>();
    state.is_some_and(|state| state.is_unconfirmed(acl, request)) && is_nearest(acl, request)
}

/// Withholds the answer of a handler that never asked for the caller, if the checks in front of it
/// were made for another identity than its path names.
async fn confirmed(response: ServiceResponse) -> ServiceResponse {
    let request = response.request();
    match Caller::resolve(request).await {
        Ok(_) => response,
        // The handler may have signed its caller out.
        Err(problem)
            if problem.status() == StatusCode::UNAUTHORIZED && !request.method().is_safe() =>
        {
            response
        }
        Err(problem) => response.error_response(problem),
    }
}

fn finish(mut response: ServiceResponse, acl: &Rc<Acl>) -> ServiceResponse {
    if response.response().error().is_some() {
        response = render_problem(response, acl);
    }
    let depends_on_caller = (response.request().extensions().get::<RequestState>())
        .is_some_and(|state| state.caller.is_some());
    if depends_on_caller {
        mark_private(response.headers_mut(), acl);
    }
    response
}

fn is_guest(request: &HttpRequest) -> bool {
    let extensions = request.extensions();
    let identified = extensions
        .get::<RequestState>()
        .and_then(|state| state.identified.as_ref());
    identified.is_some_and(Identified::is_guest)
}

fn conceals(acl: &Acl, problem: &Problem) -> bool {
    acl.conceal_records && problem.cause().is_some_and(Error::conceals_record)
}

/// The error of an inner middleware comes without its request, so the app cannot render it.
#[cold]
fn finish_error(error: actix_web::Error, acl: &Rc<Acl>) -> actix_web::Error {
    let mut error = match error.as_error::<Problem>() {
        Some(problem) if conceals(acl, problem) => Problem::not_found().into(),
        Some(problem) if problem.status() == StatusCode::UNAUTHORIZED => {
            let response = with_challenge(problem.error_response(), problem, acl);
            InternalError::from_response(problem.clone(), response).into()
        }
        _ => error,
    };
    // Without the request there is no telling whether the error depends on the caller.
    let acl = Rc::clone(acl);
    error.add_response_mapper(move |mut response| {
        mark_private(response.headers_mut(), &acl);
        response
    });
    error
}

#[cold]
fn render_problem(response: ServiceResponse, acl: &Rc<Acl>) -> ServiceResponse {
    let is_ours = is_nearest(acl, response.request());
    let error = response.response().error();
    let problem = error.and_then(actix_web::Error::as_error::<Problem>);
    let Some(problem) = problem.filter(|_| is_ours) else {
        return response;
    };
    let concealed = conceals(acl, problem);
    // An inner middleware may have put its own answer in place of the problem.
    if response.status() != problem.status() && !concealed {
        return response;
    }
    let problem = if concealed {
        &Problem::not_found()
    } else if problem.status() == StatusCode::FORBIDDEN && is_guest(response.request()) {
        // Signing in may help a guest, and 401 is how a client learns that.
        &Problem::unauthenticated(response.request())
    } else {
        problem
    };
    let replacement = match &acl.render {
        Some(render) => render(problem, response.request()),
        None => problem.error_response(),
    };
    let replacement = with_challenge(replacement, problem, acl);
    // Keeps what inner middleware added, such as cookies and CORS headers.
    response.map_body(|head, _| {
        head.status = replacement.status();
        for stale in [CONTENT_TYPE, CONTENT_ENCODING, CONTENT_LENGTH] {
            head.headers.remove(stale);
        }
        for (name, value) in replacement.headers() {
            head.headers.append(name.clone(), value.clone());
        }
        replacement.into_body()
    })
}
