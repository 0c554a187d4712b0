//! Checks and SQL filters need an entity's ownership, table and columns without its Rust type.

use super::Column;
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
    id: KeyColumn,
    owner: KeyColumn,
    organization: KeyColumn,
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

/// A column that holds ids.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct KeyColumn {
    pub(crate) name: String,
    pub(crate) kind: IdKind,
}

impl KeyColumn {
    fn new(name: impl Into<String>, kind: IdKind) -> Self {
        Self {
            name: name.into(),
            kind,
        }
    }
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
            id: KeyColumn::new("id", IdKind::Text),
            owner: KeyColumn::new("owner_id", IdKind::Text),
            organization: KeyColumn::new("organization_id", IdKind::Text),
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
    pub fn with_id(mut self, column: impl Into<String>, kind: IdKind) -> Self {
        self.id = KeyColumn::new(column, kind);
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
        self.organization = KeyColumn::new(column, kind);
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

    /// The name of the id column.
    pub fn id_column(&self) -> &str {
        &self.id.name
    }

    /// The type of the id column.
    pub fn id_kind(&self) -> IdKind {
        self.id.kind
    }

    /// The name of the owner column, if users or units own the records.
    pub fn owner_column(&self) -> Option<&str> {
        self.owner_key().map(|key| key.name.as_str())
    }

    /// The name of the organization column, if the records are owned.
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

    #[cfg(feature = "postgres")]
    pub(crate) fn id_key(&self) -> &KeyColumn {
        &self.id
    }

    pub(crate) fn owner_key(&self) -> Option<&KeyColumn> {
        self.ownership.has_owner().then_some(&self.owner)
    }

    pub(crate) fn organization_key(&self) -> Option<&KeyColumn> {
        self.ownership
            .has_organization()
            .then_some(&self.organization)
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &KeyColumn> {
        [Some(&self.id), self.owner_key(), self.organization_key()]
            .into_iter()
            .flatten()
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

    /// Lists the id, owner and organization among the columns, where they are not yet.
    pub(crate) fn add_key_columns(&mut self) {
        let missing: Vec<Column> = self
            .keys()
            .filter(|key| self.columns.iter().all(|column| column.name() != key.name))
            .map(|key| Column::new(&key.name, key.kind.column_kind()))
            .collect();
        self.columns.splice(0..0, missing);
    }
}
