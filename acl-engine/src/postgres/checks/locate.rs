//! An app that vouches for unique ids may name a record by its id alone, although its table's key,
//! and so the key of its entries, starts with the organization. This looks that organization up.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::model::Id;
use crate::model::entity::{EntityDefinition, RecordRef};
use crate::postgres::connection::{Db, Params, column};
use crate::postgres::filter::has_id_among;
use crate::postgres::layout::key_sql::key_text;
use crate::postgres::layout::{Layout, Table};

/// The organizations in which each id was found.
#[derive(Default)]
pub(crate) struct Whereabouts(BTreeMap<Id, Vec<Id>>);

impl Whereabouts {
    pub(crate) fn add(&mut self, found: &RecordRef) {
        let known = self.0.entry(found.id().clone()).or_default();
        known.extend(found.organization().cloned());
    }

    /// `record` with its organization, if it was found. Where the id repeats after all, only the
    /// `preferred` organization can be meant.
    pub(crate) fn complete(&self, record: &RecordRef, preferred: Option<&Id>) -> Result<RecordRef> {
        let organization = match self.0.get(record.id()).map_or(&[][..], Vec::as_slice) {
            [] => return Ok(record.clone()),
            [only] => only,
            several => preferred.filter(|id| several.contains(id)).ok_or_else(|| {
                Error::invalid(format!(
                    "several organizations have the {} {:?}: give its organization too",
                    record.entity(),
                    record.id()
                ))
            })?,
        };
        Ok(record.clone().with_organization(organization))
    }
}

/// Gives each of `records` its organization, if its table has it or something is stored for it.
pub(crate) async fn locate(
    db: Db<'_>,
    layout: &Layout,
    entity: &EntityDefinition,
    records: &mut [RecordRef],
    preferred: Option<&Id>,
) -> Result<()> {
    let (name, alias, mut params) = (entity.name(), Table::ALIAS, Params::default());
    let ids = || records.iter().map(RecordRef::id);
    let sql = format!(
        "SELECT {} FROM {} {alias} WHERE {}",
        key_text(entity, alias),
        layout.table(name)?.qualified(),
        has_id_among(entity, alias, ids()).render(&mut params)
    );
    let mut found = Whereabouts::default();
    let note = |found: &mut Whereabouts, row: &_| {
        let key: &str = column(row, 0)?;
        let organization = Id::from(key).parts().first().map(Id::to_string);
        found.add(&layout.stored_record(name, key, organization.as_deref()));
        Ok(())
    };
    db.for_each(&sql, params.values(), |row| note(&mut found, row))
        .await?;

    // A row that left with its partition still has its entries.
    let after_organization = |id: &Id| {
        let parts = [vec![Id::from("")], entity.id_parts(id)?].concat();
        Some(Id::of_parts(parts).to_string())
    };
    let missing = ids().filter(|id| !found.0.contains_key(id));
    let missing = Vec::from_iter(missing.filter_map(after_organization));
    if !missing.is_empty() {
        let sql = format!(
            "SELECT object_identifier FROM {} WHERE class_id = $1 \
             AND substr(object_identifier, strpos(object_identifier, ',')) = ANY($2)",
            layout.own("acl_object_identities")
        );
        let values = [layout.class_id(name)?.into(), missing.into()];
        db.for_each(&sql, &values, |row| note(&mut found, row))
            .await?;
    }
    for record in records {
        *record = found.complete(record, preferred)?;
    }
    Ok(())
}
