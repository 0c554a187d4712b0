//! A tree of units is shown a page at a time, so it is flattened: depth first, siblings by name.

use std::cmp::Reverse;
use std::collections::HashMap;

use acl_engine::Id;
use acl_engine::delegation::Administrator;
use acl_engine::directory::Unit;

pub(super) struct Tree<'s> {
    nodes: Vec<Node<'s>>,
    indexes: HashMap<&'s Id, usize>,
}

pub(super) struct Node<'s> {
    pub(super) unit: &'s Unit,
    pub(super) depth: usize,
    parent: Option<usize>,
    /// The index after the last unit below this one.
    end: usize,
}

impl<'s> Tree<'s> {
    pub(super) fn of(administrator: &'s Administrator, organization: &Id) -> Self {
        let units = administrator.snapshot().units();
        let mut units = Vec::from_iter(units.filter(|unit| unit.organization() == organization));
        // Reversed, since the walk below pops from a stack.
        units.sort_unstable_by_key(|&unit| Reverse((unit.name(), unit.id())));
        let mut children: HashMap<Option<&Id>, Vec<&Unit>> = HashMap::new();
        for unit in units {
            let parent = administrator.unit_above(unit).map(Unit::id);
            children.entry(parent).or_default().push(unit);
        }

        let mut nodes: Vec<Node<'s>> = Vec::new();
        let roots = children.remove(&None).into_iter().flatten();
        let mut pending: Vec<_> = roots.map(|unit| (unit, None, 0)).collect();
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
        let indexes = nodes.iter().map(|node| node.unit.id()).zip(0..).collect();
        Self { nodes, indexes }
    }

    pub(super) fn nodes(&self) -> &[Node<'s>] {
        &self.nodes
    }

    pub(super) fn index_of(&self, unit: &Id) -> Option<usize> {
        self.indexes.get(unit).copied()
    }

    /// How many units are below one, at any depth.
    pub(super) fn count_below(&self, at: usize) -> usize {
        self.nodes.get(at).map_or(0, |node| node.end - at - 1)
    }

    /// The units above one, nearest first.
    pub(super) fn above(&self, at: usize) -> impl Iterator<Item = &'s Unit> {
        let parent = |at: &usize| self.nodes.get(*at)?.parent;
        std::iter::successors(parent(&at), parent).map(|at| self.nodes[at].unit)
    }
}
