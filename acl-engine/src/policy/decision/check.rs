//! Answering a question.

use super::question::{Asked, Question};
use super::{Attribute, Explanation, Subject, Vote};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::RecordView;
use crate::model::{Level, Permission};
use crate::policy::catalog::{Class, Offer};
use crate::policy::condition::{Condition, Facts, Step, Truth};
use crate::policy::viewer::Viewer;

impl Viewer {
    /// Whether the viewer holds `attribute` on `subject`.
    ///
    /// This never does I/O. Where the answer rests on a stored record's entries, or on a rule that
    /// only the database can test, it fails with [`ErrorKind::NeedsDatabase`] rather than guess;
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
        match self.answer_plainly(&attribute, &subject) {
            Some(granted) => {
                self.catalog().0.observers.count(granted);
                Ok(granted)
            }
            None => self.ask(&attribute, &subject),
        }
    }

    #[inline(never)]
    fn ask(&self, attribute: &Attribute<'_>, subject: &Subject<'_>) -> Result<bool> {
        self.decide(&self.question(*attribute, *subject)?)
    }

    /// As [`is_granted`](Self::is_granted), with a denial as an error of [`ErrorKind::Denied`].
    #[inline]
    pub fn require<'a>(
        &self,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<()> {
        let attribute = attribute.into();
        let subject = subject.into();
        if self.answer_plainly(&attribute, &subject) == Some(true) {
            self.catalog().0.observers.count(true);
            return Ok(());
        }
        self.insist(&attribute, &subject)
    }

    #[inline(never)]
    fn insist(&self, attribute: &Attribute<'_>, subject: &Subject<'_>) -> Result<()> {
        let question = self.question(*attribute, *subject)?;
        if self.decide(&question)? {
            return Ok(());
        }
        Err(self.denial(&question, self.may_view(&question)))
    }

    /// As [`is_granted`](Self::is_granted), with the step that decided. This is no decision, so
    /// the audit hook does not hear of it.
    pub fn explain<'a>(
        &self,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<Explanation> {
        let question = self.question(attribute.into(), subject.into())?;
        self.answer(&question, |granted, step| {
            self.explanation(&question, granted, step)
        })
    }

    pub(crate) fn decide(&self, question: &Question<'_>) -> Result<bool> {
        self.answer(question, |granted, step| {
            self.report(question, granted, step)
        })
    }

    /// Hands the answer and its step to `then`, while what the step borrows is still there.
    #[inline]
    pub(crate) fn answer<T>(
        &self,
        question: &Question<'_>,
        then: impl FnOnce(bool, Option<Step<'_>>) -> T,
    ) -> Result<T> {
        self.require_current()?;
        let (granted, step) = match question {
            Question::Permission(asked) => match &asked.record {
                Some(record) => {
                    let condition = asked.condition(self)?;
                    let facts = condition.facts_in_memory(record);
                    let (granted, step) = condition.settle(record, &facts)?;
                    return Ok(then(granted, step));
                }
                None => self.holds_on_class(asked.class, asked.offer, asked.protected_field()?),
            },
            Question::Action(acl) => (
                self.compiled_roles().any(|role| role.grants(acl.id())),
                None,
            ),
            Question::Role(name) => (self.roles().any(|held| held == *name), None),
            Question::OtherGroup(_) => (false, None),
            Question::Voter(attribute, subject) => self.poll(attribute, subject)?,
        };
        Ok(then(granted, step))
    }

    /// The class entries' verdict, else whether the level is above `none`; for a field, the same
    /// again with the field's entries and level.
    pub(crate) fn holds_on_class<'a>(
        &'a self,
        class: &'a Class,
        offer: &Offer,
        field: Option<&'a str>,
    ) -> (bool, Option<Step<'a>>) {
        let held = self.held_level(class, offer);
        let has_entries = class.definition.has_entries()
            && self.snapshot().0.class_entries.contains_key(class.name());
        let judge = has_entries.then(|| self.judge(offer.permission, held));
        let by_entries = |field| {
            let verdict = judge.as_ref()?.of_class(class.name(), field)?;
            Some((verdict.grants(), Some(Step::Stored(verdict))))
        };
        let whole = by_entries(None).unwrap_or((held > Level::None, Some(Step::Level)));
        let Some(name) = field.filter(|_| whole.0) else {
            return whole;
        };
        let by_level = || {
            let level = self.field_level(class, offer, name)?;
            Some((level > Level::None, Some(Step::FieldLevel(name))))
        };
        by_entries(field).or_else(by_level).unwrap_or(whole)
    }

    fn poll(&self, attribute: &str, subject: &Subject<'_>) -> Result<(bool, Option<Step<'_>>)> {
        if subject.record.is_some() {
            let (class, record) = subject.resolve_record(self.catalog())?;
            let view = class
                .find_offer(&Permission::VIEW)
                .map(|offer| self.held_level(class, offer));
            let crosses = self.acting_level(class, view.unwrap_or_default()) == Level::System;
            let inside = !class.definition.ownership().has_organization()
                || record.organization == Some(self.organization().borrowed());
            if !inside && !crosses {
                return Ok((false, Some(Step::Boundary)));
            }
        }
        let viewer = self.current()?;
        let voters = self.catalog().0.settings.voters.iter();
        let votes: Vec<Vote> = voters
            .filter(|voter| voter.supports(attribute))
            .map(|voter| voter.vote(&viewer, attribute, subject))
            .collect();
        Ok((
            votes.contains(&Vote::Grant) && !votes.contains(&Vote::Deny),
            None,
        ))
    }

    /// Whether the viewer is known to be allowed to see what `question` is about.
    fn may_view(&self, question: &Question<'_>) -> bool {
        let asked = match question {
            Question::Permission(asked) if asked.record.is_some() => Ok(*asked),
            Question::Voter(_, subject) if subject.record.is_some() => {
                Asked::new(self.catalog(), &Permission::VIEW, *subject)
            }
            _ => return true,
        };
        let viewing = asked.ok().and_then(|asked| asked.viewing());
        viewing.is_some_and(|asked| {
            self.answer(&Question::Permission(asked), |granted, _| granted)
                .unwrap_or(false)
        })
    }

    /// The message names what was asked and never why it was denied, so it is safe to pass on.
    #[cold]
    pub(crate) fn denial(&self, question: &Question<'_>, may_view: bool) -> Error {
        tracing::info!(target: "acl", user = ?self.user(), organization = ?self.organization(), %question, "refused");
        let field = match question {
            Question::Permission(asked) if may_view => asked.field,
            _ => None,
        };
        Error::denied(format!("{question} is denied"))
            .concealing(!may_view)
            .on_field(field)
    }
}

impl<'a> Asked<'a> {
    #[inline]
    pub(crate) fn condition(&self, viewer: &'a Viewer) -> Result<Condition<'a>> {
        let condition = Condition::for_check(viewer, self.class, self.offer)?;
        match self.field {
            Some(field) => condition.on_field(field),
            None => Ok(condition),
        }
    }

    /// VIEW on the same record, if its entity offers that.
    pub(crate) fn viewing(&self) -> Option<Self> {
        Some(Self {
            offer: self.class.find_offer(&Permission::VIEW)?,
            field: None,
            ..*self
        })
    }

    fn protected_field(&self) -> Result<Option<&'a str>> {
        let Some(field) = self.field else {
            return Ok(None);
        };
        self.offer.permission.check_on_field()?;
        let column = self.class.definition.known_column(field)?;
        Ok(column.is_protected().then(|| column.name()))
    }
}

impl Condition<'_> {
    /// The answer for `record`, which `facts` must be enough for.
    #[inline]
    pub(crate) fn settle<'c>(
        &'c self,
        record: &RecordView<'_>,
        facts: &'c Facts,
    ) -> Result<(bool, Option<Step<'c>>)> {
        let outcome = self.evaluate(record, facts)?;
        match outcome.truth {
            Truth::Unknown => Err(self.needs_database()),
            known => Ok((known == Truth::Yes, outcome.step)),
        }
    }

    #[cold]
    fn needs_database(&self) -> Error {
        Error::new(
            ErrorKind::NeedsDatabase,
            format!(
                "{} on a {} record depends on stored entries or columns: ask with a database client \
                 (the call of the same name that ends in `_in`)",
                self.permission(),
                self.class.name()
            ),
        )
    }
}
