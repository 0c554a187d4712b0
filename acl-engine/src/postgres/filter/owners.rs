//! The test of a record's owner, in the shape that suits how many owners the viewer reaches.
//!
//! PostgreSQL estimates an array element by element. That picks the right plan for a few thousand
//! owners, and for a hundred thousand costs far more than the first page does.

use std::sync::Arc;

use super::Sql;
use crate::model::directory::{Bitmap, OwnerSetSize, UnitSlot};
use crate::model::{IdKind, Level, Ownership};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Param;

/// A viewer counts as *wide* only if they reach at least this many owners.
const WIDE_OWNERS: usize = 5_000;
/// They must also reach one in this many of the organization's: then a scan beats the index.
const WIDE_SHARE: usize = 5;

pub(super) fn is_wide(viewer: &Viewer, ownership: Ownership, level: Level) -> bool {
    let size = owner_set_size(viewer, ownership, level);
    matches!(size.as_deref(), Some(OwnerSetSize::Wide(_)))
}

/// The owner test for a wide viewer, which uses no index. None for a narrow viewer.
pub(super) fn wide_owner_test(
    viewer: &Viewer,
    ownership: Ownership,
    level: Level,
    kind: IdKind,
    column: Sql,
) -> Option<Sql> {
    let owner_set_size = owner_set_size(viewer, ownership, level)?;
    Some(match (&*owner_set_size, kind) {
        (OwnerSetSize::Narrow, _) => return None,
        // The CASE keeps `get_bit` and the subtraction from failing on any row.
        (OwnerSetSize::Wide(Some(bitmap)), IdKind::I32 | IdKind::I64) => Sql::fill(
            "CASE WHEN {} BETWEEN {} AND {} THEN pg_catalog.get_bit({}, {} - {}) = 1 END",
            [
                column.clone(),
                Sql::param(bitmap.first),
                Sql::param(bitmap.last),
                Sql::param(bitmap.bytes.clone()),
                column.clone(),
                Sql::param(bitmap.first),
            ],
        ),
        // OFFSET hides the array's size, so it is hashed however large it is, and IS TRUE keeps
        // that small estimate from leading a join.
        (OwnerSetSize::Wide(_), _) => Sql::fill(
            "({} IN (SELECT pg_catalog.unnest(acl__o.ids) FROM (SELECT {} OFFSET 0) acl__o (ids))) IS TRUE",
            [
                column,
                Sql::param(Param::ids(kind, viewer.reached_owners(ownership, level))),
            ],
        ),
    })
}

/// None if the sizes of the viewer's units already show that they are narrow.
fn owner_set_size(
    viewer: &Viewer,
    ownership: Ownership,
    level: Level,
) -> Option<Arc<OwnerSetSize>> {
    let directory = viewer.directory();
    let owners_in = |unit: &UnitSlot| match ownership {
        Ownership::User => directory.users.assigned_count(*unit),
        _ => 1,
    };
    let units = viewer
        .spans(level)
        .flat_map(|span| directory.units.within(span));
    let mut at_most = 0;
    units.map(owners_in).find(|owners| {
        at_most += owners;
        at_most >= WIDE_OWNERS
    })?;

    // The viewer is among the owners through their own units, so the key need not name the viewer.
    let key = (ownership, viewer.spans(level).collect());
    Some(directory.owner_set_sizes.get_or_measure(key, || {
        let all: usize = (directory.units.of_organization(viewer.organization()))
            .map(owners_in)
            .sum();
        let reached = viewer.reached_owners(ownership, level);
        match reached.len() >= WIDE_OWNERS.max(all / WIDE_SHARE) {
            true => OwnerSetSize::Wide(Bitmap::of(&reached)),
            false => OwnerSetSize::Narrow,
        }
    }))
}
