//! Bindings need a list of the app's routes, which actix keeps in its `ResourceMap`.
//!
//! The map can be listed only through its `Debug` output, which any release of actix may change.
//! A misread route would escape its binding, so the text is trusted only after a map of known
//! content has been read back exactly.

use std::rc::Rc;

use actix_web::dev::{ResourceDef, ResourceMap};

use super::debug_text::{self, Token, field};

pub(crate) const UNREADABLE: &str = "the routes of this version of actix-web cannot be read, \
    and bindings and scope guards need them; update acl-actix, or go back to the actix-web and actix-router \
    that worked, with `cargo update --precise`";

/// A route, or a scope with what is inside it.
#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) definition: ResourceDef,
    pub(crate) children: Option<Vec<Node>>,
}

pub(crate) fn read(map: &ResourceMap) -> Option<Vec<Node>> {
    read_as(map, |map| format!("{map:?}"))
}

fn read_as(map: &ResourceMap, print: impl Fn(&ResourceMap) -> String) -> Option<Vec<Node>> {
    let read = |map| node(debug_text::parse(&print(map))?.last()?.group()?)?.children;
    let (known, expected) = known_map();
    let is_same = |a: &ResourceDef, b: &ResourceDef| a == b && a.name() == b.name();
    let found = chains(&read(&known)?);
    let is_exact = found.len() == expected.len()
        && found.iter().zip(&expected).all(|(found, expected)| {
            found.1 == expected.1
                && found.0.len() == expected.0.len()
                && found.0.iter().zip(&expected.0).all(|(a, b)| is_same(a, b))
        });
    is_exact.then(|| read(map))?
}

/// A map with every kind of node, and its [`chains`].
fn known_map() -> (ResourceMap, Vec<(Vec<ResourceDef>, bool)>) {
    let mut scope = ResourceDef::prefix("/scope");
    let mut named = ResourceDef::new(["/one", "/t\"w\\o"]);
    named.set_name("named");
    let mut folder = ResourceDef::prefix("/folder");
    let mut inside = ResourceMap::new(scope.clone());
    inside.add(&mut named, None);
    let mut root = ResourceMap::new(ResourceDef::prefix(""));
    root.add(&mut scope, Some(Rc::new(inside)));
    root.add(&mut folder, None);
    let chains = vec![
        (vec![scope.clone(), named], false),
        (vec![scope], true),
        (vec![folder], false),
    ];
    (root, chains)
}

fn node(fields: &[Token]) -> Option<Node> {
    let definition = definition(field(fields, "pattern")?.get(1)?.group()?)?;
    let children = match optional(field(fields, "nodes")?)? {
        Some(list) => {
            let tokens = list.group()?.first()?.group()?;
            let nodes = tokens.iter().filter_map(Token::group);
            Some(nodes.map(node).collect::<Option<_>>()?)
        }
        None => None,
    };
    Some(Node {
        definition,
        children,
    })
}

fn definition(fields: &[Token]) -> Option<ResourceDef> {
    let patterns = field(fields, "patterns")?.get(1)?.texts();
    let mut definition = match field(fields, "is_prefix")?.first()? {
        flag if flag.is_word("true") => ResourceDef::prefix(patterns),
        flag if flag.is_word("false") => ResourceDef::new(patterns),
        _ => return None,
    };
    if let Some(name) = optional(field(fields, "name")?)? {
        definition.set_name(name.texts().pop().filter(|name| !name.is_empty())?);
    }
    Some(definition)
}

/// Reads an `Option`; the outer `None` means that there is none to read.
fn optional(tokens: &[Token]) -> Option<Option<&Token>> {
    match tokens {
        [word, ..] if word.is_word("None") => Some(None),
        [word, inside, ..] if word.is_word("Some") => Some(Some(inside)),
        _ => None,
    }
}

/// Each route and each scope with the scopes around it, and whether it is a scope.
pub(crate) fn chains(nodes: &[Node]) -> Vec<(Vec<ResourceDef>, bool)> {
    let mut found = Vec::new();
    for node in nodes {
        let (definition, children) = (&node.definition, &node.children);
        for (mut chain, is_scope) in chains(children.as_deref().unwrap_or_default()) {
            chain.insert(0, definition.clone());
            found.push((chain, is_scope));
        }
        found.push((vec![definition.clone()], children.is_some()));
    }
    found
}

pub(crate) fn whole_patterns(chain: &[ResourceDef]) -> Vec<String> {
    chain.iter().fold(vec![String::new()], |starts, step| {
        let mut patterns = Vec::new();
        for start in starts {
            patterns.extend(step.pattern_iter().map(|next| format!("{start}{next}")));
        }
        patterns
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_of_another_form_is_refused_and_never_misread() {
        let mut map = ResourceMap::new(ResourceDef::prefix(""));
        map.add(&mut ResourceDef::new("/items/{id}"), None);
        let routes = chains(&read(&map).unwrap());
        assert_eq!(routes, [(vec![ResourceDef::new("/items/{id}")], false)]);

        for (today, changed) in [
            ("nodes", "children"),
            ("patterns", "paths"),
            ("is_prefix: true", "is_prefix: false"),
            ("name: Some(\"named\")", "name: None"),
            ("Single(", "Single(\"kind\", "),
            ("nodes: Some([", "nodes: Some([], ["),
            ("\"/", "\"^/"),
        ] {
            let print = |map: &ResourceMap| format!("{map:?}").replace(today, changed);
            assert!(read_as(&map, print).is_none(), "{changed}");
        }
    }
}
