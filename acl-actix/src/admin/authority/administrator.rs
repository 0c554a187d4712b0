//! What an administrator sees: their own organization only, unless it is global.

use acl_engine::{
    Database, ErrorKind, Id, Organization, Ownership, Recipient, RecordRef, Result, Role, Snapshot,
    Unit, User, Viewer,
};

use super::refusal::{missing, refusal};

pub(crate) struct Administrator {
    viewer: Viewer,
    global: bool,
}

impl Administrator {
    pub(crate) fn new(viewer: Viewer) -> Self {
        let global = viewer
            .snapshot()
            .organization(viewer.organization())
            .is_some_and(Organization::is_global);
        Self { viewer, global }
    }

    pub(crate) fn viewer(&self) -> &Viewer {
        &self.viewer
    }

    pub(crate) fn snapshot(&self) -> &Snapshot {
        self.viewer.snapshot()
    }

    pub(crate) fn holds(&self, action: &str) -> bool {
        self.viewer
            .explain(action, ())
            .is_ok_and(|explanation| explanation.is_granted())
    }

    /// The one organization that they see; none if they see all.
    pub(crate) fn confined_to(&self) -> Option<&Id> {
        (!self.global).then(|| self.viewer.organization())
    }

    pub(crate) fn sees(&self, organization: &Id) -> bool {
        self.confined_to().is_none_or(|own| own == organization)
    }

    pub(crate) fn organization(&self, id: impl Into<Id>) -> Result<&Organization> {
        let found = self.snapshot().organization(id);
        found
            .filter(|found| self.sees(found.id()))
            .ok_or_else(|| missing("organization"))
    }

    pub(crate) fn unit(&self, id: impl Into<Id>) -> Result<&Unit> {
        let found = self.snapshot().unit(id);
        found
            .filter(|unit| self.sees(unit.organization()))
            .ok_or_else(|| missing("unit"))
    }

    /// The whole user: show only the organizations and units that are seen.
    pub(crate) fn user(&self, id: impl Into<Id>) -> Result<User> {
        let is_seen = |user: &User| {
            self.confined_to()
                .is_none_or(|own| user.organizations().contains(own))
        };
        self.snapshot()
            .user(id)
            .filter(is_seen)
            .ok_or_else(|| missing("user"))
    }

    /// All organizations share the roles.
    pub(crate) fn role(&self, name: &str) -> Result<&Role> {
        self.snapshot().role(name).ok_or_else(|| missing("role"))
    }

    pub(crate) fn sees_recipient(&self, recipient: &Recipient) -> bool {
        match recipient {
            Recipient::User(id) => self.user(id).is_ok(),
            Recipient::Unit(id) => self.unit(id).is_ok(),
            Recipient::Role(_) => true,
            _ => self.global,
        }
    }

    pub(crate) fn sees_record(&self, record: &RecordRef) -> bool {
        let entity = self.snapshot().catalog().entity(record.entity());
        self.global
            || record.organization() == self.confined_to()
            || entity.is_ok_and(|entity| entity.ownership() == Ownership::None)
    }

    /// A record with no table is taken on trust, except where entries of any organization may hang on its id.
    pub(crate) async fn record(
        &self,
        db: &impl Database,
        described: RecordRef,
    ) -> Result<RecordRef> {
        let entity = self.snapshot().catalog().entity(described.entity())?;
        let found = match entity.table() {
            Some(_) => {
                self.snapshot()
                    .dangerously_load_reference(db, entity.name(), described.id())
                    .await
            }
            None if entity.has_entries() && !self.global => {
                return Err(refusal(
                    "These records have no table to tell their organization, so ask from a global one.",
                ));
            }
            None => Ok(described),
        };
        match found {
            Ok(record) if self.sees_record(&record) => Ok(record),
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => Err(missing("record")),
        }
    }

    /// Whether the user's name, roles, being enabled and existence are theirs to change.
    pub(crate) fn has_sole_say_over(&self, user: &User) -> bool {
        user.organizations().iter().all(|id| self.sees(id))
            && user.units().iter().all(|id| self.unit(id).is_ok())
    }
}
