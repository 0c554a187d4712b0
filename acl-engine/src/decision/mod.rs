//! Single checks: what can be asked, the answer, and the reason for it.

mod audit;
mod check;
mod explanation;
mod question;
mod reasons;
mod subject;
mod voter;
mod writing;

pub use audit::Decision;
pub(crate) use audit::{AuditHook, Observers};
pub use explanation::{Explanation, Reason};
pub use question::Attribute;
#[cfg(feature = "postgres")]
pub(crate) use question::{Asked, Question};
pub use subject::Subject;
pub use voter::{Vote, Voter};
#[cfg(feature = "postgres")]
pub(crate) use writing::changes_owner;
