//! A URL names a record together with those that it is in, as in `/sites/1/pages/home`. Checked one
//! by one, the page could be another site's. A path finds it only within the others, in one statement.

use super::RecordLookup;
use super::load::{find_reference, load_record};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{Entity, EntityDefinition, Link, RecordRef, RecordView};
use crate::model::{Id, Permission};
use crate::policy::condition::Truth;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params};
use crate::postgres::layout::StoredEntity;
use crate::postgres::store::Store;

/// A record as a URL names it, and the records that its links must lead to.
#[derive(Clone, Debug)]
pub struct RecordPath<'a> {
    entity: &'a EntityDefinition,
    key: PathKey<'a>,
    within: Vec<(&'a Link, Self)>,
    /// The field by which the app names the key's one column, if the two are called differently.
    field: Option<&'a str>,
    /// Where the record is looked for if no parent says, in place of where the viewer works.
    organization: Option<Id>,
}

#[derive(Clone, Debug)]
enum PathKey<'a> {
    Id(Id),
    /// With none, any record will do, as for a parent that the URL passes over.
    Columns(Vec<(&'a str, String)>),
    Loaded(RecordRef),
}

impl<'a> RecordPath<'a> {
    fn new(entity: &'a EntityDefinition, key: PathKey<'a>) -> Self {
        Self {
            entity,
            key,
            within: Vec::new(),
            field: None,
            organization: None,
        }
    }

    /// The record with this id.
    pub fn id(entity: &'a EntityDefinition, id: &str) -> Self {
        Self::new(entity, PathKey::Id(id.into()))
    }

    /// The record whose columns hold these texts.
    pub fn columns(entity: &'a EntityDefinition, columns: Vec<(&'a str, String)>) -> Self {
        Self::new(entity, PathKey::Columns(columns)).by_id_if_known()
    }

    /// This very record.
    pub fn loaded(entity: &'a EntityDefinition, record: RecordRef) -> Self {
        Self::new(entity, PathKey::Loaded(record))
    }

    /// Makes [`single_key`](Self::single_key) call its column by the name of this field.
    pub fn by_field(self, field: Option<&'a str>) -> Self {
        Self { field, ..self }
    }

    /// Only a record whose `link` leads to `other`.
    pub fn within(mut self, link: &'a Link, other: Self) -> Result<Self> {
        // A 404 or not would confirm a guess at the hidden value.
        if let Some(column) = link.columns().iter().find(|name| self.is_protected(name)) {
            return Err(Error::configuration(format!(
                "a {} cannot be looked for within a {}, since {column} is protected: \
                 take it as `Granted<_, AnyParent>`, or leave the {1} out of the path",
                self.entity.name(),
                link.entity()
            )));
        }
        if matches!(other.key, PathKey::Id(_)) && other.entity.protected_id_columns().count() > 0 {
            return Err(Error::configuration(format!(
                "a {} cannot be looked for within a {} that is not checked, since its id is \
                 protected: take the {1} as an earlier `Granted` argument",
                self.entity.name(),
                link.entity()
            )));
        }
        if let PathKey::Columns(given) = &other.key
            && let Some((column, _)) = given.iter().find(|(name, _)| other.is_protected(name))
        {
            return Err(Error::configuration(format!(
                "a {} cannot be looked for within a {} that is named by {column}, since that is \
                 protected: name it by its id or by another column",
                self.entity.name(),
                link.entity()
            )));
        }
        self.within.push((link, other));
        Ok(self.by_id_if_known())
    }

    fn is_protected(&self, column: &str) -> bool {
        (self.entity.column(column)).is_some_and(|it| it.is_protected())
    }

    /// The columns, and the id of a parent, may add up to the record's own id.
    fn by_id_if_known(mut self) -> Self {
        let PathKey::Columns(given) = &self.key else {
            return self;
        };
        let part = |column: &str| {
            let own = given.iter().find(|(name, _)| *name == column);
            own.map(|(_, text)| Id::from(text)).or_else(|| {
                self.within.iter().find_map(|(link, other)| {
                    let at = link.columns().iter().position(|name| name == column)?;
                    other.entity.id_parts(other.known_id()?)?.get(at).cloned()
                })
            })
        };
        if !given.is_empty()
            && given.iter().all(|(name, _)| self.entity.is_id_column(name))
            && let Some(parts) = self
                .entity
                .id_columns()
                .map(part)
                .collect::<Option<Vec<_>>>()
        {
            self.key = PathKey::Id(Id::of_parts(parts));
        }
        self
    }

    fn known_id(&self) -> Option<&Id> {
        match &self.key {
            PathKey::Id(id) => Some(id),
            PathKey::Loaded(record) => Some(record.id()),
            PathKey::Columns(_) => None,
        }
    }

    /// The record's entity.
    pub fn entity(&self) -> &'a EntityDefinition {
        self.entity
    }

    /// The one column that names the record, or `None` for the id, and its text.
    pub fn single_key(&self) -> Option<(Option<&'a str>, String)> {
        match &self.key {
            PathKey::Columns(given) if given.len() == 1 => {
                Some((self.field.or(Some(given[0].0)), given[0].1.clone()))
            }
            _ => {
                let field = self.field.filter(|_| self.entity.id_keys().len() == 1);
                Some((field, self.known_id()?.to_string()))
            }
        }
    }

    /// The records that it is directly in.
    pub fn enclosing(&self) -> impl Iterator<Item = &Self> {
        self.within.iter().map(|(_, other)| other)
    }

    fn lookup(&self, viewer: &Viewer) -> Result<RecordLookup<'_>> {
        let mut lookup = self.own_lookup(viewer)?;
        for (link, other) in &self.within {
            let table = viewer.snapshot().layout()?.table(other.entity.name())?;
            lookup = lookup.within(link, (other.entity, table), other.lookup(viewer)?);
        }
        Ok(lookup)
    }

    fn own_lookup(&self, viewer: &Viewer) -> Result<RecordLookup<'_>> {
        match &self.key {
            PathKey::Id(id) => match self.organization(viewer) {
                Some(other)
                    if other != viewer.organization()
                        && self.entity.has_ids_per_organization()
                        && self.entity.id_parts(id).is_some() =>
                {
                    let record = RecordRef::new(self.entity.name(), id).with_organization(other);
                    RecordLookup::record(self.entity, &record)
                }
                _ => RecordLookup::id(Some(viewer), self.entity, id.clone()),
            },
            PathKey::Loaded(record) => RecordLookup::record(self.entity, record),
            PathKey::Columns(given) if given.is_empty() => Ok(RecordLookup::any()),
            PathKey::Columns(given) => {
                let given = Vec::from_iter(given.iter().map(|(name, text)| (*name, text.as_str())));
                RecordLookup::columns(viewer, self.entity, &given, self.organization(viewer))
            }
        }
    }

    /// Where a slug, or an id that repeats, is looked for: beside a parent that was loaded, and else
    /// where the viewer works.
    fn organization<'s>(&'s self, viewer: &'s Viewer) -> Option<&'s Id> {
        // An app's loader may have found a parent anywhere, and one that only ties is not checked.
        let is_in_reach = |id: &Id| id == viewer.organization() || viewer.system_crosses();
        for (link, other) in &self.within {
            let PathKey::Loaded(record) = &other.key else {
                continue;
            };
            match record.organization() {
                Some(id) if !is_in_reach(id) => {}
                _ if self.entity.organization_source() == Some(link) => return None,
                Some(id) => return Some(id),
                None => {}
            }
        }
        self.organization.as_ref().or(Some(viewer.organization()))
    }

    /// As [`Viewer::load`], on a connection of the store that can read a `T`.
    pub async fn load<T: StoredEntity>(
        &self,
        viewer: &Viewer,
        store: &Store,
        permissions: &[Permission],
    ) -> Result<T> {
        let (class, lookup) = (viewer.catalog().class_of::<T>()?, &self.lookup(viewer)?);
        #[cfg(feature = "sqlx")]
        if T::__needs_sqlx() {
            let pool = store.sqlx_pool()?;
            return load_record(viewer, pool, class, lookup, permissions).await;
        }
        let client = store.client_for_library().await?;
        load_record(viewer, &client, class, lookup, permissions).await
    }

    /// As [`Viewer::load_reference`].
    pub async fn load_reference(
        &self,
        viewer: &Viewer,
        db: &impl Database,
        permissions: &[Permission],
    ) -> Result<RecordRef> {
        let class = viewer.catalog().class(self.entity.name())?;
        find_reference(viewer, db, class, self.lookup(viewer)?, permissions).await
    }

    /// Whether some row fits, with no check.
    pub async fn exists(&self, viewer: &Viewer, db: &impl Database) -> Result<bool> {
        let lookup = match self.lookup(viewer) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
            lookup => lookup?,
        };
        let (layout, mut params) = (viewer.snapshot().layout()?, Params::default());
        let clauses = lookup.clauses(layout.table(self.entity.name())?, &mut params);
        let sql = format!("SELECT {clauses} LIMIT 1");
        Ok(layout.db(db).first(&sql, params.values()).await?.is_some())
    }

    /// The same record in whatever it is in, if its key is unique beyond that.
    pub fn anywhere(&self, viewer: &Viewer) -> Option<Self> {
        if let PathKey::Columns(given) = &self.key {
            let table = viewer
                .snapshot()
                .layout()
                .ok()?
                .table(self.entity.name())
                .ok()?;
            let names = given.iter().map(|(name, _)| *name);
            let names = Vec::from_iter(names.chain(self.entity.organization_column()));
            table.is_unique(&names).then_some(())?;
        }
        Some(Self {
            within: Vec::new(),
            organization: self.organization(viewer).cloned(),
            ..self.clone()
        })
    }

    /// Whether a record that the app has loaded is within all that the path names. Where memory
    /// cannot tell, the error is a path that [exists](Self::exists) if it is.
    pub fn encloses<T: Entity>(&self, viewer: &Viewer, record: &T) -> Result<bool, Box<Self>> {
        match self.links_hold(viewer, RecordView::of(record)) {
            Truth::Unknown => Err(Box::new(Self {
                key: PathKey::Loaded(record.into()),
                ..self.clone()
            })),
            known => Ok(known == Truth::Yes),
        }
    }

    fn links_hold(&self, viewer: &Viewer, record: RecordView<'_>) -> Truth {
        let holds = |(link, other): &(&Link, Self)| match record.linked_key(self.entity, link) {
            Some(key) => other.has_key(viewer, link, &key),
            None => Truth::No,
        };
        self.within.iter().map(holds).min().unwrap_or(Truth::Yes)
    }

    /// Whether the record with `key`, as `link` holds it, is the one that this path names.
    fn has_key(&self, viewer: &Viewer, link: &Link, key: &Id) -> Truth {
        let (id, organization, columns) = match &self.key {
            PathKey::Id(id) => (Some(id), Some(viewer.organization()), &[][..]),
            PathKey::Loaded(record) => (Some(record.id()), record.organization(), &[][..]),
            PathKey::Columns(given) => (None, None, &given[..]),
        };
        let own_key = |id| match link.organization {
            Some(_) => self
                .entity
                .key_of(id, organization.map(Id::borrowed))
                .ok()?,
            None => self.entity.normalized_id(id),
        };
        if id.is_some_and(|id| own_key(id).as_ref() != Some(key)) {
            return Truth::No;
        }
        if columns.is_empty() && self.within.is_empty() {
            return Truth::Yes;
        }
        let Some(memory) = viewer.snapshot().memory() else {
            return Truth::Unknown;
        };
        let stored = memory
            .record(self.entity.name(), key)
            .map(RecordView::of_ref);
        let fits = |stored: &RecordView<'_>| {
            (columns.iter())
                .all(|(name, text)| stored.id_in(self.entity, name) == Some(text.into()))
        };
        (stored.filter(fits)).map_or(Truth::No, |stored| self.links_hold(viewer, stored))
    }
}
