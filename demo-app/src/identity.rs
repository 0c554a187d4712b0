//! Who is calling. The library asks this, and stores no passwords itself.

use acl_actix::request::{bearer, session_identity};
use acl_actix::{Identity, Problem, Store};
use actix_session::SessionExt;
use actix_web::HttpRequest;
use actix_web::http::StatusCode;
use actix_web::http::header::AUTHORIZATION;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use crate::input::bad_request;
use crate::sample::{MAIN, SECOND};

/// Everybody's. A real app would check a hash of the user's own.
const PASSWORD: &str = "demo";

/// The session's key for a [`Customer`].
pub const ACTING_AS: &str = "acting as";

pub const GUEST_ROLES: [&str; 1] = ["ROLE_PUBLIC"];

/// Whom a browser's user acts as. The session stays that user's own, so the library can check on
/// each request that they still may.
#[derive(Deserialize, Serialize)]
pub struct Customer {
    pub user: String,
    pub organization: String,
}

pub async fn identify(store: &Store, request: &HttpRequest) -> Result<Option<Identity>, Problem> {
    // The catalog is the same for everybody. Nobody is a guest anywhere else.
    if matches!(request.path(), "/catalog" | "/api/catalog") {
        return Ok(Some(Identity::guest(MAIN, GUEST_ROLES)));
    }
    let Some(own) = authenticate(store, request).await? else {
        return Ok(None);
    };
    Ok(Some(customers(request)?.into_iter().fold(own, Identity::acting_as)))
}

/// The token's identity, else the user of the browser's session, else that of HTTP Basic.
///
/// A token comes first, so that no cookie lifts its limit. The session comes next because a browser
/// keeps sending a password that was once typed in.
async fn authenticate(store: &Store, request: &HttpRequest) -> Result<Option<Identity>, Problem> {
    if let Some(identity) = bearer(verify_token)(request).await? {
        return Ok(Some(identity));
    }
    if let Some(identity) = session_identity(request).await? {
        return Ok(Some(identity));
    }
    match basic_credentials(request) {
        Some((user, password)) if password == PASSWORD => {
            let known = store.snapshot()?.user(&user);
            Ok(known.map(|user| Identity::new(user.id())))
        }
        _ => Ok(None),
    }
}

/// The demo has one token. A real app would look up a hash of it.
async fn verify_token(token: &str) -> Option<Identity> {
    let allowed = ["VIEW;entity:Account", "VIEW;entity:Deal"];
    let identity = Identity::new("mary").pinned_to(SECOND).limited_to(allowed);
    (token == "mary-read-only").then_some(identity)
}

/// Whom the session and the header `X-Act-As` name. The library refuses more than one.
fn customers(request: &HttpRequest) -> Result<Vec<Identity>, Problem> {
    let kept = request.get_session().get::<Customer>(ACTING_AS).map_err(actix_web::Error::from)?;
    let mut all = Vec::from_iter(kept.map(|it| Identity::new(it.user).pinned_to(it.organization)));
    let organization = request.headers().get("X-Organization").and_then(|id| id.to_str().ok());
    for user in request.headers().get_all("X-Act-As") {
        let (user, organization) = (user.to_str().ok().zip(organization))
            .ok_or_else(|| bad_request("X-Act-As takes a user's id, and needs X-Organization."))?;
        all.push(Identity::new(user).pinned_to(organization));
    }
    Ok(all)
}

/// Fails for a request with a token, or that acts as another, since a session has no such limits.
pub async fn require_unrestricted(request: &HttpRequest) -> Result<(), Problem> {
    if bearer(verify_token)(request).await?.is_some() {
        return Err(Problem::new(StatusCode::FORBIDDEN, "A token cannot sign in."));
    }
    if !customers(request)?.is_empty() {
        return Err(Problem::new(StatusCode::FORBIDDEN, "Stop acting as another user first."));
    }
    Ok(())
}

fn basic_credentials(request: &HttpRequest) -> Option<(String, String)> {
    let header = request.headers().get(AUTHORIZATION)?.to_str().ok()?;
    let (scheme, encoded) = header.split_once(' ')?;
    let decoded = String::from_utf8(BASE64_STANDARD.decode(encoded.trim()).ok()?).ok()?;
    let (user, password) = decoded.split_once(':')?;
    scheme.eq_ignore_ascii_case("Basic").then(|| (user.to_owned(), password.to_owned()))
}
