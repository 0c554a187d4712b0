//! A misspelt key or name is quicker to mend when the error offers the right one.

/// Offers the nearest of `known`, or all of them if none is near.
pub(crate) fn unknown(what: &str, given: &str, known: &[&str]) -> String {
    let nearest = known
        .iter()
        .min_by_key(|name| strsim::osa_distance(given, name));
    match nearest.filter(|name| strsim::osa_distance(given, name) <= given.len().div_ceil(3)) {
        Some(name) => format!("unknown {what} `{given}`; did you mean `{name}`?"),
        None => format!(
            "unknown {what} `{given}`; expected one of {}",
            known.join(", ")
        ),
    }
}
