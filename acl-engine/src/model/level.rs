//! A role says how far a permission reaches. Which levels make sense depends on who owns a record.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::model::named::{impl_text_forms, one_of, unknown};

/// How many of an entity's records a permission reaches. Later levels are wider.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Nothing.
    #[default]
    None,
    /// Records that the viewer owns.
    User,
    /// Also those owned by one of the viewer's units, or by a user assigned to one.
    BusinessUnit,
    /// The same, with every unit below the viewer's.
    Division,
    /// Every record of the viewer's organization.
    Organization,
    /// Every record. [`SystemLevel`] says from where it crosses organizations.
    System,
}

/// Who owns an entity's records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ownership {
    /// A user, within an organization.
    User,
    /// A business unit, within an organization.
    BusinessUnit,
    /// An organization.
    Organization,
    /// Nobody: the records are common to all organizations.
    None,
}

/// From where [`Level::System`] crosses organizations. Elsewhere it acts as
/// [`Level::Organization`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SystemLevel {
    /// While the viewer works in an organization marked global.
    #[default]
    GlobalOrganization,
    /// From anywhere.
    AnyOrganization,
}

const LEVELS: [Level; 6] = [
    Level::None,
    Level::User,
    Level::BusinessUnit,
    Level::Division,
    Level::Organization,
    Level::System,
];

impl Level {
    /// The name used in files and in the database.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::User => "user",
            Self::BusinessUnit => "business_unit",
            Self::Division => "division",
            Self::Organization => "organization",
            Self::System => "system",
        }
    }
}

/// Reads our names and Oro's constants, in any letter case.
impl FromStr for Level {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.to_ascii_lowercase().as_str() {
            "none" | "none_level" => Self::None,
            "user" | "basic" | "basic_level" => Self::User,
            "business_unit" | "local" | "local_level" => Self::BusinessUnit,
            "division" | "deep" | "deep_level" => Self::Division,
            "organization" | "global_level" => Self::Organization,
            "system" | "system_level" => Self::System,
            "global" => {
                return Err(Error::invalid(
                    "the level \"global\" is ambiguous: write `organization` (Oro's GLOBAL_LEVEL) \
                     or `system` (\"Global\" on Oro's screens)",
                ));
            }
            _ => return Err(unknown("level", text, &LEVELS.map(Self::as_str))),
        })
    }
}

impl Ownership {
    /// The name used in files and in the database.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::User => "user",
            Self::BusinessUnit => "business_unit",
            Self::Organization => "organization",
            Self::None => "none",
        }
    }

    /// The levels that a role may be given, `none` first.
    pub fn levels(self) -> impl Iterator<Item = Level> {
        LEVELS.into_iter().filter(move |level| self.allows(*level))
    }

    /// Whether a role may be given `level`.
    pub fn allows(self, level: Level) -> bool {
        self.raise(level) == level
    }

    /// What a role's default level amounts to on an entity that is owned this way.
    pub fn raise(self, level: Level) -> Level {
        let lowest = match self {
            Self::User => Level::User,
            Self::BusinessUnit => Level::BusinessUnit,
            Self::Organization => Level::Organization,
            Self::None => Level::System,
        };
        match level {
            Level::None => Level::None,
            _ => level.max(lowest),
        }
    }

    /// Whether records have an owner apart from their organization.
    pub(crate) fn has_owner(self) -> bool {
        matches!(self, Self::User | Self::BusinessUnit)
    }

    pub(crate) fn has_organization(self) -> bool {
        self != Self::None
    }
}

impl FromStr for Ownership {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let all = [
            Self::User,
            Self::BusinessUnit,
            Self::Organization,
            Self::None,
        ];
        one_of("ownership type", text, all, Self::as_str)
    }
}

impl SystemLevel {
    /// The name used in files.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::GlobalOrganization => "global_organization",
            Self::AnyOrganization => "any_organization",
        }
    }
}

impl FromStr for SystemLevel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let all = [Self::GlobalOrganization, Self::AnyOrganization];
        one_of("system_level", text, all, Self::as_str)
    }
}

impl_text_forms!(Level, Ownership, SystemLevel);
