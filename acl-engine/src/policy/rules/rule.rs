//! A rule is meant for some entities, permissions and viewers only, and what it adds may be wrong.
//! This decides when it applies, and checks its expressions.

use std::fmt;
use std::sync::Arc;

use super::{AppliedRule, Connective, Criteria, Expr, QueryName, QueryType};
use crate::error::{Error, Result};
use crate::model::Permission;

/// App logic that adds to the condition of checks, queries, grids and search alike.
///
/// A closure `|criteria: &mut Criteria| ...` is a rule too.
pub trait AccessRule: Send + Sync + 'static {
    /// Adds expressions with [`Criteria::and`] or [`Criteria::or`].
    fn process(&self, criteria: &mut Criteria<'_>);

    /// Whether to call [`process`](Self::process), once the [`Rule`]'s own options match.
    fn is_applicable(&self, _criteria: &Criteria<'_>) -> bool {
        true
    }

    /// Every [`Expr::association`] that the rule may add, so that start-up can refuse a cycle.
    /// Adding one that is not listed here is an error. List each [`Expr::exists_in_table`] too, so
    /// that start-up reads the table's columns, and each comparison with the viewer's units, so that
    /// administrators cannot gain by assigning those.
    fn associations(&self) -> Vec<Expr> {
        Vec::new()
    }
}

impl<F: Fn(&mut Criteria<'_>) + Send + Sync + 'static> AccessRule for F {
    fn process(&self, criteria: &mut Criteria<'_>) {
        self(criteria);
    }
}

const AFTER_WRITE_NARROWS: &str = "only an `and` rule can have `after_write`";

type Matcher = Arc<dyn Fn(&Criteria<'_>) -> bool + Send + Sync>;

/// An access rule with its name, priority and match options.
///
/// ```
/// use acl_engine::rules::{Expr, Operator, Rule};
/// use acl_engine::Permission;
///
/// let rule = Rule::and("closed deals are final", Expr::compare("stage", Operator::NotEqual, "closed"))
///     .for_entity("Deal")
///     .for_permission(Permission::EDIT);
/// ```
#[derive(Clone)]
pub struct Rule {
    name: String,
    body: Body,
    pub(crate) priority: i32,
    pub(crate) entity: Option<String>,
    pub(crate) permission: Option<Permission>,
    pub(crate) query_type: Option<QueryName>,
    pub(crate) user_kind: Option<String>,
    /// `None` for a rule that is not limited to some roles.
    pub(crate) roles: Option<Vec<String>>,
    pub(crate) unless_roles: Vec<String>,
    pub(crate) after_write: bool,
    matchers: Vec<Matcher>,
}

#[derive(Clone)]
enum Body {
    Fixed(Connective, Expr),
    Custom {
        rule: Arc<dyn AccessRule>,
        associations: Expr,
    },
}

impl Rule {
    /// Registers `rule` for every entity, permission and query type, with priority 0. Explanations
    /// call it `name`.
    pub fn new(name: impl Into<String>, rule: impl AccessRule) -> Self {
        let associations = Expr::all(rule.associations());
        let rule = Arc::new(rule);
        Self::with_body(name.into(), Body::Custom { rule, associations })
    }

    /// A rule that narrows access to the records that match.
    pub fn and(name: impl Into<String>, expression: Expr) -> Self {
        Self::with_body(name.into(), Body::Fixed(Connective::And, expression))
    }

    /// A rule that also grants `permission` on the records that match.
    pub fn or(name: impl Into<String>, permission: Permission, expression: Expr) -> Self {
        Self::with_body(name.into(), Body::Fixed(Connective::Or, expression))
            .for_permission(permission)
    }

    fn with_body(name: String, body: Body) -> Self {
        Self {
            name,
            body,
            priority: 0,
            entity: None,
            permission: None,
            query_type: None,
            user_kind: None,
            roles: None,
            unless_roles: Vec::new(),
            after_write: false,
            matchers: Vec::new(),
        }
    }

    /// Rules of higher priority apply first, so that later ones have the last word.
    #[must_use]
    pub fn with_priority(mut self, priority: i32) -> Self {
        self.priority = priority;
        self
    }

    /// Applies to this entity only.
    #[must_use]
    pub fn for_entity(mut self, entity: impl Into<String>) -> Self {
        self.entity = Some(entity.into());
        self
    }

    /// Applies to this permission only.
    #[must_use]
    pub fn for_permission(mut self, permission: Permission) -> Self {
        self.permission = Some(permission);
        self
    }

    /// Applies to this kind of query only. Lists and single checks may then differ.
    #[must_use]
    pub fn for_query_type(mut self, query_type: QueryType) -> Self {
        self.query_type = Some(QueryName::Type(query_type));
        self
    }

    /// Applies only to this query type, which [the app declares](crate::CatalogBuilder::custom_query_type).
    #[must_use]
    pub fn for_custom_query_type(mut self, name: impl Into<String>) -> Self {
        self.query_type = Some(QueryName::Custom(name.into()));
        self
    }

    /// Applies to viewers [of this kind](crate::Viewer::of_kind) only.
    #[must_use]
    pub fn for_user_kind(mut self, kind: impl Into<String>) -> Self {
        self.user_kind = Some(kind.into());
        self
    }

    /// Applies only to viewers who hold one of these roles. An `or` rule then also grants its
    /// permission on the entity as a whole, and reaches a guest who holds one of them.
    #[must_use]
    pub fn for_roles(mut self, roles: impl IntoIterator<Item: Into<String>>) -> Self {
        (self.roles.get_or_insert_default()).extend(roles.into_iter().map(Into::into));
        self
    }

    /// Applies only to viewers who hold none of these roles.
    #[must_use]
    pub fn unless_roles(mut self, roles: impl IntoIterator<Item: Into<String>>) -> Self {
        self.unless_roles.extend(roles.into_iter().map(Into::into));
        self
    }

    /// Tests an `and` rule on the row as an edit leaves it, and not on the row as it was.
    #[must_use]
    pub fn after_write(mut self) -> Self {
        self.after_write = true;
        self
    }

    /// Applies only where `matcher`, and every other one given, agrees.
    #[must_use]
    pub fn matching(
        mut self,
        matcher: impl Fn(&Criteria<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.matchers.push(Arc::new(matcher));
        self
    }

    /// The name that explanations use.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn problem(&self, fault: impl fmt::Display) -> String {
        format!("the rule {:?}: {fault}", self.name)
    }

    pub(crate) fn may_apply(&self, entity: &str, permission: Permission) -> bool {
        self.entity.as_ref().is_none_or(|own| own == entity)
            && self.permission.is_none_or(|own| own == permission)
    }

    /// Whether it can add an `or`, for which a rule must name its permission.
    #[cfg(feature = "postgres")]
    pub(crate) fn may_widen(&self) -> bool {
        self.permission.is_some() && !matches!(self.body, Body::Fixed(Connective::And, _))
    }

    /// Whether it is for every kind of user and of query.
    #[cfg(feature = "postgres")]
    pub(crate) fn is_for_every_kind(&self) -> bool {
        self.user_kind.is_none() && self.query_type.is_none()
    }

    /// Whether the app's code decides what it adds, or for whom.
    #[cfg(feature = "postgres")]
    pub(crate) fn runs_code(&self) -> bool {
        matches!(self.body, Body::Custom { .. }) || !self.matchers.is_empty()
    }

    /// Whether it can add an `and`.
    #[cfg(feature = "postgres")]
    pub(crate) fn may_narrow(&self) -> bool {
        !matches!(self.body, Body::Fixed(Connective::Or, _))
    }

    /// Whether it is tested after all others, on the row that an edit under `permission` leaves. A new
    /// record has no earlier state, so every rule for CREATE tests the row that is written.
    #[cfg(feature = "postgres")]
    pub(crate) fn waits_for_write(&self, permission: Permission) -> bool {
        self.after_write && permission != Permission::CREATE
    }

    /// The root of a kind of query that it applies to.
    #[cfg(feature = "postgres")]
    pub(crate) fn some_context(&self) -> super::Context {
        match &self.query_type {
            Some(QueryName::Custom(name)) => super::Context::custom(name),
            Some(QueryName::Type(query_type)) => super::Context::new(*query_type),
            None => super::Context::new(QueryType::Check),
        }
    }

    /// The expression, if start-up can tell both it and the entities that it is for.
    pub(crate) fn certain_expression(&self) -> Option<&Expr> {
        match &self.body {
            Body::Fixed(_, expression) if self.entity.is_some() || self.matchers.is_empty() => {
                Some(expression)
            }
            Body::Fixed(..) | Body::Custom { .. } => None,
        }
    }

    /// Whether it can hide a record from one viewer and not from another.
    #[cfg(feature = "postgres")]
    pub(crate) fn may_narrow_by_viewer(&self) -> bool {
        match &self.body {
            Body::Fixed(Connective::Or, _) => false,
            Body::Fixed(..) => {
                self.user_kind.is_some()
                    || self.named_roles().next().is_some()
                    || self.declared_expression().operands().any(|operand| {
                        use super::Operand::{ViewerOrganization, ViewerUnits, ViewerUser};
                        matches!(operand, ViewerUser | ViewerOrganization | ViewerUnits)
                    })
                    || !self.matchers.is_empty()
                    || !self.associations().is_empty()
            }
            Body::Custom { .. } => true,
        }
    }

    /// Refuses options with which the rule would never be tested.
    pub(crate) fn check_options(&self) -> Result<()> {
        let never_edits = [Some(Permission::VIEW), Some(Permission::DELETE)];
        let fault = if self.roles.as_ref().is_some_and(Vec::is_empty) {
            "its list of roles is empty, so it would apply to nobody"
        } else if self.after_write && matches!(self.body, Body::Fixed(Connective::Or, _)) {
            AFTER_WRITE_NARROWS
        } else if self.after_write && never_edits.contains(&self.permission) {
            "`after_write` tests the row that an edit leaves, and VIEW and DELETE leave none"
        } else {
            return Ok(());
        };
        Err(Error::configuration(fault))
    }

    /// Whether `roles` and `unless_roles` let it apply to someone who `holds` those roles.
    pub(crate) fn matches_roles(&self, holds: impl Fn(&str) -> bool) -> bool {
        let holds = |name: &String| holds(name);
        (self.roles.as_ref()).is_none_or(|roles| roles.iter().any(holds))
            && !self.unless_roles.iter().any(holds)
    }

    pub(crate) fn matches_kind(&self, kind: &str) -> bool {
        self.user_kind.as_ref().is_none_or(|own| own == kind)
    }

    /// The roles in `roles` and in `unless_roles`.
    pub(crate) fn named_roles(&self) -> impl Iterator<Item = &str> {
        let named = self.roles.iter().flatten().chain(&self.unless_roles);
        named.map(String::as_str)
    }

    pub(crate) fn associations(&self) -> Vec<(&str, Option<Permission>)> {
        self.declared_expression().associations()
    }

    /// The expression of a fixed rule, or the associations that a custom one may add.
    pub(crate) fn declared_expression(&self) -> &Expr {
        match &self.body {
            Body::Fixed(_, expression) => expression,
            Body::Custom { associations, .. } => associations,
        }
    }

    /// Appends what this rule adds for `criteria`. The caller has checked [`Self::may_apply`].
    pub(crate) fn apply<'a>(
        &'a self,
        criteria: &mut Criteria<'_>,
        applied: &mut Vec<AppliedRule<'a>>,
    ) -> Result<()> {
        let (context, viewer) = (criteria.context, criteria.viewer);
        let matches = (self.query_type.as_ref()).is_none_or(|own| own.covers(context))
            && self.matches_kind(viewer.kind())
            && self.matches_roles(|name| viewer.roles().any(|held| held == name))
            && self.matchers.iter().all(|matcher| matcher(criteria));
        match &self.body {
            Body::Fixed(connective, expression) if matches => {
                applied.push(self.checked(*connective, expression, criteria)?);
            }
            Body::Custom { rule, .. } if matches && rule.is_applicable(criteria) => {
                rule.process(criteria);
                for (connective, expression) in std::mem::take(&mut criteria.added) {
                    applied.push(self.checked(connective, &expression, criteria)?);
                }
            }
            Body::Fixed(..) | Body::Custom { .. } => {}
        }
        Ok(())
    }

    fn checked(
        &self,
        connective: Connective,
        expression: &Expr,
        criteria: &Criteria<'_>,
    ) -> Result<AppliedRule<'_>> {
        let fault = |fault: &dyn fmt::Display| Error::configuration(self.problem(fault));
        if connective == Connective::Or && self.permission.is_none() {
            return Err(fault(&"an `or` rule must name its permission"));
        }
        if connective == Connective::Or && self.after_write {
            return Err(fault(&AFTER_WRITE_NARROWS));
        }
        let (declared, added) = (self.associations(), expression.associations());
        if !added.iter().all(|one| declared.contains(one)) {
            return Err(fault(
                &"it adds an association that `AccessRule::associations` does not list",
            ));
        }
        let typed = expression.typed_for(criteria.viewer, criteria.entity);
        Ok(AppliedRule {
            name: &self.name,
            connective,
            is_for_roles: self.roles.is_some(),
            after_write: self.after_write,
            expression: typed.map_err(|error| fault(&error))?,
        })
    }
}

impl fmt::Debug for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rule")
            .field("name", &self.name)
            .field("priority", &self.priority)
            .field("entity", &self.entity)
            .field("permission", &self.permission)
            .finish_non_exhaustive()
    }
}
