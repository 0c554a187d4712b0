//! Caches and clients cannot know that a response depends on who asked, unless its headers say so.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::http::header::{self, HeaderMap, HeaderValue, WWW_AUTHENTICATE};

use crate::problem::Problem;
use crate::request::Acl;

/// Keeps a shared cache from giving the answer to another caller, and a browser's cache from
/// giving it to the same caller in another organization.
pub(crate) fn mark_private(headers: &mut HeaderMap, acl: &Acl) {
    if !headers.contains_key(header::CACHE_CONTROL) {
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("private"));
    }
    let name = &acl.organization_header;
    let is_listed = headers
        .get_all(header::VARY)
        .flat_map(|list| list.as_bytes().split(|byte| *byte == b','))
        .any(|listed| listed.trim_ascii().eq_ignore_ascii_case(name.as_ref()));
    if !is_listed {
        headers.append(header::VARY, name.clone().into());
    }
}

/// Gives a 401 its `WWW-Authenticate`, unless the app has set one.
pub(crate) fn with_challenge(
    mut response: HttpResponse,
    problem: &Problem,
    acl: &Acl,
) -> HttpResponse {
    if response.status() == StatusCode::UNAUTHORIZED
        && !response.headers().contains_key(WWW_AUTHENTICATE)
    {
        let rejection = problem.rejects_token.then(|| invalid_token(&acl.challenge));
        let challenge = rejection.flatten().unwrap_or_else(|| acl.challenge.clone());
        response.headers_mut().insert(WWW_AUTHENTICATE, challenge);
    }
    response
}

/// A `Bearer` challenge with the error code of RFC 6750, by which a client knows to renew its
/// token.
fn invalid_token(challenge: &HeaderValue) -> Option<HeaderValue> {
    let text = challenge.to_str().ok()?;
    let (scheme, rest) = text.split_at(text.find([' ', ',']).unwrap_or(text.len()));
    if !scheme.eq_ignore_ascii_case("Bearer") || rest.contains("error=") {
        return None;
    }
    let comma = if rest.starts_with(' ') { "," } else { "" };
    format!("{scheme} error=\"invalid_token\"{comma}{rest}")
        .try_into()
        .ok()
}
