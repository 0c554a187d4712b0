//! The range of moments that an entry or a share can expire at.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// The start of the last day of the year 9999, which the tables are read up to.
const LATEST: Duration = Duration::from_secs(253_402_214_400);

/// `moment` within what can be stored and serialized. Moving it that far changes no answer.
pub(super) fn storable(moment: SystemTime) -> SystemTime {
    moment.clamp(UNIX_EPOCH, UNIX_EPOCH + LATEST)
}

/// The last moment at which something with this expiry counts.
#[cfg(feature = "postgres")]
pub(crate) fn last_moment(expiry: Option<SystemTime>) -> SystemTime {
    expiry.unwrap_or(UNIX_EPOCH + LATEST) - Duration::from_micros(1)
}
