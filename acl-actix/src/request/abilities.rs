//! A front end asks for its abilities on every page, and they seldom change. It should get them
//! anew only when they have, and never from a cache that another user filled.

use std::ops::Deref;

use acl_engine::decision::Abilities;
use actix_web::body::BoxBody;
use actix_web::dev::Payload;
use actix_web::http::header::{CACHE_CONTROL, ContentType, ETag, EntityTag, Header, IfNoneMatch};
use actix_web::http::{Method, StatusCode};
use actix_web::{FromRequest, HttpRequest, HttpResponse, Responder};
use futures_util::future::LocalBoxFuture;
use sha2::{Digest, Sha256};

use crate::problem::Problem;
use crate::request::Caller;

/// The [`Abilities`] of a request's caller, which it dereferences to.
///
/// As an argument of a handler it answers 401 for an anonymous caller. Unlike [`Caller`], it admits
/// guests and limited identities with no ACL, since it lets them do nothing. As the handler's answer
/// it is JSON with an `ETag`, or 304 if `If-None-Match` has that tag.
///
/// ```
/// use acl_actix::{acl_public, request::CallerAbilities};
///
/// #[actix_web::get("/me/abilities")]
/// #[acl_public]
/// async fn my_abilities(abilities: CallerAbilities) -> CallerAbilities {
///     abilities
/// }
/// ```
#[derive(Clone, Debug)]
pub struct CallerAbilities(Abilities);

impl Deref for CallerAbilities {
    type Target = Abilities;

    fn deref(&self) -> &Abilities {
        &self.0
    }
}

impl FromRequest for CallerAbilities {
    type Error = Problem;
    type Future = LocalBoxFuture<'static, Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move { Ok(Self(Caller::for_check(&request).await?.abilities()?)) })
    }
}

impl Responder for CallerAbilities {
    type Body = BoxBody;

    fn respond_to(self, request: &HttpRequest) -> HttpResponse {
        let json = match serde_json::to_vec(&self.0) {
            Ok(json) => json,
            Err(error) => return HttpResponse::from_error(error),
        };
        let digest = Sha256::digest(&json);
        // Weak, because a middleware may compress the body.
        let tag = EntityTag::new_weak(digest.iter().map(|byte| format!("{byte:02x}")).collect());
        let is_unchanged = is_known(request, &tag);
        let mut response = HttpResponse::Ok();
        // `no-cache` makes a browser ask each time, as whoever is signed in by then.
        response
            .insert_header((CACHE_CONTROL, "private, no-cache"))
            .insert_header(ETag(tag));
        match is_unchanged {
            true => response.status(StatusCode::NOT_MODIFIED).finish(),
            false => response.insert_header(ContentType::json()).body(json),
        }
    }
}

fn is_known(request: &HttpRequest, tag: &EntityTag) -> bool {
    [Method::GET, Method::HEAD].contains(request.method())
        && match IfNoneMatch::parse(request) {
            Ok(IfNoneMatch::Any) => true,
            Ok(IfNoneMatch::Items(known)) => known.iter().any(|known| known.weak_eq(tag)),
            Err(_) => false,
        }
}
