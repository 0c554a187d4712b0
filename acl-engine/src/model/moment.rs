//! Moments as RFC 3339 text. serde's own form of a `SystemTime` is one that only Rust reads.

use std::time::{SystemTime, UNIX_EPOCH};

use serde::ser::{Error, Serializer};
use time::OffsetDateTime;

pub(crate) fn serialize<S: Serializer>(
    moment: &SystemTime,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let outside = || S::Error::custom("a time is outside the years 1970 to 9999");
    serializer.serialize_str(&to_rfc3339(*moment).ok_or_else(outside)?)
}

pub(crate) fn serialize_optional<S: Serializer>(
    moment: &Option<SystemTime>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match moment {
        Some(moment) => serialize(moment, serializer),
        None => serializer.serialize_none(),
    }
}

/// In UTC and to the microsecond, as PostgreSQL keeps it.
fn to_rfc3339(moment: SystemTime) -> Option<String> {
    let since = moment.duration_since(UNIX_EPOCH).ok()?;
    let at = OffsetDateTime::from_unix_timestamp(since.as_secs().try_into().ok()?).ok()?;
    // Another crate may turn on the `large-dates` feature of `time`.
    let date = Some(at.date()).filter(|date| date.year() <= 9999)?;
    let ((hour, minute, second), micros) = (at.to_hms(), since.subsec_micros());
    Some(format!(
        "{date}T{hour:02}:{minute:02}:{second:02}.{micros:06}Z"
    ))
}
