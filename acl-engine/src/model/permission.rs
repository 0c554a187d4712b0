//! Apps add permissions of their own, so a permission is a validated name and not an enum.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Quoted, Result};

const NAME_BYTES: usize = 62;
const CUSTOM: u8 = u8::MAX;
/// In the order of their mask bits, of which the first eight are Symfony's. EXECUTE has no bit.
const BUILT_IN: [&str; 11] = [
    "VIEW", "CREATE", "EDIT", "DELETE", "UNDELETE", "OPERATOR", "MASTER", "OWNER", "ASSIGN",
    "SHARE", "EXECUTE",
];

/// Something that may be done to a record, or [`EXECUTE`](Self::EXECUTE) on an action.
///
/// ```
/// use acl_engine::Permission;
///
/// const PUBLISH: Permission = Permission::custom("PUBLISH");
/// assert_eq!("publish".parse::<Permission>()?, PUBLISH);
/// assert_eq!("View".parse::<Permission>()?, Permission::VIEW);
/// # Ok::<(), acl_engine::Error>(())
/// ```
// The name is inline, so the type is `Copy` without a global table that user input could fill.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Permission {
    rank: u8,
    name: [u8; NAME_BYTES],
    length: u8,
}

impl Permission {
    /// Read a record.
    pub const VIEW: Self = Self::custom("VIEW");
    /// Make a record. The level limits who may own it.
    pub const CREATE: Self = Self::custom("CREATE");
    /// Change a record.
    pub const EDIT: Self = Self::custom("EDIT");
    /// Remove a record.
    pub const DELETE: Self = Self::custom("DELETE");
    /// Restore a removed record.
    pub const UNDELETE: Self = Self::custom("UNDELETE");
    /// In an entry: VIEW, CREATE, EDIT, DELETE and UNDELETE.
    pub const OPERATOR: Self = Self::custom("OPERATOR");
    /// In an entry: OPERATOR, SHARE, and changing the record's entries.
    pub const MASTER: Self = Self::custom("MASTER");
    /// In an entry: MASTER, ASSIGN, and granting MASTER and OWNER.
    pub const OWNER: Self = Self::custom("OWNER");
    /// Change a record's owner.
    pub const ASSIGN: Self = Self::custom("ASSIGN");
    /// Share a record.
    pub const SHARE: Self = Self::custom("SHARE");
    /// Perform an action.
    pub const EXECUTE: Self = Self::custom("EXECUTE");

    pub(crate) const BUILT_IN_COUNT: usize = BUILT_IN.len();
    /// What an entity offers unless it says otherwise.
    pub(crate) const ALL: [Self; 6] = [
        Self::VIEW,
        Self::CREATE,
        Self::EDIT,
        Self::DELETE,
        Self::ASSIGN,
        Self::SHARE,
    ];

    /// A permission of the app's own, for a `const`. Use [`str::parse`] for text from outside.
    ///
    /// # Panics
    ///
    /// If `name` is not 1 to 62 ASCII letters, digits, `_`, `-` or `:`. In a `const` that is a
    /// compile error.
    pub const fn custom(name: &'static str) -> Self {
        match Self::named(name) {
            Some(permission) => permission,
            None => panic!("a permission's name is 1 to 62 ASCII letters, digits, `_`, `-` or `:`"),
        }
    }

    pub(crate) const fn named(text: &str) -> Option<Self> {
        let bytes = text.as_bytes();
        if bytes.is_empty() || bytes.len() > NAME_BYTES {
            return None;
        }
        let mut permission = Self {
            rank: CUSTOM,
            name: [0; NAME_BYTES],
            length: bytes.len() as u8,
        };
        let mut at = 0;
        while at < bytes.len() {
            if !bytes[at].is_ascii_alphanumeric() && !matches!(bytes[at], b'_' | b'-' | b':') {
                return None;
            }
            permission.name[at] = bytes[at].to_ascii_uppercase();
            at += 1;
        }
        let mut rank = 0;
        while rank < BUILT_IN.len() {
            if bytes.eq_ignore_ascii_case(BUILT_IN[rank].as_bytes()) {
                permission.rank = rank as u8;
            }
            rank += 1;
        }
        Some(permission)
    }

    /// The name, in capitals.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.name[..self.length.into()]).unwrap_or_default()
    }

    pub(crate) fn check_on_field(self) -> Result<()> {
        if [Self::VIEW, Self::CREATE, Self::EDIT].contains(&self) {
            return Ok(());
        }
        Err(Error::configuration(format!(
            "a field has only VIEW, CREATE and EDIT, not {self}"
        )))
    }

    /// Whether an entry for a field can grant or deny this. Only a role's level restricts CREATE
    /// on a field, although masks such as OPERATOR satisfy CREATE too.
    pub(crate) fn has_field_entries(self) -> bool {
        self == Self::VIEW || self == Self::EDIT
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn of_built_in_bit(bit: u32) -> Option<Self> {
        Self::named(BUILT_IN.get(bit as usize)?).filter(|permission| *permission != Self::EXECUTE)
    }

    /// The index among the built-in permissions, which is also the number of its mask bit.
    #[inline]
    pub(crate) fn built_in_rank(&self) -> Option<usize> {
        (self.rank != CUSTOM).then_some(self.rank.into())
    }
}

impl FromStr for Permission {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::named(text).ok_or_else(|| {
            Error::invalid(format!(
                "{} cannot name a permission: use 1 to {NAME_BYTES} ASCII letters, digits, `_`, `-` or `:`",
                Quoted(text)
            ))
        })
    }
}

impl fmt::Debug for Permission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

crate::model::impl_text_forms!(Permission);
