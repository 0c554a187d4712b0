//! Writing what was mapped, a page of objects at a time.

use std::collections::{BTreeMap, BTreeSet};

use tokio_postgres::Transaction;

use super::mapping::{Mapped, MappedEntry, Mapping};
use super::report::{SymfonyReport, Tally};
use super::source::{Object, ObjectKey, Source, SourceEntry};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::entity::RecordRef;
use crate::model::entries::{Entry, Parent, Scope};
use crate::model::{Id, limits};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Param, column};
use crate::postgres::write::Grants;
use crate::sql::quote_name;

pub(super) struct Transfer<'a> {
    mapping: &'a Mapping<'a>,
    snapshot: &'a Snapshot,
    replaces: bool,
    tally: Tally,
}

/// An entity, and a record of it.
type Owner = (String, Option<Id>);
/// Each list of entries, by its owner and field.
type Lists = BTreeMap<(Owner, Option<String>), (Scope, Vec<Entry>)>;

/// Where a list of Symfony's goes.
enum Destination {
    Scope(Scope),
    /// Symfony keeps the entries of a deleted record.
    Deleted(String),
    Unmapped(String),
}

impl<'a> Transfer<'a> {
    pub(super) fn new(mapping: &'a Mapping<'a>, snapshot: &'a Snapshot, replaces: bool) -> Self {
        Self {
            mapping,
            snapshot,
            replaces,
            tally: Tally::default(),
        }
    }

    pub(super) async fn run(
        mut self,
        source: &Source<'_>,
        db: &mut Transaction<'_>,
    ) -> Result<SymfonyReport> {
        let mut last = i64::MIN;
        loop {
            let objects = source.objects_after(last).await?;
            let Some(end) = objects.last() else { break };
            last = end.id;
            self.objects(&objects, db).await?;
        }
        // Last, because writing them stops every other change of the directory until the commit.
        let mut by_class: BTreeMap<i64, Vec<SourceEntry>> = BTreeMap::new();
        for entry in source.class_entries().await? {
            by_class.entry(entry.class).or_default().push(entry);
        }
        let mut lists = Lists::new();
        for (class, entries) in by_class {
            let scope = self
                .mapping
                .entity(class)
                .map(|entity| Scope::class(entity.name()));
            let destination = scope.map_or_else(Destination::Unmapped, Destination::Scope);
            self.collect(
                &entries,
                &destination,
                self.mapping.class_name(class),
                &mut lists,
            )?;
        }
        self.write_lists(lists, db).await?;
        Ok(self.tally.finish())
    }

    async fn objects(&mut self, objects: &[Object], db: &mut Transaction<'_>) -> Result<()> {
        let keys = objects
            .iter()
            .flat_map(|object| [&object.key].into_iter().chain(&object.parent));
        let deleted = self.deleted(keys.collect(), db).await?;
        let mapping = self.mapping;
        let destination = |key: &ObjectKey| match mapping.record(key) {
            Ok(record) if deleted.contains(&owner(&Scope::record(&record))) => {
                Destination::Deleted(format!("{} has no such record", record.entity()))
            }
            Ok(record) => Destination::Scope(Scope::record(record)),
            Err(cause) => Destination::Unmapped(cause),
        };
        let mut lists = Lists::new();
        for object in objects {
            let name = format!(
                "{} {}",
                mapping.class_name(object.key.class),
                Quoted(&object.key.identifier)
            );
            let own = destination(&object.key);
            self.collect(&object.entries, &own, &name, &mut lists)?;
            let Some(parent) = &object.parent else {
                continue;
            };
            match own
                .record()
                .and_then(|record| Ok((record, destination(parent).record()?)))
            {
                Ok((record, parent)) => {
                    self.write_parent(
                        &record,
                        Parent::new(parent).with_inheritance(object.inherits),
                        db,
                    )
                    .await?
                }
                Err(cause) => self.tally.lose_parent(&cause, &name),
            }
        }
        self.write_lists(lists, db).await
    }

    /// Those of `keys` that their entity's table does not hold.
    async fn deleted(
        &self,
        keys: Vec<&ObjectKey>,
        db: &Transaction<'_>,
    ) -> Result<BTreeSet<Owner>> {
        let mut by_entity: BTreeMap<String, BTreeSet<Id>> = BTreeMap::new();
        for record in keys
            .into_iter()
            .filter_map(|key| self.mapping.record(key).ok())
        {
            by_entity
                .entry(record.entity().to_owned())
                .or_default()
                .insert(record.id().clone());
        }
        let layout = self.snapshot.layout()?;
        let mut deleted = BTreeSet::new();
        for (name, mut ids) in by_entity {
            let (entity, Ok(table)) = (self.snapshot.catalog().entity(&name)?, layout.table(&name))
            else {
                continue;
            };
            let id = quote_name(entity.id_column());
            let sql = format!(
                "SELECT {id}::text FROM {} WHERE {id} = ANY($1)",
                table.qualified()
            );
            let wanted = Param::ids(entity.id_kind(), &ids);
            for row in layout.db(db).rows(&sql, &[wanted]).await? {
                ids.remove(&Id::from(column::<&str>(&row, 0)?));
            }
            deleted.extend(ids.into_iter().map(|id| (name.clone(), Some(id))));
        }
        Ok(deleted)
    }

    /// Sorts the entries of one object or class into `lists`, and reports those that map to nothing.
    fn collect(
        &mut self,
        entries: &[SourceEntry],
        destination: &Destination,
        name: &str,
        lists: &mut Lists,
    ) -> Result<()> {
        let mut own = Lists::new();
        for written in entries {
            // On a deleted record, only a field's denial still hid something: from its children.
            let widens = !written.granting
                && (written.field.is_some() || !matches!(destination, Destination::Deleted(_)));
            let mapped = self
                .scope(destination, written)
                .and_then(|scope| Ok((scope, self.mapping.entry(written)?)));
            let (
                scope,
                MappedEntry {
                    entry,
                    unknown_bits,
                },
            ) = match mapped {
                Ok(mapped) => mapped,
                Err(cause) => {
                    self.tally.lose_entry(&cause, name, widens);
                    continue;
                }
            };
            if unknown_bits != 0 {
                self.tally.lose_entry(
                    &format!("no permission is given for the mask {unknown_bits}"),
                    name,
                    widens,
                );
            }
            let Some(entry) = entry else { continue };
            self.tally.notes.extend(scope.field().map(|field| {
                format!(
                    "where no entry speaks of {}.{field}, Symfony denied it; here it follows its record, \
                     unless a role sets a level for the field",
                    scope.entity()
                )
            }));
            own.entry((owner(&scope), scope.field().map(str::to_owned)))
                .or_insert((scope, Vec::new()))
                .1
                .push(entry);
        }
        for (key, list) in own {
            if let Some((scope, _)) = lists.insert(key, list) {
                return Err(Error::invalid(format!(
                    "the source has two lists for {scope}, one of them on {name}"
                )));
            }
        }
        Ok(())
    }

    fn scope(&self, destination: &Destination, written: &SourceEntry) -> Mapped<Scope> {
        let scope = written
            .field
            .iter()
            .fold(destination.scope()?.clone(), Scope::with_field);
        let (class, scope) = scope
            .resolved(self.snapshot.catalog())
            .map_err(|error| error.to_string())?;
        // Such a scope is sound where only children have the field, but here it would hide nothing.
        match scope
            .field()
            .and_then(|field| class.definition.column(field))
        {
            Some(own) if !own.is_protected() => Err(format!(
                "{} is not a protected field of {}",
                Quoted(own.name()),
                class.name()
            )),
            _ => Ok(scope),
        }
    }

    async fn write_lists(&mut self, lists: Lists, db: &mut Transaction<'_>) -> Result<()> {
        let occupied = self.occupied(&lists, db).await?;
        let mut grants = Grants::without_store(self.snapshot, db);
        let mut new = Vec::new();
        for ((owner, _), (scope, entries)) in lists {
            self.tally.entries += entries.len() as u64;
            let mut stored = if occupied.contains(&owner) {
                grants.entries(&scope).await?
            } else {
                Vec::new()
            };
            stored.iter_mut().for_each(|entry| entry.id = None);
            if stored.is_empty() {
                new.extend(entries.into_iter().map(|entry| (scope.clone(), entry)));
            } else if stored != entries {
                self.may_replace(&scope, "other entries")?;
                grants.replace_entries(&scope, entries).await?;
            }
        }
        for entries in new.chunks(limits::BATCH) {
            grants.add_entries(entries.to_vec()).await?;
        }
        Ok(())
    }

    /// The owners in `lists` that may have entries already. The others are written in bulk.
    async fn occupied(&self, lists: &Lists, db: &Transaction<'_>) -> Result<BTreeSet<Owner>> {
        let layout = self.snapshot.layout()?;
        let owners = lists.keys().map(|(owner, _)| owner);
        let records = owners
            .clone()
            .filter_map(|(entity, id)| Some((entity.clone(), id.as_ref()?.to_string())));
        let (entities, ids): (Vec<String>, Vec<String>) = records.unzip();
        let sql = format!(
            "SELECT entity, record FROM unnest($1, $2) AS given (entity, record) JOIN {} c ON c.class_type = entity \
             WHERE EXISTS (SELECT FROM {} e WHERE e.class_id = c.id AND e.object_identifier = record OFFSET 0)",
            layout.own("acl_classes"),
            layout.own("acl_entries")
        );
        let mut occupied: BTreeSet<Owner> =
            owners.filter(|(_, id)| id.is_none()).cloned().collect();
        for row in layout
            .db(db)
            .rows(&sql, &[entities.into(), ids.into()])
            .await?
        {
            occupied.insert((column(&row, 0)?, Some(column::<&str>(&row, 1)?.into())));
        }
        Ok(occupied)
    }

    async fn write_parent(
        &mut self,
        record: &RecordRef,
        parent: Parent,
        db: &mut Transaction<'_>,
    ) -> Result<()> {
        self.tally.parents += 1;
        let mut grants = Grants::without_store(self.snapshot, db);
        let link = |parent: &Parent| {
            (
                owner(&Scope::record(parent.record())),
                parent.is_inherited(),
            )
        };
        match grants.parent(record).await? {
            Some(stored) if link(&stored) == link(&parent) => return Ok(()),
            Some(_) => self.may_replace(&Scope::record(record), "another parent")?,
            None => {}
        }
        grants.set_parent(record, Some(parent)).await
    }

    /// What is stored may be a denial that was added since an earlier import.
    fn may_replace(&self, scope: &Scope, what: &str) -> Result<()> {
        if self.replaces {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Conflict,
            format!("{scope} has {what} already: choose to replace, or leave it out of the source"),
        ))
    }
}

impl Destination {
    fn scope(&self) -> Mapped<&Scope> {
        match self {
            Self::Scope(scope) => Ok(scope),
            Self::Deleted(cause) | Self::Unmapped(cause) => Err(cause.clone()),
        }
    }

    fn record(&self) -> Mapped<RecordRef> {
        let scope = self.scope()?;
        scope
            .reference()
            .cloned()
            .ok_or_else(|| format!("{scope} is no record"))
    }
}

fn owner(scope: &Scope) -> Owner {
    (
        scope.entity().to_owned(),
        scope.reference().map(|record| record.id().clone()),
    )
}
