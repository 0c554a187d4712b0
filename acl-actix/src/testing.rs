//! An app's tests need callers, but should not need a database or a way to sign in.

use acl_engine::directory::Snapshot;
use actix_web::{HttpMessage, HttpRequest};

use crate::request::state::RequestState;
use crate::request::{Acl, Identity};

/// A middleware over a [`World`](acl_engine::World), to which everyone is anonymous but for
/// [`act_as`].
pub fn acl(snapshot: Snapshot) -> Acl {
    Acl::in_memory(snapshot, async |_: &HttpRequest| None)
}

/// Makes a request from `TestRequest::to_request` come from `identity`, whichever way the app
/// identifies its callers. Nothing sent over a network can do the same.
///
/// ```
/// use acl_actix::directory::{Organization, User, World};
/// use acl_actix::{Caller, Catalog, Identity, testing};
/// use actix_web::{App, test, web};
///
/// # #[actix_web::main]
/// # async fn main() -> acl_actix::Result<()> {
/// let world = World::builder(Catalog::builder().build()?)
///     .organization(Organization::new(1))
///     .user(User::new("mary").with_organization(1))
///     .build()?;
/// let me = web::get().to(async |caller: Caller| caller.user().to_string());
/// let app = test::init_service(App::new().wrap(testing::acl(world)).route("/", me)).await;
///
/// let request = testing::act_as(Identity::new("mary"), test::TestRequest::get().to_request());
/// assert_eq!(test::call_and_read_body(&app, request).await, "mary");
/// # Ok(()) }
/// ```
pub fn act_as<R: HttpMessage>(identity: Identity, request: R) -> R {
    request
        .extensions_mut()
        .get_or_insert_with(RequestState::default)
        .acting_as = Some(Box::new(identity));
    request
}
