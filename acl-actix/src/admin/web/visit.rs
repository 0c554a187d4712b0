//! Every page needs the administrator, the query and the CSRF token. One extractor gathers them.

use acl_engine::Result;
use acl_engine::delegation::{AdminChange, Administrator, commit};
use actix_web::dev::Payload;
use actix_web::{FromRequest, HttpRequest};
use futures_util::future::LocalBoxFuture;

use super::{Fields, Section, csrf, invalid};
use crate::problem::Problem;
use crate::request::Caller;

pub(crate) struct Visit {
    pub(crate) caller: Caller,
    pub(crate) administrator: Administrator,
    pub(crate) query: Fields,
    pub(crate) csrf: String,
    pub(super) request: HttpRequest,
}

impl FromRequest for Visit {
    type Error = Problem;
    type Future = LocalBoxFuture<'static, Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let caller = Caller::of(&request).await?;
            let administrator = Administrator::new(caller.viewer().clone());
            let query = Fields::parse(request.query_string().as_bytes())?;
            Ok(Self {
                caller,
                administrator,
                query,
                csrf: csrf::token(&request)?,
                request,
            })
        })
    }
}

impl Visit {
    /// The request's path with a single leading slash: a browser would read `//x` as another host.
    pub(crate) fn path(&self) -> String {
        format!("/{}", self.request.path().trim_start_matches(['/', '\\']))
    }

    pub(crate) fn menu(&self) -> Vec<Section> {
        Section::ALL
            .into_iter()
            .filter(|section| self.administrator.holds(section.action))
            .collect()
    }

    /// Locks the directory, and writes the change that `build` returns if delegation allows it.
    /// The inner error is for the page to show.
    pub(crate) async fn commit(
        &self,
        build: impl FnOnce(&Administrator) -> Result<AdminChange>,
    ) -> Result<Result<()>, Problem> {
        if self.is_previewing() {
            let message = "This form has no preview. Nothing was changed.";
            return Ok(Err(invalid(message)));
        }
        Ok(commit(self.caller.store()?, self.caller.viewer(), build).await)
    }
}
