//! An app asks one call about permissions, ACLs, roles and its own attributes. This works out which
//! is meant, answers, and can say why.

mod abilities;
mod acting;
mod audit;
mod check;
mod details;
mod explanation;
mod holders;
mod links;
mod plain;
mod question;
mod reasons;
mod redaction;
mod subject;
mod voter;
mod writing;

pub use abilities::Abilities;
#[cfg(feature = "postgres")]
pub use abilities::RecordAbilities;
pub(crate) use audit::{AuditHook, Observers};
pub use audit::{Decision, unaudited};
pub(crate) use check::{answer, is_granted_slow, require_slow};
pub use explanation::{Explanation, MatchedRow, Reason};
pub use holders::Holder;
pub(crate) use plain::answer_plainly;
pub use question::Attribute;
pub(crate) use question::parse_question;
pub(crate) use reasons::explain_step;
pub(crate) use redaction::without_fields;
pub use subject::Subject;
pub use voter::{Vote, Voter};
pub(crate) use writing::{
    permissions_to_assign, require_assignable_in_memory, require_create_in_memory,
};
#[cfg(feature = "postgres")]
pub(crate) use {
    acting::{RecordWrite, actor_columns, require_unnoticed_by_actor, rule_among},
    audit::report_decision,
    check::{decide, denial},
    links::{LinkKind, LinkRule},
    question::{PermissionCheck, Question, every_check},
    writing::{
        closed_field_denial, closed_fields, fixed_owner_denial, organization_of_granted,
        require_assignable, require_creatable, require_creation_rules, require_new_owner,
    },
};
