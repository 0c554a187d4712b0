//! Protection from cross-site request forgery.
//!
//! A browser says where each write comes from, and a page cannot change that. So no form needs a
//! token, and programs such as curl, which say nothing, are let through.

use acl_actix::Problem;
use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::StatusCode;
use actix_web::middleware::Next;

pub async fn refuse_writes(
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    if request.method().is_safe() || !is_from_elsewhere(&request) {
        return next.call(request).await;
    }
    let detail = "This request came from a page of another site.";
    Ok(request.error_response(Problem::new(StatusCode::FORBIDDEN, detail)))
}

fn is_from_elsewhere(request: &ServiceRequest) -> bool {
    let header = |name| Some(request.headers().get(name)?.to_str().unwrap_or_default());
    match (header("sec-fetch-site"), header("origin")) {
        (Some(site), _) => !matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => {
            origin.split_once("://").is_none_or(|(_, host)| Some(host) != header("host"))
        }
        (None, None) => false,
    }
}
