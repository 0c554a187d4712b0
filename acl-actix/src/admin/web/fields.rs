//! The forms have repeated fields and names that come from the catalog, so they are read as a map.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use acl_engine::paging::Paging;
use acl_engine::{Error, ErrorKind, Result};
use actix_web::dev::Payload;
use actix_web::http::StatusCode;
use actix_web::{FromRequest, HttpRequest, web};
use futures_util::future::LocalBoxFuture;
use percent_encoding::percent_decode;

use super::csrf;
use crate::problem::Problem;

const FORM_BYTES: usize = 8 << 20;
const PAGE_SIZE: u32 = 50;

#[derive(Default)]
pub(crate) struct Fields(BTreeMap<String, Vec<String>>);

impl Fields {
    /// Refuses what is not UTF-8, which decoding would silently turn into other text.
    pub(crate) fn parse(encoded: &[u8]) -> Result<Self> {
        if percent_decode(encoded).decode_utf8().is_err() {
            return Err(invalid(
                "What was sent is not valid UTF-8. If it came from a file, save the file as UTF-8.",
            ));
        }
        let mut fields = Self::default();
        // Decoding into pairs of text cannot fail.
        let pairs: Vec<(String, String)> =
            serde_urlencoded::from_bytes(encoded).unwrap_or_default();
        for (name, value) in pairs {
            fields.0.entry(name).or_default().push(value);
        }
        Ok(fields)
    }

    pub(crate) fn all(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// The last value, so that a checkbox overrides a hidden field before it.
    pub(crate) fn find(&self, name: &str) -> Option<&str> {
        self.all(name).last().map(String::as_str)
    }

    /// Empty if it is absent.
    pub(crate) fn get(&self, name: &str) -> &str {
        self.find(name).unwrap_or_default()
    }

    pub(crate) fn filled(&self, name: &str) -> Option<&str> {
        self.find(name).filter(|value| !value.is_empty())
    }

    /// What a person typed, without the spaces around it.
    pub(crate) fn required(&self, name: &str) -> Result<&str> {
        let value = Some(self.get(name).trim()).filter(|value| !value.is_empty());
        value.ok_or_else(|| invalid(format!("The {name} is missing.")))
    }

    /// The boxes that were unticked, and those that were ticked. The field `before` lists those that
    /// were ticked when the page was loaded, and `now` those that are now.
    pub(crate) fn toggled(&self, before: &str, now: &str) -> [Vec<&str>; 2] {
        let [before, now] = [before, now]
            .map(|name| BTreeSet::from_iter(self.all(name).iter().map(String::as_str)));
        [before.difference(&now), now.difference(&before)].map(|names| names.copied().collect())
    }

    pub(crate) fn paging(&self) -> Result<Paging> {
        let number = self.filled("page").map_or(Ok(1), str::parse);
        let number = number.map_err(|_| invalid("The page must be a number."))?;
        Paging::new(number, PAGE_SIZE)
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.keys().map(|name| (name.as_str(), self.get(name)))
    }

    /// With each value of a repeated field, in the order that they came in.
    pub(super) fn every_pair(&self) -> impl Iterator<Item = (&str, &str)> {
        (self.0.iter())
            .flat_map(|(name, values)| values.iter().map(|value| (name.as_str(), value.as_str())))
    }

    /// The error for a form whose `do` names nothing that its page does.
    pub(crate) fn unknown_command(&self) -> Error {
        invalid(format!("This page cannot {:?}.", self.get("do")))
    }
}

pub(crate) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

/// A page's address below the mount. Ids go in the query, where any text is safe from
/// normalization.
pub(crate) fn url(page: &str, query: &[(&str, &str)]) -> String {
    match serde_urlencoded::to_string(query).unwrap_or_default() {
        query if query.is_empty() => page.to_owned(),
        query => format!("{page}?{query}"),
    }
}

/// A submitted form that is known not to be forged. Nothing else here reads a request's body.
pub(crate) struct Form(Fields);

impl Deref for Form {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        &self.0
    }
}

impl FromRequest for Form {
    type Error = Problem;
    type Future = LocalBoxFuture<'static, Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let payload = web::Payload::from_request(request, payload);
        let request = request.clone();
        Box::pin(async move {
            let too_large = |_| {
                let detail = format!("A form may hold at most {FORM_BYTES} bytes.");
                Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
            };
            let body = payload.await?.to_bytes_limited(FORM_BYTES).await;
            let fields = Fields::parse(&body.map_err(too_large)??)?;
            csrf::verify(&request, fields.get("csrf"))?;
            Ok(Self(fields))
        })
    }
}
