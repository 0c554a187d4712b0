//! The routes in actix's `ResourceMap`.
//!
//! The map can be listed only through its `Debug` output. Should that change, reading fails, or
//! the survey misses its own last route, and the app does not start.

use actix_web::dev::{ResourceDef, ResourceMap};

use super::debug_text::{self, Token, field};

/// A route, or a scope with what is inside it.
#[derive(Debug)]
pub(in crate::routing) struct Node {
    pub(in crate::routing) definition: ResourceDef,
    pub(in crate::routing) children: Option<Vec<Node>>,
}

pub(in crate::routing) fn read(map: &ResourceMap) -> Option<Vec<Node>> {
    node(debug_text::parse(&format!("{map:?}"))?.last()?.group()?)?.children
}

fn node(fields: &[Token]) -> Option<Node> {
    let definition = definition(field(fields, "pattern")?.get(1)?.group()?)?;
    let children = match optional(field(fields, "nodes")?)? {
        Some(list) => {
            let nodes = list
                .group()?
                .first()?
                .group()?
                .iter()
                .filter_map(Token::group);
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
pub(in crate::routing) fn chains(nodes: &[Node]) -> Vec<(Vec<ResourceDef>, bool)> {
    let mut found = Vec::new();
    for Node {
        definition,
        children,
    } in nodes
    {
        for (mut chain, is_scope) in chains(children.as_deref().unwrap_or_default()) {
            chain.insert(0, definition.clone());
            found.push((chain, is_scope));
        }
        found.push((vec![definition.clone()], children.is_some()));
    }
    found
}

pub(in crate::routing) fn whole_patterns(chain: &[ResourceDef]) -> Vec<String> {
    chain.iter().fold(vec![String::new()], |starts, step| {
        let continued = |start: &String| {
            step.pattern_iter()
                .map(|next| format!("{start}{next}"))
                .collect::<Vec<_>>()
        };
        starts.iter().flat_map(continued).collect()
    })
}
