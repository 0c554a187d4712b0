//! A restore drops the library's tables and fills them again one by one, with no triggers on them.
//! The log of changes says nothing of that, and half a directory must never be confirmed. So every
//! poll also looks at the tables themselves.

use std::fmt;

use crate::error::{Error, ErrorKind, Result};
use crate::postgres::connection::{Db, column};
use crate::postgres::layout::Layout;

/// Each table that decisions rest on, and how many triggers log its changes.
const TABLES: [(&str, i64); 17] = [
    ("acl_organizations", 4),
    ("acl_units", 4),
    ("acl_users", 4),
    ("acl_user_organizations", 4),
    ("acl_user_units", 4),
    ("acl_user_roles", 4),
    ("acl_membership_roles", 4),
    ("acl_roles", 4),
    ("acl_role_includes", 4),
    ("acl_role_levels", 4),
    ("acl_role_actions", 4),
    ("acl_entries", 4),
    ("acl_shares", 0),
    ("acl_object_identities", 0),
    ("acl_object_identity_ancestors", 0),
    ("acl_classes", 0),
    ("acl_changes", 0),
];

/// A restore makes a table's primary key and triggers after its rows. Switching a trigger off and
/// on again changes its `xmin`. `pg_relation_filenode` sees the latest catalog, while the rest of
/// the statement sees it as it was when the transaction began.
const INSPECT: &str = "
    SELECT wanted.name,
           t.count = wanted.triggers AND EXISTS (SELECT FROM pg_catalog.pg_index WHERE indrelid = c.oid AND indisprimary),
           concat(c.oid, ':', t.versions, ';'),
           c.relkind = 'r' AND c.relfilenode IS DISTINCT FROM pg_catalog.pg_relation_filenode(c.oid)
    FROM unnest($2, $3) AS wanted (name, triggers)
    LEFT JOIN pg_catalog.pg_class c ON c.relname = wanted.name::name
        AND c.relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = $1::name),
    LATERAL (
        SELECT count(*), string_agg(xmin::text, ',' ORDER BY tgname) AS versions FROM pg_catalog.pg_trigger
        WHERE tgrelid = c.oid AND tgenabled IN ('O', 'A')
          AND tgname IN ('acl_log_insert', 'acl_log_update', 'acl_log_delete', 'acl_log_truncate')) t
    ORDER BY wanted.name";

pub(super) struct Tables {
    /// Changes when a table is recreated or has its triggers switched, which the log does not show.
    pub(super) fingerprint: String,
    /// Whether one was dropped, truncated or rewritten during the transaction, and so looks empty.
    pub(super) are_replaced: bool,
}

/// Fails as [`UnreliableTables::Incomplete`] unless every table is whole and logs its changes.
pub(super) async fn inspect(db: Db<'_>, layout: &Layout) -> Result<Tables> {
    let names = TABLES.map(|(name, _)| name.to_owned()).to_vec();
    let triggers = TABLES.map(|(_, triggers)| triggers).to_vec();
    let values = [layout.schema.as_str().into(), names.into(), triggers.into()];
    let mut tables = Tables {
        fingerprint: String::new(),
        are_replaced: false,
    };
    for row in db.rows(INSPECT, &values).await? {
        if !column::<bool>(&row, 1)? {
            return Err(UnreliableTables::Incomplete(column(&row, 0)?).into());
        }
        tables.fingerprint += column::<&str>(&row, 2)?;
        tables.are_replaced |= column::<bool>(&row, 3)?;
    }
    Ok(tables)
}

/// Why the tables cannot be believed, although the database answers.
#[derive(Debug)]
pub(super) enum UnreliableTables {
    /// With the table's name.
    Incomplete(String),
    Replaced,
}

impl UnreliableTables {
    pub(super) fn caused(error: &Error) -> bool {
        std::error::Error::source(error).is_some_and(|source| source.is::<Self>())
    }
}

impl From<UnreliableTables> for Error {
    fn from(cause: UnreliableTables) -> Self {
        Self::new(ErrorKind::Unavailable, cause.to_string()).with_source(cause)
    }
}

impl fmt::Display for UnreliableTables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Incomplete(table) => write!(
                f,
                "the table {table} is missing, lacks its primary key, or has an `acl_log_` trigger \
                 that is missing or disabled: let the restore finish, or enable the triggers"
            ),
            Self::Replaced => {
                f.write_str("the library's tables were truncated or replaced while they were read")
            }
        }
    }
}

impl std::error::Error for UnreliableTables {}
