//! Who is calling. The library asks this, and stores no passwords itself.

use acl_actix::request::session_identity;
use acl_actix::{Identity, Problem, Store};
use actix_web::HttpRequest;
use actix_web::http::header::AUTHORIZATION;
use base64::prelude::{BASE64_STANDARD, Engine};

/// Everybody's. A real app would check a hash of the user's own.
const PASSWORD: &str = "demo";

/// The user of the browser's session, else that of HTTP Basic.
///
/// The session comes first because a browser keeps sending a password that was once typed in.
pub async fn identify(store: &Store, request: &HttpRequest) -> Result<Option<Identity>, Problem> {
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

fn basic_credentials(request: &HttpRequest) -> Option<(String, String)> {
    let header = request.headers().get(AUTHORIZATION)?.to_str().ok()?;
    let (scheme, encoded) = header.split_once(' ')?;
    let decoded = String::from_utf8(BASE64_STANDARD.decode(encoded.trim()).ok()?).ok()?;
    let (user, password) = decoded.split_once(':')?;
    scheme.eq_ignore_ascii_case("Basic").then(|| (user.to_owned(), password.to_owned()))
}
