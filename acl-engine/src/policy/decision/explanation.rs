//! "Denied" alone does not tell an administrator what to change, so a decision can name the step
//! that made it.

use std::fmt;

use crate::error::Quoted;
use crate::model::entries::{Entry, Scope, Share};
use crate::model::{Id, Level};

/// A decision and the step that made it: data through [`reason`](Self::reason) and serde, and a
/// sentence through `Display`.
///
/// It tells of roles, units and entries that the viewer may not be meant to know. The library
/// never sends one to a caller.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Explanation {
    pub(super) granted: bool,
    pub(super) question: String,
    pub(crate) reason: Reason,
}

/// The step that made a decision.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(tag = "step", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// The record is outside the viewer's organization.
    Boundary,
    /// The entity or ACL belongs to another scope of the app.
    Group,
    /// The viewer's level covers the record, or does not and nothing else gave a verdict.
    #[non_exhaustive]
    Level {
        /// The widest level among the viewer's roles.
        level: Level,
        /// The first role that gives it.
        role: Option<String>,
        /// The units from one of the viewer's down to the owner's, where they made the difference.
        units: Vec<Id>,
        /// The protected field, if this is its level.
        field: Option<String>,
    },
    /// An entry granted or denied.
    #[non_exhaustive]
    Entry {
        /// The entry.
        entry: Entry,
        /// Where it stands, which may be on an ancestor.
        scope: Scope,
    },
    /// The record, or an ancestor, is shared with the viewer.
    #[non_exhaustive]
    Share {
        /// The share.
        share: Share,
        /// The record that is shared.
        scope: Scope,
    },
    /// The parent that the record belongs to is missing, or is not granted.
    #[non_exhaustive]
    Parent {
        /// The parent's entity.
        entity: String,
        /// The parent's id, if `explain` or `explain_in` has found it.
        record: Option<Id>,
        /// Why that parent is denied.
        because: Option<Box<Explanation>>,
    },
    /// An access rule changed the answer.
    #[non_exhaustive]
    Rule {
        /// The rule's name.
        name: String,
        /// The row that its subquery matched, if that decided and `explain` or `explain_in` asked.
        #[serde(skip_serializing_if = "Option::is_none")]
        row: Option<MatchedRow>,
    },
    /// A role that the viewer holds is, or grants, what was asked; or none is.
    #[non_exhaustive]
    Role {
        /// The role.
        role: Option<String>,
    },
    /// The app's voters decided.
    Voters,
    /// The viewer is [limited](crate::Viewer::limited_to) to other questions.
    Limit,
}

/// A row that a rule's `exists` or `not_exists` found.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct MatchedRow {
    pub(crate) source: String,
    pub(crate) values: Vec<(String, Option<String>)>,
}

impl MatchedRow {
    /// The entity or the table that has the row.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// Its id columns or, if it has none, those that the rule reads, each with its value as text.
    pub fn values(&self) -> &[(String, Option<String>)] {
        &self.values
    }
}

impl fmt::Display for MatchedRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = self.values.iter().map(|(column, value)| match value {
            Some(value) => format!("{column} = {}", Quoted(value)),
            None => format!("{column} = NULL"),
        });
        write!(
            f,
            "the row ({}) of {}",
            Vec::from_iter(values).join(", "),
            self.source
        )
    }
}

impl Explanation {
    /// The decision.
    pub fn is_granted(&self) -> bool {
        self.granted
    }

    /// The step that made it.
    pub fn reason(&self) -> &Reason {
        &self.reason
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let by = |granted: &'static str, denied| if self.granted { granted } else { denied };
        write!(f, "{} {}: ", by("Granted", "Denied"), self.question)?;
        match &self.reason {
            Reason::Boundary => f.write_str("the record is outside the viewer's organization"),
            Reason::Limit => f.write_str("the viewer is limited to other permissions and actions"),
            Reason::Group => {
                f.write_str("it belongs to another group than the one the viewer works in")
            }
            Reason::Level {
                level,
                role,
                units,
                field,
            } => {
                match role {
                    Some(role) => write!(f, "the role {} gives the level {level}", Quoted(role))?,
                    None => f.write_str("no role gives a level above none")?,
                }
                if field.is_some() {
                    f.write_str(" on the field")?;
                }
                if !units.is_empty() {
                    let path: Vec<_> = units.iter().map(|unit| format!("{unit:?}")).collect();
                    let units = if path.len() == 1 { "unit" } else { "units" };
                    let path = path.join(" > ");
                    write!(f, ", which reaches the owner through the {units} {path}")?;
                }
                if role.is_some() && !self.granted {
                    f.write_str(", which does not cover the record")?;
                }
                Ok(())
            }
            Reason::Entry { entry, scope } => write!(
                f,
                "an entry on {scope} {} {:?} to {}",
                by("grants", "denies"),
                entry.permissions(),
                entry.recipient()
            ),
            Reason::Share { share, scope } => {
                let (recipient, permissions) = (share.recipient(), share.permissions());
                write!(f, "{scope} is shared with {recipient} for {permissions:?}")
            }
            Reason::Parent {
                because: Some(because),
                ..
            } => {
                return write!(f, "the record that it belongs to is denied. {because}");
            }
            Reason::Parent { entity, .. } => {
                write!(
                    f,
                    "the {entity} that it belongs to is missing, or is denied"
                )
            }
            Reason::Rule { name, row } => {
                let verb = by("admits", "excludes");
                write!(f, "the rule {} {verb} the record", Quoted(name))?;
                row.iter().try_for_each(|row| write!(f, ", by {row}"))
            }
            Reason::Role { role: Some(role) } => {
                write!(f, "the viewer holds the role {}", Quoted(role))
            }
            Reason::Role { role: None } => f.write_str("none of the viewer's roles gives it"),
            Reason::Voters => f.write_str(by(
                "a voter granted it and none denied",
                "a voter denied it, or none granted",
            )),
        }?;
        f.write_str(".")
    }
}
