//! Helpers for an app's own tests.

use acl_engine::Snapshot;
use actix_web::{HttpMessage, HttpRequest};

use crate::request_state::RequestState;
use crate::{Acl, Identity};

/// A middleware over a [`World`](acl_engine::World), to which everyone is anonymous but for [`act_as`].
pub fn acl(snapshot: Snapshot) -> Acl {
    Acl::in_memory(snapshot, async |_: &HttpRequest| None)
}

/// Makes a request from `TestRequest::to_request` come from `identity`, whichever way the app
/// identifies its callers. Nothing sent over a network can do the same.
pub fn act_as<R: HttpMessage>(identity: Identity, request: R) -> R {
    request
        .extensions_mut()
        .get_or_insert_with(RequestState::default)
        .acting_as = Some(Box::new(identity));
    request
}
