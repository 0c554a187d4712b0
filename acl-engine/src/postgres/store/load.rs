//! A snapshot must show the database at one moment. This module builds the next one from the
//! previous one and the changed rows, or from scratch if the log is incomplete.

use std::sync::Arc;

use super::changes::{Changes, Cursor, Head, Keys};
use super::tables;
use crate::error::{Error, Result};
use crate::model::Id;
use crate::model::directory::{Directory, DirectoryKind, Organization, SharedMemberships, Unit};
use crate::policy::catalog::Catalog;
use crate::policy::roles::Roles;
use crate::policy::snapshot::{RecordStorage, Snapshot, SnapshotData};
use crate::postgres::connection::{Db, Row, column};
use crate::postgres::layout::{Layout, single_organization};
use crate::postgres::rows::encoding::read_class_entries;
use crate::postgres::rows::roles::read_roles;
use crate::postgres::rows::users::{select_users, user_from};

/// Rows are looked up by key, and stale statistics must not make the planner scan a table instead.
const PLANNING: &str = "SET LOCAL jit = off; SET LOCAL enable_seqscan = off";

pub(super) struct Reloaded {
    pub(super) snapshot: Snapshot,
    pub(super) cursor: Cursor,
    pub(super) is_partial: bool,
}

/// Brings `before`, which was read at `known`, up to what the transaction `db` sees. None if a
/// table was replaced meanwhile, so that what it read is not of one moment.
pub(super) async fn reload(
    db: Db<'_>,
    before: &Snapshot,
    known: Option<&Cursor>,
) -> Result<Option<Reloaded>> {
    let layout = before.layout()?;
    db.batch(PLANNING).await?;
    let head = Head::read(db, layout, known).await?;
    let changes = match known {
        Some(known) => head.changes_since(db, layout, known).await?,
        None => None,
    };
    let is_partial = changes.is_some();
    let snapshot = match changes {
        Some(changes) => load_changes(db, before, changes).await?,
        None => load_all(db, before).await?,
    };
    if known.is_some_and(|known| head.has_rights_of(known)) {
        snapshot.0.lease.keep_rights_of(&before.0.lease);
    }
    let are_replaced = tables::inspect(db, layout).await?.are_replaced;
    Ok((!are_replaced).then_some(Reloaded {
        snapshot,
        cursor: head.cursor,
        is_partial,
    }))
}

/// Loads a snapshot once, with no store. `db` must see one moment of the database throughout.
#[cfg(feature = "cli")]
pub(crate) async fn load_snapshot(
    db: Db<'_>,
    catalog: Catalog,
    layout: Layout,
) -> Result<Snapshot> {
    load_all(db, &empty_snapshot(catalog, layout)).await
}

pub(super) fn empty_snapshot(catalog: Catalog, layout: Layout) -> Snapshot {
    let storage = RecordStorage::Postgres(Arc::new(layout));
    Snapshot(Arc::new(SnapshotData::empty(catalog, storage)))
}

/// A snapshot with the catalog and layout of `like`, and all else from the database.
async fn load_all(db: Db<'_>, like: &Snapshot) -> Result<Snapshot> {
    check_classes(db, like).await?;
    let empty = SnapshotData::empty(like.catalog().clone(), like.0.storage.clone());
    let loaded = load_changes(db, &Snapshot(Arc::new(empty)), Changes::EVERYTHING).await;
    loaded.inspect(warn_of_misspelt_uuids)
}

/// `db` must see one moment of the database throughout.
async fn load_changes(db: Db<'_>, before: &Snapshot, changes: Changes) -> Result<Snapshot> {
    let layout = before.layout()?;
    let mut state = SnapshotData::clone(&before.0);
    if let Some(keys) = changes.organizations {
        // A later version of the app may have added a tenant, whose records this one cannot tell apart.
        if let Some(problem) = single_organization::problem(db, layout, &state.catalog).await? {
            return Err(Error::configuration(problem));
        }
        load_organizations(db, layout, &mut state.directory, keys).await?;
    }
    // Before the users, who refer to units by their slots.
    if let Some(keys) = changes.units {
        load_units(db, layout, &mut state.directory, keys).await?;
    }
    if let Some(keys) = changes.users {
        load_users(db, before, &mut state.directory, keys).await?;
    }
    if let Some(keys) = changes.roles {
        let roles = read_roles(db, layout, &state.catalog, keys.to_list()).await?;
        state.roles = Arc::new(match &keys {
            Keys::These(names) => (state.roles).replacing(names.iter().map(String::as_str), roles),
            Keys::All => Roles::default().replacing([], roles),
        });
    }
    if changes.class_entries.is_some() {
        state.class_entries = Arc::new(read_class_entries(db, layout).await?);
    }
    Ok(Snapshot(Arc::new(state)))
}

/// In a database restored from elsewhere, this instance's numbers may stand for other entities.
async fn check_classes(db: Db<'_>, snapshot: &Snapshot) -> Result<()> {
    let layout = snapshot.layout()?;
    let (names, ids): (Vec<String>, Vec<i32>) = (snapshot.catalog().entities())
        .map(|entity| entity.name())
        .filter_map(|name| Some((name.to_owned(), layout.class_id(name).ok()?)))
        .unzip();
    let sql = format!(
        "SELECT * FROM unnest($1, $2) EXCEPT SELECT class_type, id FROM {} LIMIT 1",
        layout.own("acl_classes")
    );
    let values = [names.into(), ids.into()];
    match db.value::<String>(&sql, &values).await? {
        None => Ok(()),
        Some(name) => Err(Error::configuration(format!(
            "acl_classes no longer holds {name} as it did when this instance started: restart it"
        ))),
    }
}

impl Keys {
    fn to_list(&self) -> Option<Vec<String>> {
        match self {
            Self::These(keys) => Some(keys.iter().cloned().collect()),
            Self::All => None,
        }
    }
}

/// Hands over each row of `select`, whose first column is `id`, that `keys` picks. Returns the keys
/// that have no row.
async fn read(
    db: Db<'_>,
    select: &str,
    keys: Keys,
    mut take: impl FnMut(Id, &Row) -> Result<()>,
) -> Result<Vec<Id>> {
    let Keys::These(mut missing) = keys else {
        db.for_each(select, &[], |row| take(column::<&str>(row, 0)?.into(), row))
            .await?;
        return Ok(Vec::new());
    };
    let wanted: Vec<String> = missing.iter().cloned().collect();
    let sql = format!("{select} WHERE id = ANY($1)");
    db.for_each(&sql, &[wanted.into()], |row| {
        let id: &str = column(row, 0)?;
        missing.remove(id);
        take(id.into(), row)
    })
    .await?;
    Ok(missing.into_iter().map(Id::from).collect())
}

async fn load_organizations(
    db: Db<'_>,
    layout: &Layout,
    directory: &mut Directory,
    keys: Keys,
) -> Result<()> {
    if matches!(keys, Keys::All) {
        directory.organizations = Arc::default();
    }
    let select = format!(
        "SELECT id, name, is_global, enabled FROM {}",
        layout.own("acl_organizations")
    );
    let removed = read(db, &select, keys, |id, row| {
        let organization = Organization::new(id).with_name(column::<&str>(row, 1)?);
        directory.set_organization(
            organization
                .with_global(column(row, 2)?)
                .with_enabled(column(row, 3)?),
        );
        Ok(())
    });
    for id in removed.await? {
        directory.remove_organization(&id);
    }
    Ok(())
}

async fn load_units(
    db: Db<'_>,
    layout: &Layout,
    directory: &mut Directory,
    keys: Keys,
) -> Result<()> {
    let units = &mut directory.units;
    if matches!(keys, Keys::All) {
        // One by one, so that those that come back keep their slots.
        let known: Vec<Id> = units.iter().map(|unit| unit.id().clone()).collect();
        known.iter().for_each(|id| units.remove(id));
    }
    let select = format!(
        "SELECT id, name, organization_id, parent_id FROM {}",
        layout.own("acl_units")
    );
    let removed = read(db, &select, keys, |id, row| {
        let mut unit = Unit::new(id, column::<&str>(row, 2)?).with_name(column::<&str>(row, 1)?);
        if let Some(parent) = column::<Option<&str>>(row, 3)? {
            unit = unit.with_parent(parent);
        }
        units.set(unit);
        Ok(())
    });
    for id in removed.await? {
        units.remove(&id);
    }
    units.renumber();
    Ok(())
}

async fn load_users(
    db: Db<'_>,
    like: &Snapshot,
    directory: &mut Directory,
    keys: Keys,
) -> Result<()> {
    if matches!(keys, Keys::All) {
        directory.users = Default::default();
    }
    let select = select_users(like.layout()?);
    let mut shared_memberships = SharedMemberships::default();
    let removed = read(db, &select, keys, |id, row| {
        let user = like.id_normalizer().member(user_from(id, row)?);
        directory.set_user(user, &mut shared_memberships);
        Ok(())
    });
    for id in removed.await? {
        directory.users.remove(&id);
    }
    Ok(())
}

fn warn_of_misspelt_uuids(snapshot: &Snapshot) {
    for of in DirectoryKind::ALL {
        let misspelt = snapshot.id_normalizer().misspelt(of);
        if let Some((example, _)) = misspelt.first() {
            tracing::warn!(
                target: "acl", kind = ?of, count = misspelt.len(), ?example,
                "stored ids spell a UUID in another way than PostgreSQL does, and so match no \
                 record: call `Management::normalize_uuids`"
            );
        }
    }
}
