//! What a viewer may do to a record's entries, shares and parent.

use std::collections::BTreeSet;
use std::time::SystemTime;

use super::Write;
use super::gains::{Holdings, Target};
use super::list_edit::Edited;
use super::parent_change::{ParentChange, refusal};
use crate::error::{Error, Result};
use crate::model::directory::{CompactUser, Directory, Organization};
use crate::model::entity::{RecordRef, RecordView};
use crate::model::entries::{Entry, Parent, Recipient, Scope, Share};
use crate::model::{Id, Level, Permission};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Facts, Truth, entry_evaluator};
use crate::policy::decision::{PermissionCheck, Subject};
use crate::policy::viewer::Viewer;
use crate::postgres::checks::read_lineage;
use crate::postgres::write::isolation::require_latest_grants;

/// A viewer who holds SHARE or MASTER on a locked record.
pub(super) struct Authority<'a> {
    write: &'a Write<'a>,
    viewer: &'a Viewer,
    class: &'a CompiledEntity,
    record: &'a RecordRef,
}

impl Write<'_> {
    /// Requires `permission` of the viewer; none if the app acts for itself.
    pub(super) async fn authority<'a>(
        &'a self,
        class: &'a CompiledEntity,
        record: &'a RecordRef,
        permission: Permission,
    ) -> Result<Option<Authority<'a>>> {
        let Some(viewer) = self.acting.viewer() else {
            return Ok(None);
        };
        viewer
            .require_in(self.transaction.database(), permission, record)
            .await?;
        require_latest_grants(&self.transaction, viewer, record, permission).await?;
        Ok(Some(Authority {
            write: self,
            viewer,
            class,
            record,
        }))
    }

    /// All organizations grant on an unowned record, and a viewer sees only what their own did.
    pub(super) fn may_know(&self, entity: &str, recipient: &Recipient) -> bool {
        let owned = self
            .snapshot
            .catalog()
            .entity(entity)
            .is_ok_and(|entity| entity.ownership().has_organization());
        owned
            || self
                .acting
                .viewer()
                .is_none_or(|viewer| is_inside(viewer, recipient, owned, None))
    }

    /// Requires `permission` of the viewer without locking anything, and returns the record under
    /// its stored names.
    pub(super) async fn require_on_stored(
        &self,
        record: &RecordRef,
        permission: Permission,
    ) -> Result<RecordRef> {
        let (entity, record) = self.normalized(record)?;
        let database = self.transaction.database();
        match (self.acting.viewer(), entity.table()) {
            (Some(viewer), Some(_)) => {
                viewer
                    .load_reference(database, entity.name(), record.id(), &[permission])
                    .await
            }
            (Some(viewer), None) => viewer
                .require_in(database, permission, &record)
                .await
                .map(|()| record),
            (None, _) => Ok(record),
        }
    }
}

impl<'a> Authority<'a> {
    /// Returns the holdings that the write must not add to.
    pub(super) async fn permits_share(&self, share: &Share) -> Result<Option<Holdings<'a>>> {
        self.require_inside(share.recipient())?;
        // A share gives exactly what it names, so the permission map has no say here.
        let names = |permission| share.permissions().contains(permission);
        if names(&Permission::MASTER) || names(&Permission::OWNER) {
            self.require_owner("sharing MASTER or OWNER").await?;
        }
        self.permits_ending_share(share.recipient()).await?;
        let permissions = share.permissions().iter().copied().collect();
        let (recipients, expiries) = (vec![share.recipient()], vec![share.expires_at()]);
        self.permits_giving(permissions, None, recipients, expiries)
            .await
    }

    pub(super) async fn permits_ending_share(&self, recipient: &Recipient) -> Result<()> {
        let Some((lineage, now)) = self.lineage().await?.lineage else {
            return Ok(());
        };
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
    pub(super) async fn permits_parent(&self, parent: Option<&Parent>) -> Result<ParentChange<'a>> {
        if let Some(parent) = parent.map(Parent::record) {
            self.viewer
                .require_in(self.write.transaction.database(), Permission::EDIT, parent)
                .await?;
            require_latest_grants(
                &self.write.transaction,
                self.viewer,
                parent,
                Permission::EDIT,
            )
            .await?;
            let owned = self
                .viewer
                .catalog()
                .entity(parent.entity())?
                .ownership()
                .has_organization();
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
    pub(super) async fn permits_edit(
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
        let touched: Vec<&Entry> = edited
            .added()
            .chain(&edited.removed)
            .chain(&edited.moved)
            .collect();

        if touched
            .iter()
            .any(|entry| !self.write.may_know(self.class.name(), entry.recipient()))
        {
            return Err(Error::denied(
                "this would change an entry that is not of the viewer's organization",
            ));
        }

        let concerns = |entry: &Entry, permission| {
            entry.permissions().contains(&permission) || self.satisfies(entry, permission)
        };
        // Where nobody can be an owner by their level, a master must be able to undo `shut_out`.
        let offers_owner = self.class.definition.offers(Permission::OWNER);
        let about_owners = (touched.iter())
            .any(|entry| entry.is_granting() && concerns(entry, Permission::OWNER))
            || (giving.iter()).any(|entry| {
                (entry.is_granting() || offers_owner) && concerns(entry, Permission::MASTER)
            });
        if !self.holds(Permission::OWNER, None).await?
            && (about_owners || self.reaches_an_owner(&touched).await?)
        {
            return Err(
                self.needs_owner("granting MASTER or OWNER, or changing the access of an owner,")
            );
        }
        let recipients = touched.iter().map(|entry| entry.recipient()).collect();
        let expiries = giving.iter().map(|entry| entry.expires_at()).collect();
        self.permits_giving(
            self.satisfied_by(&giving, field),
            field,
            recipients,
            expiries,
        )
        .await
    }

    /// The permissions that `entries` speak of, here or on a record that inherits from here.
    fn satisfied_by(&self, entries: &[&Entry], field: Option<&str>) -> BTreeSet<Permission> {
        let offered = self
            .viewer
            .catalog()
            .entities()
            .filter(|entity| entity.has_entries())
            .flat_map(|entity| entity.permissions());
        offered
            .filter(|permission| field.is_none() || permission.check_on_field().is_ok())
            .filter(|permission| {
                entries
                    .iter()
                    .any(|entry| self.satisfies(entry, **permission))
            })
            .copied()
            .collect()
    }

    fn satisfies(&self, entry: &Entry, permission: Permission) -> bool {
        let map = &self.viewer.catalog().0.settings.permission_map;
        map.masks(permission).iter().any(|mask| entry.matches(mask))
    }

    async fn require_owner(&self, deed: &str) -> Result<()> {
        let is_owner = self.holds(Permission::OWNER, None).await?;
        is_owner.then_some(()).ok_or_else(|| self.needs_owner(deed))
    }

    fn needs_owner(&self, deed: &str) -> Error {
        let record = Scope::record(self.record);
        Error::denied(format!("{deed} needs OWNER on {record}"))
    }

    async fn require_held(
        &self,
        permissions: &BTreeSet<Permission>,
        field: Option<&str>,
    ) -> Result<()> {
        for &permission in permissions {
            if !self.holds(permission, field).await? {
                let scope = field
                    .into_iter()
                    .fold(Scope::record(self.record), Scope::with_field);
                return Err(Error::denied(format!(
                    "the viewer cannot pass on {permission}, which they lack on {scope}"
                )));
            }
        }
        Ok(())
    }

    async fn holds(&self, permission: Permission, field: Option<&str>) -> Result<bool> {
        let entity = &self.class.definition;
        if entity.offers(permission)
            && field.is_none_or(|field| {
                entity
                    .protected_columns()
                    .any(|column| column.name() == field)
            })
        {
            let subject = field
                .into_iter()
                .fold(Subject::from(self.record), Subject::field);
            return Ok(self
                .viewer
                .explain_in(self.write.transaction.database(), permission, subject)
                .await?
                .is_granted());
        }
        // No level speaks of what only this record's children offer; an entry can.
        Ok(self.granted_by_entries(self.viewer, permission, field, &self.lineage().await?))
    }

    async fn lineage(&self) -> Result<Facts> {
        let lineage = read_lineage(
            self.write.db(),
            self.write.layout,
            self.class.name(),
            self.record.id(),
        )
        .await?;
        Ok(Facts {
            lineage: Some(lineage),
            rules: Vec::new(),
        })
    }

    fn granted_by_entries(
        &self,
        viewer: &Viewer,
        permission: Permission,
        field: Option<&str>,
        facts: &Facts,
    ) -> bool {
        let Some((lineage, now)) = &facts.lineage else {
            return false;
        };
        let judge = entry_evaluator(viewer, permission, Level::None);
        let organization = RecordView::of_ref(self.record).organization;
        let verdict = judge.of_all(self.class.name(), lineage, organization, field, *now);
        verdict.is_some_and(|verdict| verdict.grants())
    }

    /// Whether one of `entries` is for somebody who holds OWNER, or may as far as memory can tell.
    async fn reaches_an_owner(&self, entries: &[&Entry]) -> Result<bool> {
        let (snapshot, facts) = (self.viewer.snapshot(), self.lineage().await?);
        let recipients: BTreeSet<&Recipient> =
            entries.iter().map(|entry| entry.recipient()).collect();
        let asked =
            PermissionCheck::new(snapshot.catalog(), &Permission::MASTER, self.record.into())?;
        let owning = self
            .class
            .find_offer(&Permission::OWNER)
            .map(|offer| PermissionCheck { offer, ..asked });
        for member in recipients
            .iter()
            .flat_map(|recipient| reached_by(&snapshot.0.directory, recipient))
        {
            for viewer in snapshot.viewers_for(member, None, &asked) {
                let is_owner = match &owning {
                    Some(owning) => {
                        owning
                            .condition(&viewer)?
                            .evaluate(&RecordView::of_ref(self.record), &facts)?
                            .truth
                            != Truth::No
                    }
                    None => self.granted_by_entries(&viewer, Permission::OWNER, None, &facts),
                };
                if is_owner {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn require_inside(&self, recipient: &Recipient) -> Result<()> {
        // One answer for strangers and for ids that do not exist, so that neither can be told.
        let outside = || Error::denied(format!("{recipient} is not in the record's organization"));
        let owned = self.class.definition.ownership().has_organization();
        let inside = is_inside(self.viewer, recipient, owned, self.record.organization());
        inside.then_some(()).ok_or_else(outside)
    }

    /// Requires `permissions` on the record and on all that inherits from it. Returns what the
    /// viewer holds now, if a grant to one of `recipients` reaches them too.
    async fn permits_giving(
        &self,
        permissions: BTreeSet<Permission>,
        field: Option<&str>,
        recipients: Vec<&Recipient>,
        expiries: Vec<Option<SystemTime>>,
    ) -> Result<Option<Holdings<'a>>> {
        self.require_held(&permissions, field).await?;
        let identities = self.viewer.identities();
        let reaches_viewer = recipients.iter().any(|one| identities.contains(one));
        if permissions.is_empty() && !reaches_viewer {
            return Ok(None);
        }
        let holdings = self
            .write
            .holdings(self.viewer, self.record, expiries)
            .await?;
        let is_owner = permissions.contains(&Permission::MASTER)
            && self.holds(Permission::OWNER, None).await?;
        let is_given = |(target, asked): &(Target, PermissionCheck<'_>)| {
            *target == Target::Heir
                && asked.field == field
                && permissions.contains(&asked.offer.permission)
        };
        if let Some((target, asked)) = holdings.withheld(is_owner).into_iter().find(is_given) {
            return Err(refusal(target, &asked));
        }
        Ok(reaches_viewer.then_some(holdings))
    }
}

/// An unowned record has no organization, so the viewer's stands in. A role is everywhere, and only
/// an owned record has a boundary that keeps its holders in other organizations out.
pub(super) fn is_inside(
    viewer: &Viewer,
    recipient: &Recipient,
    owned: bool,
    organization: Option<&Id>,
) -> bool {
    let (directory, organization) = (
        viewer.directory(),
        organization.unwrap_or(viewer.organization()),
    );
    match recipient {
        _ if !owned
            && viewer
                .snapshot()
                .organization(viewer.organization())
                .is_some_and(Organization::is_global) =>
        {
            true
        }
        Recipient::User(id) => directory
            .users
            .get(id.borrowed())
            .is_some_and(|user| user.is_member_of(organization)),
        Recipient::Unit(id) => directory
            .units
            .get(id.borrowed())
            .is_some_and(|unit| unit.organization() == organization),
        Recipient::Role(_) => owned,
    }
}

/// The users whom an entry or share for `recipient` is for, enabled or not.
pub(super) fn reached_by<'a>(
    directory: &'a Directory,
    recipient: &Recipient,
) -> Vec<&'a CompactUser> {
    let Directory { users, units, .. } = directory;
    match recipient {
        Recipient::User(id) => users.get(id.borrowed()).into_iter().collect(),
        Recipient::Unit(id) => users
            .assigned_to(units.slot(id.borrowed()).into_iter())
            .collect(),
        Recipient::Role(name) => users
            .iter()
            .filter(|member| member.memberships.roles.contains(name))
            .collect(),
    }
}
