//! Hands the settings to each request, and applies them to the problems that come back.

use std::future::{Ready, ready};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use acl_engine::Error;
use actix_web::ResponseError;
use actix_web::body::MessageBody;
use actix_web::dev::{
    Extensions, Service, ServiceRequest, ServiceResponse, Transform, forward_ready,
};
use actix_web::http::{StatusCode, header};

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
        let mut data = Extensions::new();
        data.insert(Rc::new(self.clone()));
        ready(Ok(AclService {
            service,
            data: Rc::new(data),
        }))
    }
}

pub struct AclService<S> {
    service: S,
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
        }
    }
}

pin_project_lite::pin_project! {
    pub struct Responding<F> {
        #[pin]
        inner: F,
    }
}

impl<F, B> Future for Responding<F>
where
    F: Future<Output = Result<ServiceResponse<B>, actix_web::Error>>,
    B: MessageBody + 'static,
{
    type Output = Result<ServiceResponse, actix_web::Error>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.project().inner.poll(context).map_ok(|response| {
            let response = response.map_into_boxed_body();
            if response.response().error().is_some() {
                restyle(response)
            } else {
                response
            }
        })
    }
}

#[cold]
fn restyle(response: ServiceResponse) -> ServiceResponse {
    let problem = response
        .response()
        .error()
        .and_then(actix_web::Error::as_error::<Problem>);
    let (Some(problem), Ok(acl)) = (problem, Acl::of(response.request())) else {
        return response;
    };
    let concealed = acl.conceal_records && problem.cause().is_some_and(Error::conceals_record);
    // An inner middleware may have put its own answer in place of the problem.
    if response.status() != problem.status() && !concealed {
        return response;
    }
    let problem = if concealed {
        &Problem::not_found()
    } else {
        problem
    };
    let mut replacement = match &acl.render {
        Some(render) => render(problem, response.request()),
        None => problem.error_response(),
    };
    if replacement.status() == StatusCode::UNAUTHORIZED
        && !replacement.headers().contains_key(header::WWW_AUTHENTICATE)
    {
        replacement
            .headers_mut()
            .insert(header::WWW_AUTHENTICATE, acl.challenge.clone());
    }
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
