//! Checks often ask whether one unit is below another. With units numbered in pre-order, that takes
//! two comparisons and no walk up the tree.

use super::{UnitSlot, Units};
use crate::model::{Id, limits};

/// A unit's number, and the last number among the units below it. Numbers run on across
/// organizations, so a span never holds another organization's unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct UnitSpan {
    pub(crate) first: u32,
    pub(crate) last: u32,
}

impl UnitSpan {
    /// The span of a removed unit: it holds nothing, and nothing holds it.
    pub(crate) const NOWHERE: Self = Self {
        first: u32::MAX,
        last: 0,
    };

    #[inline]
    pub(crate) fn holds(self, other: Self) -> bool {
        (self.first <= other.first) & (other.first <= self.last)
    }

    /// The unit alone, without those below it.
    #[inline]
    pub(crate) fn top(self) -> Self {
        Self {
            last: self.first.min(self.last),
            ..self
        }
    }
}

/// A link to a missing or foreign parent, or in a cycle, is ignored. That only narrows a division.
#[derive(Default)]
pub(super) struct Tree {
    /// By slot.
    pub(super) spans: Vec<UnitSpan>,
    /// By slot.
    pub(super) parents: Vec<Option<UnitSlot>>,
    pub(super) preorder: Vec<UnitSlot>,
    /// For each root, in order, its last number and its organization.
    pub(super) roots: Vec<(u32, Id)>,
    pub(super) problems: Vec<String>,
}

impl Tree {
    pub(super) fn of(units: &Units) -> Self {
        let mut tree = Self::default();
        tree.link_parents(units);
        tree.cut_cycles(units);
        tree.assign_spans(units);
        tree.list_roots(units);
        tree
    }

    fn list_roots(&mut self, units: &Units) {
        for slot in &self.preorder {
            let at = slot.0 as usize;
            if let (None, Some(root)) = (self.parents[at], units.at(*slot)) {
                self.roots
                    .push((self.spans[at].last, root.organization().clone()));
            }
        }
    }

    fn link_parents(&mut self, units: &Units) {
        for slot in (0..units.slot_count()).map(UnitSlot) {
            let parent = units.at(slot).and_then(|unit| {
                let id = unit.parent()?;
                let slot = units.slot(id.borrowed());
                let fault = match slot.and_then(|slot| units.at(slot)) {
                    Some(parent) if parent.organization() == unit.organization() => return slot,
                    Some(_) => "is in another organization",
                    None => "does not exist",
                };
                self.problems.push(format!(
                    "the parent {id:?} of the unit {:?} {fault}",
                    unit.id()
                ));
                None
            });
            self.parents.push(parent);
        }
    }

    fn cut_cycles(&mut self, units: &Units) {
        // Walk up from every unit. A walk that meets a unit that it marked itself is in a cycle.
        let mut visited_from = vec![None; self.parents.len()];
        for start in (0..units.slot_count()).map(UnitSlot) {
            let mut next = Some(start);
            while let Some(slot) = next.filter(|slot| visited_from[slot.0 as usize].is_none()) {
                visited_from[slot.0 as usize] = Some(start);
                next = self.parents[slot.0 as usize];
            }
            let Some(mut slot) = next.filter(|at| visited_from[at.0 as usize] == Some(start))
            else {
                continue;
            };
            let mut cycle = Vec::new();
            while let Some(parent) = self.parents[slot.0 as usize].take() {
                cycle.extend(units.at(slot).map(|unit| unit.id()));
                slot = parent;
            }
            cycle.truncate(20);
            self.problems
                .push(format!("the units {cycle:?} form a cycle"));
        }
    }

    fn assign_spans(&mut self, units: &Units) {
        let count = self.parents.len();
        let mut first_child = vec![None; count];
        let mut next_sibling = vec![None; count];
        let mut pending = Vec::new();
        for slot in (0..units.slot_count()).rev().map(UnitSlot) {
            match self.parents[slot.0 as usize] {
                Some(parent) => {
                    next_sibling[slot.0 as usize] = first_child[parent.0 as usize].replace(slot)
                }
                None if units.at(slot).is_some() => pending.push((slot, 1)),
                None => {}
            }
        }

        self.spans = vec![UnitSpan::NOWHERE; count];
        while let Some((slot, depth)) = pending.pop() {
            let (at, first) = (slot.0 as usize, self.preorder.len() as u32);
            self.spans[at] = UnitSpan { first, last: first };
            self.preorder.push(slot);
            pending.extend(next_sibling[at].map(|sibling| (sibling, depth)));
            pending.extend(first_child[at].map(|child| (child, depth + 1)));
            if depth == limits::UNIT_DEPTH + 1
                && let Some(unit) = units.at(slot)
            {
                self.problems.push(format!(
                    "the unit {:?} lies deeper than the limit of {} units",
                    unit.id(),
                    limits::UNIT_DEPTH
                ));
            }
        }
        for slot in self.preorder.iter().rev() {
            if let Some(parent) = self.parents[slot.0 as usize] {
                let last = self.spans[slot.0 as usize].last;
                let above = &mut self.spans[parent.0 as usize];
                above.last = above.last.max(last);
            }
        }
    }
}
