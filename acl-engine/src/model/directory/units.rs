//! Units move and vanish while users refer to them, so each unit id keeps one slot for good.

use std::sync::Arc;

use super::chunked::Chunked;
use super::tree::Tree;
use super::{Unit, UnitSpan};
use crate::model::hashed::HashMap;
use crate::model::{Id, IdRef};

/// A unit's index. It is never given to another id, so users need no update when units move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct UnitSlot(pub(super) u32);

impl UnitSlot {
    /// The slot of no unit. Its span is [`UnitSpan::NOWHERE`].
    pub(super) const NOWHERE: Self = Self(u32::MAX);
}

#[derive(Clone, Default)]
pub(crate) struct Units {
    slots: Chunked<Option<Unit>>,
    slot_of_id: Arc<HashMap<Id, UnitSlot>>,
    tree: Arc<Tree>,
}

impl Units {
    /// Takes effect with the next [`renumber`](Self::renumber).
    pub(crate) fn set(&mut self, unit: Unit) {
        let slot = self.slot(unit.id().borrowed()).unwrap_or_else(|| {
            let slot = UnitSlot(self.slot_count());
            Arc::make_mut(&mut self.slot_of_id).insert(unit.id().clone(), slot);
            slot
        });
        *self.slots.get_mut(slot.0) = Some(unit);
    }

    /// Takes effect with the next [`renumber`](Self::renumber).
    #[cfg(feature = "postgres")]
    pub(crate) fn remove(&mut self, id: &Id) {
        if let Some(slot) = self.slot(id.borrowed()) {
            *self.slots.get_mut(slot.0) = None;
        }
    }

    pub(crate) fn renumber(&mut self) {
        self.tree = Arc::new(Tree::of(self));
    }

    pub(super) fn slot_count(&self) -> u32 {
        u32::try_from(self.slot_of_id.len()).unwrap_or(u32::MAX)
    }

    #[inline]
    pub(crate) fn slot(&self, id: IdRef<'_>) -> Option<UnitSlot> {
        self.slot_of_id.get(&id).copied()
    }

    #[inline]
    pub(crate) fn at(&self, slot: UnitSlot) -> Option<&Unit> {
        self.slots.get(slot.0)?.as_ref()
    }

    pub(crate) fn get(&self, id: IdRef<'_>) -> Option<&Unit> {
        self.at(self.slot(id)?)
    }

    #[inline]
    pub(crate) fn span(&self, slot: UnitSlot) -> UnitSpan {
        self.tree
            .spans
            .get(slot.0 as usize)
            .copied()
            .unwrap_or(UnitSpan::NOWHERE)
    }

    /// The unit's span, if it is in `organization`. Searching the roots beats loading the unit.
    #[inline]
    pub(crate) fn span_in(&self, slot: UnitSlot, organization: &Id) -> Option<UnitSpan> {
        let (span, roots) = (self.span(slot), &self.tree.roots);
        let (_, own) = roots.get(roots.partition_point(|(last, _)| *last < span.first))?;
        (own == organization).then_some(span)
    }

    /// The unit above, unless that link was ignored as one of the [`problems`](Self::problems).
    pub(crate) fn parent(&self, slot: UnitSlot) -> Option<UnitSlot> {
        *self.tree.parents.get(slot.0 as usize)?
    }

    /// The units of `span`, each before those below it.
    pub(crate) fn within(&self, span: UnitSpan) -> &[UnitSlot] {
        let numbers = span.first as usize..=span.last as usize;
        self.tree.preorder.get(numbers).unwrap_or_default()
    }

    /// All units, each before those below it.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Unit> {
        self.tree.preorder.iter().filter_map(|slot| self.at(*slot))
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn of_organization(&self, organization: &Id) -> impl Iterator<Item = &UnitSlot> {
        let is_there = move |unit: &Unit| unit.organization() == organization;
        (self.tree.preorder.iter()).filter(move |slot| self.at(**slot).is_some_and(is_there))
    }

    /// The links that were ignored, and why.
    pub(crate) fn problems(&self) -> &[String] {
        &self.tree.problems
    }
}
