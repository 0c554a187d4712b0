//! Hands the settings to each request, and applies them to the problems that come back.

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
use actix_web::http::{StatusCode, header};
use actix_web::{HttpResponse, ResponseError};

use crate::{Acl, Problem};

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
        let mut bound = self
            .catalog()
            .acls()
            .filter(|acl| !acl.bindings().is_empty());
        if let Some(acl) = bound.next().filter(|_| !self.routed) {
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
    type Future = Responding<S::Future>;

    forward_ready!(service);

    fn call(&self, mut request: ServiceRequest) -> Self::Future {
        request.add_data_container(Rc::clone(&self.data));
        Responding {
            inner: self.service.call(request),
            acl: Rc::clone(&self.acl),
        }
    }
}

pin_project_lite::pin_project! {
    pub struct Responding<F> {
        #[pin]
        inner: F,
        acl: Rc<Acl>,
    }
}

impl<F, B> Future for Responding<F>
where
    F: Future<Output = Result<ServiceResponse<B>, actix_web::Error>>,
    B: MessageBody + 'static,
{
    type Output = Result<ServiceResponse, actix_web::Error>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        this.inner.poll(context).map(|answer| match answer {
            Ok(response) if response.response().error().is_none() => {
                Ok(response.map_into_boxed_body())
            }
            Ok(response) => Ok(restyle(response.map_into_boxed_body(), this.acl)),
            Err(error) => Err(restyle_error(error, this.acl)),
        })
    }
}

fn conceals(acl: &Acl, problem: &Problem) -> bool {
    acl.conceal_records && problem.cause().is_some_and(Error::conceals_record)
}

fn challenged(mut response: HttpResponse, acl: &Acl) -> HttpResponse {
    if response.status() == StatusCode::UNAUTHORIZED
        && !response.headers().contains_key(header::WWW_AUTHENTICATE)
    {
        response
            .headers_mut()
            .insert(header::WWW_AUTHENTICATE, acl.challenge.clone());
    }
    response
}

/// The error of an inner middleware comes without its request, so the app cannot render it.
#[cold]
fn restyle_error(error: actix_web::Error, acl: &Acl) -> actix_web::Error {
    match error.as_error::<Problem>() {
        Some(problem) if conceals(acl, problem) => Problem::not_found().into(),
        Some(problem) if problem.status() == StatusCode::UNAUTHORIZED => {
            let response = challenged(problem.error_response(), acl);
            InternalError::from_response(problem.clone(), response).into()
        }
        _ => error,
    }
}

#[cold]
fn restyle(response: ServiceResponse, acl: &Rc<Acl>) -> ServiceResponse {
    // Of two that are nested, the inner one has already answered.
    let is_ours = Acl::of(response.request()).is_ok_and(|nearest| Rc::ptr_eq(nearest, acl));
    let problem = response
        .response()
        .error()
        .and_then(actix_web::Error::as_error::<Problem>);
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
    } else {
        problem
    };
    let replacement = match &acl.render {
        Some(render) => render(problem, response.request()),
        None => problem.error_response(),
    };
    let replacement = challenged(replacement, acl);
    // Keeps what inner middleware added, such as cookies and CORS headers.
    response.map_body(|head, _| {
        head.status = replacement.status();
        for stale in [
            header::CONTENT_TYPE,
            header::CONTENT_ENCODING,
            header::CONTENT_LENGTH,
        ] {
            head.headers.remove(stale);
        }
        for (name, value) in replacement.headers() {
            head.headers.append(name.clone(), value.clone());
        }
        replacement.into_body()
    })
}
