//! Apps use numbers, UUIDs or text as ids, and the library's tables hold them all as text. One id
//! type makes an id equal to itself whichever way it arrived.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use uuid::Uuid;

use crate::error::Quoted;
use crate::model::{IdBase, IdType};

/// The id of a record, user, unit or organization, made from an `i32`, an `i64`, a `Uuid`, text
/// or a newtype of one.
///
/// Two ids are equal exactly when PostgreSQL prints them alike, so `7` and `"7"` are one id and
/// `"007"` is another. Whole numbers sort by value, before UUIDs and other text.
///
/// An id of several columns is made from a tuple. As text, commas separate its parts, as in `"3,7"`,
/// and inside a part `%` is written `%25` and a comma `%2C`.
///
/// In JSON an id is always a string, which every reader keeps exact. A number is accepted too.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Id(Repr);

/// A guest's id. No other can equal it, because no id with a NUL is accepted or stored.
pub(crate) const GUEST: &str = "\0guest";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Repr {
    Integer(i64),
    Uuid(Uuid),
    Text(Arc<str>),
}

/// A borrowed [`Id`], so that a check allocates nothing.
///
/// Invariant: `Text` never holds the canonical spelling of a number or a UUID.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdRef<'a> {
    Integer(i64),
    Uuid(Uuid),
    Text(&'a str),
}

impl<'a> IdRef<'a> {
    pub(crate) fn from_text(text: &'a str) -> Self {
        canonical_integer(text)
            .map(Self::Integer)
            .or_else(|| canonical_uuid(text).map(Self::Uuid))
            .unwrap_or(Self::Text(text))
    }

    /// Equals `self == id.borrowed()`, but compiles to one arm where the id's type is known.
    #[inline(always)]
    pub(crate) fn is(self, id: &Id) -> bool {
        match (self, &id.0) {
            (Self::Integer(own), Repr::Integer(other)) => own == *other,
            (Self::Uuid(own), Repr::Uuid(other)) => own == *other,
            (Self::Text(own), Repr::Text(other)) => *own == **other,
            _ => false,
        }
    }

    pub(crate) fn to_id(self) -> Id {
        Id(match self {
            Self::Integer(number) => Repr::Integer(number),
            Self::Uuid(uuid) => Repr::Uuid(uuid),
            Self::Text(text) => Repr::Text(text.into()),
        })
    }
}

fn canonical_integer(text: &str) -> Option<i64> {
    match text.as_bytes() {
        b"0" | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => text.parse().ok(),
        _ => None,
    }
}

fn canonical_uuid(text: &str) -> Option<Uuid> {
    let hyphenated = text.len() == uuid::fmt::Hyphenated::LENGTH;
    if !hyphenated || text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        return None;
    }
    Uuid::try_parse(text).ok()
}

impl Id {
    #[inline]
    pub(crate) fn borrowed(&self) -> IdRef<'_> {
        match &self.0 {
            Repr::Integer(number) => IdRef::Integer(*number),
            Repr::Uuid(uuid) => IdRef::Uuid(*uuid),
            Repr::Text(text) => IdRef::Text(text),
        }
    }

    /// This id as the app's own type, if it can be one.
    ///
    /// ```
    /// use acl_engine::Id;
    ///
    /// assert_eq!(Id::from("7").to::<i64>(), Some(7));
    /// assert_eq!(Id::from("mary").to::<i64>(), None);
    /// ```
    pub fn to<T: IdType>(&self) -> Option<T> {
        T::Base::from_id(self.borrowed()).map(T::from_base)
    }

    /// The id of a record whose id columns hold `parts`. A single part is the id itself.
    pub fn of_parts(parts: impl IntoIterator<Item: Into<Self>>) -> Self {
        let parts: Vec<Self> = parts.into_iter().map(Into::into).collect();
        if let [only] = &parts[..] {
            return only.clone();
        }
        let escaped = |part: &Self| part.to_string().replace('%', "%25").replace(',', "%2C");
        Vec::from_iter(parts.iter().map(escaped)).join(",").into()
    }

    /// The reverse of [`of_parts`](Self::of_parts), for an id that is known to have several.
    pub(crate) fn parts(&self) -> Vec<Self> {
        let unescaped = |part: &str| part.replace("%2C", ",").replace("%25", "%").into();
        self.to_string().split(',').map(unescaped).collect()
    }

    pub(crate) fn check(&self, what: &str) -> crate::error::Result<()> {
        match &self.0 {
            Repr::Text(text) => crate::model::check_name(what, text),
            Repr::Integer(_) | Repr::Uuid(_) => Ok(()),
        }
    }
}

impl Hash for IdRef<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Integer(number) => number.hash(state),
            Self::Uuid(uuid) => uuid.as_u128().hash(state),
            Self::Text(text) => text.hash(state),
        }
    }
}

impl Hash for Id {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.borrowed().hash(state);
    }
}

impl hashbrown::Equivalent<Id> for IdRef<'_> {
    #[inline]
    fn equivalent(&self, id: &Id) -> bool {
        self.is(id)
    }
}

impl<T: IdType> From<T> for Id {
    #[inline]
    fn from(id: T) -> Self {
        id.base().to_id_ref().to_id()
    }
}

macro_rules! id_from_tuple {
    ($($part:ident $at:tt),+) => {
        impl<$($part: Into<Id>),+> From<($($part,)+)> for Id {
            fn from(parts: ($($part,)+)) -> Self {
                Self::of_parts([$(Into::<Self>::into(parts.$at)),+])
            }
        }
    };
}

id_from_tuple!(A 0, B 1);
id_from_tuple!(A 0, B 1, C 2);
id_from_tuple!(A 0, B 1, C 2, D 3);

impl From<&str> for Id {
    fn from(text: &str) -> Self {
        IdRef::from_text(text).to_id()
    }
}

impl From<&String> for Id {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<&Id> for Id {
    #[inline]
    fn from(id: &Id) -> Self {
        id.clone()
    }
}

impl fmt::Display for IdRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(f),
            Self::Uuid(uuid) => uuid.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.borrowed().fmt(f)
    }
}

/// Text is quoted and escaped, so this form is safe in a log.
impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Text(text) => write!(f, "{}", Quoted(text)),
            Repr::Integer(_) | Repr::Uuid(_) => write!(f, "{self}"),
        }
    }
}

/// Always as text, which every JSON reader keeps exact.
impl serde::Serialize for Id {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// From text or a whole number.
impl<'de> serde::Deserialize<'de> for Id {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct TextOrNumber;

        impl serde::de::Visitor<'_> for TextOrNumber {
            type Value = Id;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an id, as text or a whole number")
            }

            fn visit_i64<E>(self, number: i64) -> Result<Id, E> {
                Ok(number.into())
            }

            fn visit_u64<E>(self, number: u64) -> Result<Id, E> {
                Ok(number.to_string().into())
            }

            fn visit_str<E>(self, text: &str) -> Result<Id, E> {
                Ok(text.into())
            }
        }

        deserializer.deserialize_any(TextOrNumber)
    }
}
