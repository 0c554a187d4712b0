//! The checks before a record is made or given to another owner.

use super::Subject;
use super::question::{Asked, Question};
use crate::error::{Error, Result};
use crate::model::entity::RecordView;
use crate::model::{Id, IdRef, Permission};
use crate::policy::catalog::Class;
use crate::policy::condition::{Condition, Facts};
use crate::policy::viewer::Viewer;

impl Viewer {
    /// Checks that the viewer may make `record`: CREATE on its entity, an organization and an owner
    /// within that level, and the access rules. For apps that write with their own SQL.
    pub fn require_create<'a>(&self, record: impl Into<Subject<'a>>) -> Result<()> {
        let (class, record) = record.into().resolve_record(self.catalog())?;
        self.require_new_owner(class, &record)?;
        let condition = Condition::for_new_record(self, class)?;
        self.require_creation_rules(&condition, &record, &Facts::default())
    }

    /// Checks that the viewer may edit `record` and leave it with `owner`: EDIT, and if that is
    /// another owner also ASSIGN and an owner within its level. For apps that write with their own
    /// SQL.
    pub fn require_assign<'a>(
        &self,
        record: impl Into<Subject<'a>>,
        owner: Option<Id>,
    ) -> Result<()> {
        let subject = record.into();
        let (class, record) = subject.resolve_record(self.catalog())?;
        let owner = owner.as_ref().map(Id::borrowed);
        for permission in self.permissions_to_assign(class, &record, owner) {
            self.require(*permission, subject)?;
        }
        self.require_assignable(class, &record, owner)
    }

    pub(crate) fn permissions_to_assign(
        &self,
        class: &Class,
        record: &RecordView<'_>,
        owner: Option<IdRef<'_>>,
    ) -> &'static [Permission] {
        if changes_owner(class, record, owner) && class.definition.offers(Permission::ASSIGN) {
            &[Permission::EDIT, Permission::ASSIGN]
        } else {
            &[Permission::EDIT]
        }
    }

    pub(crate) fn require_assignable(
        &self,
        class: &Class,
        record: &RecordView<'_>,
        owner: Option<IdRef<'_>>,
    ) -> Result<()> {
        if !changes_owner(class, record, owner) {
            return Ok(());
        }
        // The request chose to change the owner, so this is no fault of the app.
        if !class.definition.offers(Permission::ASSIGN) {
            return Err(Error::denied(format!(
                "the owner of a {} cannot change: it does not offer ASSIGN",
                class.name()
            )));
        }
        self.require_owner(class, Permission::ASSIGN, owner, record.organization)
    }

    pub(crate) fn require_new_owner(&self, class: &Class, record: &RecordView<'_>) -> Result<()> {
        self.require(Permission::CREATE, Subject::entity(class.name()))?;
        self.require_owner(class, Permission::CREATE, record.owner, record.organization)
    }

    pub(crate) fn require_creation_rules(
        &self,
        condition: &Condition<'_>,
        record: &RecordView<'_>,
        facts: &Facts,
    ) -> Result<()> {
        let (granted, step) = condition.settle(record, facts)?;
        if granted {
            return Ok(());
        }
        let question = Question::Permission(Asked {
            class: condition.class,
            offer: condition.offer,
            record: None,
            field: None,
        });
        self.report(&question, granted, step);
        Err(self.denial(&question, true))
    }

    pub(crate) fn require_owner(
        &self,
        class: &Class,
        permission: Permission,
        owner: Option<IdRef<'_>>,
        organization: Option<IdRef<'_>>,
    ) -> Result<()> {
        let owner = respelt_owner(class, owner);
        if self.may_choose_owner(class, permission, owner, organization)? {
            return Ok(());
        }
        let name = |id: Option<IdRef<'_>>| {
            id.map_or_else(|| "none".to_owned(), |id| format!("{:?}", id.to_id()))
        };
        let message = format!(
            "{permission} on {} does not reach the owner {} in the organization {}",
            class.name(),
            name(owner),
            name(organization)
        );
        tracing::info!(target: "acl", user = ?self.user(), organization = ?self.organization(), "refused: {message}");
        Err(Error::denied(message))
    }
}

fn changes_owner(class: &Class, record: &RecordView<'_>, owner: Option<IdRef<'_>>) -> bool {
    respelt_owner(class, owner) != record.owner
}

fn respelt_owner<'a>(class: &Class, owner: Option<IdRef<'a>>) -> Option<IdRef<'a>> {
    Some(class.definition.owner_key()?.kind.respell(owner?))
}
