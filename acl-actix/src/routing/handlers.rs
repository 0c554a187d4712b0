//! All that is known of a handler is the name of its type. This derives from that name its
//! attributes, and the `class` and `method` by which a binding refers to it.

use std::collections::HashMap;

use acl_engine::__private::MarkedHandler;

use super::routes::Source;
use super::table::RouteGuard;

/// Each handler with an attribute, by its type name. One with no ACL is `#[acl_public]`.
pub(super) type HandlerAcls = HashMap<&'static str, &'static MarkedHandler>;

pub(super) fn mark(source: &Source, marks: &HandlerAcls) -> Option<&'static MarkedHandler> {
    match source {
        Source::UnitStruct(path) | Source::Function(path, _) => {
            marks.get(without_generics(path)).copied()
        }
        Source::Grids | Source::Mounted(_) | Source::Tuple(_) | Source::Unknown => None,
    }
}

pub(super) fn attributes(source: &Source, marks: &HandlerAcls) -> Vec<RouteGuard> {
    match mark(source, marks).map(|mark| mark.acls) {
        None if *source == Source::Grids => vec![RouteGuard::Grid],
        None => Vec::new(),
        Some([]) => vec![RouteGuard::Public],
        Some(acls) => acls
            .iter()
            .map(|acl| RouteGuard::Attribute((*acl).to_owned()))
            .collect(),
    }
}

/// The `class` and `method` by which a binding names a route.
pub(super) fn handler<'s>(
    source: &'s Source,
    route: Option<&'s str>,
) -> (Option<&'s str>, Option<&'s str>) {
    match source {
        Source::UnitStruct(path) | Source::Function(path, _) => {
            let (owner, function) = without_generics(path).rsplit_once("::").unzip();
            (owner.map(implementing_type), function)
        }
        Source::Mounted(class) => (Some(class), route),
        Source::Grids | Source::Tuple(_) | Source::Unknown => (None, route),
    }
}

/// `app::Pages` for `app::Pages<u8>` and for `<app::Pages as app::Listing>`.
fn implementing_type(owner: &str) -> &str {
    let inside = owner.strip_prefix('<');
    match inside.and_then(|inside| inside.split_once(" as ")) {
        Some((own, _)) => own.split_once('<').map_or(own, |(name, _)| name),
        None => without_generics(owner).trim_end_matches("::"),
    }
}

/// `app::show` for `app::show<app::Product>`.
fn without_generics(path: &str) -> &str {
    let mut depth = 0_isize;
    let opening = path.rsplit_once(|c| {
        depth += isize::from(c == '>') - isize::from(c == '<');
        depth == 0
    });
    opening
        .filter(|_| path.ends_with('>'))
        .map_or(path, |(name, _)| name)
}
