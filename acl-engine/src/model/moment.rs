//! Moments as RFC 3339 text. serde's own form of a `SystemTime` is one that only Rust reads.

use std::time::{SystemTime, UNIX_EPOCH};

use serde::ser::{Error, Serializer};

const DAY: u64 = 24 * 60 * 60;

pub(crate) fn serialize<S: Serializer>(
    moment: &SystemTime,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let outside = || S::Error::custom("a time is outside the years 1970 to 9999");
    serializer.serialize_str(&text(*moment).ok_or_else(outside)?)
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
fn text(moment: SystemTime) -> Option<String> {
    let since = moment.duration_since(UNIX_EPOCH).ok()?;
    let (year, month, day) = date(since.as_secs() / DAY)?;
    let seconds = since.as_secs() % DAY;
    Some(format!(
        "{year}-{month:02}-{day:02}T{:02}:{:02}:{:02}.{:06}Z",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        since.subsec_micros()
    ))
}

/// The year, month and day that come `days` after 1970-01-01.
fn date(mut days: u64) -> Option<(u32, u32, u64)> {
    for year in 1970..=9999 {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let february = if is_leap { 29 } else { 28 };
        for (month, length) in (1..).zip([31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) {
            if days < length {
                return Some((year, month, days + 1));
            }
            days -= length;
        }
    }
    None
}
