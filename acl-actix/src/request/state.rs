//! Gates, attributes and extractors run apart, but must share one caller and know each other's
//! ACLs.

use std::borrow::Cow;
use std::cell::RefMut;
use std::rc::Rc;

use actix_web::{HttpMessage, HttpRequest};

use crate::problem::Problem;
use crate::request::identity::consistency::Identified;
use crate::request::rehearsal::Rehearsal;
use crate::request::{Acl, Caller, Identity};

#[derive(Default)]
pub(crate) struct RequestState {
    /// Resolved once for each `Acl`, so that all its checks of the request see one snapshot.
    pub(crate) caller: Option<(Rc<Acl>, Result<Caller, Problem>)>,
    /// What `caller` was made from.
    pub(crate) identified: Option<Identified>,
    /// Held while resolving the caller, since actix polls extractors concurrently.
    pub(crate) resolving: Option<Rc<tokio::sync::Mutex<()>>>,
    /// Set by a test, in place of the app's function.
    pub(crate) acting_as: Option<Box<Identity>>,
    /// Set if nobody made this request, so that its handler must not run.
    pub(crate) rehearsal: Option<Rc<Rehearsal>>,
    /// The ACLs of the handler's attributes.
    pub(crate) attribute_acls: &'static [&'static str],
    /// The ACLs of the scope guards and bindings that the request has passed.
    pub(crate) gate_acls: Vec<Cow<'static, str>>,
}

impl RequestState {
    /// The caller as `acl` knows them. That of an `Acl` further out may be someone else.
    pub(crate) fn caller_for(
        &self,
        acl: &Rc<Acl>,
        request: &HttpRequest,
    ) -> Option<Result<Caller, Problem>> {
        let (resolver, caller) = self.caller.as_ref()?;
        let holds = Rc::ptr_eq(resolver, acl) && self.identified.as_ref()?.holds_for(request);
        holds.then(|| caller.clone())
    }

    /// Whether `acl` named a caller before routing had ended, and nothing has confirmed them since.
    pub(crate) fn is_unconfirmed(&self, acl: &Rc<Acl>, request: &HttpRequest) -> bool {
        matches!(&self.caller, Some((resolver, Ok(_))) if Rc::ptr_eq(resolver, acl))
            && (self.identified.as_ref()).is_some_and(|it| !it.holds_for(request))
    }

    /// Borrows the request's extensions: let go before an `await` or a call to the app's code.
    #[inline]
    pub(crate) fn of(request: &HttpRequest) -> RefMut<'_, Self> {
        RefMut::map(request.extensions_mut(), |extensions| {
            extensions.get_or_insert_with(Self::default)
        })
    }
}
