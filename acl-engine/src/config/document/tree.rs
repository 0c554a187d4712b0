//! Builds the tree from parser events, within limits that keep an upload from exhausting memory.
//!
//! An alias shares its anchor's node and is charged that node's full size, so an alias bomb is
//! refused by arithmetic, before anything is expanded.

use std::collections::HashMap;
use std::sync::Arc;

use serde_saphyr::granit_parser::{ErrorKind, Event, Options, Parser, ScalarStyle, ScanError, Tag};

use super::node::{Content, Node};
use super::problem::is_unicode_space;
use super::{MAX_BYTES, MAX_DEPTH, MAX_NODES, Place, Problem};

pub(super) fn parse(text: &str, file: &Place) -> Result<Node, Problem> {
    let mut options = Options::default();
    options.set_emit_comments(false);
    let mut tree = TreeBuilder::default();
    for event in Parser::new_from_str_with_options(text, options) {
        let (event, span) = event.map_err(|error| malformed(&error, text, file))?;
        tree.add_event(event, file.at(span.start.line()))?;
    }
    let empty = || Node::new(file.at(1), Content::Null);
    Ok(tree.root.unwrap_or_else(empty))
}

fn malformed(error: &ScanError, text: &str, file: &Place) -> Problem {
    let line = error.marker().line();
    // The parser looks ahead, so it may meet its own, higher limit before ours.
    if matches!(error.kind(), ErrorKind::RecursionLimitExceeded) {
        return too_deep(&file.at(line));
    }
    // A no-break space after a key joins the next lines to it, so the error can come much later.
    let suspects = text.lines().zip(1..=line).filter(|(text, number)| {
        let mut before_spaces = text
            .match_indices(is_unicode_space)
            .map(|(at, _)| &text[..at]);
        before_spaces.any(|before| {
            number + 1 >= line || before.trim().is_empty() || before.ends_with([':', '-'])
        })
    });
    let hint = suspects.last().map_or_else(String::new, |(_, number)| {
        format!(
            "; line {number} holds a no-break space or the like, where YAML needs a plain space"
        )
    });
    file.at(line).problem(format_args!(
        "this is not valid YAML or JSON: {}{hint}",
        error.info()
    ))
}

/// What a node amounts to with its aliases expanded.
#[derive(Clone, Copy, Default)]
struct Size {
    nodes: usize,
    bytes: usize,
    depth: usize,
}

/// A list or map whose end has not come yet.
struct OpenCollection {
    place: Place,
    is_map: bool,
    anchor: usize,
    children: Vec<Node>,
    size: Size,
}

#[derive(Default)]
struct TreeBuilder {
    open: Vec<OpenCollection>,
    anchors: HashMap<usize, (Node, Size)>,
    total: Size,
    root: Option<Node>,
}

impl TreeBuilder {
    fn add_event(&mut self, event: Event<'_>, place: Place) -> Result<(), Problem> {
        let tag = core_tag(event.tag(), &place)?;
        match &event {
            Event::Scalar {
                value,
                style,
                anchor_id,
                ..
            } => {
                let unquoted = matches!(style, ScalarStyle::Plain { .. }) && tag != Some("str");
                let parent = self.open.last();
                let is_key = parent.is_some_and(|open| open.is_map && open.children.len() % 2 == 0);
                let text = if unquoted {
                    trim_unicode_spaces(value, is_key, &place)?
                } else {
                    value
                };
                let content = match text {
                    "" | "~" if unquoted => Content::Null,
                    "null" | "Null" | "NULL" if unquoted && !is_key => Content::Null,
                    text => Content::Scalar {
                        text: text.into(),
                        unquoted,
                    },
                };
                let size = Size {
                    nodes: 1,
                    bytes: value.len(),
                    depth: 0,
                };
                self.charge(size, &place)?;
                self.finish(Node::new(place, content), size, *anchor_id)
            }
            Event::SequenceStart { anchor_id, .. } => self.start(place, false, *anchor_id),
            Event::MappingStart { anchor_id, .. } => self.start(place, true, *anchor_id),
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => self.end(),
            Event::Alias { anchor_id, .. } => {
                let Some((node, size)) = self.anchors.get(anchor_id).cloned() else {
                    return Err(place.problem("an alias cannot stand inside its own anchor"));
                };
                self.charge(size, &place)?;
                self.finish(Node::new(place, node.content().clone()), size, 0)
            }
            _ => Ok(()),
        }
    }

    fn charge(&mut self, size: Size, place: &Place) -> Result<(), Problem> {
        self.total.nodes += size.nodes;
        self.total.bytes += size.bytes;
        if self.open.len() + size.depth > MAX_DEPTH {
            return Err(too_deep(place));
        }
        if self.total.nodes > MAX_NODES || self.total.bytes > 2 * MAX_BYTES {
            return Err(place.problem(format_args!(
                "with its aliases expanded, the file is past the limit of {MAX_NODES} values or {} MiB of text",
                (2 * MAX_BYTES) >> 20
            )));
        }
        Ok(())
    }

    fn start(&mut self, place: Place, is_map: bool, anchor: usize) -> Result<(), Problem> {
        let size = Size {
            nodes: 1,
            bytes: 0,
            depth: 1,
        };
        self.charge(size, &place)?;
        self.open.push(OpenCollection {
            place,
            is_map,
            anchor,
            children: Vec::new(),
            size,
        });
        Ok(())
    }

    fn end(&mut self) -> Result<(), Problem> {
        let Some(open) = self.open.pop() else {
            return Ok(());
        };
        let content = if open.is_map {
            Content::Map(pair_up(open.children)?)
        } else {
            Content::List(open.children.into())
        };
        self.finish(Node::new(open.place, content), open.size, open.anchor)
    }

    fn finish(&mut self, node: Node, size: Size, anchor: usize) -> Result<(), Problem> {
        if anchor != 0 {
            self.anchors.insert(anchor, (node.clone(), size));
        }
        match self.open.last_mut() {
            Some(parent) => {
                parent.size.nodes += size.nodes;
                parent.size.bytes += size.bytes;
                parent.size.depth = parent.size.depth.max(size.depth + 1);
                parent.children.push(node);
            }
            None if node.is_null() => {}
            None if self.root.is_some() => {
                return Err(
                    node.problem("a second YAML document starts here; put it in a file of its own")
                );
            }
            None => self.root = Some(node),
        }
        Ok(())
    }
}

pub(crate) fn has_unicode_space_at_edge(text: &str) -> bool {
    text.starts_with(is_unicode_space) || text.ends_with(is_unicode_space)
}

/// A no-break space around an unquoted word looks like the plain one that YAML drops. Keeping it
/// would make a name that matches nothing, and so a rule that never applies.
fn trim_unicode_spaces<'t>(text: &'t str, is_key: bool, place: &Place) -> Result<&'t str, Problem> {
    if !has_unicode_space_at_edge(text) {
        return Ok(text);
    }
    let trimmed = text.trim_matches(|c| c == ' ' || is_unicode_space(c));
    if (is_key && text.starts_with(is_unicode_space)) || trimmed.ends_with(':') {
        return Err(place.problem(format_args!(
            "`{text}` is not read as the key that it looks like"
        )));
    }
    Ok(trimmed)
}

fn too_deep(place: &Place) -> Problem {
    place.problem(format_args!(
        "the nesting is deeper than the limit of {MAX_DEPTH} levels"
    ))
}

/// Allows only YAML's own tags. We cannot know what another, such as `!php/const`, means.
fn core_tag<'t>(tag: Option<&'t Tag>, place: &Place) -> Result<Option<&'t str>, Problem> {
    let Some(tag) = tag else { return Ok(None) };
    match tag.core_suffix() {
        Some(name) => Ok(Some(name)),
        None => Err(place.problem(format_args!(
            "the tag `{}` is not supported; write the value itself",
            tag.original()
        ))),
    }
}

/// Refuses a repeated key, and merges in the maps under `<<`. The map's own keys take precedence.
fn pair_up(children: Vec<Node>) -> Result<Arc<[(Node, Node)]>, Problem> {
    let mut seen = HashMap::new();
    let mut pairs = Vec::with_capacity(children.len() / 2);
    let mut merged: &[Node] = &[];
    for [key, value] in children.as_chunks().0 {
        let Content::Scalar { text, unquoted } = key.content() else {
            return Err(key.problem(format_args!(
                "a key must be text, but this is {}",
                key.describe()
            )));
        };
        if let Some(first) = seen.insert(&**text, key.place()) {
            return Err(key.problem(format_args!(
                "duplicate key `{text}`, first at {first}; merge the two, or rename or remove one"
            )));
        }
        if *unquoted && &**text == "<<" {
            merged = value.one_or_many();
        } else {
            pairs.push((key.clone(), value.clone()));
        }
    }
    for source in merged {
        for (key, value) in source.pairs()? {
            if seen.insert(key.text()?, key.place()).is_none() {
                pairs.push((key.clone(), value.clone()));
            }
        }
    }
    Ok(pairs.into())
}
