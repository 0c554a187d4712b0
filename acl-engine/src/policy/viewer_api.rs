//! An app should find in one place all that it can ask a [`Viewer`] with no database. The work is
//! done in [`decision`](super::decision) and [`condition`](super::condition).

use serde::Serialize;
use serde_json::Value as Json;

use super::condition::{Condition, Owner, Visitor, available_owners};
use super::decision::{
    Abilities, Attribute, Explanation, Subject, answer, answer_plainly, explain_step,
    is_granted_slow, parse_question, permissions_to_assign, require_assignable_in_memory,
    require_create_in_memory, require_slow, without_fields,
};
use super::rules::{Context, QueryType};
use super::viewer::Viewer;
use crate::error::Result;
use crate::model::entity::Entity;
use crate::model::{Id, Page, Paging, Permission};

impl Viewer {
    /// Whether the viewer holds `attribute` on `subject`.
    ///
    /// This never does I/O. Where the answer rests on a stored record's entries, or on a rule that
    /// only the database can test, it fails with [`NeedsDatabase`](crate::ErrorKind::NeedsDatabase) rather than guess;
    /// `is_granted_in` answers those. A check with no record never needs the database.
    ///
    /// ```
    /// # use acl_engine::*;
    /// #[derive(Entity)]
    /// #[entity(owner_type = "USER", owner = "owner_id", organization = "organization_id")]
    /// struct Deal { id: i64, owner_id: i64, organization_id: i64 }
    ///
    /// let snapshot = World::builder(Catalog::builder().entity::<Deal>().build()?)
    ///     .organization(Organization::new(1))
    ///     .role(Role::new("ROLE_SALES").with_level("Deal", Permission::VIEW, Level::User))
    ///     .user(User::new(7).with_organization(1).with_role("ROLE_SALES"))
    ///     .build()?;
    /// let viewer = snapshot.viewer(7, 1)?;
    ///
    /// assert!(viewer.is_granted(Permission::VIEW, &Deal { id: 1, owner_id: 7, organization_id: 1 })?);
    /// assert!(!viewer.is_granted(Permission::VIEW, &Deal { id: 2, owner_id: 8, organization_id: 1 })?);
    /// assert!(viewer.is_granted("VIEW;entity:Deal", ())?);
    /// assert!(viewer.is_granted("ROLE_SALES", ())?);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn is_granted<'a>(
        &self,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<bool> {
        let attribute = attribute.into();
        let subject = subject.into();
        match answer_plainly(self, &attribute, &subject) {
            Some(granted) => {
                self.catalog().0.observers.count(granted);
                Ok(granted)
            }
            None => is_granted_slow(self, &attribute, &subject),
        }
    }

    /// As [`is_granted`](Self::is_granted), with a denial as an error of [`Denied`](crate::ErrorKind::Denied).
    #[inline]
    pub fn require<'a>(
        &self,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<()> {
        let attribute = attribute.into();
        let subject = subject.into();
        if answer_plainly(self, &attribute, &subject) == Some(true) {
            self.catalog().0.observers.count(true);
            return Ok(());
        }
        require_slow(self, &attribute, &subject)
    }

    /// As [`is_granted`](Self::is_granted), with the step that decided. This is no decision, so
    /// the audit hook does not hear of it.
    pub fn explain<'a>(
        &self,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<Explanation> {
        let question = parse_question(self, attribute.into(), subject.into())?;
        let mut explanation = answer(self, &question, |granted, step| {
            explain_step(self, &question, granted, step)
        })?;
        if let Some((check, record)) = question.on_record() {
            (check.condition(self)?).add_details(record, &mut explanation)?;
        }
        Ok(explanation)
    }

    /// The answer to every check that takes no record, for a front end to draw its buttons by.
    /// These are no decisions, so the audit hook does not hear of them.
    pub fn abilities(&self) -> Result<Abilities> {
        Abilities::of(self)
    }

    /// Checks that the viewer may make `record`: CREATE on its entity, an organization and an owner
    /// within that level, its parent and references, its protected fields, and the access rules.
    /// For apps that write with their own SQL.
    pub fn require_create<'a>(&self, record: impl Into<Subject<'a>>) -> Result<()> {
        let (class, record) = record.into().resolve_record(self.catalog())?;
        require_create_in_memory(self, class, record)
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
        for permission in permissions_to_assign(class, &record, owner) {
            self.require(*permission, subject)?;
        }
        require_assignable_in_memory(self, class, record, owner)
    }

    /// `record` as JSON, without the protected fields that the viewer may not VIEW. It is denied
    /// if they may not VIEW the record.
    pub fn redact<T: Entity + Serialize>(&self, record: &T) -> Result<Json> {
        self.require(Permission::VIEW, record)?;
        let entity = &self.catalog().class_of::<T>()?.definition;
        let mut hidden = Vec::new();
        for column in entity.protected_columns() {
            if !self.is_granted(Permission::VIEW, Subject::field(record, column.name()))? {
                hidden.push(column);
            }
        }
        without_fields(record, hidden)
    }

    /// The condition for the root of an SQL query.
    pub fn condition(&self, entity: &str, permission: Permission) -> Result<Condition<'_>> {
        self.condition_with(entity, permission, &Context::new(QueryType::Sql))
    }

    /// The condition for any place in any kind of query.
    pub fn condition_with(
        &self,
        entity: &str,
        permission: Permission,
        context: &Context,
    ) -> Result<Condition<'_>> {
        if context.query_type() == QueryType::Custom {
            let declared = &self.catalog().0.settings.query_types;
            declared.check_query(&context.query)?;
        }
        Condition::in_context(self, entity, permission, context)
    }

    /// One page, by name, of the owners that the viewer may give a record of `entity`, with CREATE
    /// or with ASSIGN. `search` keeps those whose name contains it, or whose id it is.
    pub fn available_owners(
        &self,
        entity: &str,
        permission: Permission,
        search: &str,
        paging: Paging,
    ) -> Result<Page<Owner>> {
        available_owners(self, entity, permission, search, paging)
    }

    /// The filter, in the visitor's language, for the documents of `entity` that the viewer may
    /// find. Fails with [`ErrorKind::Refused`](crate::ErrorKind::Refused) if it has no form there.
    pub fn index_filter<V: Visitor>(&self, entity: &str, visitor: &mut V) -> Result<V::Output> {
        self.condition_with(entity, Permission::VIEW, &Context::new(QueryType::Search))?
            .accept(visitor)
    }
}
