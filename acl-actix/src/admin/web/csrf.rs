//! Protection from forged requests that rests on no session, so it holds under HTTP Basic too.
//!
//! A form must repeat the token in a cookie. A sibling subdomain could plant that cookie, so the
//! browser's `Sec-Fetch-Site` or `Origin` header is checked as well.

use acl_engine::{Error, ErrorKind};
use actix_web::HttpRequest;
use actix_web::cookie::{Cookie, SameSite};
use actix_web::http::header;
use subtle::ConstantTimeEq;

use crate::problem::Problem;

const TOKEN_BYTES: usize = 32;

fn is_https(request: &HttpRequest) -> bool {
    request.connection_info().scheme() == "https"
}

fn cookie_name(request: &HttpRequest) -> &'static str {
    if is_https(request) {
        "__Host-acl_admin_csrf"
    } else {
        "acl_admin_csrf"
    }
}

/// Reads only its own cookie, so that a malformed one of the app's does no harm.
fn sent_token(request: &HttpRequest) -> Option<&str> {
    let name = cookie_name(request);
    let lines = request.headers().get_all(header::COOKIE);
    let pairs = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    pairs
        .filter_map(|pair| str::from_utf8(pair).ok())
        .filter_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
        .find(|token| {
            token.len() == 2 * TOKEN_BYTES && token.bytes().all(|byte| byte.is_ascii_hexdigit())
        })
}

/// The token for this browser's forms.
pub(super) fn token(request: &HttpRequest) -> Result<String, Error> {
    if let Some(token) = sent_token(request) {
        return Ok(token.to_owned());
    }
    let mut bytes = [0; TOKEN_BYTES];
    getrandom::fill(&mut bytes).map_err(|error| {
        let message = format!("no random numbers: {error}");
        Error::new(ErrorKind::Configuration, message)
    })?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

pub(super) fn cookie<'a>(request: &HttpRequest, token: &'a str) -> Cookie<'a> {
    Cookie::build(cookie_name(request), token)
        .path("/")
        .http_only(true)
        .same_site(SameSite::Lax)
        .secure(is_https(request))
        .finish()
}

pub(super) fn verify(request: &HttpRequest, submitted: &str) -> Result<(), Problem> {
    let headers = request.headers();
    let is_from_here = match (headers.get("sec-fetch-site"), headers.get(header::ORIGIN)) {
        (Some(site), _) => site == "same-origin",
        (None, Some(origin)) => (origin.to_str().ok())
            .and_then(|origin| origin.split_once("://"))
            .is_some_and(|(_, host)| host.eq_ignore_ascii_case(request.connection_info().host())),
        (None, None) => true,
    };
    let matches = sent_token(request)
        .is_some_and(|token| token.as_bytes().ct_eq(submitted.as_bytes()).into());
    if is_from_here && matches {
        return Ok(());
    }
    Err(Problem::forbidden(
        "This form did not come from the admin pages, or has expired. Reload the page and send it again.",
    ))
}
