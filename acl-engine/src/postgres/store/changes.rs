//! Reading the log of changes, `acl_changes`.

use std::collections::BTreeSet;

use uuid::Uuid;

use crate::postgres::{Db, Layout, column, migrations};
use crate::{Error, ErrorKind, Result};

/// Past this many keys of one kind, reading all is about as quick.
const MOST_KEYS: usize = 50_000;

/// A row of the log. The stamp tells apart two rows of one version on either side of a failover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Position {
    version: i64,
    stamp: Uuid,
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

    /// Whether the kind is known.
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
            (Keys::These(these), Some(keys)) if these.len() < MOST_KEYS => these.extend(keys),
            _ => *known = Keys::All,
        }
        true
    }
}

/// The log's last row, or none if someone emptied it. Fails on a server whose word cannot confirm
/// a snapshot.
pub(super) async fn head(db: Db<'_>, layout: &Layout) -> Result<Option<Position>> {
    let sql = format!(
        "SELECT pg_is_in_recovery(), (SELECT coalesce(max(version), 0) FROM {}), last.version, last.stamp \
         FROM (SELECT) one LEFT JOIN (SELECT version, stamp FROM {} ORDER BY version DESC LIMIT 1) last ON true",
        layout.own("acl_migrations"),
        layout.own("acl_changes")
    );
    let row = db.only(&sql, &[]).await?;
    if column(&row, 0)? {
        return Err(Error::new(ErrorKind::Unavailable, migrations::ON_STANDBY));
    }
    migrations::refuse_newer(column(&row, 1)?)?;
    let last = column::<Option<i64>>(&row, 2)?.zip(column(&row, 3)?);
    Ok(last.map(|(version, stamp)| Position { version, stamp }))
}

/// Gives an emptied log a row again.
pub(super) async fn restart(db: Db<'_>, layout: &Layout) -> Result<()> {
    let note = layout.own("acl_note_change");
    db.batch(&format!("SELECT {note}('organization', NULL)"))
        .await
}

/// What changed after `known`, unless the log no longer tells it all.
pub(super) async fn since(db: Db<'_>, layout: &Layout, known: Position) -> Result<Option<Changes>> {
    let sql = format!(
        "SELECT version, stamp, kind, array_remove(keys, NULL) FROM {} WHERE version >= $1 ORDER BY version",
        layout.own("acl_changes")
    );
    let mut changes = Changes::default();
    let (mut last, mut is_whole) = (None, true);
    db.for_each(&sql, &[known.version.into()], |row| {
        let (version, stamp): (i64, _) = (column(row, 0)?, column(row, 1)?);
        is_whole &= match last.replace(version) {
            None => Position { version, stamp } == known,
            Some(last) => version - 1 == last && changes.add(column(row, 2)?, column(row, 3)?),
        };
        Ok(())
    })
    .await?;
    Ok((is_whole && last.is_some()).then_some(changes))
}
