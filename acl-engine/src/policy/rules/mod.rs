//! Levels and entries cannot say "closed deals are final". An access rule adds such a test to the
//! condition, so that checks and queries both obey it.

mod context;
mod criteria;
mod expression;
mod rule;
mod typing;

pub use context::{Context, QueryOptions, QueryType};
pub use criteria::Criteria;
pub(crate) use criteria::{AppliedRule, Connective};
pub(crate) use expression::ExprNode;
pub use expression::{Expr, Operand, Operator};
pub use rule::{AccessRule, Rule};
