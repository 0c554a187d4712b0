//! Access rules: app logic that narrows or widens what levels and entries grant.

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
