//! Reloading the whole directory on every change is too slow. The log `acl_changes` names the rows
//! that changed, and this module also detects when that log is incomplete.

use std::collections::BTreeSet;

use uuid::Uuid;

use super::tables;
use crate::error::{Error, ErrorKind, Result};
use crate::postgres::connection::{Db, column};
use crate::postgres::layout::Layout;
use crate::postgres::migrations;

/// Past this many keys of one kind, reading all is about as quick.
const MAX_KEYS: usize = 50_000;

/// A row of the log. The stamp tells apart two rows of one version on either side of a failover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct LogPosition {
    version: i64,
    stamp: Uuid,
}

/// How far the database had come when a snapshot was read.
#[derive(Clone)]
pub(super) struct Cursor {
    /// The log's last row, or none if someone emptied it.
    position: Option<LogPosition>,
    /// Differs after changes that the log does not tell.
    unlogged: String,
    /// Which transactions were visible, as `pg_current_snapshot` prints it.
    transactions: String,
}

/// The database's current state, to be compared with an earlier [`Cursor`].
pub(super) struct Head {
    pub(super) cursor: Cursor,
    /// The users who have stored a preference since that cursor. Preferences are not logged.
    preferences: Vec<String>,
}

/// Which rows of one kind have to be read again.
#[derive(Clone)]
pub(super) enum Keys {
    These(BTreeSet<String>),
    All,
}

#[derive(Default)]
pub(super) struct Changes {
    pub(super) organizations: Option<Keys>,
    pub(super) units: Option<Keys>,
    pub(super) users: Option<Keys>,
    pub(super) roles: Option<Keys>,
    pub(super) class_entries: Option<Keys>,
}

impl Changes {
    pub(super) const EVERYTHING: Self = Self {
        organizations: Some(Keys::All),
        units: Some(Keys::All),
        users: Some(Keys::All),
        roles: Some(Keys::All),
        class_entries: Some(Keys::All),
    };

    /// Notes changed rows, where no `keys` means all. Returns false for an unknown `kind`.
    fn add(&mut self, kind: &str, keys: Option<Vec<String>>) -> bool {
        let known = match kind {
            "organization" => &mut self.organizations,
            "unit" => &mut self.units,
            "user" => &mut self.users,
            "role" => &mut self.roles,
            "class_entries" => &mut self.class_entries,
            _ => return false,
        };
        let known = known.get_or_insert(Keys::These(BTreeSet::new()));
        match (&mut *known, keys) {
            (Keys::These(these), Some(keys)) if these.len() < MAX_KEYS => these.extend(keys),
            _ => *known = Keys::All,
        }
        true
    }
}

impl Head {
    /// Fails on a standby, on a newer schema and on incomplete tables: none can confirm a snapshot.
    pub(super) async fn read(db: Db<'_>, layout: &Layout, known: Option<&Cursor>) -> Result<Self> {
        let tables = tables::inspect(db, layout).await?;
        let [migrations, changes, locks, users] =
            ["acl_migrations", "acl_changes", "acl_locks", "acl_users"]
                .map(|name| layout.own(name));
        // The upper bound leaves out the ids of another cluster's transactions, after a restore.
        let sql = format!(
            "SELECT pg_is_in_recovery(), (SELECT coalesce(max(version), 0) FROM {migrations}), last.version, last.stamp, \
               concat((SELECT holder FROM {locks} WHERE name = 'unlogged')), pg_current_snapshot()::text, \
               ARRAY(SELECT id FROM {users} WHERE preference_xid >= pg_snapshot_xmin(known) \
                 AND preference_xid < pg_snapshot_xmax(pg_current_snapshot()) \
                 AND NOT pg_visible_in_snapshot(preference_xid, known)) \
             FROM (SELECT nullif($1, '')::pg_snapshot AS known) one \
             LEFT JOIN (SELECT version, stamp FROM {changes} ORDER BY version DESC LIMIT 1) last ON true"
        );
        let seen = known.map_or("", |known| &known.transactions);
        let row = db.only(&sql, &[seen.into()]).await?;
        if column(&row, 0)? {
            return Err(Error::new(ErrorKind::Unavailable, migrations::ON_STANDBY));
        }
        migrations::refuse_newer(column(&row, 1)?)?;
        let last = column::<Option<i64>>(&row, 2)?.zip(column(&row, 3)?);
        Ok(Self {
            cursor: Cursor {
                position: last.map(|(version, stamp)| LogPosition { version, stamp }),
                unlogged: tables.fingerprint + column::<&str>(&row, 4)?,
                transactions: column(&row, 5)?,
            },
            preferences: column(&row, 6)?,
        })
    }

    pub(super) fn has_empty_log(&self) -> bool {
        self.cursor.position.is_none()
    }

    /// Whether nothing has changed since `known`.
    pub(super) fn is_at(&self, known: &Cursor) -> bool {
        self.preferences.is_empty() && self.has_rights_of(known)
    }

    /// Whether nothing but preferences has changed since `known`.
    pub(super) fn has_rights_of(&self, known: &Cursor) -> bool {
        !self.has_empty_log()
            && (self.cursor.position, &self.cursor.unlogged) == (known.position, &known.unlogged)
    }

    /// What changed after `known`, unless the log no longer tells it all.
    pub(super) async fn changes_since(
        &self,
        db: Db<'_>,
        layout: &Layout,
        known: &Cursor,
    ) -> Result<Option<Changes>> {
        let has_unlogged_changes = known.unlogged != self.cursor.unlogged;
        let Some(start) = known.position.filter(|_| !has_unlogged_changes) else {
            return Ok(None);
        };
        let sql = format!(
            "SELECT version, stamp, kind, array_remove(keys, NULL) FROM {} WHERE version >= $1 ORDER BY version",
            layout.own("acl_changes")
        );
        let mut changes = Changes::default();
        // The log is whole if it still holds the row `start`, and no version after it is missing.
        let (mut last, mut is_whole) = (None, true);
        db.for_each(&sql, &[start.version.into()], |row| {
            let (version, stamp): (i64, _) = (column(row, 0)?, column(row, 1)?);
            is_whole &= match last.replace(version) {
                None => LogPosition { version, stamp } == start,
                Some(last) => version - 1 == last && changes.add(column(row, 2)?, column(row, 3)?),
            };
            Ok(())
        })
        .await?;
        if !self.preferences.is_empty() {
            changes.add("user", Some(self.preferences.clone()));
        }
        Ok((is_whole && last.is_some()).then_some(changes))
    }
}

/// Writes a row to an emptied log, so that later polls have a position to compare with.
pub(super) async fn restart(db: Db<'_>, layout: &Layout) -> Result<()> {
    let note = layout.own("acl_note_change");
    db.batch(&format!("SELECT {note}('organization', NULL)"))
        .await
}
