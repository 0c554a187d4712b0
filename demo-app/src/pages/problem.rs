//! Refusals as pages, for a browser.

use acl_actix::Problem;
use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse, ResponseError};
use askama::Template;
use futures_util::FutureExt;

use super::frame::Frame;
use super::session::SignInPage;

#[derive(Template)]
#[template(path = "problem.html")]
struct ProblemPage<'a> {
    frame: Frame,
    problem: &'a Problem,
}

/// Programs keep getting the library's problem documents.
pub fn respond(problem: &Problem, request: &HttpRequest) -> HttpResponse {
    let accept = request.headers().get(header::ACCEPT).and_then(|value| value.to_str().ok());
    let wants_page = accept.is_some_and(|accept| accept.contains("text/html"))
        && !request.path().starts_with("/api/");
    let page = wants_page.then(|| page(problem, request)).flatten();
    page.unwrap_or_else(|| problem.error_response())
}

fn page(problem: &Problem, request: &HttpRequest) -> Option<HttpResponse> {
    // This waits only for a caller who acts as another and was not checked yet. They get no page.
    let frame = Frame::of(request).now_or_never()?;
    let mut response = HttpResponse::build(problem.status());
    let html = if problem.status() == StatusCode::UNAUTHORIZED {
        // A browser would cover the sign-in page with its dialog for a Basic challenge.
        if !["/admin/", "/vendor/"].iter().any(|mounted| request.path().starts_with(mounted)) {
            response.insert_header((header::WWW_AUTHENTICATE, "Session"));
        }
        SignInPage::new(frame).render()
    } else {
        ProblemPage { frame, problem }.render()
    };
    Some(response.insert_header(header::ContentType::html()).body(html.ok()?))
}
