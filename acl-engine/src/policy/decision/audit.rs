//! An app needs a trail of its decisions, without paying for one when nobody listens. Each decision
//! is counted, and is explained only if a hook, a log level or an audited entry asks for it.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use super::Explanation;
use super::question::Question;
use super::reasons::explain_step;
use crate::model::Permission;
use crate::model::entity::RecordRef;
use crate::model::entries::Verdict;
use crate::policy::condition::Step;
use crate::policy::viewer::Viewer;

pub(crate) type AuditHook = Arc<dyn Fn(&Decision<'_>) + Send + Sync>;

/// One single check, as the [audit hook](crate::CatalogBuilder::audit) receives it.
pub struct Decision<'a> {
    viewer: &'a Viewer,
    question: &'a Question<'a>,
    explanation: Explanation,
    audited: bool,
}

#[derive(Clone)]
pub(crate) struct Observers {
    hooks: Vec<AuditHook>,
    // Registered once, because looking a counter up takes the recorder's lock.
    granted: metrics::Counter,
    denied: metrics::Counter,
}

impl Observers {
    pub(crate) fn new(hooks: Vec<AuditHook>) -> Self {
        Self {
            hooks,
            granted: metrics::counter!("acl_decisions_total", "outcome" => "granted"),
            denied: metrics::counter!("acl_decisions_total", "outcome" => "denied"),
        }
    }

    #[inline]
    pub(crate) fn count(&self, granted: bool) {
        if granted { &self.granted } else { &self.denied }.increment(1);
    }

    #[inline]
    pub(super) fn want_reasons(&self) -> bool {
        !self.hooks.is_empty() || tracing::enabled!(target: "acl", tracing::Level::DEBUG)
    }
}

impl Decision<'_> {
    /// Who asked. [`Viewer::actor`] says if someone acted as them.
    pub fn viewer(&self) -> &Viewer {
        self.viewer
    }

    /// The permission asked for; EXECUTE for an action, and none for a role or a voter's attribute.
    pub fn permission(&self) -> Option<Permission> {
        match self.question {
            Question::Permission(check) => Some(check.offer.permission),
            Question::Action(_) => Some(Permission::EXECUTE),
            Question::Role(_) | Question::Voter(..) | Question::OtherGroup(_) => None,
        }
    }

    /// The name of the entity, action, role or attribute that was asked about.
    pub fn name(&self) -> &str {
        match self.question {
            Question::Permission(check) => check.class.name(),
            Question::Action(acl) | Question::OtherGroup(acl) => acl.id(),
            Question::Role(name) | Question::Voter(name, _) => name,
        }
    }

    /// The record that a permission was asked on.
    pub fn record(&self) -> Option<RecordRef> {
        match self.question {
            Question::Permission(check) => Some(check.record?.to_ref(&check.class.definition)),
            _ => None,
        }
    }

    /// The answer, and the step that made it.
    pub fn explanation(&self) -> &Explanation {
        &self.explanation
    }

    /// Whether an entry decided that asks for its grants or denials to be audited.
    pub fn is_audited(&self) -> bool {
        self.audited
    }
}

thread_local! {
    static IS_AUDITED: Cell<bool> = const { Cell::new(true) };
}

/// Runs checks that only ask what would happen, and so belong in no log and no audit trail.
pub fn unaudited<T>(checks: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_AUDITED.set(self.0);
        }
    }
    let _also_on_panic = Restore(IS_AUDITED.replace(false));
    checks()
}

pub(super) fn is_audited() -> bool {
    IS_AUDITED.get()
}

/// Counts, logs and audits a decision, and returns `granted`.
#[inline]
pub(crate) fn report_decision(
    viewer: &Viewer,
    question: &Question<'_>,
    granted: bool,
    step: Option<Step<'_>>,
) -> bool {
    let observers = &viewer.catalog().0.observers;
    observers.count(granted);
    let audited =
        matches!(step, Some(Step::Stored(Verdict::Entry { entry, .. })) if entry.is_audited());
    if audited || observers.want_reasons() {
        log_and_call_hooks(viewer, question, granted, step, audited);
    }
    granted
}

#[cold]
fn log_and_call_hooks(
    viewer: &Viewer,
    question: &Question<'_>,
    granted: bool,
    step: Option<Step<'_>>,
    audited: bool,
) {
    if !is_audited() {
        return;
    }
    let explanation = explain_step(viewer, question, granted, step);
    let (user, organization, actor) = (viewer.user(), viewer.organization(), viewer.actor());
    let actor = actor
        .as_ref()
        .map(|actor| tracing::field::debug(actor.user()));
    if audited {
        tracing::info!(target: "acl", ?user, ?organization, actor, granted, audited, "{explanation}");
    } else {
        tracing::debug!(target: "acl", ?user, ?organization, actor, granted, "{explanation}");
    }
    let decision = Decision {
        viewer,
        question,
        explanation,
        audited,
    };
    for hook in &viewer.catalog().0.observers.hooks {
        hook(&decision);
    }
}

impl fmt::Debug for Decision<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decision")
            .field("viewer", self.viewer)
            .field("explanation", &self.explanation)
            .finish_non_exhaustive()
    }
}
