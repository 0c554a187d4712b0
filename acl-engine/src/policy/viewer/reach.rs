//! A level names no records. This says whose records it reaches from where a viewer stands in the
//! directory, and which level holds for a protected field.

use crate::model::directory::{Directory, UnitSlot, UnitSpan, UserSlot};
use crate::model::{Id, IdRef, Level, Ownership};
use crate::policy::catalog::{CompiledEntity, EntityPermission};
use crate::policy::viewer::Viewer;

impl Viewer {
    /// The widest level for a protected field, if one of the viewer's roles sets any. A role that
    /// sets none contributes its level on the whole record.
    pub(crate) fn field_level(
        &self,
        class: &CompiledEntity,
        offer: &EntityPermission,
        field: &str,
    ) -> Option<Level> {
        let mut is_set = false;
        let mut widest = Level::None;
        for compiled in self.compiled_roles() {
            let set = (compiled.role).field_level(class.name(), field, offer.permission);
            is_set |= set.is_some();
            widest = widest.max(match set {
                Some(level) if compiled.role.allows(class.definition.ownership(), level) => level,
                Some(_) => Level::None,
                None => compiled.level(offer),
            });
        }
        let in_group = self.works_in(class.definition.group());
        is_set.then_some(if in_group { widest } else { Level::None })
    }

    /// The spans of units that `level` reaches.
    #[inline]
    pub(crate) fn spans(&self, level: Level) -> impl Iterator<Item = UnitSpan> {
        let units = if level >= Level::BusinessUnit {
            self.units()
        } else {
            &[]
        };
        units.iter().map(move |span| {
            if level >= Level::Division {
                *span
            } else {
                span.top()
            }
        })
    }

    /// Whether `level` reaches one of `slots`. It has no early exit, because a mispredicted branch
    /// costs more than the remaining tests.
    #[inline(always)]
    fn reaches_one_of(&self, level: Level, slots: &[UnitSlot]) -> bool {
        let units = &self.directory().units;
        let mut found = false;
        for span in self.spans(level) {
            for slot in slots {
                found |= span.holds(units.span(*slot));
            }
        }
        found
    }

    /// The unit through which `level` reaches `owner`: the owner itself, or a unit of that user.
    pub(crate) fn reached_unit(
        &self,
        ownership: Ownership,
        level: Level,
        owner: IdRef<'_>,
    ) -> Option<UnitSlot> {
        let Directory { units, users, .. } = self.directory();
        let is_reached = |slot: &UnitSlot| self.reaches_one_of(level, &[*slot]);
        match ownership {
            Ownership::User => users.get(owner)?.units.iter().copied().find(is_reached),
            Ownership::BusinessUnit => units.slot(owner).filter(is_reached),
            Ownership::Organization | Ownership::None => None,
        }
    }

    /// Whether `owner` is within `level`, which is below `organization`.
    #[inline(always)]
    pub(crate) fn reaches(&self, ownership: Ownership, level: Level, owner: IdRef<'_>) -> bool {
        if ownership != Ownership::User {
            return self.reached_unit(ownership, level, owner).is_some();
        }
        if self.user == UserSlot::NONE {
            return !self.is_guest() && owner.is(self.user());
        }
        match self.directory().users.view(owner) {
            Some(owner) => (owner.slot == self.user) | self.reaches_one_of(level, owner.units),
            None => false,
        }
    }

    /// Every owner that [`reaches`](Self::reaches) is true of, each once.
    pub(crate) fn reached_owners(&self, ownership: Ownership, level: Level) -> Vec<&Id> {
        let Directory { units, users, .. } = self.directory();
        let reached = self.spans(level).flat_map(|span| units.within(span));
        let mut slots: Vec<UnitSlot> = reached.copied().collect();
        slots.sort_unstable();
        slots.dedup();
        match ownership {
            Ownership::User => {
                let assigned = users.assigned_to(slots.into_iter()).map(|user| &user.id);
                let others = assigned.filter(|id| *id != self.user());
                let own = Some(self.user()).filter(|_| !self.is_guest());
                own.into_iter().chain(others).collect()
            }
            Ownership::BusinessUnit => slots
                .iter()
                .filter_map(|slot| Some(units.at(*slot)?.id()))
                .collect(),
            Ownership::Organization | Ownership::None => Vec::new(),
        }
    }
}
