//! The units of one organization, in pre-order with siblings by name.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use acl_engine::{Id, Snapshot, Unit};

pub(crate) struct Tree<'s> {
    nodes: Vec<Node<'s>>,
    places: HashMap<&'s Id, usize>,
}

pub(crate) struct Node<'s> {
    pub(crate) unit: &'s Unit,
    pub(crate) depth: usize,
    parent: Option<usize>,
    /// The place after the last unit below this one.
    end: usize,
}

impl<'s> Tree<'s> {
    pub(crate) fn of(snapshot: &'s Snapshot, organization: &Id) -> Self {
        let mut units: Vec<&Unit> = snapshot
            .units()
            .filter(|unit| unit.organization() == organization)
            .collect();
        let parents = sound_links(&units);
        units.sort_unstable_by(|left, right| {
            (right.name(), right.id()).cmp(&(left.name(), left.id()))
        });
        let mut children: HashMap<Option<&Id>, Vec<&Unit>> = HashMap::new();
        for unit in units {
            children
                .entry(parents.get(unit.id()).copied())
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

    pub(crate) fn nodes(&self) -> &[Node<'s>] {
        &self.nodes
    }

    pub(crate) fn place(&self, unit: &Id) -> Option<usize> {
        self.places.get(unit).copied()
    }

    /// The places of a unit and of all below it.
    pub(crate) fn division(&self, at: usize) -> Range<usize> {
        at..self.nodes.get(at).map_or(at, |node| node.end)
    }

    /// The units above one, nearest first.
    pub(crate) fn above(&self, at: usize) -> impl Iterator<Item = &'s Unit> {
        let parent = |node: &Node<'s>| self.nodes.get(node.parent?);
        std::iter::successors(self.nodes.get(at).and_then(parent), move |node| {
            parent(node)
        })
        .map(|node| node.unit)
    }
}

/// The links that the engine follows. Its order has each unit after its parent, unless it cut a cycle.
fn sound_links<'s>(units: &[&'s Unit]) -> HashMap<&'s Id, &'s Id> {
    let mut unseen: HashSet<&Id> = units.iter().map(|unit| unit.id()).collect();
    let links = units
        .iter()
        .filter_map(|&unit| Some((unit.id(), unit.parent()?)));
    let mut parents: HashMap<&Id, &Id> = links
        .filter(|(_, parent)| unseen.contains(parent))
        .collect();
    for &unit in units {
        let mut at = unit.id();
        if parents
            .get(at)
            .is_some_and(|parent| unseen.contains(parent))
        {
            while let Some(parent) = parents.remove(at) {
                at = parent;
            }
        }
        unseen.remove(unit.id());
    }
    parents
}
