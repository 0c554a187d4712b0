//! An auditor asks who may do something to a record. Running the ordinary check for each user keeps
//! that list in agreement with what they can really do.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::question::PermissionCheck;
use super::{Explanation, Subject};
use crate::error::Result;
use crate::model::directory::{CompactUser, DirectoryKind};
use crate::model::{Id, IdRef, Page, Paging, Permission};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;

/// A user who holds a permission on a record.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Holder {
    user: Id,
    name: String,
    organization: Id,
    explanation: Explanation,
}

impl Holder {
    pub(crate) fn new(viewer: &Viewer, explanation: Explanation) -> Self {
        Self {
            user: viewer.user().clone(),
            name: viewer.member().map_or("", |member| &member.name).to_owned(),
            organization: viewer.organization().clone(),
            explanation,
        }
    }

    /// The user's id.
    pub fn user(&self) -> &Id {
        &self.user
    }

    /// The user's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// An organization from which the user holds the permission: the record's own, if that is one.
    pub fn organization(&self) -> &Id {
        &self.organization
    }

    /// Why.
    pub fn explanation(&self) -> &Explanation {
        &self.explanation
    }
}

impl Snapshot {
    /// One page, by name, of the enabled users who hold `permission` on `record`. With an
    /// organization, only those who hold it while they work there.
    ///
    /// Each user is checked in turn, working in the entity's group and being of no special kind.
    /// Vouched viewers and guests are not known here. Nothing checks who may ask this.
    pub fn who_can<'a>(
        &self,
        organization: Option<&Id>,
        permission: Permission,
        record: impl Into<Subject<'a>>,
        paging: Paging,
    ) -> Result<Page<Holder>> {
        let subject = record.into();
        subject.resolve_record(self.catalog())?;
        let check = PermissionCheck::new(self.catalog(), &permission, subject)?;
        let mut holders = Vec::new();
        for of_one_user in self.possible_holders(organization, &check) {
            for viewer in of_one_user {
                if check.holds(&viewer)? {
                    holders.push(viewer);
                    break;
                }
            }
        }
        Page::of(holders, paging)
            .try_map(|viewer| Ok(Holder::new(&viewer, viewer.explain(permission, subject)?)))
    }

    /// For each enabled user, by name, [their viewers](Self::viewers_for).
    pub(crate) fn possible_holders(
        &self,
        organization: Option<&Id>,
        check: &PermissionCheck<'_>,
    ) -> impl Iterator<Item = Vec<Viewer>> {
        let only = organization.map(|id| self.id_normalizer().id(DirectoryKind::Organization, id));
        let users = &self.0.directory.users;
        let is_there =
            |member: &CompactUser| only.as_ref().is_none_or(|id| member.is_member_of(id));
        // A heap sorts step by step, so an async caller can pause between the steps.
        let mut by_name: BinaryHeap<_> = (users.iter())
            .filter(|member| member.memberships.enabled && is_there(member))
            .map(|member| Reverse((&*member.name, &member.id)))
            .collect();
        std::iter::from_fn(move || {
            let Reverse((_, id)) = by_name.pop()?;
            let mut viewers = self.viewers_for(users.get(id.borrowed())?, only.as_ref(), check);
            viewers.retain(|viewer| !viewer.is_suspended());
            Some(viewers)
        })
    }

    /// A viewer for `member`, enabled or not, in each organization from which they may reach the
    /// record. The record's own organization comes first.
    pub(crate) fn viewers_for(
        &self,
        member: &CompactUser,
        only: Option<&Id>,
        check: &PermissionCheck<'_>,
    ) -> Vec<Viewer> {
        let entity = &check.class.definition;
        let home: Option<IdRef<'_>> = check.record.and_then(|record| record.organization);
        let is_home = |viewer: &Viewer| home == Some(viewer.organization().borrowed());
        let mut viewers: Vec<Viewer> = (member.memberships.organizations.iter())
            .filter(|organization| only.is_none_or(|only| only == *organization))
            .filter_map(|organization| self.would_be_viewer(&member.id, organization))
            .filter(|viewer| {
                // A struct does not say which organization it has from its parent.
                (home.is_none() && entity.organization_source().is_some())
                    || (home.is_none() && entity.has_common_records())
                    || is_home(viewer)
                    || viewer.system_crosses()
                    || !entity.has_boundary()
            })
            .map(|viewer| match entity.group() {
                "" => viewer,
                group => viewer.in_group(group),
            })
            .collect();
        viewers.sort_by_key(|viewer| !is_home(viewer));
        viewers
    }
}
