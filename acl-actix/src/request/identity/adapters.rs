//! Most apps identify callers by a bearer token or a session. These spare them writing that.

use actix_web::HttpRequest;
use actix_web::http::header::AUTHORIZATION;

use super::{Identity, IntoIdentity};
use crate::problem::Problem;

/// Identifies callers by `Authorization: Bearer TOKEN`. `verify` says whose the token is.
pub fn bearer<R: IntoIdentity>(
    verify: impl AsyncFn(&str) -> R + Send + Sync + 'static,
) -> impl AsyncFn(&HttpRequest) -> Result<Option<Identity>, Problem> + Send + Sync + 'static {
    async move |request: &HttpRequest| match bearer_token(request) {
        Some(token) => verify(token).await.into_identity(),
        None => Ok(None),
    }
}

pub(super) fn bearer_token(request: &HttpRequest) -> Option<&str> {
    let mut headers = request.headers().get_all(AUTHORIZATION);
    let only = headers.next().filter(|_| headers.next().is_none())?;
    let (scheme, token) = only.to_str().ok()?.split_once(' ')?;
    Some(token.trim()).filter(|token| scheme.eq_ignore_ascii_case("Bearer") && !token.is_empty())
}

/// Identifies callers by actix-identity, taking the id given to its `login` as the user's.
///
/// Add its middleware and the session's after the [`Acl`](crate::Acl), so that they run before it.
#[cfg(feature = "identity")]
pub async fn session_identity(request: &HttpRequest) -> Result<Option<Identity>, Problem> {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use actix_identity::IdentityExt;
    use actix_identity::error::GetIdentityError;

    // actix-identity panics without its middleware, and has no way to ask first.
    let identity = catch_unwind(AssertUnwindSafe(|| request.get_identity())).map_err(|_| {
        Problem::misconfigured(
            "The identity middleware is missing. Add `.wrap(IdentityMiddleware::default())` \
             and the session's middleware after `.wrap(acl)`.",
        )
    })?;
    match identity.and_then(|identity| identity.id()) {
        Ok(user) => Ok(Some(Identity::new(user))),
        Err(
            GetIdentityError::MissingIdentityError(_) | GetIdentityError::SessionExpiryError(_),
        ) => Ok(None),
        Err(error) => Err(actix_web::Error::from(error).into()),
    }
}
