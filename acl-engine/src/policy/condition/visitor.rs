//! A search engine needs the condition in its own query language. The app supplies the pieces, and
//! whatever it cannot express is refused, never left out.

use super::fold::StoredTest;
use super::{Condition, ConditionFold};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::EntityDefinition;
use crate::model::entries::EntryEvaluator;
use crate::model::{Id, Level};
use crate::policy::rules::{Expr, ExprNode, Operand, Operator};

/// Builds a filter in any query language from a [`Condition`].
///
/// There is no negation, and a test of a missing value must be false. The methods that have a
/// default refuse, so a language that cannot express a condition never gets a wider one. A
/// condition that rests on entries or shares is always refused, since they are in PostgreSQL:
/// `Viewer::index_candidates` serves those.
pub trait Visitor {
    /// A filter.
    type Output;

    /// Every record, or none.
    fn constant(&mut self, value: bool) -> Self::Output;

    /// Both filters.
    fn and(&mut self, left: Self::Output, right: Self::Output) -> Self::Output;

    /// Either filter.
    fn or(&mut self, left: Self::Output, right: Self::Output) -> Self::Output;

    /// The record belongs to this organization.
    fn organization_is(&mut self, organization: &Id) -> Self::Output;

    /// The record's owner is one of these, of which there may be none or very many.
    fn owner_in(&mut self, owners: &[&Id]) -> Self::Output;

    /// The record's id is one of these.
    fn id_in(&mut self, _ids: &[Id]) -> Result<Self::Output> {
        Err(inexpressible("a list of ids"))
    }

    /// A comparison from a rule.
    fn compare(
        &mut self,
        column: &str,
        operator: Operator,
        _with: &Operand,
    ) -> Result<Self::Output> {
        Err(inexpressible(&format!(
            "the comparison `{column} {operator}`"
        )))
    }

    /// A rule's test that the column is NULL, or that it is not.
    fn null_test(&mut self, column: &str, _is_null: bool) -> Result<Self::Output> {
        Err(inexpressible(&format!("a null test of {column}")))
    }

    /// Some record matches the subquery.
    fn exists(&mut self, subquery: &Subquery<'_>) -> Result<Self::Output> {
        let name = subquery.entity().name();
        Err(inexpressible(&format!("a subquery on {name}")))
    }

    /// No record matches the subquery. This is the only negation, so its filter must be exact.
    fn not_exists(&mut self, subquery: &Subquery<'_>) -> Result<Self::Output> {
        let name = subquery.entity().name();
        Err(inexpressible(&format!("a negated subquery on {name}")))
    }

    /// As [`association`](Self::association), for a key of any length. Each pair is a column of this
    /// record and the column of the other that equals it. A parent is tested in this way too.
    fn association_by(
        &mut self,
        pairs: &[(&str, &str)],
        condition: &Condition<'_>,
    ) -> Result<Self::Output> {
        match pairs {
            [(column, _)] => self.association(column, condition),
            _ => Err(inexpressible(&format!(
                "an association to {} through several columns",
                condition.entity().name()
            ))),
        }
    }

    /// The record whose id is in `column` meets `condition`.
    fn association(&mut self, column: &str, _condition: &Condition<'_>) -> Result<Self::Output> {
        Err(inexpressible(&format!("the association through {column}")))
    }
}

fn inexpressible(what: &str) -> Error {
    let message = format!("the condition needs {what}, which this filter cannot express");
    Error::new(ErrorKind::Refused, message)
}

/// The records of an entity that match a rule's expression.
#[derive(Debug)]
pub struct Subquery<'a> {
    condition: &'a Condition<'a>,
    entity: &'a EntityDefinition,
    filter: &'a Expr,
}

impl<'a> Subquery<'a> {
    pub(crate) fn new(condition: &'a Condition<'a>, filter: &'a Expr) -> Self {
        Self {
            condition,
            entity: condition.entity(),
            filter,
        }
    }

    /// The entity whose records are looked at. A plain table is described as an entity with no key.
    pub fn entity(&self) -> &EntityDefinition {
        self.entity
    }

    /// The one record among them that does not count.
    #[cfg(feature = "postgres")]
    pub(crate) fn unseen(&self) -> Option<&super::Unseen> {
        self.condition.unseen(self.entity)
    }

    /// The filter on them.
    pub fn accept<V: Visitor + ?Sized>(&self, visitor: &mut V) -> Result<V::Output> {
        let Self {
            condition, entity, ..
        } = *self;
        match &self.filter.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                let all = matches!(self.filter.node, ExprNode::All(_));
                let mut joined = None;
                for filter in parts {
                    let right = Self { filter, ..*self }.accept(visitor)?;
                    joined = Some(match joined {
                        None => right,
                        Some(left) if all => visitor.and(left, right),
                        Some(left) => visitor.or(left, right),
                    });
                }
                Ok(joined.unwrap_or_else(|| visitor.constant(all)))
            }
            ExprNode::Compare {
                column,
                operator,
                operand,
            } => visitor.compare(column, *operator, operand),
            ExprNode::Null { column, is_null } => visitor.null_test(column, *is_null),
            ExprNode::Exists {
                source,
                negated,
                filter,
            } => {
                let entity = condition.viewer.catalog().rows_of(source)?;
                let subquery = Subquery {
                    condition,
                    entity,
                    filter,
                };
                match negated {
                    true => visitor.not_exists(&subquery),
                    false => visitor.exists(&subquery),
                }
            }
            ExprNode::Association { link, permission } => {
                let target = condition.associated(entity, link, *permission)?;
                visitor.association_by(&link.pairs(target.entity()), &target)
            }
            ExprNode::TooDeep => Ok(visitor.constant(false)),
        }
    }
}

impl Condition<'_> {
    /// The condition in the visitor's language, or [`ErrorKind::Refused`] if it has no form there.
    pub fn accept<V: Visitor + ?Sized>(&self, visitor: &mut V) -> Result<V::Output> {
        self.viewer.require_current()?;
        let mut translator = Translator {
            condition: self,
            visitor,
        };
        Ok(match self.fold(&mut translator)? {
            Term::Constant(value) => visitor.constant(value),
            Term::Filter(filter) => filter,
        })
    }
}

/// Looser and narrower conditions that read only what an index document holds.
#[cfg(feature = "postgres")]
impl Condition<'_> {
    /// The records that the viewer's level covers, whatever entries, rules and parents say.
    pub(crate) fn of_level_alone(&self) -> Self {
        Self {
            extras: None,
            ..*self
        }
    }

    /// Every record that could be granted. A child's document may not name its organization, and a
    /// common record has none.
    pub(crate) fn of_boundary_alone(&self) -> Self {
        let entity = self.entity();
        Self {
            bounded: self.bounded
                && entity.organization_source().is_none()
                && !entity.has_common_records(),
            level: Level::System,
            ..self.of_level_alone()
        }
    }

    pub(crate) fn is_as_wide_as(&self, widest: &Self) -> bool {
        self.level >= Level::Organization && self.bounded == widest.bounded
    }
}

/// Constants are folded away, so that a visitor is not asked for what makes no difference.
enum Term<F> {
    Constant(bool),
    Filter(F),
}

struct Translator<'c, 'v, V: ?Sized> {
    condition: &'c Condition<'c>,
    visitor: &'v mut V,
}

type Translated<V> = Result<Term<<V as Visitor>::Output>>;

impl<V: Visitor + ?Sized> Translator<'_, '_, V> {
    /// `decisive` is the constant that decides the result alone: true for `or`, false for `and`.
    /// It also wins over an error on the other side, since that side then makes no difference.
    fn join(&mut self, decisive: bool, left: Translated<V>, right: Translated<V>) -> Translated<V> {
        let decides =
            |term: &Translated<V>| matches!(term, Ok(Term::Constant(value)) if *value == decisive);
        if decides(&left) || decides(&right) {
            return Ok(Term::Constant(decisive));
        }
        Ok(match (left?, right?) {
            (Term::Constant(_), other) | (other, Term::Constant(_)) => other,
            (Term::Filter(left), Term::Filter(right)) if decisive => {
                Term::Filter(self.visitor.or(left, right))
            }
            (Term::Filter(left), Term::Filter(right)) => {
                Term::Filter(self.visitor.and(left, right))
            }
        })
    }
}

impl<'c, V: Visitor + ?Sized> ConditionFold<'c> for Translator<'c, '_, V> {
    type Output = Translated<V>;

    fn constant(&mut self, value: bool) -> Self::Output {
        Ok(Term::Constant(value))
    }

    fn and(&mut self, left: Self::Output, right: Self::Output) -> Self::Output {
        self.join(false, left, right)
    }

    fn or(&mut self, left: Self::Output, right: Self::Output) -> Self::Output {
        self.join(true, left, right)
    }

    fn in_organization(&mut self) -> Self::Output {
        let organization = self.condition.viewer.organization();
        Ok(Term::Filter(self.visitor.organization_is(organization)))
    }

    fn owned_within(&mut self, level: Level) -> Self::Output {
        let ownership = self.condition.entity().ownership();
        let owners = self.condition.viewer.reached_owners(ownership, level);
        Ok(Term::Filter(self.visitor.owner_in(&owners)))
    }

    fn id_among(&mut self, ids: &[Id]) -> Self::Output {
        self.visitor.id_in(ids).map(Term::Filter)
    }

    fn stored(&mut self, _evaluator: &EntryEvaluator<'_>, _test: StoredTest<'_>) -> Self::Output {
        let name = self.condition.class.name();
        Err(inexpressible(&format!("the entries and shares of {name}")))
    }

    fn rule(&mut self, _at: usize, expression: &'c Expr) -> Self::Output {
        Subquery::new(self.condition, expression)
            .accept(self.visitor)
            .map(Term::Filter)
    }
}
