//! Checks and SQL filters need an entity's ownership, table and columns without its Rust type.

use super::{BelongsTo, Column, KeyColumn, Link};
use crate::error::{Error, ErrorKind, Quoted, Result, did_you_mean};
use crate::model::{Id, IdKind, Ownership, Permission};

/// An entity's ownership, table, columns and permissions. `#[derive(Entity)]` writes one; build it
/// by hand for an entity that has no struct.
///
/// The id, owner and organization columns are `id`, `owner_id` and `organization_id`, holding
/// text, unless set otherwise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntityDefinition {
    name: String,
    ownership: Ownership,
    table: Option<String>,
    id: Vec<KeyColumn>,
    ids_per_organization: bool,
    owner: KeyColumn,
    organization: Option<KeyColumn>,
    /// Whether the app named the organization column, which a parent then does not replace.
    names_organization: bool,
    /// The organization of all records, where the app has only one and no column holds it.
    pub(crate) single_organization: Option<Id>,
    pub(crate) belongs_to: Option<BelongsTo>,
    pub(crate) references: Vec<Link>,
    common_records: bool,
    columns: Vec<Column>,
    permissions: Vec<Permission>,
    /// Whether `permissions` is the entity's own list, which `apply_to_all` does not extend.
    narrowed: bool,
    entries: bool,
    assume_unique_id: bool,
    group: String,
    category: String,
    label: Option<String>,
    aliases: Vec<String>,
    tags: Vec<String>,
}

impl EntityDefinition {
    /// An entity with no table that offers VIEW, CREATE, EDIT, DELETE, SHARE and, if it is owned,
    /// ASSIGN.
    pub fn new(name: impl Into<String>, ownership: Ownership) -> Self {
        let mut permissions = Permission::ALL.to_vec();
        permissions
            .retain(|offered| ownership.has_organization() || *offered != Permission::ASSIGN);
        Self {
            name: name.into(),
            ownership,
            table: None,
            id: vec![KeyColumn::new("id", IdKind::Text)],
            ids_per_organization: false,
            owner: KeyColumn::new("owner_id", IdKind::Text),
            organization: Some(KeyColumn::new("organization_id", IdKind::Text)),
            names_organization: false,
            single_organization: None,
            belongs_to: None,
            references: Vec::new(),
            common_records: false,
            columns: Vec::new(),
            permissions,
            narrowed: false,
            entries: false,
            assume_unique_id: false,
            group: String::new(),
            category: String::new(),
            label: None,
            aliases: Vec::new(),
            tags: Vec::new(),
        }
    }

    /// The table, written as in SQL: `deal`, `crm.deal` or `"Deal"`.
    #[must_use]
    pub fn with_table(mut self, table: impl Into<String>) -> Self {
        self.table = Some(table.into());
        self
    }

    /// The column that identifies a record.
    #[must_use]
    pub fn with_id(self, column: impl Into<String>, kind: IdKind) -> Self {
        self.with_key([(column, kind)])
    }

    /// The columns that together identify a record. If the organization column is among them, ids
    /// repeat in each organization. With none, rows can be filtered but not named one by one.
    #[must_use]
    pub fn with_key<N: Into<String>>(mut self, key: impl IntoIterator<Item = (N, IdKind)>) -> Self {
        let columns = key
            .into_iter()
            .map(|(name, kind)| KeyColumn::new(name, kind));
        self.id = columns.collect();
        self.ids_per_organization = false;
        self
    }

    /// The column that holds the owning user or unit.
    #[must_use]
    pub fn with_owner(mut self, column: impl Into<String>, kind: IdKind) -> Self {
        self.owner = KeyColumn::new(column, kind);
        self
    }

    /// The column that holds the organization.
    #[must_use]
    pub fn with_organization(mut self, column: impl Into<String>, kind: IdKind) -> Self {
        self.organization = Some(KeyColumn::new(column, kind));
        self.names_organization = true;
        self
    }

    /// Makes each record belong to a parent. Unless [`with_organization`](Self::with_organization)
    /// names a column, the table has none, and a record's organization is that of its parent.
    #[must_use]
    pub fn belonging_to(mut self, parent: BelongsTo) -> Self {
        self.belongs_to = Some(parent);
        self.__without_default_organization()
    }

    /// Leaves it with no organization column, unless one is named.
    #[doc(hidden)]
    #[must_use]
    pub fn __without_default_organization(mut self) -> Self {
        self.organization.take_if(|_| !self.names_organization);
        self
    }

    /// Says that the columns `by` hold the id of a record of `entity`. A write can then set them
    /// only to a record that the viewer may see.
    #[must_use]
    pub fn with_reference(
        mut self,
        entity: impl Into<String>,
        by: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        self.references.push(Link::new(entity, by));
        self
    }

    /// Makes the records with no organization common to all, for VIEW alone.
    #[must_use]
    pub fn with_common_records(mut self) -> Self {
        self.common_records = true;
        self
    }

    /// Adds a column.
    #[must_use]
    pub fn with_column(mut self, column: Column) -> Self {
        self.columns.push(column);
        self
    }

    /// Offers exactly these permissions.
    #[must_use]
    pub fn with_permissions(mut self, permissions: impl IntoIterator<Item = Permission>) -> Self {
        self.permissions.clear();
        self.narrowed = true;
        permissions.into_iter().fold(self, Self::with_permission)
    }

    /// Offers one more permission.
    #[must_use]
    pub fn with_permission(mut self, permission: Permission) -> Self {
        self.offer(permission, true);
        self
    }

    /// Lets records have entries, shares and parents. Checks on them then need the database.
    #[must_use]
    pub fn with_entries(mut self) -> Self {
        self.entries = true;
        self
    }

    /// Vouches that no two records share an id where no index says so, as in a partitioned table.
    #[must_use]
    pub fn assuming_unique_id(mut self) -> Self {
        self.assume_unique_id = true;
        self
    }

    /// The scope of the app that the entity belongs to.
    #[must_use]
    pub fn with_group(mut self, group_name: impl Into<String>) -> Self {
        self.group = group_name.into();
        self
    }

    /// The section of the role page that shows the entity.
    #[must_use]
    pub fn with_category(mut self, category: impl Into<String>) -> Self {
        self.category = category.into();
        self
    }

    /// The name that people see.
    #[must_use]
    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// Adds a name by which files know the entity, such as an Oro class.
    #[must_use]
    pub fn with_alias(mut self, alias: impl Into<String>) -> Self {
        self.aliases.push(alias.into());
        self
    }

    /// Adds a tag, which `apply_to_interfaces` matches.
    #[must_use]
    pub fn with_tag(mut self, tag: impl Into<String>) -> Self {
        self.tags.push(tag.into());
        self
    }

    /// The name that roles, ACLs and files use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Who owns the records.
    pub fn ownership(&self) -> Ownership {
        self.ownership
    }

    /// The table, as written.
    pub fn table(&self) -> Option<&str> {
        self.table.as_deref()
    }

    /// The name of the id column: the first if the id has several, and `""` if it has none.
    pub fn id_column(&self) -> &str {
        self.id.first().map_or("", |key| &key.name)
    }

    /// The columns of the id. In a catalog, the organization column of a longer key is not one.
    pub fn id_columns(&self) -> impl Iterator<Item = &str> {
        self.id.iter().map(|key| key.name.as_str())
    }

    /// The type of the id column. An id of several columns is text.
    pub fn id_kind(&self) -> IdKind {
        match &self.id[..] {
            [only] => only.kind,
            _ => IdKind::Text,
        }
    }

    /// Whether the same id can name another record in another organization.
    pub fn has_ids_per_organization(&self) -> bool {
        self.ids_per_organization
    }

    /// The parent that each record belongs to.
    pub fn belongs_to(&self) -> Option<&BelongsTo> {
        self.belongs_to.as_ref()
    }

    /// The records that a record references.
    pub fn references(&self) -> &[Link] {
        &self.references
    }

    /// Whether every viewer may be granted VIEW on the records with no organization.
    pub fn has_common_records(&self) -> bool {
        self.common_records
    }

    /// The name of the owner column, if users or units own the records.
    pub fn owner_column(&self) -> Option<&str> {
        self.owner_key().map(|key| key.name.as_str())
    }

    /// The name of the organization column, if the records are owned and the table has one.
    pub fn organization_column(&self) -> Option<&str> {
        self.organization_key().map(|key| key.name.as_str())
    }

    /// The columns. In a catalog they include the id, owner and organization.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column with this name, or the one held by the field with this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        let find =
            |key: fn(&Column) -> &str| self.columns.iter().find(|column| key(column) == name);
        find(Column::name).or_else(|| find(Column::field))
    }

    /// The permissions on offer.
    pub fn permissions(&self) -> &[Permission] {
        &self.permissions
    }

    /// Whether `permission` is on offer.
    ///
    /// Checking a permission that is not on offer fails as a mistake of the app. So if a request
    /// chose the permission, test it here first.
    pub fn offers(&self, permission: Permission) -> bool {
        self.permissions.contains(&permission)
    }

    /// Whether records may have entries, shares and parents.
    pub fn has_entries(&self) -> bool {
        self.entries
    }

    /// The scope of the app that the entity belongs to.
    pub fn group(&self) -> &str {
        &self.group
    }

    /// The section of the role page.
    pub fn category(&self) -> &str {
        &self.category
    }

    /// The name that people see.
    pub fn label(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }

    /// Other names of the entity.
    pub fn aliases(&self) -> &[String] {
        &self.aliases
    }

    /// The entity's tags.
    pub fn tags(&self) -> &[String] {
        &self.tags
    }

    pub(crate) fn id_keys(&self) -> &[KeyColumn] {
        &self.id
    }

    pub(crate) fn owner_key(&self) -> Option<&KeyColumn> {
        self.ownership.has_owner().then_some(&self.owner)
    }

    pub(crate) fn organization_key(&self) -> Option<&KeyColumn> {
        (self.organization.as_ref()).filter(|_| self.ownership.has_organization())
    }

    /// The link to the parent, if that is where a record's organization comes from.
    pub(crate) fn organization_source(&self) -> Option<&Link> {
        let parent = self.belongs_to.as_ref().map(BelongsTo::link);
        parent.filter(|_| self.organization.is_none() && self.has_boundary())
    }

    /// Whether a record can be in another organization than a viewer.
    #[inline(always)]
    pub(crate) fn has_boundary(&self) -> bool {
        self.ownership.has_organization() && self.single_organization.is_none()
    }

    /// The id, owner and organization columns, each once.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &KeyColumn> {
        let others = self.owner_key().into_iter().chain(self.organization_key());
        (self.id.iter()).chain(others.filter(|key| !self.is_id_column(&key.name)))
    }

    pub(crate) fn protected_columns(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(|column| column.is_protected())
    }

    pub(crate) fn known_column(&self, name: &str) -> Result<&Column> {
        self.column(name).ok_or_else(|| {
            Error::configuration(format!(
                "{} has no field {}{}",
                self.name,
                Quoted(name),
                did_you_mean(name, self.columns.iter().map(Column::name))
            ))
        })
    }

    pub(crate) fn no_record(&self, id: &Id) -> Error {
        Error::new(
            ErrorKind::NotFound,
            format!("no {} has the id {id:?}", self.name),
        )
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn set_ids_per_organization(&mut self) {
        self.ids_per_organization = true;
    }

    pub(crate) fn assumes_unique_id(&self) -> bool {
        self.assume_unique_id
    }

    pub(crate) fn is_narrowed(&self) -> bool {
        self.narrowed
    }

    pub(crate) fn offer(&mut self, permission: Permission, offered: bool) {
        match (self.permissions.binary_search(&permission), offered) {
            (Err(at), true) => self.permissions.insert(at, permission),
            (Ok(at), false) => drop(self.permissions.remove(at)),
            _ => {}
        }
    }

    /// Takes the organization out of a longer key, and lists the id, owner and organization among
    /// the columns, where they are not yet.
    pub(crate) fn add_key_columns(&mut self) {
        let organization = self.organization_column();
        let place = self.id_columns().position(|id| Some(id) == organization);
        if let Some(place) = place.filter(|_| self.id.len() > 1) {
            self.id.remove(place);
            self.ids_per_organization = true;
        }
        let missing: Vec<Column> = self
            .keys()
            .filter(|key| self.columns.iter().all(|column| column.name() != key.name))
            .map(|key| Column::new(&key.name, key.kind.column_kind()))
            .collect();
        self.columns.splice(0..0, missing);
    }
}
