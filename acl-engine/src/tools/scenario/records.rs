//! Reads a scenario's records, parents, entries and shares, refusing a wrong reference at its line.

use std::collections::BTreeMap;

use super::columns::{Columns, read_row};
use super::directory::{Directory, id_of};
use super::entities::{Entity, ORGANIZATION_COLUMN};
use crate::config::{Fields, Node, Problem};
use crate::error::did_you_mean;
use crate::model::entity::{EntityDefinition, RecordRef};
use crate::model::entries::{Entry, Parent, Scope, Share};
use crate::model::{Ownership, Permission};
use crate::policy::catalog::Catalog;

const RECORD_KEYS: [&str; 5] = ["owner", "organization", "values", "parent", "inherit"];
const ENTRY_KEYS: [&str; 9] = [
    "entity", "record", "field", "user", "unit", "role", "mask", "grant", "strategy",
];
const SHARE_KEYS: [&str; 6] = ["entity", "record", "user", "unit", "role", "permissions"];

#[derive(Default)]
pub(crate) struct Records {
    /// By entity and id. Each has a value for every column that the file lists.
    by_entity: BTreeMap<String, BTreeMap<String, RecordRef>>,
    pub(crate) parents: Vec<(RecordRef, Parent)>,
    pub(crate) entries: Vec<(Scope, Entry)>,
    pub(crate) shares: Vec<(RecordRef, Share)>,
}

/// The entity of exactly this name: a scenario has no aliases.
pub(super) fn entity_of<'c>(
    node: &Node,
    catalog: &'c Catalog,
) -> Result<&'c EntityDefinition, Problem> {
    let name = node.text()?;
    let Some(class) = catalog.find_class(name) else {
        let nearest = did_you_mean(name, catalog.entities().map(EntityDefinition::name));
        return Err(node.problem(format_args!("unknown entity `{name}`{nearest}")));
    };
    Ok(&class.definition)
}

impl Records {
    pub(super) fn read(
        top: &Fields<'_>,
        entities: &[Entity],
        catalog: &Catalog,
        directory: &Directory,
    ) -> Result<Self, Problem> {
        let mut records = Self::default();
        let mut children = Vec::new();
        for (name, of_entity) in top.pairs("records")? {
            let entity = entity_of(name, catalog)?;
            let declared = entities
                .iter()
                .filter(|one| one.definition.name() == entity.name());
            let columns = Columns::from_iter(declared.flat_map(|one| one.columns.clone()));
            let by_id = records
                .by_entity
                .entry(entity.name().to_owned())
                .or_default();
            for (key, body) in of_entity.pairs()? {
                let (id, fields) = (id_of(key)?, body.fields(&RECORD_KEYS)?);
                let record = read_record(entity, &columns, id, &fields, directory)?;
                let inherits = fields.flag("inherit")?.unwrap_or(true);
                if let Some(parent) = fields.get("parent") {
                    children.push((record.clone(), parent, inherits));
                }
                by_id.insert(id.to_owned(), record);
            }
        }
        for (record, parent, inherits) in children {
            let parent = records.named(&parent.fields(&["entity", "record"])?, catalog)?;
            let parent = Parent::new(parent).with_inheritance(inherits);
            records.parents.push((record, parent));
        }
        for node in top.list("entries")? {
            let entry = records.read_entry(node, catalog, directory)?;
            records.entries.push(entry);
        }
        records.shares = records.read_shares(top.list("shares")?, catalog, directory)?;
        Ok(records)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &RecordRef> {
        self.by_entity.values().flat_map(BTreeMap::values)
    }

    pub(super) fn of(&self, entity: &str) -> impl Iterator<Item = (&String, &RecordRef)> {
        self.by_entity.get(entity).into_iter().flatten()
    }

    pub(super) fn known(&self, entity: &str, node: &Node) -> Result<&RecordRef, Problem> {
        let id = node.text()?;
        let found = self.by_entity.get(entity).and_then(|by_id| by_id.get(id));
        found.ok_or_else(|| {
            let nearest = did_you_mean(id, self.of(entity).map(|(id, _)| id));
            node.problem(format_args!("{entity} has no record `{id}`{nearest}"))
        })
    }

    /// The record that `entity` and `record` name.
    fn named(&self, fields: &Fields<'_>, catalog: &Catalog) -> Result<RecordRef, Problem> {
        let entity = entity_of(fields.require("entity")?, catalog)?;
        self.known(entity.name(), fields.require("record")?)
            .cloned()
    }

    /// The database keeps one share for each record and recipient, so repeated ones are merged.
    fn read_shares(
        &self,
        nodes: &[Node],
        catalog: &Catalog,
        directory: &Directory,
    ) -> Result<Vec<(RecordRef, Share)>, Problem> {
        let mut merged: BTreeMap<_, (RecordRef, Share)> = BTreeMap::new();
        for node in nodes {
            let fields = node.fields(&SHARE_KEYS)?;
            let record = self.named(&fields, catalog)?;
            let recipient = directory.recipient(&fields)?;
            let entity = record.entity().to_owned();
            let key = (entity, record.id().clone(), recipient.clone());
            let mut all = permissions(fields.require("permissions")?)?;
            if let Some((_, earlier)) = merged.get(&key) {
                all.extend(earlier.permissions());
            }
            let share = Share::new(recipient, all);
            share.check(catalog).map_err(|error| node.problem(error))?;
            merged.insert(key, (record, share));
        }
        Ok(merged.into_values().collect())
    }

    fn read_entry(
        &self,
        node: &Node,
        catalog: &Catalog,
        directory: &Directory,
    ) -> Result<(Scope, Entry), Problem> {
        let fields = node.fields(&ENTRY_KEYS)?;
        fields.refuse_null(&["record"], "mean every record")?;
        fields.refuse_null(&["field"], "mean the whole record")?;
        fields.refuse_null(&["strategy"], "take `all`")?;
        let mut scope = match fields.get("record") {
            Some(_) => Scope::record(self.named(&fields, catalog)?),
            None => Scope::class(entity_of(fields.require("entity")?, catalog)?.name()),
        };
        if let Some(field) = fields.text("field")? {
            scope = scope.with_field(field);
        }
        let recipient = directory.recipient(&fields)?;
        let mask = permissions(fields.require("mask")?)?;
        let strategy = fields.parsed("strategy")?.unwrap_or_default();
        let entry = match fields.flag("grant")?.unwrap_or(true) {
            true => Entry::grant(recipient, mask),
            false => Entry::deny(recipient, mask),
        };
        entry
            .check(catalog)
            .and(scope.resolved(catalog))
            .map_err(|error| node.problem(error))?;
        Ok((scope, entry.with_strategy(strategy)))
    }
}

fn permissions(node: &Node) -> Result<Vec<Permission>, Problem> {
    node.one_or_many().iter().map(Node::parsed).collect()
}

fn read_record(
    entity: &EntityDefinition,
    columns: &Columns,
    id: &str,
    fields: &Fields<'_>,
    directory: &Directory,
) -> Result<RecordRef, Problem> {
    let ownership = entity.ownership();
    let here = format!("for {}, whose ownership is `{ownership}`", entity.name());
    let mut record = RecordRef::new(entity.name(), id);
    match (fields.get("owner"), ownership) {
        (Some(owner), Ownership::User) => {
            record = record.with_owner(directory.user_ids.known(owner)?)
        }
        (Some(owner), Ownership::BusinessUnit) => {
            record = record.with_owner(directory.unit_ids.known(owner)?)
        }
        _ => fields.forbid(&["owner"], &here)?,
    }
    match fields.get("organization") {
        Some(id) if entity.organization_source().is_some() => {
            return Err(id.problem(format_args!(
                "a {} is in the organization of its parent; remove `organization`, or list \
                 `{ORGANIZATION_COLUMN}: text` among the entity's `columns`",
                entity.name()
            )));
        }
        Some(id) if ownership.has_organization() => {
            record = record.with_organization(directory.organization_ids.known(id)?)
        }
        _ => fields.forbid(&["organization"], &here)?,
    }
    let values = fields.pairs("values")?;
    for (key, _) in values {
        let name = key.text()?;
        if entity.keys().any(|own| own.name == name) {
            return Err(key.problem(format_args!(
                "`{name}` comes from the record's key, `owner` or `organization`"
            )));
        }
    }
    let row = read_row(entity.name(), columns, values)?.into_iter();
    Ok(row.fold(record, |record, (name, value)| {
        record.with_value(name, value)
    }))
}
