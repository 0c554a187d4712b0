//! Files, requests and the database write enums by name, and all must read those names alike.

use crate::error::{Error, Quoted, Result, did_you_mean};

/// The one of `all` that `text` names, in any letter case.
pub(crate) fn one_of<T: Copy, const N: usize>(
    what: &str,
    text: &str,
    all: [T; N],
    name: fn(T) -> &'static str,
) -> Result<T> {
    all.into_iter()
        .find(|one| name(*one).eq_ignore_ascii_case(text))
        .ok_or_else(|| unknown(what, text, &all.map(name)))
}

pub(super) fn unknown(what: &str, text: &str, names: &[&str]) -> Error {
    Error::invalid(format!(
        "unknown {what} {} (one of {}){}",
        Quoted(text),
        names.join(", "),
        did_you_mean(text, names.iter().copied())
    ))
}

/// Gives a type with `as_str` and `FromStr` its `Display` and serde forms.
macro_rules! impl_text_forms {
    ($($type:ty),+) => {$(
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.as_str())
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(deserializer)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    )+};
}

pub(crate) use impl_text_forms;
