//! Levels follow the tree of business units, so a cycle or a link between organizations would
//! corrupt who sees what. A write of units is first tried on the part of the tree that it touches.

use std::collections::BTreeSet;

use serde_json::json;

use super::{KeyedTable, LoggedWrite, Management, Operation};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::Id;
use crate::model::directory::{DirectoryKind, Unit, Units};
use crate::model::limits::check_batch_size;
use crate::postgres::connection::{Transactional, column};
use crate::postgres::rows::versions::{self, Version, Versions};
use crate::postgres::write::{array, text_or_empty};

impl<D: Transactional> Management<'_, D> {
    /// Adds a unit, or replaces the one with its id, which renames or moves it. A cycle and a
    /// parent in another organization are refused, and so is moving a unit to another organization.
    pub async fn put_unit(&mut self, unit: Unit) -> Result<()> {
        self.put_units(vec![unit]).await
    }

    /// As [`put_unit`](Self::put_unit) for many, all or none. A child may come before its parent.
    pub async fn put_units(&mut self, units: Vec<Unit>) -> Result<()> {
        check_batch_size(units.len())?;
        let spelling = self.snapshot.id_normalizer();
        let units: Vec<Unit> = units.into_iter().map(|unit| spelling.unit(unit)).collect();
        let mut ids = BTreeSet::new();
        for unit in &units {
            unit.check()?;
            if !ids.insert(unit.id()) {
                let message = format!("the unit {:?} is given twice", unit.id());
                return Err(Error::invalid(message));
            }
        }
        let write = self.begin().await?;
        write
            .require_existing(
                KeyedTable::Organization,
                units.iter().map(Unit::organization),
            )
            .await?;
        check_tree(&write, &units).await?;
        let ids = units.iter().map(|unit| unit.id().to_string()).collect();
        let mut stored = versions::of_units(write.db(), write.layout, ids).await?;

        let values = [
            array(&units, |unit| unit.id().to_string()),
            array(&units, |unit| unit.name().to_owned()),
            array(&units, |unit| unit.organization().to_string()),
            array(&units, |unit| text_or_empty(unit.parent())),
        ];
        let sql = format!(
            "INSERT INTO {} (id, name, organization_id, parent_id) \
             SELECT id, name, organization, nullif(parent, '') FROM unnest($1, $2, $3, $4) AS given (id, name, organization, parent) \
             ON CONFLICT (id) DO UPDATE SET name = excluded.name, parent_id = excluded.parent_id",
            write.layout.own("acl_units")
        );
        write.db().execute(&sql, &values).await?;
        let logged = |unit: &Unit| {
            let versions = Versions::of_put(stored.remove(unit.id()), Version::Unit(unit.clone()));
            (
                KeyedTable::Unit.subject(unit.id()),
                versions.added_to(json!(unit)),
            )
        };
        let logged = units.iter().map(logged).collect();
        write.commit(Operation::PutUnit, logged).await?;
        self.refresh_store().await;
        Ok(())
    }

    /// Removes a unit that has none below it, with its assignments, entries and shares. The records
    /// that it owns stay.
    pub async fn delete_unit(&mut self, id: impl Into<Id>) -> Result<()> {
        let id = self.snapshot.id_normalizer().id(DirectoryKind::Unit, id);
        id.check("a unit's id")?;
        let snapshot = self.snapshot.clone();
        let write = self.begin().await?;
        let sql = format!(
            "SELECT id FROM {} WHERE parent_id = $1 AND id <> $1 LIMIT 1",
            write.layout.own("acl_units")
        );
        if let Some(child) = write.db().value::<String>(&sql, &[(&id).into()]).await? {
            let child = Quoted(&child);
            let message = format!("the unit {id:?} still has the unit {child} below it");
            return Err(Error::new(ErrorKind::Conflict, message));
        }
        write
            .delete(snapshot.catalog(), KeyedTable::Unit, &id.to_string())
            .await?;
        self.refresh_store().await;
        Ok(())
    }
}

/// Builds the part of the tree that `units` touch, as it is and as it would be, and refuses any new
/// fault. Faults that are stored already are let through, so that they can be repaired.
async fn check_tree(write: &LoggedWrite<'_>, units: &[Unit]) -> Result<()> {
    let table = write.layout.own("acl_units");
    let sql = format!(
        "WITH RECURSIVE above AS (\
           SELECT id, organization_id, parent_id FROM {table} WHERE id = ANY($1) OR id = ANY($2) \
           UNION SELECT u.id, u.organization_id, u.parent_id FROM above, \
             LATERAL (SELECT * FROM {table} WHERE id = above.parent_id OFFSET 0) u\
         ), below AS (\
           SELECT id, organization_id, parent_id FROM {table} WHERE id = ANY($1) \
           UNION SELECT u.id, u.organization_id, u.parent_id FROM below, \
             LATERAL (SELECT * FROM {table} WHERE parent_id = below.id OFFSET 0) u\
         ) SELECT * FROM above UNION SELECT * FROM below"
    );
    let ids = array(units, |unit| unit.id().to_string());
    let parents = array(units.iter().filter_map(Unit::parent), Id::to_string);
    let mut tree = Units::default();
    for row in write.db().rows(&sql, &[ids, parents]).await? {
        let stored = Unit::new(column::<&str>(&row, 0)?, column::<&str>(&row, 1)?);
        let parent = column::<Option<&str>>(&row, 2)?;
        tree.set(parent.into_iter().fold(stored, Unit::with_parent));
    }
    tree.renumber();
    let old = tree.problems().to_vec();

    for unit in units {
        if let Some(stored) = tree.get(unit.id().borrowed())
            && stored.organization() != unit.organization()
        {
            return Err(Error::invalid(format!(
                "the unit {:?} belongs to the organization {:?} and cannot move to another",
                unit.id(),
                stored.organization()
            )));
        }
        tree.set(unit.clone());
    }
    tree.renumber();
    let mut new = tree.problems().to_vec();
    new.retain(|problem| !old.contains(problem));
    match &new[..] {
        [only] => Err(Error::invalid(only)),
        _ => Error::unless_empty(ErrorKind::Invalid, "the tree of units", new),
    }
}
