//! The one condition that roles, ownership, entries, shares and rules compile to.
//!
//! [`fold`] states the model, once. A check, an explanation, SQL and a visitor are each a reading
//! of that statement, and supply only its leaves.

mod evaluate;
mod expression;
mod fold;
mod owners;
mod visitor;
mod whole_entity;

use std::fmt;
use std::time::SystemTime;

use crate::error::Result;
use crate::model::entity::EntityDefinition;
use crate::model::entries::EntryEvaluator;
use crate::model::{Id, Level, Permission};
use crate::policy::catalog::{CompiledEntity, EntityPermission};
use crate::policy::rules::{AppliedRule, Context, Criteria, QueryType};
use crate::policy::viewer::Viewer;
use owners::owner_choices;

#[cfg(feature = "postgres")]
pub(crate) use evaluate::Outcome;
pub(crate) use evaluate::{Facts, Truth};
pub(crate) use fold::{ConditionFold, Step};
#[cfg(feature = "postgres")]
pub(crate) use fold::{StoredTest, WantedVerdict};
pub use owners::Owner;
pub(crate) use owners::{available_owners, may_choose_owner};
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
    level: Level,
    /// Absent in the plain case, which then allocates nothing.
    pub(crate) extras: Option<Box<Extras<'v>>>,
}

#[derive(Clone)]
pub(crate) struct Extras<'v> {
    pub(crate) context: Context,
    /// Present if the entity has entries.
    pub(crate) evaluator: Option<EntryEvaluator<'v>>,
    pub(crate) rules: Vec<AppliedRule<'v>>,
    field: Option<Field<'v>>,
    /// Records that are covered in place of those within the level.
    chosen: Option<Vec<Id>>,
}

#[derive(Clone, Copy)]
struct Field<'v> {
    name: &'v str,
    /// None if none of the viewer's roles sets one.
    level: Option<Level>,
}

static CHECK: Context = Context::new(QueryType::Check);

pub(crate) fn condition_in_context<'v>(
    viewer: &'v Viewer,
    entity: &str,
    permission: Permission,
    context: &Context,
) -> Result<Condition<'v>> {
    let class = viewer.catalog().class(entity)?;
    let options = context.options();
    let Some(owners) = options.available_owners() else {
        let mut condition = Condition::new(viewer, class, class.offer(&permission)?, context)?;
        if !options.checks_ownership() {
            let whole = class.definition.ownership().raise(Level::Organization);
            condition.level = condition.level.max(whole);
        }
        return Ok(condition);
    };
    // The permission is the target's. Every table of such a query is only read.
    let mut condition = Condition::new(viewer, class, class.offer(&Permission::VIEW)?, context)?;
    if context.is_root() {
        let viewer = viewer.current()?;
        let choices = owner_choices(&viewer, viewer.catalog().class(&owners.target)?, permission)?;
        let ids = choices.into_iter().map(|(id, _)| id).chain(&owners.current);
        condition.extras(context).chosen = Some(ids.cloned().collect());
    }
    Ok(condition)
}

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

impl<'v> Condition<'v> {
    #[inline]
    pub(crate) fn for_check(
        viewer: &'v Viewer,
        class: &'v CompiledEntity,
        offer: &'v EntityPermission,
    ) -> Result<Self> {
        Self::new(viewer, class, offer, &CHECK)
    }

    /// For a record that is being made: its owner has been checked and it has no entries yet, so
    /// only the boundary and the rules are left.
    pub(crate) fn for_new_record(viewer: &'v Viewer, class: &'v CompiledEntity) -> Result<Self> {
        let mut condition = Self::for_check(viewer, class, class.offer(&Permission::CREATE)?)?;
        condition.level = Level::System;
        if let Some(extras) = &mut condition.extras {
            extras.evaluator = None;
        }
        Ok(condition)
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

    /// The whole condition only where the class [is plain](CompiledEntity::is_plain).
    #[inline(always)]
    pub(crate) fn plain(
        viewer: &'v Viewer,
        class: &'v CompiledEntity,
        offer: &'v EntityPermission,
    ) -> Self {
        let level = viewer.acting_level(class, viewer.held_level(class, offer));
        Self {
            viewer,
            class,
            offer,
            bounded: class.definition.ownership().has_organization() && level < Level::System,
            level,
            extras: None,
        }
    }

    #[inline(never)]
    fn add_entries_and_rules(&mut self, context: &Context) -> Result<()> {
        let Self {
            viewer,
            class,
            offer,
            level,
            ..
        } = *self;
        let extras = self.extras(context);
        extras.evaluator = class
            .definition
            .has_entries()
            .then(|| entry_evaluator(viewer, offer.permission, level));
        // The app's rules may read anything in the snapshot.
        let current = viewer.current()?;
        let mut criteria = Criteria::new(&current, &class.definition, offer.permission, context);
        let mut rules = offer
            .rules
            .iter()
            .filter_map(|at| viewer.catalog().0.rules.get(*at));
        rules.try_for_each(|rule| rule.apply(&mut criteria, &mut extras.rules))
    }

    /// Leaves out the `and` rules that hide the same records from every viewer.
    #[cfg(feature = "postgres")]
    pub(crate) fn drop_rules_for_all(&mut self) {
        let rules = &self.viewer.catalog().0.rules;
        let is_for_all = |applied: &AppliedRule<'_>| {
            let mut named = rules.iter().filter(|rule| rule.name() == applied.name);
            applied.connective == crate::policy::rules::Connective::And
                && named.all(|rule| !rule.may_narrow_by_viewer())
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
                field: None,
                chosen: None,
            })
        })
    }

    /// The records on which the permission, VIEW or EDIT, is held for this field too. A field that
    /// is not protected follows its record.
    pub fn on_field(&self, field: &str) -> Result<Self> {
        self.offer.permission.check_on_field()?;
        let column = self.class.definition.known_column(field)?;
        let mut condition = self.clone();
        let field = column.is_protected().then(|| {
            let held = self
                .viewer
                .field_level(self.class, self.offer, column.name());
            Field {
                name: column.name(),
                level: held.map(|held| self.viewer.acting_level(self.class, held)),
            }
        });
        condition.extras(&CHECK).field = field;
        Ok(condition)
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

    #[cfg(feature = "postgres")]
    pub(crate) fn rule_count(&self) -> usize {
        self.extras.as_ref().map_or(0, |extras| extras.rules.len())
    }

    /// The condition on the `target` record that `column` of a `source` record points to.
    pub(crate) fn associated(
        &self,
        source: &EntityDefinition,
        column: &str,
        target: &str,
        permission: Option<Permission>,
    ) -> Result<Self> {
        let context = self
            .extras
            .as_ref()
            .map_or(&CHECK, |extras| &extras.context);
        let permission = permission.unwrap_or(self.offer.permission);
        self.viewer.condition_with(
            target,
            permission,
            &context.associated(source.name(), column),
        )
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
