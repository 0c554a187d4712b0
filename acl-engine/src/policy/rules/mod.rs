//! Levels and entries cannot say "closed deals are final". An access rule adds such a test to the
//! condition, so that checks and queries both obey it.

mod context;
mod criteria;
mod expression;
mod operator;
mod query_type;
mod reads;
mod rule;
mod time_offset;
mod typing;

pub use context::{Context, QueryOptions};
pub use criteria::Criteria;
pub(crate) use criteria::{AppliedRule, Connective};
pub use expression::Expr;
pub(crate) use expression::{ExprNode, RowSource};
pub use operator::{Operand, Operator};
pub use query_type::QueryType;
pub(crate) use query_type::{QueryName, QueryTypes};
pub use rule::{AccessRule, Rule};
pub use time_offset::TimeOffset;
pub(crate) use time_offset::parse_moment;
