//! Values of a request, checked as they are read, so that bad ones never reach the database.

use acl_actix::{Caller, Permission, Problem};
use actix_web::http::StatusCode;
use serde::Deserialize;

const MAX_CHARACTERS: usize = 200;

/// One line of text, which may be empty.
#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct Text(pub String);

impl TryFrom<String> for Text {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let text = text.trim();
        if text.contains(char::is_control) {
            return Err("a text may not hold control characters".to_owned());
        }
        if text.chars().count() > MAX_CHARACTERS {
            return Err(format!("a text may have at most {MAX_CHARACTERS} characters"));
        }
        Ok(Self(text.to_owned()))
    }
}

/// A name or an id: a [`Text`] that is not empty.
#[derive(Deserialize)]
#[serde(try_from = "Text")]
pub struct Name(pub String);

impl TryFrom<Text> for Name {
    type Error = &'static str;

    fn try_from(Text(text): Text) -> Result<Self, Self::Error> {
        if text.is_empty() { Err("a name may not be blank") } else { Ok(Self(text)) }
    }
}

/// A whole sum of money.
#[derive(Deserialize)]
#[serde(try_from = "i64")]
pub struct Amount(pub i32);

impl TryFrom<i64> for Amount {
    type Error = String;

    fn try_from(number: i64) -> Result<Self, String> {
        let amount = i32::try_from(number).ok().filter(|amount| *amount >= 0);
        amount.map(Self).ok_or_else(|| format!("an amount must be from 0 to {}", i32::MAX))
    }
}

/// A permission on a record that exists. To the library, asking about one that an entity does not
/// offer is a mistake of the app, so a request gets to choose only among these.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum OnRecord {
    View,
    Edit,
    Delete,
    Assign,
    Share,
}

impl From<OnRecord> for Permission {
    fn from(permission: OnRecord) -> Self {
        match permission {
            OnRecord::View => Self::VIEW,
            OnRecord::Edit => Self::EDIT,
            OnRecord::Delete => Self::DELETE,
            OnRecord::Assign => Self::ASSIGN,
            OnRecord::Share => Self::SHARE,
        }
    }
}

/// The `q` of a query string.
#[derive(Deserialize)]
pub struct SearchQuery {
    #[serde(default)]
    pub q: String,
}

/// The answer to a request that makes no sense.
pub fn bad_request(detail: impl ToString) -> Problem {
    Problem::new(StatusCode::BAD_REQUEST, detail.to_string())
}

/// A new record's organization is the caller's, and never one that the body names.
pub fn organization_of(caller: &Caller) -> Result<i64, Problem> {
    let id = caller.organization().to();
    id.ok_or_else(|| {
        bad_request("The demo keeps records only for organizations whose id is a number.")
    })
}

/// Changes a field if the request has a value for it.
pub fn set<T>(field: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *field = value;
    }
}
