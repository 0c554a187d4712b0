//! A limited viewer must not pass on what its limit leaves out, and someone who acts as another must
//! not grant anything to themselves. These checks come on top of those for every viewer.

use super::GrantWrite;
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::RecordRef;
use crate::model::entries::{Recipient, Scope};
use crate::policy::viewer::Viewer;

impl GrantWrite<'_> {
    /// The viewer as the app gave it, with its limit. None if the app acts for itself.
    fn author(&self) -> Option<&Viewer> {
        self.acting.viewer().and(self.actor)
    }

    pub(super) fn require_within_limit(
        &self,
        record: &RecordRef,
        permission: Permission,
    ) -> Result<()> {
        let Some(viewer) = self.author().filter(|viewer| viewer.is_limited()) else {
            return Ok(());
        };
        let offer = viewer
            .catalog()
            .class(record.entity())?
            .find_offer(&permission);
        if offer.is_some_and(|offer| viewer.limit_allows(offer)) {
            return Ok(());
        }
        let message = format!(
            "{permission} on {} is outside the viewer's limit",
            Scope::record(record)
        );
        Err(Error::denied(message).concealing(true))
    }

    /// A change of parent can give any permission to anyone that the old or new ancestors name, the
    /// actor included, so it is left to viewers who are neither limited nor acted as.
    pub(super) fn require_unrestricted(&self, what: &str) -> Result<()> {
        match self.author() {
            Some(viewer) if viewer.is_limited() || viewer.actor().is_some() => {
                Err(Error::denied(format!(
                    "{what} cannot be done by a limited viewer, or while acting as another user"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Fails if a grant to one of `recipients` would count for the actor in any organization.
    pub(super) fn require_not_for_actor<'r>(
        &self,
        recipients: impl IntoIterator<Item = &'r Recipient>,
    ) -> Result<()> {
        let Some(actor) = self.acting.viewer().and_then(Viewer::actor) else {
            return Ok(());
        };
        let identities = Vec::from_iter(actor.everywhere().iter().flat_map(Viewer::identities));
        match recipients.into_iter().find(|one| identities.contains(one)) {
            Some(recipient) => Err(Error::denied(format!(
                "a grant to {recipient} would give something to the user who acts as this viewer"
            ))),
            None => Ok(()),
        }
    }
}
