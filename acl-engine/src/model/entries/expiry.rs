//! An expiry may be any `SystemTime`, but only the years 1970 to 9999 can be stored and serialized.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// The start of the last day of the year 9999.
const LATEST: Duration = Duration::from_secs(253_402_214_400);

/// Clamping changes no answer, because the present always lies between the bounds.
pub(super) fn clamp(moment: SystemTime) -> SystemTime {
    moment.clamp(UNIX_EPOCH, UNIX_EPOCH + LATEST)
}

/// The last moment at which something with this expiry counts.
#[cfg(feature = "postgres")]
pub(crate) fn last_moment(expiry: Option<SystemTime>) -> SystemTime {
    expiry.unwrap_or(UNIX_EPOCH + LATEST) - Duration::from_micros(1)
}
