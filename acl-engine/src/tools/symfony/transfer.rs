//! Writes the mapped entries and parents a page at a time, without overwriting what the app has
//! stored since an earlier import unless told to.

use std::collections::{BTreeMap, BTreeSet};

use super::mapping::{Mapped, Mapping};
use super::report::{ReportBuilder, SymfonyReport};
use super::source::{Object, ObjectKey, Source, SourceEntry};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::entity::RecordRef;
use crate::model::entries::{Entry, Parent, Scope};
use crate::model::{Id, limits};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Param, Tx, column};
use crate::postgres::write::Grants;
use crate::sql::quote_name;

pub(super) struct Transfer<'a> {
    mapping: &'a Mapping<'a>,
    snapshot: &'a Snapshot,
    replaces: bool,
    report: ReportBuilder,
}

/// What entries are attached to: an entity, and a record's id unless they are class entries.
type Target = (String, Option<Id>);
/// Each list of entries, by its target and field.
type Lists = BTreeMap<(Target, Option<String>), (Scope, Vec<Entry>)>;

impl<'a> Transfer<'a> {
    pub(super) fn new(mapping: &'a Mapping<'a>, snapshot: &'a Snapshot, replaces: bool) -> Self {
        Self {
            mapping,
            snapshot,
            replaces,
            report: ReportBuilder::default(),
        }
    }

    pub(super) async fn run(
        mut self,
        source: &Source<'_>,
        db: &mut Tx<'_>,
    ) -> Result<SymfonyReport> {
        let mut last = i64::MIN;
        loop {
            let objects = source.objects_after(last).await?;
            let Some(end) = objects.last() else { break };
            last = end.id;
            self.write_page(source, &objects, db).await?;
        }
        // Class entries go last: writing them blocks all changes of the directory until the commit.
        let mut by_class: BTreeMap<i64, Vec<SourceEntry>> = BTreeMap::new();
        for entry in source.class_entries().await? {
            by_class.entry(entry.class).or_default().push(entry);
        }
        let mut lists = Lists::new();
        for (class, entries) in by_class {
            let entity = self.mapping.entity(class);
            let scope = entity.map(|entity| Scope::class(entity.name()));
            let name = self.mapping.class_name(class);
            self.collect(&entries, &scope, false, name, &mut lists)?;
        }
        self.write_lists(lists, db).await?;
        Ok(self.report.finish())
    }

    async fn write_page(
        &mut self,
        source: &Source<'_>,
        objects: &[Object],
        db: &mut Tx<'_>,
    ) -> Result<()> {
        let keys = objects
            .iter()
            .flat_map(|object| [&object.key].into_iter().chain(&object.parent));
        let deleted = self.find_deleted(keys.collect(), db).await?;
        let mapping = self.mapping;
        // Symfony keeps the entries of a deleted record.
        let is_deleted = |record: &RecordRef| deleted.contains(&target(&Scope::record(record)));
        let existing = |key: &ObjectKey| match mapping.record(key)? {
            record if is_deleted(&record) => Err(format!("{} has no such record", record.entity())),
            record => Ok(record),
        };
        let mut lists = Lists::new();
        for object in objects {
            let key = &object.key;
            let class = mapping.class_name(key.class);
            let name = format!("{class} {}", Quoted(&key.identifier));
            let record = existing(key);
            let scope = record.clone().map(Scope::record);
            let is_gone = mapping.record(key).is_ok_and(|record| is_deleted(&record));
            self.collect(&object.entries, &scope, is_gone, &name, &mut lists)?;
            let Some(parent) = &object.parent else {
                continue;
            };
            match (record, existing(parent)) {
                (Ok(record), Ok(parent)) => {
                    let parent = Parent::new(parent).with_inheritance(object.inherits);
                    self.write_parent(&record, parent, db).await?
                }
                (Err(cause), _) => self.report.lose_parent(&cause, &name, false),
                (Ok(_), Err(cause)) => {
                    let widens = source.inherits_denial(object.id).await?;
                    self.report.lose_parent(&cause, &name, widens);
                }
            }
        }
        self.write_lists(lists, db).await
    }

    /// Those of `keys` that their entity's table does not hold.
    async fn find_deleted(&self, keys: Vec<&ObjectKey>, db: &Tx<'_>) -> Result<BTreeSet<Target>> {
        let mut by_entity: BTreeMap<String, BTreeSet<Id>> = BTreeMap::new();
        for key in keys {
            if let Ok(record) = self.mapping.record(key) {
                let ids = by_entity.entry(record.entity().to_owned()).or_default();
                ids.insert(record.id().clone());
            }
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

    /// Sorts the entries of one object or class into `lists`, and reports those that do not map.
    fn collect(
        &mut self,
        entries: &[SourceEntry],
        destination: &Mapped<Scope>,
        is_deleted: bool,
        name: &str,
        lists: &mut Lists,
    ) -> Result<()> {
        let mut own = Lists::new();
        for written in entries {
            // A deleted record's denial matters only to its children, whose lost link counts it.
            let widens = !written.granting && !is_deleted;
            let scope = destination.clone().and_then(|to| self.scope(to, written));
            let (scope, mapped) = match (scope, self.mapping.entry(written)) {
                (Ok(scope), Ok(mapped)) => (scope, mapped),
                (Err(cause), _) | (_, Err(cause)) => {
                    self.report.lose_entry(&cause, name, widens);
                    continue;
                }
            };
            let unknown_bits = mapped.unknown_bits;
            if unknown_bits != 0 {
                let cause = format!("no permission is given for the mask {unknown_bits}");
                self.report.lose_entry(&cause, name, widens);
            }
            let Some(entry) = mapped.entry else { continue };
            self.report.notes.extend(scope.field().map(|field| {
                format!(
                    "where no entry speaks of {}.{field}, Symfony denied it; here it follows its record, \
                     unless a role sets a level for the field",
                    scope.entity()
                )
            }));
            let key = (target(&scope), scope.field().map(str::to_owned));
            let (_, list) = own.entry(key).or_insert((scope, Vec::new()));
            list.push(entry);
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

    fn scope(&self, destination: Scope, written: &SourceEntry) -> Mapped<Scope> {
        let scope = written.field.iter().fold(destination, Scope::with_field);
        let (class, scope) = scope
            .resolved(self.snapshot.catalog())
            .map_err(|error| error.to_string())?;
        // An entry may name a field that only the record's children have. But on an unprotected
        // column of the record itself it would hide nothing.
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

    async fn write_lists(&mut self, lists: Lists, db: &mut Tx<'_>) -> Result<()> {
        let occupied = self.occupied(&lists, db).await?;
        let mut grants = Grants::without_store(self.snapshot, db);
        let mut new = Vec::new();
        for ((target, _), (scope, entries)) in lists {
            self.report.entries += entries.len() as u64;
            let mut stored = if occupied.contains(&target) {
                grants.entries(&scope).await?
            } else {
                Vec::new()
            };
            stored.iter_mut().for_each(|entry| entry.id = None);
            if stored.is_empty() {
                new.extend(entries.into_iter().map(|entry| (scope.clone(), entry)));
            } else if stored != entries {
                self.require_replacing(&scope, "other entries")?;
                grants.replace_entries(&scope, entries).await?;
            }
        }
        for entries in new.chunks(limits::BATCH) {
            grants.add_entries(entries.to_vec()).await?;
        }
        Ok(())
    }

    /// The targets in `lists` that may have entries already. The others are written in bulk.
    async fn occupied(&self, lists: &Lists, db: &Tx<'_>) -> Result<BTreeSet<Target>> {
        let layout = self.snapshot.layout()?;
        let targets = lists.keys().map(|(target, _)| target);
        let records = targets
            .clone()
            .filter_map(|(entity, id)| Some((entity.clone(), id.as_ref()?.to_string())));
        let (entities, ids): (Vec<String>, Vec<String>) = records.unzip();
        let sql = format!(
            "SELECT entity, record FROM unnest($1, $2) AS given (entity, record) JOIN {} c ON c.class_type = entity \
             WHERE EXISTS (SELECT FROM {} e WHERE e.class_id = c.id AND e.object_identifier = record OFFSET 0)",
            layout.own("acl_classes"),
            layout.own("acl_entries")
        );
        // An id is not the key of a record whose key starts with its organization.
        let is_unsure = |(entity, id): &&Target| {
            let entity = self.snapshot.catalog().entity(entity);
            id.is_none() || entity.is_ok_and(|entity| entity.has_ids_per_organization())
        };
        let mut occupied: BTreeSet<Target> = targets.filter(is_unsure).cloned().collect();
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
        db: &mut Tx<'_>,
    ) -> Result<()> {
        self.report.parents += 1;
        let mut grants = Grants::without_store(self.snapshot, db);
        let link = |parent: &Parent| (target(&Scope::record(parent.record())), parent.inherited);
        match grants.parent(record).await? {
            Some(stored) if link(&stored) == link(&parent) => return Ok(()),
            Some(_) => self.require_replacing(&Scope::record(record), "another parent")?,
            None => {}
        }
        grants.set_parent(record, Some(parent)).await
    }

    /// Replacing must be asked for, because a denial may have been added since an earlier import.
    fn require_replacing(&self, scope: &Scope, what: &str) -> Result<()> {
        if self.replaces {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Conflict,
            format!("{scope} has {what} already: choose to replace, or leave it out of the source"),
        ))
    }
}

fn target(scope: &Scope) -> Target {
    let id = scope.reference().map(|record| record.id().clone());
    (scope.entity().to_owned(), id)
}
