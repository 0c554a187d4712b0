//! Names, numbers and times should read the same on every page.

use std::time::{SystemTime, UNIX_EPOCH};

use acl_engine::{Catalog, Permission};
use actix_web::cookie::time::OffsetDateTime;

/// `Business unit` for `business_unit`.
pub(crate) fn title(name: &str) -> String {
    let mut letters = name
        .chars()
        .map(|letter| if letter == '_' { ' ' } else { letter });
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters.flat_map(char::to_lowercase)).collect()
}

/// The app's label for it, or else its name as a title.
pub(crate) fn permission_label(catalog: &Catalog, permission: Permission) -> String {
    let defined = catalog
        .permission_definitions()
        .find(|one| one.permission() == permission);
    let label = defined
        .map(|defined| defined.label())
        .filter(|label| *label != permission.as_str());
    label.map_or_else(|| title(permission.as_str()), str::to_owned)
}

pub(crate) fn list(items: &[impl ToString]) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(", ")
}

/// With commas between the thousands.
pub(crate) fn count(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", count(thousands), number % 1000),
    }
}

pub(crate) fn moment(time: SystemTime) -> String {
    let since = time.duration_since(UNIX_EPOCH).ok();
    let seconds = since.and_then(|since| i64::try_from(since.as_secs()).ok());
    match seconds.and_then(|seconds| OffsetDateTime::from_unix_timestamp(seconds).ok()) {
        Some(at) => {
            let (hour, minute, second) = at.to_hms();
            format!("{} {hour:02}:{minute:02}:{second:02} UTC", at.date())
        }
        None => "out of range".to_owned(),
    }
}

/// The engine's messages are clauses; this makes one a sentence.
pub(crate) fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first
        .chain(letters)
        .chain((!clause.ends_with(['.', '?'])).then_some('.'))
        .collect()
}
