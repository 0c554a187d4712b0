//! The identity function may read a path parameter that actix has not found yet when a middleware
//! checks the request. This predicts those parameters from the route tree.

use std::cell::OnceCell;

use actix_web::dev::{Path, ServiceRequest, Url};

use super::pattern::{Captures, fill_with, segments, spellings};
use super::resource_tree::{self, Node, UNREADABLE};
use crate::problem::Problem;

/// A worker's routes, read when a request first needs them: only a request can see them.
#[derive(Default)]
pub(crate) struct LazyRouteTree(OnceCell<Option<RouteTree>>);

pub(crate) struct RouteTree(pub(crate) Vec<Node>);

impl RouteTree {
    pub(crate) fn of(request: &ServiceRequest) -> Result<&Self, Problem> {
        let read = || resource_tree::read(request.resource_map()).map(Self);
        let lazy = request.app_data::<LazyRouteTree>();
        lazy.and_then(|lazy| lazy.0.get_or_init(read).as_ref())
            .ok_or_else(|| Problem::misconfigured(UNREADABLE))
    }

    /// The parameters of every route that the request might still reach, in the order of matching.
    /// actix's guards cannot be inspected, so each is assumed to let the request through.
    pub(crate) fn parameters_ahead(&self, path: &Path<Url>) -> Captures {
        let rest = path.unprocessed();
        let taken = path.as_str().strip_suffix(rest).unwrap_or_default();
        let values: Vec<_> = path.iter().map(|(_, value)| value).collect();
        let mut scopes = Vec::new();
        find_scopes(&self.0, &taken.replace('/', ""), &values, true, &mut scopes);
        let mut search = Search::default();
        for scope in scopes {
            search.enter(scope, &[rest]);
        }
        search.found
    }
}

/// Whether two parameters are one, whatever `NormalizePath` does to the slashes in a tail.
pub(crate) fn same_parameter(a: (&str, &str), b: (&str, &str)) -> bool {
    a.0 == b.0 && segments(a.1).eq(segments(b.1))
}

/// Finds the contents of the scopes that the request may be in: those whose patterns, filled with
/// `values`, spell `taken`. Slashes are left out, since a `NormalizePath` may have changed them.
fn find_scopes<'n>(
    nodes: &'n [Node],
    taken: &str,
    values: &[&str],
    is_new_scope: bool,
    scopes: &mut Vec<&'n [Node]>,
) {
    if is_new_scope && taken.is_empty() && values.is_empty() {
        scopes.push(nodes);
    }
    for node in nodes {
        let Some(inside) = &node.children else {
            continue;
        };
        for pattern in node.definition.pattern_iter() {
            let (mut left, mut is_filled) = (values.iter(), true);
            let spelt = fill_with(pattern, || {
                let value = left.next();
                is_filled &= value.is_some();
                value.copied().unwrap_or_default()
            });
            if is_filled && let Some(rest) = taken.strip_prefix(&spelt.replace('/', "")) {
                // A search of the level above enters a scope with an empty pattern anyway.
                find_scopes(inside, rest, left.as_slice(), !pattern.is_empty(), scopes);
            }
        }
    }
}

#[derive(Default)]
struct Search {
    found: Captures,
    routes_matched: usize,
}

impl Search {
    fn enter(&mut self, nodes: &[Node], paths: &[&str]) {
        let mut spelt = Vec::new();
        for spelling in paths.iter().flat_map(|path| spellings(path)) {
            if !spelt.contains(&spelling) {
                spelt.push(spelling);
            }
        }
        for node in nodes {
            let matches: Vec<_> = (spelt.iter())
                .filter(|path| node.definition.is_match(path))
                .filter_map(|path| {
                    let mut matched = Path::new(&**path);
                    (node.definition.capture_match_info(&mut matched)).then_some(matched)
                })
                .collect();
            if !matches.is_empty() {
                self.add_match(node, &matches);
            }
        }
    }

    fn add_match(&mut self, node: &Node, matches: &[Path<&str>]) {
        let (found_before, routes_before) = (self.found.len(), self.routes_matched);
        for parameter @ (name, value) in matches.iter().flat_map(Path::iter) {
            let is_known =
                |(name, value): &(String, String)| same_parameter((name, value), parameter);
            if !self.found.iter().any(is_known) {
                self.found.push((name.to_owned(), value.to_owned()));
            }
        }
        let Some(inside) = &node.children else {
            self.routes_matched += 1;
            return;
        };
        let rests = Vec::from_iter(matches.iter().map(Path::unprocessed));
        self.enter(inside, &rests);
        // If no route in the scope matches, its default service may still answer, so its parameters
        // are kept, unless an earlier route has matched.
        if routes_before > 0 && self.routes_matched == routes_before {
            self.found.truncate(found_before);
        }
    }
}
