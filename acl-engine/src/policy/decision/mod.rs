//! Single checks: what can be asked, the answer, and the reason for it.

mod audit;
mod check;
mod explanation;
mod holders;
mod plain;
mod question;
mod reasons;
mod redaction;
mod subject;
mod voter;
mod writing;

pub use audit::Decision;
pub(crate) use audit::{AuditHook, Observers};
pub use explanation::{Explanation, Reason};
pub use holders::Holder;
pub use question::Attribute;
#[cfg(feature = "postgres")]
pub(crate) use question::{Asked, Question};
#[cfg(feature = "postgres")]
pub(crate) use redaction::without_fields;
pub use subject::Subject;
#[cfg(feature = "postgres")]
pub(crate) use subject::described;
pub use voter::{Vote, Voter};
