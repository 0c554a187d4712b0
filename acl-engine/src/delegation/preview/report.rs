//! A preview is read by people, by a front end and by a deploy script. These types serve all three.

use std::fmt;

use serde::Serialize;

use crate::error::Quoted;
use crate::model::{Id, Level, Permission};

/// What a change would do.
#[derive(Clone, Debug, Serialize)]
pub struct Preview {
    pub(super) effects: Vec<Effect>,
    pub(super) caveats: Vec<Caveat>,
}

/// What changes about one permission, action or role, for some holders who all fare alike.
#[derive(Clone, Debug, Serialize)]
pub struct Effect {
    pub(super) holders: Holders,
    pub(super) target: Target,
    pub(super) before: Level,
    pub(super) after: Level,
    pub(super) gained: Records,
    pub(super) lost: Records,
}

/// Whom an [`Effect`] is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Holders {
    /// Users of the directory.
    Users {
        /// Where they work.
        organization: Id,
        /// In order.
        users: Vec<Id>,
    },
    /// Anyone who holds only this role, also as a vouched viewer.
    Role(String),
}

/// What an [`Effect`] is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Target {
    /// A permission on an entity's records. A field that just follows them may be left out.
    Permission {
        /// The entity's name.
        entity: String,
        /// The permission.
        permission: Permission,
        /// A protected field.
        field: Option<String>,
    },
    /// An action, by its id. Its level is `system` where it is held.
    Action(String),
    /// Holding a role, also through an include. Its level is `system` where it is held.
    Role(String),
}

/// The records that each of the holders gains, or loses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Records {
    /// An exact count.
    Counted {
        /// How many.
        count: u64,
        /// A few of the first holder's, which the author may see. Only the largest effect on each
        /// permission has any.
        examples: Vec<Id>,
    },
    /// There may be some, but the time limit had passed.
    Uncounted,
    /// There is nothing to count: it is about an action, a role, CREATE or an entity with no table.
    NotApplicable,
}

/// Something that a preview cannot know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Caveat {
    /// Vouched viewers and guests have no roles in the directory.
    VouchedViewers,
    /// The counts leave out records that the author may not see.
    HiddenRecords,
    /// Voters, and rules for a kind of user or of query, are not asked.
    AppsOwnCode,
    /// The `acl` command could not apply all of the app's rules, so any count may be wrong.
    UnknownRules,
    /// A role is taken away that a rule or a denying entry restricts. Its holders may gain where
    /// nothing is counted: as vouched viewers, by CREATE, or on an entity with no table.
    LiftedRestrictions,
    /// A change of class entries is not previewed.
    ClassEntries,
    /// The time limit passed before this many users had been looked at.
    UnexaminedUsers(usize),
}

impl Preview {
    /// In the order of their targets.
    pub fn effects(&self) -> &[Effect] {
        &self.effects
    }

    /// What it cannot know.
    pub fn caveats(&self) -> &[Caveat] {
        &self.caveats
    }

    /// Whether anyone gains anything, or may gain something that was not counted.
    pub fn widens_access(&self) -> bool {
        use Caveat::*;
        let is_unknown = |caveat: &Caveat| match caveat {
            UnknownRules | LiftedRestrictions | ClassEntries | UnexaminedUsers(_) => true,
            VouchedViewers | HiddenRecords | AppsOwnCode => false,
        };
        self.effects.iter().any(Effect::widens_access) || self.caveats.iter().any(is_unknown)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn add_caveat(&mut self, caveat: Caveat) {
        if !self.caveats.contains(&caveat) {
            self.caveats.push(caveat);
        }
    }
}

impl Effect {
    /// Whom it is about.
    pub fn holders(&self) -> &Holders {
        &self.holders
    }

    /// What it is about.
    pub fn target(&self) -> &Target {
        &self.target
    }

    /// The level before the change. Rules, entries, shares and parents can change access without it.
    pub fn before(&self) -> Level {
        self.before
    }

    /// The level after the change.
    pub fn after(&self) -> Level {
        self.after
    }

    /// What each of the holders gains.
    pub fn gained(&self) -> &Records {
        &self.gained
    }

    /// What each of the holders loses.
    pub fn lost(&self) -> &Records {
        &self.lost
    }

    /// Whether they gain a level or a record, or may gain one that was not counted.
    pub fn widens_access(&self) -> bool {
        self.after > self.before || self.gained.may_be_some()
    }
}

impl Records {
    pub(super) fn counted(count: Option<u64>) -> Self {
        count.map_or(Self::Uncounted, |count| Self::Counted {
            count,
            examples: Vec::new(),
        })
    }

    /// The count, if there is one.
    pub fn count(&self) -> Option<u64> {
        match self {
            Self::Counted { count, .. } => Some(*count),
            Self::Uncounted | Self::NotApplicable => None,
        }
    }

    pub(super) fn may_be_some(&self) -> bool {
        *self == Self::Uncounted || self.count().is_some_and(|count| count > 0)
    }
}

/// A line for each effect, and then one for each caveat.
impl fmt::Display for Preview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.effects.is_empty() {
            writeln!(f, "No change of access was found.")?;
        }
        self.effects
            .iter()
            .try_for_each(|one| writeln!(f, "{one}"))?;
        self.caveats.iter().try_for_each(|one| writeln!(f, "{one}"))
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 3;
        match &self.holders {
            Holders::Role(name) => write!(f, "holders of {}", Quoted(name))?,
            Holders::Users {
                organization,
                users,
            } => {
                write!(f, "users {:?}", &users[..users.len().min(SHOWN)])?;
                if users.len() > SHOWN {
                    write!(f, " and {} more", users.len() - SHOWN)?;
                }
                write!(f, " in {organization:?}")?;
            }
        }
        let verb = if self.after > self.before {
            "gain"
        } else {
            "lose"
        };
        match &self.target {
            Target::Action(id) => write!(f, " {verb} the action {}", Quoted(id))?,
            Target::Role(name) => write!(f, " {verb} the role {}", Quoted(name))?,
            Target::Permission {
                entity,
                permission,
                field,
            } => {
                write!(f, ": {permission} on {entity}")?;
                field.iter().try_for_each(|name| write!(f, ".{name}"))?;
                if self.before != self.after {
                    write!(f, ", {} -> {}", self.before, self.after)?;
                }
            }
        }
        for (word, records) in [("gained", &self.gained), ("lost", &self.lost)] {
            match records {
                Records::Uncounted => write!(f, ", {word}: not counted in time")?,
                Records::Counted {
                    count: 1..,
                    examples,
                } => {
                    write!(f, ", {word}: {}", records.count().unwrap_or_default())?;
                    if !examples.is_empty() {
                        write!(f, " such as {examples:?}")?;
                    }
                }
                Records::Counted { .. } | Records::NotApplicable => {}
            }
        }
        Ok(())
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::VouchedViewers => {
                "Guests, and users whose roles the app keeps itself, are not counted."
            }
            Self::HiddenRecords => "Records that you may not see are not counted.",
            Self::AppsOwnCode => "Voters, and rules for a kind of user or of query, are left out.",
            Self::UnknownRules => {
                "Not all of the app's rules are known here, so any count may be wrong: some are code, \
                 or the app has not started since it was upgraded."
            }
            Self::LiftedRestrictions => {
                "A role is taken away that a rule or an entry restricts. Its holders may gain more than is counted."
            }
            Self::ClassEntries => "What a change of class entries does is not shown.",
            Self::UnexaminedUsers(count) => {
                return write!(
                    f,
                    "The time ran out before {count} more users were looked at."
                );
            }
        })
    }
}
