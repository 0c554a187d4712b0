//! A binding must apply to every path that reaches its route, however the slashes are written. This
//! takes actix's path patterns apart, and matches every spelling of a path against them.

use std::borrow::Cow;
use std::iter::once;

use actix_web::dev::{Path, ResourceDef};
use percent_encoding::percent_decode_str;

/// actix panics on a pattern with more.
const MOST_PARAMETERS: usize = 16;
/// Most regular expressions of parameters accept one of these, and no fixed route is likely to.
const SAMPLE_VALUES: [&str; 3] = ["8191", "qzxw", "8191aaaa-0000-4000-8000-000000000000"];

#[derive(Debug, PartialEq, Eq)]
enum Part<'p> {
    Text(&'p str),
    Parameter {
        name: &'p str,
        expression: Option<&'p str>,
    },
}

/// `None` if the braces do not balance.
fn parts(pattern: &str) -> Option<Vec<Part<'_>>> {
    let (mut parts, mut rest) = (Vec::new(), pattern);
    while let Some((text, opened)) = rest.split_once('{') {
        let mut depth = 1_usize;
        let (inside, closed) = opened.split_once(|c| {
            depth = depth + usize::from(c == '{') - usize::from(c == '}');
            depth == 0
        })?;
        let (name, expression, after) = match inside.split_once(':') {
            Some((name, expression)) => (name, Some(expression), closed),
            None if closed == "*" => (inside, Some(".*"), ""),
            None => (inside, None, closed),
        };
        parts.extend([Part::Text(text), Part::Parameter { name, expression }]);
        rest = after;
    }
    parts.push(Part::Text(rest));
    Some(parts)
}

/// The name and the expression of each parameter.
pub(crate) fn parameters(pattern: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    let parts = parts(pattern).into_iter().flatten();
    parts.filter_map(|part| match part {
        Part::Parameter { name, expression } => Some((name, expression)),
        Part::Text(_) => None,
    })
}

fn fill(pattern: &str, value: &str) -> String {
    fill_with(pattern, || value)
}

pub(crate) fn fill_with<'v>(pattern: &'v str, mut value: impl FnMut() -> &'v str) -> String {
    let pieces = parts(pattern).into_iter().flatten().map(|part| match part {
        Part::Text(text) => text,
        Part::Parameter { .. } => value(),
    });
    pieces.collect()
}

pub(crate) fn has_parameter(pattern: &str, name: &str) -> bool {
    parameters(pattern).any(|(found, _)| found == name)
}

/// Paths that `pattern` is likely to match.
pub(crate) fn samples(pattern: &str) -> [String; 3] {
    SAMPLE_VALUES.map(|value| fill(pattern, value))
}

/// The pattern without the names and expressions of its parameters, or spare slashes.
pub(crate) fn shape(pattern: &str) -> String {
    without_spare_slashes(&fill(pattern, "{}"))
}

/// Whether two patterns might match one path. `open` says that one of them is a prefix.
pub(crate) fn might_overlap(a: &str, b: &str, open: bool) -> bool {
    for (a, b) in segments(a).zip(segments(b)) {
        if a.contains([':', '*']) || b.contains([':', '*']) {
            return true;
        }
        if a != b && !a.contains('{') && !b.contains('{') {
            return false;
        }
    }
    open || a.contains([':', '*'])
        || b.contains([':', '*'])
        || segments(a).count() == segments(b).count()
}

/// Says why `pattern`, which comes from a file, would never match or would make actix panic.
///
/// An expression is only known to compile if one of the `mounted` patterns has it too.
pub(crate) fn validate(pattern: &str, mounted: &[&str]) -> Result<(), String> {
    let parts = parts(pattern).ok_or("a `{` is never closed")?;
    if !pattern.starts_with('/') {
        return Err("it must begin with `/`".into());
    }
    let is_stray = |part: &Part<'_>| matches!(part, Part::Text(text) if text.contains(['*', '}']));
    if parts.iter().any(is_stray) {
        return Err("it has a stray `*` or `}`; a tail is written `{tail}*`".into());
    }
    // A path is compared decoded, so these would bind nothing and leave the route open.
    let text = fill(pattern, "x");
    if percent_decode_str(&text).decode_utf8_lossy() != text {
        return Err("it is percent-encoded; write the characters themselves".into());
    }
    if text.contains('?') || has_dot_segment(&text) {
        return Err("it may have no query, and no `.` or `..` segment".into());
    }
    let mut names = Vec::new();
    for (name, expression) in parameters(pattern) {
        let word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !word || !name.starts_with(|c: char| !c.is_ascii_digit()) || names.contains(&name) {
            return Err(format!(
                "`{name}` is repeated, or is no name for a parameter"
            ));
        }
        names.push(name);
        if let Some(expression) = expression.filter(|expression| *expression != ".*") {
            let mut known = mounted.iter().flat_map(|pattern| parameters(pattern));
            // A named group could clash with a parameter, and slashes get merged.
            if expression.contains('<')
                || expression.contains("//")
                || !known.any(|(_, other)| other == Some(expression))
            {
                return Err(format!(
                    "the expression `{expression}` is not a plain one that a route uses; write `{{{name}}}`"
                ));
            }
        }
    }
    if names.len() > MOST_PARAMETERS {
        return Err(format!("it has more than {MOST_PARAMETERS} parameters"));
    }
    Ok(())
}

pub(crate) fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|segment| !segment.is_empty())
}

pub(crate) fn has_dot_segment(path: &str) -> bool {
    path.split('/').any(|segment| matches!(segment, "." | ".."))
}

/// `path` with runs of slashes merged and none at the end.
pub(crate) fn without_spare_slashes(path: &str) -> String {
    segments(path).flat_map(|segment| ["/", segment]).collect()
}

/// `path`, and all that `NormalizePath` can make of it.
pub(crate) fn spellings(path: &str) -> Vec<Cow<'_, str>> {
    let trimmed = without_spare_slashes(path);
    let normalized = [format!("{trimmed}/"), trimmed];
    let others = normalized.into_iter().filter(|other| other != path);
    once(path.into()).chain(others.map(Cow::Owned)).collect()
}

/// The values of path parameters, by name.
pub(crate) type Captures = Vec<(String, String)>;

/// Whether `path` might reach the end of `chain`, a route with the scopes around it.
/// Adds to `captures` every value that a parameter might then have, those of outer steps first.
///
/// Each scope may hold a `NormalizePath` that we cannot see, so below the first step every spelling
/// counts. `displaced` says that the part of the path before `path` has a run of slashes: merging
/// it can shift actix's place in the path, after which anything inside the scope might match.
pub(crate) fn might_reach(
    chain: &[ResourceDef],
    path: &str,
    displaced: bool,
    captures: &mut Captures,
) -> bool {
    let Some((step, inside)) = chain.split_first() else {
        return true;
    };
    let mut matched = Path::new(path);
    if !step.is_match(path) || !step.capture_match_info(&mut matched) {
        return false;
    }
    let rest = matched.unprocessed();
    let taken = path.strip_suffix(rest).unwrap_or_default();
    let displaced = displaced || taken.contains("//");
    let (mut reached, start) = (inside.is_empty() || displaced, captures.len());
    if !inside.is_empty() {
        for spelling in spellings(rest) {
            reached |= might_reach(inside, &spelling, displaced, captures);
        }
    }
    if reached {
        let found = matched
            .iter()
            .map(|(name, value)| (name.to_owned(), value.to_owned()));
        captures.splice(start..start, found);
    }
    reached
}
