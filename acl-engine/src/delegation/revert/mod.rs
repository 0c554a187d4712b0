//! An administrator who made a mistake should not have to rebuild the earlier state from memory. A
//! logged change is reverted by an ordinary change, which must undo nobody's later work and touch
//! nothing that the administrator does not see.

mod restored;

use std::collections::BTreeSet;

use serde_json::json;

pub use restored::Restored;

use super::commit::{lock, write};
use super::{AUDIT, AdminChange, Administrator};
use crate::error::{Error, ErrorKind, Result};
use crate::model::directory::User;
use crate::model::entries::Recipient;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;
use crate::postgres::rows::change_log::{Change, Operation};
use crate::postgres::rows::versions::{Version, Versions, deleted_since};
use crate::postgres::store::Store;
use crate::postgres::write::keyed_table::KeyedTable;

/// What would undo a logged change. It holds only what its administrator may see.
#[derive(Clone, Debug)]
pub struct Reversal {
    change: AdminChange,
    restored: Vec<Restored>,
}

impl Reversal {
    /// The change that [`revert()`] commits, for a [preview](super::preview).
    pub fn change(&self) -> &AdminChange {
        &self.change
    }

    /// Each setting that would change.
    pub fn restored(&self) -> &[Restored] {
        &self.restored
    }
}

/// Undoes the logged change with this [id](Change::id), as [`commit`](super::commit()) would write its
/// [reversal](Administrator::reversal). The author needs [`AUDIT`] too. The log gets the ordinary
/// line, and one that names the reverted change.
pub async fn revert(store: &Store, author: &Viewer, id: i64) -> Result<()> {
    let mut client = store.client().await?;
    let mut transaction = store.begin(&mut client).await?;
    let administrator = lock(store, &mut transaction, author).await?;
    administrator.require_action(AUDIT)?;
    let logged = administrator.change(&transaction, id).await?;
    let reversal = administrator.reversal(&transaction, &logged).await?;
    let change = administrator.approve(reversal.change, &transaction).await?;
    write(store, &mut transaction, &administrator, change).await?;
    let (subject, detail) = (logged.subject().to_owned(), json!({"change": id}));
    let mut manage = store
        .manage(&mut transaction)
        .recorded_as(administrator.viewer());
    manage.log(Operation::Revert, subject, detail).await?;
    transaction.commit().await?;
    drop(client);
    store.refresh_after_commit().await;
    Ok(())
}

impl Administrator {
    /// What would undo `change`, or the reason why nothing can. It is a
    /// [conflict](ErrorKind::Conflict) if the part of the subject that they see is no longer as the
    /// change left it. The rules of delegation are checked by a preview, and by [`revert()`].
    pub async fn reversal(&self, db: &impl Database, change: &Change) -> Result<Reversal> {
        self.viewer().require_current()?;
        let Some(versions) = &change.versions else {
            return Err(Error::invalid(
                "This cannot be reverted: the log does not hold the earlier state.",
            ));
        };
        let Versions {
            before,
            after,
            took_more,
        } = versions;
        let seen = |version: &Option<Version>| version.as_ref().map(|it| self.seen(it)).transpose();
        let (restored, left) = (seen(before)?, seen(after)?);
        let Some(subject) = restored.as_ref().or(left.as_ref()) else {
            return Err(nothing_changed());
        };
        if *took_more {
            return Err(Error::invalid(
                "This deletion cannot be reverted: it also removed members, holders, entries or \
                 shares, which the log does not hold.",
            ));
        }
        self.require_action(self.action_for(&undoing(subject, restored.is_some())))?;
        let present = self.present(subject).map(|it| self.seen(&it)).transpose();
        let Some(present) = present.ok().filter(|present| *present == left) else {
            return Err(conflict("it has been changed since"));
        };
        let layout = self.snapshot().layout()?;
        let [wanted, kept] =
            [&restored, &left].map(|it| it.as_ref().map(links).unwrap_or_default());
        let deleted = deleted_since(layout.db(db), layout, change.id(), &wanted - &kept).await?;
        // An id can be used again, even by another tenant. Only what is back as it was is the same.
        let is_back = |gone: &Version| self.present(gone).as_ref() == Some(gone);
        if !deleted.iter().all(is_back)
            || (before.as_ref()).is_some_and(|it| self.names_something_deleted(it, after.as_ref()))
        {
            return Err(conflict(
                "a role, unit or organization that it needs has been deleted since",
            ));
        }
        if restored == left {
            return Err(nothing_changed());
        }
        if restored.is_none() && subject.is_in_use(layout.db(db), layout).await? {
            return Err(conflict(
                "what it created has got members, holders, entries or shares since",
            ));
        }
        let change = match (undoing(subject, restored.is_some()), &present) {
            (AdminChange::PutUser(user), Some(Version::User(present))) => {
                let preferred = present.preferred_organization().into_iter();
                AdminChange::PutUser(preferred.fold(user, User::with_preferred_organization))
            }
            (change, _) => change,
        };
        Ok(Reversal {
            change,
            restored: self.differences(present.as_ref(), restored.as_ref()),
        })
    }

    /// The part of `version` that they see, with its ids spelt as they would be written.
    fn seen(&self, version: &Version) -> Result<Version> {
        let spelling = self.snapshot().id_normalizer();
        let seen = match version.clone() {
            Version::Organization(one) => Some(spelling.organization(one))
                .filter(|one| self.sees(one.id()))
                .map(Version::Organization),
            Version::Unit(unit) => Some(spelling.unit(unit))
                .filter(|unit| self.sees(unit.organization()))
                .map(Version::Unit),
            Version::User(user) => Some(spelling.user(user))
                .filter(|user| {
                    self.confined_to()
                        .is_none_or(|own| user.organizations().contains(own))
                })
                .map(|user| Version::User(self.visible_part(&user))),
            Version::Role(role) => Some(spelling.role(role))
                .filter(|role| self.sees_role(role))
                .map(|role| Version::Role(self.visible_role(&role))),
        };
        seen.ok_or_else(|| {
            Error::denied(
                "This began or ended outside your organization, so it can be reverted only from a global one.",
            )
        })
    }

    /// What has the id of `subject` now, in any organization.
    fn present(&self, subject: &Version) -> Option<Version> {
        let snapshot = self.snapshot();
        match subject {
            Version::Organization(one) => snapshot
                .organization(one.id())
                .cloned()
                .map(Version::Organization),
            Version::Unit(unit) => snapshot.unit(unit.id()).cloned().map(Version::Unit),
            Version::User(user) => snapshot.user(user.id()).map(Version::User),
            Version::Role(role) => snapshot.role(role.name()).cloned().map(Version::Role),
        }
    }

    /// Whether something that `before` has and `after` lacks is gone. [`seen`](Self::seen) leaves
    /// such a thing out, and a revert would then restore less than it claims.
    fn names_something_deleted(&self, before: &Version, after: Option<&Version>) -> bool {
        let kept = after
            .map(|after| self.deleted_links(after))
            .unwrap_or_default();
        self.deleted_links(before)
            .iter()
            .any(|link| !kept.contains(link))
    }

    fn deleted_links(&self, version: &Version) -> Vec<Recipient> {
        let mut links = match version {
            Version::Organization(_) => Vec::new(),
            Version::Unit(unit) => Vec::from_iter(unit.parent().map(Recipient::unit)),
            Version::Role(role) => role.includes().map(Recipient::role).collect(),
            Version::User(user) => {
                let here = user.membership_roles().filter(|(id, _)| self.sees(id));
                let roles =
                    (user.roles().iter().map(String::as_str)).chain(here.map(|(_, name)| name));
                let units = user.units().iter().map(Recipient::unit);
                roles.map(Recipient::role).chain(units).collect()
            }
        };
        links.retain(|link| match link {
            Recipient::Role(name) => self.role(name).is_err(),
            Recipient::Unit(id) => self.unit(id).is_err(),
            Recipient::User(id) => self.snapshot().user(id).is_none(),
        });
        links
    }
}

/// The organizations, units and roles that `version` names, as subjects of the log.
fn links(version: &Version) -> BTreeSet<String> {
    let organization = |id| KeyedTable::Organization.subject(id);
    let unit = |id| KeyedTable::Unit.subject(id);
    let role = |name| KeyedTable::Role.subject(name);
    match version {
        Version::Organization(_) => BTreeSet::new(),
        Version::Unit(one) => (one.parent().map(unit).into_iter())
            .chain([organization(one.organization())])
            .collect(),
        Version::Role(one) => (one.includes().map(role))
            .chain(one.organization().map(organization))
            .collect(),
        Version::User(user) => (user.roles().iter().map(String::as_str))
            .chain(user.membership_roles().map(|(_, name)| name))
            .map(role)
            .chain(user.units().iter().map(unit))
            .chain(user.organizations().iter().map(organization))
            .collect(),
    }
}

/// The change that puts `subject` back if it `existed`, and otherwise deletes it.
fn undoing(subject: &Version, existed: bool) -> AdminChange {
    use AdminChange::*;
    match (subject.clone(), existed) {
        (Version::Organization(one), true) => PutOrganization(one),
        (Version::Organization(one), false) => DeleteOrganization(one.id().clone()),
        (Version::Unit(unit), true) => PutUnit(unit),
        (Version::Unit(unit), false) => DeleteUnit(unit.id().clone()),
        (Version::User(user), true) => PutUser(user),
        (Version::User(user), false) => DeleteUser(user.id().clone()),
        (Version::Role(role), true) => PutRoles(vec![role]),
        (Version::Role(role), false) => DeleteRole(role.name().to_owned()),
    }
}

fn nothing_changed() -> Error {
    Error::invalid("This changed nothing that could be reverted.")
}

fn conflict(reason: &str) -> Error {
    Error::new(
        ErrorKind::Conflict,
        format!("This cannot be reverted: {reason}."),
    )
}
