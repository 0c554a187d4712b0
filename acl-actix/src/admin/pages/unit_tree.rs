//! The units of one organization, in the order that they are drawn: depth first, siblings by name.

use std::collections::HashMap;
use std::ops::Range;

use acl_engine::Id;
use acl_engine::delegation::Administrator;
use acl_engine::directory::Unit;

pub(super) struct Tree<'s> {
    nodes: Vec<Node<'s>>,
    places: HashMap<&'s Id, usize>,
}

pub(super) struct Node<'s> {
    pub(super) unit: &'s Unit,
    pub(super) depth: usize,
    parent: Option<usize>,
    /// The place after the last unit below this one.
    end: usize,
}

impl<'s> Tree<'s> {
    pub(super) fn of(administrator: &'s Administrator, organization: &Id) -> Self {
        let mut units: Vec<&Unit> = administrator
            .snapshot()
            .units()
            .filter(|unit| unit.organization() == organization)
            .collect();
        units.sort_unstable_by(|left, right| {
            (right.name(), right.id()).cmp(&(left.name(), left.id()))
        });
        let mut children: HashMap<Option<&Id>, Vec<&Unit>> = HashMap::new();
        for unit in units {
            children
                .entry(administrator.unit_above(unit).map(Unit::id))
                .or_default()
                .push(unit);
        }

        let mut nodes: Vec<Node<'s>> = Vec::new();
        let mut pending: Vec<_> = children
            .remove(&None)
            .into_iter()
            .flatten()
            .map(|unit| (unit, None, 0))
            .collect();
        while let Some((unit, parent, depth)) = pending.pop() {
            let at = nodes.len();
            nodes.push(Node {
                unit,
                depth,
                parent,
                end: at + 1,
            });
            let below = children.remove(&Some(unit.id())).into_iter().flatten();
            pending.extend(below.map(|child| (child, Some(at), depth + 1)));
        }
        for at in (0..nodes.len()).rev() {
            if let Some(parent) = nodes[at].parent {
                nodes[parent].end = nodes[parent].end.max(nodes[at].end);
            }
        }
        let places = nodes.iter().map(|node| node.unit.id()).zip(0..).collect();
        Self { nodes, places }
    }

    pub(super) fn nodes(&self) -> &[Node<'s>] {
        &self.nodes
    }

    pub(super) fn place(&self, unit: &Id) -> Option<usize> {
        self.places.get(unit).copied()
    }

    /// The places of a unit and of all below it.
    pub(super) fn division(&self, at: usize) -> Range<usize> {
        at..self.nodes.get(at).map_or(at, |node| node.end)
    }

    /// The units above one, nearest first.
    pub(super) fn above(&self, at: usize) -> impl Iterator<Item = &'s Unit> {
        let parent = |node: &Node<'s>| self.nodes.get(node.parent?);
        std::iter::successors(self.nodes.get(at).and_then(parent), move |node| {
            parent(node)
        })
        .map(|node| node.unit)
    }
}
