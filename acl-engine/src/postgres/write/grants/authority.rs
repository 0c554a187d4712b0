//! SHARE or MASTER on a record must not let a viewer hand out more than they hold, reach outside
//! the organization, or override an owner. These are the checks that stop them.

use std::collections::BTreeSet;
use std::time::SystemTime;

use super::gains::{Holdings, Target};
use super::list_edit::Edited;
use super::parent_change::{ParentChange, refusal};
use super::recipients::{is_inside, reached_by};
use super::{Acting, GrantWrite};
use crate::error::{Error, Result};
use crate::model::entity::{RecordRef, RecordView};
use crate::model::entries::{Entry, Parent, Recipient, Scope, Share};
use crate::model::{Level, Permission};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Facts, Truth, entry_evaluator};
use crate::policy::decision::{PermissionCheck, Subject};
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{Lineage, RecordLookup, find_reference};
use crate::postgres::write::isolation::require_latest_grants;

/// A viewer who holds SHARE or MASTER on a locked record.
pub(super) struct Authority<'a> {
    write: &'a GrantWrite<'a>,
    viewer: &'a Viewer,
    class: &'a CompiledEntity,
    record: &'a RecordRef,
}

impl GrantWrite<'_> {
    /// Requires `permission` of the viewer. Returns `None` if the app acts for itself.
    pub(super) async fn authority<'a>(
        &'a self,
        class: &'a CompiledEntity,
        record: &'a RecordRef,
        permission: Permission,
    ) -> Result<Option<Authority<'a>>> {
        let Some(viewer) = self.acting.viewer() else {
            return Ok(None);
        };
        self.require_within_limit(record, permission)?;
        self.require(viewer, permission, record).await?;
        Ok(Some(Authority {
            write: self,
            viewer,
            class,
            record,
        }))
    }

    async fn require(&self, viewer: &Viewer, permission: Permission, on: &RecordRef) -> Result<()> {
        viewer.require_in(&self.transaction, permission, on).await?;
        require_latest_grants(&self.transaction, viewer, on, permission).await
    }

    /// Requires `permission` of the viewer on a [named](Self::name) record, without locking anything.
    pub(super) async fn require_on_stored(
        &self,
        record: &RecordRef,
        permission: Permission,
    ) -> Result<()> {
        let Some(viewer) = self.acting.viewer() else {
            return Ok(());
        };
        self.require_within_limit(record, permission)?;
        let (db, class) = (&self.transaction, viewer.catalog().class(record.entity())?);
        let entity = &class.definition;
        if entity.table().is_none() {
            return viewer.require_in(db, permission, record).await;
        }
        if entity.is_found_by_id(record) {
            return Err(entity.no_record(record.id()));
        }
        let lookup = RecordLookup::record(entity, record)?;
        (find_reference(viewer, db, class, lookup, &[permission]).await).map(drop)
    }

    pub(super) fn may_know(&self, entity: &str, recipient: &Recipient) -> bool {
        self.acting.may_know(entity, recipient)
    }
}

impl Acting<'_> {
    /// Whether the caller may see grants to `recipient`. All organizations share an unowned record,
    /// so there a viewer sees only the recipients of their own.
    pub(super) fn may_know(self, entity: &str, recipient: &Recipient) -> bool {
        self.viewer().is_none_or(|viewer| {
            let entity = viewer.catalog().entity(entity);
            entity.is_ok_and(|entity| entity.ownership().has_organization())
                || is_inside(viewer, recipient, false, None)
        })
    }
}

impl<'a> Authority<'a> {
    /// Returns the holdings that the write must not add to.
    pub(super) async fn check_share(&self, share: &Share) -> Result<Option<Holdings<'a>>> {
        self.require_inside(share.recipient())?;
        self.write.require_not_for_actor([share.recipient()])?;
        // A share gives exactly what it names, so the permission map is not consulted.
        let names = |permission| share.permissions().contains(permission);
        if names(&Permission::MASTER) || names(&Permission::OWNER) {
            self.require_owner("sharing MASTER or OWNER").await?;
        }
        self.check_ending_share(share.recipient()).await?;
        let permissions = share.permissions().iter().copied().collect();
        let (recipients, expiries) = (vec![share.recipient()], vec![share.expires_at()]);
        self.check_giving(permissions, None, recipients, expiries)
            .await
    }

    pub(super) async fn check_ending_share(&self, recipient: &Recipient) -> Result<()> {
        let (lineage, now) = self.write.lineage(self.record).await?;
        let makes_an_owner = |share: &Share| {
            share.recipient() == recipient
                && share.permissions().contains(&Permission::OWNER)
                && share.expires_at().is_none_or(|expiry| now < expiry)
        };
        if (lineage.first()).is_some_and(|own| own.shares.iter().any(makes_an_owner)) {
            self.require_owner("replacing or ending a share of OWNER")
                .await?;
        }
        Ok(())
    }

    /// Returns what is left to check once the write is made.
    pub(super) async fn check_parent(&self, parent: Option<&Parent>) -> Result<ParentChange<'a>> {
        self.write.require_unrestricted("setting a parent")?;
        if let Some(parent) = parent.map(Parent::record) {
            self.write
                .require(self.viewer, Permission::EDIT, parent)
                .await?;
            let entity = self.viewer.catalog().entity(parent.entity())?;
            let owned = entity.ownership().has_organization();
            if owned && parent.organization() != self.record.organization() {
                return Err(Error::denied(
                    "a parent must be in the record's organization",
                ));
            }
        }
        let is_owner = self.holds(Permission::OWNER, None).await?;
        ParentChange::read(self.write, self.viewer, self.record, parent, is_owner).await
    }

    /// Returns the holdings that the write must not add to.
    pub(super) async fn check_edit(
        &self,
        edited: &Edited,
        field: Option<&str>,
    ) -> Result<Option<Holdings<'a>>> {
        edited
            .added()
            .try_for_each(|entry| self.require_inside(entry.recipient()))?;
        // Taking a denial away, or moving entries past each other, can give as much as a grant.
        let giving: Vec<&Entry> = (edited.added().filter(|entry| entry.is_granting()))
            .chain(edited.removed.iter().filter(|entry| !entry.is_granting()))
            .chain(&edited.moved)
            .collect();
        (self.write).require_not_for_actor(giving.iter().map(|entry| entry.recipient()))?;
        let touched = Vec::from_iter(edited.added().chain(&edited.removed).chain(&edited.moved));
        let is_known = |entry: &&Entry| self.write.may_know(self.class.name(), entry.recipient());
        if !touched.iter().all(is_known) {
            return Err(Error::denied(
                "this would change an entry that is not of the viewer's organization",
            ));
        }

        let concerns = |entry: &Entry, permission| {
            entry.permissions().contains(&permission) || self.satisfies(entry, permission)
        };
        // Lifting a denial of MASTER needs OWNER only if the entity offers OWNER. Otherwise there
        // may be no owner, and nobody could undo `shut_out`.
        let offers_owner = self.class.definition.offers(Permission::OWNER);
        let about_owners = (touched.iter())
            .any(|entry| entry.is_granting() && concerns(entry, Permission::OWNER))
            || (giving.iter()).any(|entry| {
                (entry.is_granting() || offers_owner) && concerns(entry, Permission::MASTER)
            });
        // Where the app vouches for roles, the directory cannot tell who is an owner.
        let takes_away = edited.added().any(|entry| !entry.is_granting());
        let may_hit_an_owner = offers_owner && takes_away && self.viewer.is_vouched();
        if !self.holds(Permission::OWNER, None).await?
            && (about_owners || may_hit_an_owner || self.reaches_an_owner(&touched).await?)
        {
            return Err(
                self.needs_owner("granting MASTER or OWNER, or changing the access of an owner,")
            );
        }
        let recipients = touched.iter().map(|entry| entry.recipient()).collect();
        let expiries = giving.iter().map(|entry| entry.expires_at()).collect();
        let permissions = self.satisfied_by(&giving, field);
        self.check_giving(permissions, field, recipients, expiries)
            .await
    }

    /// The permissions that `entries` match, of any entity that could inherit them.
    fn satisfied_by(&self, entries: &[&Entry], field: Option<&str>) -> BTreeSet<Permission> {
        (self.viewer.catalog().entities())
            .filter(|entity| entity.has_entries())
            .flat_map(|entity| entity.permissions())
            .copied()
            .filter(|permission| field.is_none() || permission.has_field_entries())
            .filter(|&permission| entries.iter().any(|one| self.satisfies(one, permission)))
            .collect()
    }

    fn satisfies(&self, entry: &Entry, permission: Permission) -> bool {
        let map = &self.viewer.catalog().0.settings.permission_map;
        map.masks(permission).iter().any(|mask| entry.matches(mask))
    }

    async fn require_owner(&self, what: &str) -> Result<()> {
        let is_owner = self.holds(Permission::OWNER, None).await?;
        is_owner.then_some(()).ok_or_else(|| self.needs_owner(what))
    }

    fn needs_owner(&self, what: &str) -> Error {
        let record = Scope::record(self.record);
        Error::denied(format!("{what} needs OWNER on {record}"))
    }

    async fn holds(&self, permission: Permission, field: Option<&str>) -> Result<bool> {
        let entity = &self.class.definition;
        let is_protected = |field| entity.protected_columns().any(|one| one.name() == field);
        if entity.offers(permission) && field.is_none_or(is_protected) {
            let (db, record) = (&self.write.transaction, Subject::from(self.record));
            let subject = field.into_iter().fold(record, Subject::field);
            let explanation = self.viewer.explain_in(db, permission, subject).await?;
            return Ok(explanation.is_granted());
        }
        // No role has a level for what this entity lacks, but an entry can grant it for the heirs.
        let lineage = self.write.lineage(self.record).await?;
        Ok(self.granted_by_entries(self.viewer, permission, field, &lineage))
    }

    fn granted_by_entries(
        &self,
        viewer: &Viewer,
        permission: Permission,
        field: Option<&str>,
        (lineage, now): &Lineage,
    ) -> bool {
        let evaluator = entry_evaluator(viewer, permission, Level::None);
        let organization = RecordView::of_ref(self.record).organization;
        let verdict = evaluator.of_all(self.class.name(), lineage, organization, field, *now);
        verdict.is_some_and(|verdict| verdict.grants())
    }

    /// Whether one of `entries` is for somebody who holds OWNER, or might if rules were tested.
    async fn reaches_an_owner(&self, entries: &[&Entry]) -> Result<bool> {
        let snapshot = self.viewer.snapshot();
        let lineage = self.write.lineage(self.record).await?;
        let facts = Facts {
            lineage: Some(lineage.clone()),
            rules: Vec::new(),
        };
        let recipients: BTreeSet<&Recipient> =
            entries.iter().map(|entry| entry.recipient()).collect();
        let check =
            PermissionCheck::new(snapshot.catalog(), &Permission::MASTER, self.record.into())?;
        let offer = self.class.find_offer(&Permission::OWNER);
        let owning = offer.map(|offer| PermissionCheck { offer, ..check });
        let record = RecordView::of_ref(self.record);
        for recipient in recipients {
            for viewer in reached_by(snapshot, recipient, &check) {
                let is_owner = match &owning {
                    Some(owning) => {
                        owning.condition(&viewer)?.evaluate(&record, &facts)?.truth != Truth::No
                    }
                    None => self.granted_by_entries(&viewer, Permission::OWNER, None, &lineage),
                };
                if is_owner {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn require_inside(&self, recipient: &Recipient) -> Result<()> {
        // An id that does not exist gets the same answer, so that ids cannot be probed.
        let outside = || Error::denied(format!("{recipient} is not in the record's organization"));
        let owned = self.class.definition.ownership().has_organization();
        let inside = is_inside(self.viewer, recipient, owned, self.record.organization());
        inside.then_some(()).ok_or_else(outside)
    }

    /// Requires `permissions` on the record and on all that inherits from it. Returns what the
    /// viewer holds now, if a grant to one of `recipients` reaches them too.
    async fn check_giving(
        &self,
        permissions: BTreeSet<Permission>,
        field: Option<&str>,
        recipients: Vec<&Recipient>,
        expiries: Vec<Option<SystemTime>>,
    ) -> Result<Option<Holdings<'a>>> {
        for &permission in &permissions {
            self.write.require_within_limit(self.record, permission)?;
            if !self.holds(permission, field).await? {
                let scope = Scope::record(self.record);
                let scope = field.into_iter().fold(scope, Scope::with_field);
                return Err(Error::denied(format!(
                    "the viewer cannot pass on {permission}, which they lack on {scope}"
                )));
            }
        }
        let identities = self.viewer.identities();
        let reaches_viewer = recipients.iter().any(|one| identities.contains(one));
        if permissions.is_empty() && !reaches_viewer {
            return Ok(None);
        }
        let (viewer, record) = (self.viewer, self.record);
        let holdings = self.write.holdings(viewer, record, expiries).await?;
        let is_owner = permissions.contains(&Permission::MASTER)
            && self.holds(Permission::OWNER, None).await?;
        let is_given = |(target, check): &(Target, PermissionCheck<'_>)| {
            *target == Target::Heir
                && check.field == field
                && permissions.contains(&check.offer.permission)
        };
        if let Some((target, check)) = holdings.withheld(is_owner).into_iter().find(is_given) {
            return Err(refusal(target, &check));
        }
        Ok(reaches_viewer.then_some(holdings))
    }
}
