//! Measuring what an administrator holds in one organization, and so may hand out there.

use acl_engine::__private::Carried;
use acl_engine::{
    Database, Error, ErrorKind, Id, Level, Organization, Reason, Result, Snapshot, Subject, Viewer,
};

use super::position::Position;
use super::{Right, Tree, rights};

pub(super) struct Ceiling<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) organization: &'a Organization,
    pub(super) tree: Tree<'a>,
    pub(super) own: Position<'a>,
    /// Working in this organization if they are a member of it.
    viewer: Viewer,
}

impl<'a> Ceiling<'a> {
    pub(super) fn of(viewer: &'a Viewer, organization: &'a Organization) -> Result<Self> {
        let snapshot = viewer.snapshot();
        let tree = Tree::of(snapshot, organization.id());
        let user = snapshot.user(viewer.user());
        let user = user
            .ok_or_else(|| Error::new(ErrorKind::NoViewer, "the administrator does not exist"))?;
        let here = snapshot.viewer(user.id(), organization.id());
        Ok(Self {
            viewer: here.unwrap_or_else(|_| viewer.clone()),
            own: Position::of(&user, snapshot, &tree),
            snapshot,
            organization,
            tree,
        })
    }

    pub(super) fn user(&self) -> &Id {
        self.viewer.user()
    }

    pub(super) fn rights(&self) -> impl Iterator<Item = Right<'a>> + use<'a> {
        rights(self.snapshot.catalog()).into_iter()
    }

    pub(super) fn is_member(&self) -> bool {
        self.viewer.organization() == self.organization.id()
    }

    /// Whether a class entry denies it to them.
    pub(super) fn is_barred_from(&self, right: Right<'_>) -> bool {
        let whole = Subject::entity(right.entity.name());
        let subject = right.field.into_iter().fold(whole, Subject::field);
        let viewer = self.viewer.clone().in_group(right.entity.group());
        match viewer.explain(right.permission, subject) {
            Ok(verdict) => {
                !verdict.is_granted() && matches!(verdict.reason(), Reason::Entry { .. })
            }
            Err(_) => true,
        }
    }

    /// Only `system` counts from outside.
    pub(super) fn level(&self, right: Right<'_>) -> Level {
        let level = self.own.level(right);
        let counts = (self.is_member() || level == Level::System) && !self.is_barred_from(right);
        if counts { level } else { Level::None }
    }

    /// The rights with entries that they do not hold on every record there is, each with the level
    /// that is sure: `none` if an entry denies them some record.
    pub(super) async fn short_of_all_records(
        &self,
        db: &impl Database,
    ) -> Result<Vec<(Right<'a>, Level)>> {
        let identities = &self.own.identities;
        let mut denials = self.snapshot.carried_by(db, identities, false).await?;
        let working_in = self.snapshot.organization(self.viewer.organization());
        if !working_in.is_some_and(Organization::is_global) {
            denials.retain(|denial| self.is_here(denial));
        }
        let sure = |right: Right<'a>| {
            if denials.iter().any(|denial| right.is_subject_of(denial)) {
                return (right, Level::None);
            }
            (right, self.level(right))
        };
        let with_entries = self.rights().filter(|right| right.entity.has_entries());
        Ok(with_entries
            .map(sure)
            .filter(|(_, level)| *level < Level::System)
            .collect())
    }

    pub(super) fn is_here(&self, carried: &Carried) -> bool {
        let organization = carried.organization.as_ref();
        organization.is_none_or(|id| id == self.organization.id())
    }
}
