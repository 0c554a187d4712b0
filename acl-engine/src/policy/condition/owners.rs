//! The owners that a level reaches, and those that a viewer may choose.

use crate::error::{Error, Result};
use crate::model::directory::{Directory, Span, UnitSlot};
use crate::model::{Id, IdRef, Level, Ownership, Page, Paging, Permission};
use crate::policy::catalog::Class;
use crate::policy::viewer::Viewer;

/// A user, unit or organization that can own a record.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Owner {
    id: Id,
    name: String,
}

impl Owner {
    /// What the record's owner column would hold.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// The name that people see.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Viewer {
    /// One page, by name, of the owners that the viewer may give a record of `entity`, with CREATE
    /// or with ASSIGN. `search` keeps the names that hold it.
    pub fn available_owners(
        &self,
        entity: &str,
        permission: Permission,
        search: &str,
        paging: Paging,
    ) -> Result<Page<Owner>> {
        let viewer = self.current()?;
        let class = self.catalog().class(entity)?;
        let choices = viewer.owner_choices(class, permission)?;
        let key = (class.definition.owner_key()).or(class.definition.organization_key());
        let id = key.and_then(|key| key.kind.parse(search.trim()));
        let id = id.unwrap_or_else(|| search.trim().into());
        let page = Page::searched(
            choices.into_iter(),
            |(id, name)| (name, id),
            search,
            &id,
            paging,
        );
        Ok(page.map(|(id, name)| Owner {
            id: id.clone(),
            name: name.to_owned(),
        }))
    }

    /// The spans of units that `level` reaches.
    #[inline]
    pub(crate) fn spans(&self, level: Level) -> impl Iterator<Item = Span> {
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

    /// Whether `level` reaches one of `slots`. It never ends early, as that branch is a toss-up.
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

    /// The unit, of those that `owner` is or is assigned to, that `level` reaches.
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
        match self.directory().users.glance(owner) {
            Some(owner) => (owner.slot == self.user) | self.reaches_one_of(level, owner.units),
            None => false,
        }
    }

    /// Every owner that [`reaches`](Self::reaches) is true of, each once.
    pub(crate) fn reached_owners(&self, ownership: Ownership, level: Level) -> Vec<&Id> {
        let Directory { units, users, .. } = self.directory();
        let mut slots: Vec<UnitSlot> = self
            .spans(level)
            .flat_map(|span| units.within(span))
            .copied()
            .collect();
        slots.sort_unstable();
        slots.dedup();
        match ownership {
            Ownership::User => {
                let others = users
                    .assigned_to(slots.into_iter())
                    .map(|member| &member.id);
                [self.user()]
                    .into_iter()
                    .chain(others.filter(|id| *id != self.user()))
                    .collect()
            }
            Ownership::BusinessUnit => slots
                .iter()
                .filter_map(|slot| Some(units.at(*slot)?.id()))
                .collect(),
            Ownership::Organization | Ownership::None => Vec::new(),
        }
    }

    /// The level that bounds a new owner. Where the permission comes from an entry alone, that is
    /// the lowest there is.
    fn owning_level(&self, class: &Class, permission: Permission) -> Result<Level> {
        if permission != Permission::CREATE && permission != Permission::ASSIGN {
            return Err(Error::configuration(format!(
                "an owner is chosen with CREATE or ASSIGN, not {permission}"
            )));
        }
        let held = self.held_level(class, class.offer(&permission)?);
        Ok(self.acting_level(
            class,
            class.definition.ownership().raise(held.max(Level::User)),
        ))
    }

    /// Whether the level for `permission` lets the viewer give a record in `organization` to `owner`.
    pub(crate) fn may_choose_owner(
        &self,
        class: &Class,
        permission: Permission,
        owner: Option<IdRef<'_>>,
        organization: Option<IdRef<'_>>,
    ) -> Result<bool> {
        let viewer = self.current()?;
        let level = viewer.owning_level(class, permission)?;
        let ownership = class.definition.ownership();
        let directory = viewer.directory();
        if !ownership.has_organization() {
            return Ok(true);
        }
        let Some(organization) = organization.and_then(|id| directory.organizations.get(id)) else {
            return Ok(false);
        };
        let organization = organization.id();
        if organization != self.organization() && level < Level::System {
            return Ok(false);
        }
        Ok(match (owner.filter(|_| ownership.has_owner()), ownership) {
            (None, _) => level >= Level::Organization,
            (Some(owner), _)
                if level < Level::Organization && !viewer.reaches(ownership, level, owner) =>
            {
                false
            }
            (Some(owner), Ownership::User) => directory
                .users
                .get(owner)
                .is_some_and(|user| user.is_member_of(organization)),
            (Some(owner), _) => directory
                .units
                .get(owner)
                .is_some_and(|unit| unit.organization() == organization),
        })
    }

    /// The id and name of everyone that the viewer may choose as an owner.
    pub(super) fn owner_choices(
        &self,
        class: &Class,
        permission: Permission,
    ) -> Result<Vec<(&Id, &str)>> {
        let level = self.owning_level(class, permission)?;
        let Directory {
            organizations,
            units,
            users,
            ..
        } = self.directory();
        let ownership = class.definition.ownership();
        // ASSIGN may come from an entry on the record, which is not known here.
        let by_record = permission == Permission::ASSIGN && class.definition.has_entries();
        if !by_record
            && !self
                .holds_on_class(class, class.offer(&permission)?, None)
                .0
        {
            return Ok(Vec::new());
        }
        let is_open =
            |organization: &Id| level == Level::System || organization == self.organization();
        let reached = || {
            self.reached_owners(ownership, level)
                .into_iter()
                .map(Id::borrowed)
        };
        Ok(match ownership {
            Ownership::User => {
                let members: Vec<_> = if level < Level::Organization {
                    reached()
                        .filter_map(|id| users.get(id))
                        .filter(|user| user.is_member_of(self.organization()))
                        .collect()
                } else {
                    users
                        .iter()
                        .filter(|user| user.standing.organizations.iter().any(is_open))
                        .collect()
                };
                members
                    .into_iter()
                    .map(|user| (&user.id, &*user.name))
                    .collect()
            }
            Ownership::BusinessUnit => {
                let open: Vec<_> = if level < Level::Organization {
                    reached().filter_map(|id| units.get(id)).collect()
                } else {
                    units
                        .iter()
                        .filter(|unit| is_open(unit.organization()))
                        .collect()
                };
                open.into_iter()
                    .map(|unit| (unit.id(), unit.name()))
                    .collect()
            }
            Ownership::Organization => (organizations.iter())
                .filter(|organization| is_open(organization.id()))
                .map(|organization| (organization.id(), organization.name()))
                .collect(),
            Ownership::None => Vec::new(),
        })
    }
}
