//! A reader can trust a layer without reading those above it only while imports run one way. These
//! tests read the library's source, and fail on an import against the order.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

/// For a module, its children from the lowest up. Each may import only those before it.
type Order = [(&'static str, &'static str)];

const ENGINE: &Order = &[
    (
        "",
        "error model sql policy config postgres delegation tools topics",
    ),
    ("sql", "refusal syntax schema rewrite"),
    (
        "policy",
        "rules catalog roles snapshot viewer world condition decision index_document viewer_api",
    ),
    (
        "postgres",
        "connection migrations layout rows filter store checks write query drivers grid search indexes viewer_api",
    ),
    ("tools", "symfony scenario inspect cli"),
];

const ACTIX: &Order = &[
    (
        "",
        "problem paths request guards routing admin testing prelude",
    ),
    ("admin", "web pages"),
];

/// A file that must import against the order says so, and why, in a comment that starts like this.
const EXCUSE: &str = "// Upward import of `";

#[test]
fn the_library_imports_one_way() {
    let mut faults = Vec::new();
    for (package, order) in [("acl-engine", ENGINE), ("acl-actix", ACTIX)] {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../{package}/src"));
        let files = modules(&source, "");
        assert!(files.len() > 20, "{package} has moved");
        for (module, text) in files {
            let of_file = faults_in(&module, &text, order).into_iter();
            faults.extend(of_file.map(|fault| format!("{package}, {module}: {fault}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_upward_import_is_found_however_it_is_written() {
    let faults = |text| faults_in("policy::roles::table", text, ENGINE);
    for text in [
        "use crate::postgres::Db;",
        "use crate::{model::Id, policy::{catalog, viewer::Viewer}};",
        "use super::super::viewer::Viewer;",
        "fn f() { m!(crate::tools::run()); }",
        "use crate::Store;",
        "use crate::*;",
        "// Upward import of `config`: it was needed once.",
    ] {
        assert_eq!(faults(text).len(), 1, "{text}");
    }
    for text in [
        "use crate::{model::Id, policy::catalog::Catalog}; use super::Roles;",
        "/// See [`Store`](crate::Store).\npub(crate) fn f() {}",
        "// Upward import of `postgres`: a reason.\nuse crate::postgres::Db;",
    ] {
        assert_eq!(faults(text), [""; 0], "{text}");
    }
    assert_eq!(faults_in("policy::new", "", ENGINE).len(), 1);
}

/// The path and the text of each module below `folder`, without its unit tests.
fn modules(folder: &Path, parent: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let module = match path.file_stem().unwrap().to_str().unwrap() {
            "lib" | "bin" | "tests" => continue,
            "mod" => parent.to_owned(),
            name => child(parent, name),
        };
        if path.is_dir() {
            found.extend(modules(&path, &module));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            found.push((module, code.to_owned()));
        }
    }
    found
}

fn child(parent: &str, name: &str) -> String {
    format!("{parent}::{name}")
        .trim_start_matches(':')
        .to_owned()
}

fn faults_in(module: &str, text: &str, order: &Order) -> Vec<String> {
    let mut imports = Vec::new();
    find_paths(text.parse().unwrap(), module, None, &mut imports);

    let (mut faults, mut upward) = (Vec::new(), BTreeSet::new());
    for (parent, children) in order {
        let rank = |name| children.split(' ').position(|child| child == name);
        let Some(own) = child_towards(parent, module) else {
            continue;
        };
        let Some(own_rank) = rank(own) else {
            faults.push(format!("give `{own}` a place in the order of `{parent}`"));
            continue;
        };
        for name in imports.iter().filter_map(|to| child_towards(parent, to)) {
            let is_upward = match rank(name) {
                Some(rank) => rank > own_rank,
                // The root exports every layer's items, so such a path would hide its layer. The
                // attributes have no other path.
                None => parent.is_empty() && own != "prelude" && !name.starts_with("acl_"),
            };
            upward.extend(is_upward.then(|| child(parent, name)));
        }
    }

    let excuses = text.split(EXCUSE).skip(1);
    let excused: BTreeSet<_> = excuses
        .filter_map(|rest| Some(rest.split_once("`: ")?.0.to_owned()))
        .collect();
    faults.extend(
        (&upward - &excused)
            .iter()
            .map(|to| format!("`{to}` is not in a lower layer")),
    );
    faults.extend(
        (&excused - &upward)
            .iter()
            .map(|to| format!("nothing imports `{to}` any more")),
    );
    faults
}

/// The child of `parent` that `path` is, or is inside of.
fn child_towards<'p>(parent: &str, path: &'p str) -> Option<&'p str> {
    let below = match parent {
        "" => path,
        _ => path.strip_prefix(parent)?.strip_prefix("::")?,
    };
    below.split("::").next().filter(|name| !name.is_empty())
}

/// Collects each path that starts with `crate` or `super`, from the crate's root. `prefix` is the
/// path before the braces of a `use` that `tokens` stand in.
fn find_paths(tokens: TokenStream, module: &str, prefix: Option<&str>, found: &mut Vec<String>) {
    let mut path = prefix.map(str::to_owned);
    let mut previous = ",".to_owned();
    for token in tokens {
        let (text, continues) = (token.to_string(), previous == ":" || previous == ",");
        match (&token, &path) {
            (TokenTree::Group(group), _) => {
                let prefix = path.as_deref().filter(|_| continues);
                find_paths(group.stream(), module, prefix, found);
                path = None;
            }
            // `$crate` stands in macros that an app expands, which can name only public paths.
            _ if text == "crate" && previous != "$" => path = Some(String::new()),
            _ if text == "super" => {
                let from = path.as_deref().filter(|_| continues).unwrap_or(module);
                path = Some(from.rsplit_once("::").unwrap_or_default().0.to_owned());
            }
            _ if text == ":" => {}
            _ if text == "," => path = prefix.map(str::to_owned),
            (_, Some(so_far)) if continues => {
                path = Some(child(so_far, &text));
                found.extend(path.clone());
            }
            _ => path = None,
        }
        previous = text;
    }
}
