//! Roles, ownership, entries, shares and rules must combine the same way in a check, an
//! explanation, SQL and a visitor. They compile to one condition, whose formula [`fold`] states
//! once; each of those uses supplies only the formula's single tests.

mod evaluate;
mod expression;
mod fold;
mod implied;
mod owners;
mod visitor;
mod whole_entity;

use std::fmt;
use std::time::SystemTime;

use crate::error::Result;
use crate::model::entity::{EntityDefinition, Link};
use crate::model::entries::EntryEvaluator;
use crate::model::{Id, Level, Permission};
use crate::policy::catalog::{CompiledEntity, EntityPermission};
use crate::policy::rules::{AppliedRule, Connective, Context, Criteria, Expr, QueryType};
use crate::policy::viewer::Viewer;
use owners::owner_choices;

#[cfg(feature = "postgres")]
pub(crate) use evaluate::Outcome;
pub(crate) use evaluate::{Facts, Truth};
pub(crate) use fold::{ConditionFold, Step};
#[cfg(feature = "postgres")]
pub(crate) use fold::{StoredTest, WantedVerdict};
pub(crate) use implied::ImpliedTest;
pub use owners::Owner;
pub(crate) use owners::{available_owners, may_choose_owner};
#[cfg(feature = "postgres")]
pub(crate) use owners::{favoured_owners, owning_level};
pub use visitor::{Subquery, Visitor};
pub(crate) use whole_entity::holds_on_entity;

/// Which records of one entity a viewer holds one permission on.
#[derive(Clone)]
pub struct Condition<'v> {
    pub(crate) viewer: &'v Viewer,
    pub(crate) class: &'v CompiledEntity,
    pub(crate) offer: &'v EntityPermission,
    /// Whether records of other organizations are out of reach.
    bounded: bool,
    /// Whether the viewer's limit leaves out this permission, so that no record is granted.
    outside_limit: bool,
    level: Level,
    /// `None` in a plain check, which then allocates nothing.
    pub(crate) extras: Option<Box<Extras<'v>>>,
}

#[derive(Clone)]
pub(crate) struct Extras<'v> {
    pub(crate) context: Context,
    /// Present if the entity has entries.
    pub(crate) evaluator: Option<EntryEvaluator<'v>>,
    pub(crate) rules: Vec<AppliedRule<'v>>,
    /// The rules that only the row which an edit leaves must pass. They are no part of the formula.
    pub(crate) after_write: Vec<AppliedRule<'v>>,
    pub(crate) implied: Vec<(ImpliedTest, Expr)>,
    field: Option<Field<'v>>,
    /// In a query for available owners, their ids, which replace the test of the level.
    only_ids: Option<Vec<Id>>,
    /// The entity of a record that is being made, and that record, which no subquery may find.
    unseen: Option<(&'v str, Unseen)>,
}

/// How to know a record that is being made.
#[derive(Clone)]
#[cfg_attr(
    not(feature = "postgres"),
    expect(dead_code, reason = "only SQL has subqueries")
)]
pub(crate) enum Unseen {
    Key(Id),
    /// It has the key of the row that a statement is testing.
    NewRow,
}

#[derive(Clone, Copy)]
struct Field<'v> {
    name: &'v str,
    /// None if none of the viewer's roles sets one.
    level: Option<Level>,
    /// Whether the record is taken as granted, so that only the field is tested.
    is_alone: bool,
}

static CHECK_CONTEXT: Context = Context::new(QueryType::Check);

pub(crate) fn entry_evaluator(
    viewer: &Viewer,
    permission: Permission,
    held: Level,
) -> EntryEvaluator<'_> {
    let settings = &viewer.catalog().0.settings;
    EntryEvaluator {
        map: &settings.permission_map,
        strategy: &*settings.list_strategy,
        class_entries: &viewer.snapshot().0.class_entries,
        identities: viewer.identities(),
        permission,
        shares_count: held > Level::None,
        now: SystemTime::now(),
    }
}

/// The rules that bear on this viewer's single checks, in order.
#[cfg(feature = "postgres")]
pub(crate) fn rules_in_checks<'v>(
    viewer: &'v Viewer,
    class: &CompiledEntity,
    offer: &EntityPermission,
) -> Result<Vec<AppliedRule<'v>>> {
    applied_rules(viewer, class, offer, &CHECK_CONTEXT)
}

/// What the rules add for this viewer, in order.
fn applied_rules<'v>(
    viewer: &'v Viewer,
    class: &CompiledEntity,
    offer: &EntityPermission,
    context: &Context,
) -> Result<Vec<AppliedRule<'v>>> {
    // The app's rules may read anything in the snapshot, so they must not get an expired one.
    let current = Viewer::unlimited(viewer.current()?);
    let mut criteria = Criteria::new(&current, &class.definition, offer.permission, context);
    let mut applied = Vec::new();
    for rule in viewer.catalog().rules_of(offer) {
        rule.apply(&mut criteria, &mut applied)?;
    }
    // An `or` rule that names no role was written with users in mind, and must not publish records.
    if viewer.is_guest() {
        applied.retain(|rule| rule.connective == Connective::And || rule.is_for_roles);
    }
    Ok(applied)
}

impl<'v> Condition<'v> {
    pub(crate) fn in_context(
        viewer: &'v Viewer,
        entity: &str,
        permission: Permission,
        context: &Context,
    ) -> Result<Self> {
        let class = viewer.catalog().class(entity)?;
        let options = context.options();
        let Some(owners) = options.available_owners() else {
            let mut condition = Self::new(viewer, class, class.offer(&permission)?, context)?;
            if !options.checks_ownership() {
                let whole = class.definition.ownership().raise(Level::Organization);
                condition.level = condition.level.max(whole);
            }
            return Ok(condition);
        };
        // `permission` is about the entity that will be owned. The query's own tables need VIEW.
        let mut condition = Self::new(viewer, class, class.offer(&Permission::VIEW)?, context)?;
        if context.is_root() {
            let viewer = viewer.current()?;
            let choices =
                owner_choices(&viewer, viewer.catalog().class(&owners.target)?, permission)?;
            let ids = choices.into_iter().map(|(id, _)| id).chain(&owners.current);
            condition.extras(context).only_ids = Some(ids.cloned().collect());
        }
        Ok(condition)
    }

    #[inline]
    pub(crate) fn for_check(
        viewer: &'v Viewer,
        class: &'v CompiledEntity,
        offer: &'v EntityPermission,
    ) -> Result<Self> {
        Self::new(viewer, class, offer, &CHECK_CONTEXT)
    }

    /// For a record that is being made: its parent, organization and owner have been checked and it
    /// has no entries yet, so the rules are left. If nothing but a rule for the viewer's roles grants
    /// CREATE, such a rule must hold.
    pub(crate) fn for_new_record(viewer: &'v Viewer, class: &'v CompiledEntity) -> Result<Self> {
        let mut condition = Self::for_check(viewer, class, class.offer(&Permission::CREATE)?)?;
        let (_, step) = holds_on_entity(viewer, class, condition.offer, None)?;
        let is_by_rule = matches!(step, Some(Step::Rule(..)));
        condition.level = if is_by_rule {
            Level::None
        } else {
            Level::System
        };
        if let Some(extras) = &mut condition.extras {
            extras.evaluator = None;
            extras.implied.clear();
            if is_by_rule {
                (extras.rules)
                    .retain(|rule| rule.connective == Connective::And || rule.is_for_roles);
            }
        }
        Ok(condition)
    }

    /// Hides a stored record of `entity` from subqueries, also from those of associated records. A
    /// new membership could otherwise be the row that allows its own creation.
    #[cfg(feature = "postgres")]
    pub(crate) fn hide_from_subqueries(&mut self, entity: &'v str, record: Option<Unseen>) {
        if let Some(extras) = &mut self.extras {
            extras.unseen = record.map(|record| (entity, record));
        }
    }

    /// The record of `entity` that subqueries must pass over.
    #[cfg(feature = "postgres")]
    fn unseen(&self, entity: &EntityDefinition) -> Option<&Unseen> {
        let (name, record) = self.extras.as_ref()?.unseen.as_ref()?;
        (*name == entity.name()).then_some(record)
    }

    /// The new records that the CREATE level for a protected field covers, if a role sets one.
    pub(crate) fn on_new_field(&self, field: &str) -> Option<Self> {
        let (viewer, class, offer) = (self.viewer, self.class, self.offer);
        let held = viewer.field_level(class, offer, field)?;
        Some(Self::at_level(viewer, class, offer, held))
    }

    /// Without the test of the organization, for a caller who makes that in another way.
    #[cfg(feature = "postgres")]
    pub(crate) fn unbounded(mut self) -> Self {
        self.bounded = false;
        self
    }

    /// Whether records of other organizations are out of reach.
    #[cfg(feature = "postgres")]
    pub(crate) fn is_bounded(&self) -> bool {
        self.bounded
    }

    #[inline]
    fn new(
        viewer: &'v Viewer,
        class: &'v CompiledEntity,
        offer: &'v EntityPermission,
        context: &Context,
    ) -> Result<Self> {
        viewer.require_current()?;
        let mut condition = Self::plain(viewer, class, offer);
        if !class.is_plain(offer) {
            condition.add_entries_and_rules(context)?;
        }
        Ok(condition)
    }

    /// Leaves out entries and rules, so it is the whole condition only if the entity
    /// [is plain](CompiledEntity::is_plain).
    #[inline(always)]
    pub(crate) fn plain(
        viewer: &'v Viewer,
        class: &'v CompiledEntity,
        offer: &'v EntityPermission,
    ) -> Self {
        Self::at_level(viewer, class, offer, viewer.held_level(class, offer))
    }

    #[inline(always)]
    fn at_level(
        viewer: &'v Viewer,
        class: &'v CompiledEntity,
        offer: &'v EntityPermission,
        held: Level,
    ) -> Self {
        let level = viewer.acting_level(class, held);
        Self {
            viewer,
            class,
            offer,
            bounded: class.definition.has_boundary() && level < Level::System,
            outside_limit: !viewer.limit_allows(offer),
            level,
            extras: None,
        }
    }

    #[inline(never)]
    fn add_entries_and_rules(&mut self, context: &Context) -> Result<()> {
        let (viewer, class, offer, level) = (self.viewer, self.class, self.offer, self.level);
        let implied = self.implied_tests()?;
        let extras = self.extras(context);
        extras.implied = implied;
        if class.definition.has_entries() {
            extras.evaluator = Some(entry_evaluator(viewer, offer.permission, level));
        }
        // A new record has no earlier state, so every rule for CREATE tests the row that is written.
        let waits =
            |rule: &AppliedRule<'_>| rule.after_write && offer.permission != Permission::CREATE;
        let rules = applied_rules(viewer, class, offer, context)?;
        (extras.after_write, extras.rules) = rules.into_iter().partition(waits);
        Ok(())
    }

    /// Leaves out the `and` rules that hide the same records from every viewer.
    #[cfg(feature = "postgres")]
    pub(crate) fn drop_viewer_independent_rules(&mut self) {
        let rules = &self.viewer.catalog().0.rules;
        let is_for_all = |applied: &AppliedRule<'_>| {
            let mut named = rules.iter().filter(|rule| rule.name() == applied.name);
            applied.connective == Connective::And && named.all(|rule| !rule.may_narrow_by_viewer())
        };
        if let Some(extras) = &mut self.extras {
            extras.rules.retain(|applied| !is_for_all(applied));
        }
    }

    fn extras(&mut self, context: &Context) -> &mut Extras<'v> {
        self.extras.get_or_insert_with(|| {
            Box::new(Extras {
                context: context.clone(),
                evaluator: None,
                rules: Vec::new(),
                after_write: Vec::new(),
                implied: Vec::new(),
                field: None,
                only_ids: None,
                unseen: None,
            })
        })
    }

    /// The records on which the permission, VIEW, CREATE or EDIT, is held for this field too. A field that
    /// is not protected follows its record.
    pub fn on_field(&self, field: &str) -> Result<Self> {
        self.offer.permission.check_on_field()?;
        let Self { viewer, class, .. } = *self;
        let column = class.definition.known_column(field)?;
        let mut condition = self.clone();
        let field = column.is_protected().then(|| {
            let held = viewer.field_level(class, self.offer, column.name());
            Field {
                name: column.name(),
                level: held.map(|held| viewer.acting_level(class, held)),
                is_alone: false,
            }
        });
        condition.extras(&CHECK_CONTEXT).field = field;
        Ok(condition)
    }

    /// What the condition of a protected field asks of a record that is granted already.
    #[cfg(feature = "postgres")]
    pub(crate) fn field_part(&self) -> Self {
        let mut part = self.clone();
        if let Some(field) = part
            .extras
            .as_mut()
            .and_then(|extras| extras.field.as_mut())
        {
            field.is_alone = true;
        }
        part
    }

    /// With the level of `other`, if that is the wider one. It grants no less than before.
    #[cfg(feature = "postgres")]
    pub(crate) fn raised_to(mut self, other: &Self) -> Self {
        self.level = self.level.max(other.level);
        self.bounded &= other.bounded;
        self
    }

    /// The entity that the condition is about.
    pub fn entity(&self) -> &'v EntityDefinition {
        &self.class.definition
    }

    /// The permission that the condition is about.
    pub fn permission(&self) -> Permission {
        self.offer.permission
    }

    pub(crate) fn evaluator(&self) -> Option<&EntryEvaluator<'v>> {
        self.extras.as_ref()?.evaluator.as_ref()
    }

    /// The condition on the record that `link` leads to from a `source` record.
    pub(crate) fn associated(
        &self,
        source: &EntityDefinition,
        link: &Link,
        permission: Option<Permission>,
    ) -> Result<Self> {
        let own = (self.extras.as_ref()).map_or(&CHECK_CONTEXT, |extras| &extras.context);
        let permission = permission.unwrap_or(self.offer.permission);
        let mut target = Self::through(self.viewer, own, source, link, permission)?;
        if let Some((theirs, own)) = target.extras.as_mut().zip(self.extras.as_ref()) {
            theirs.unseen.clone_from(&own.unseen);
        }
        Ok(target)
    }

    /// The same, for a `source` record that is asked about in `context`.
    pub(crate) fn through(
        viewer: &'v Viewer,
        context: &Context,
        source: &EntityDefinition,
        link: &Link,
        permission: Permission,
    ) -> Result<Self> {
        let context = context.associated(source.name(), link.first_column());
        // The viewer's limit is about the question, not about the checks inside it.
        Ok(Self {
            outside_limit: false,
            ..Self::in_context(viewer, link.entity(), permission, &context)?
        })
    }
}

impl fmt::Debug for Condition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condition")
            .field("viewer", self.viewer)
            .field("entity", &self.class.name())
            .field("permission", &self.offer.permission)
            .field("level", &self.level)
            .finish_non_exhaustive()
    }
}
