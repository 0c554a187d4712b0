//! The `acl` command runs without the app's code, yet must know its entities and actions. So the
//! app stores a summary of its catalog in the database at each start.

use serde::{Deserialize, Serialize};

use super::Layout;
use super::stored_rules::StoredRules;
use crate::error::Result;
use crate::model::entity::{EntityDefinition, KeyColumn};
use crate::model::{ColumnKind, IdKind, Ownership, Permission};
use crate::policy::catalog::{AclTarget, Catalog};
use crate::postgres::connection::Db;

/// Enough to check roles and entries, and not to decide: voters and some rules are code.
#[derive(Serialize, Deserialize)]
pub(crate) struct Declared {
    entities: Vec<DeclaredEntity>,
    actions: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    single_organization: Option<String>,
    permissions: Vec<Permission>,
    /// None if the app's version of the library stored none.
    pub(crate) rules: Option<StoredRules>,
}

#[derive(Serialize, Deserialize)]
struct DeclaredEntity {
    name: String,
    aliases: Vec<String>,
    ownership: Ownership,
    permissions: Vec<Permission>,
    entries: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    assume_unique_id: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    common_records: bool,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    group: String,
    table: Option<String>,
    id: Key,
    /// The whole key, unless that is the id column alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    key: Option<Vec<Key>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    belongs_to: Option<DeclaredParent>,
    owner: Option<Key>,
    organization: Option<Key>,
    columns: Vec<DeclaredColumn>,
}

#[derive(Serialize, Deserialize)]
struct DeclaredParent {
    entity: String,
    by: Vec<String>,
    writes_need: Permission,
}

#[derive(Serialize, Deserialize)]
struct Key {
    column: String,
    #[serde(with = "StoredKind")]
    kind: IdKind,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "IdKind", rename_all = "snake_case")]
enum StoredKind {
    I32,
    I64,
    Uuid,
    Text,
}

#[derive(Serialize, Deserialize)]
struct DeclaredColumn {
    name: String,
    field: String,
    protected: bool,
    /// Any will do where none was stored, as long as a link and its target have the same.
    #[serde(with = "StoredColumnKind", default = "any_kind")]
    kind: ColumnKind,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ColumnKind", rename_all = "snake_case")]
enum StoredColumnKind {
    Bool,
    Integer,
    Float,
    Text,
    Uuid,
    Other,
}

fn any_kind() -> ColumnKind {
    ColumnKind::Other
}

pub(super) async fn write(db: Db<'_>, layout: &Layout, catalog: &Catalog) -> Result<()> {
    let entities = catalog.entities().map(|it| DeclaredEntity::new(it, layout));
    let actions = (catalog.acls()).filter(|acl| *acl.target() == AclTarget::Action);
    let permissions = catalog.permission_definitions().map(|it| it.permission());
    let declared = serde_json::json!(Declared {
        entities: entities.collect(),
        actions: actions.map(|acl| acl.id().to_owned()).collect(),
        single_organization: catalog.single_organization().map(ToString::to_string),
        permissions: permissions.collect(),
        rules: Some(StoredRules::of(catalog)),
    });
    let sql = format!(
        "INSERT INTO {} AS stored (declared) VALUES ($1::jsonb) \
         ON CONFLICT (singleton) DO UPDATE SET declared = excluded.declared WHERE stored.declared <> excluded.declared",
        layout.own("acl_catalog")
    );
    db.execute(&sql, &[declared.to_string().into()]).await?;
    Ok(())
}

/// What the app that started last on these tables has declared, if one has.
#[cfg(feature = "cli")]
pub(crate) async fn read(db: Db<'_>, schema: &super::OwnSchema) -> Result<Option<Declared>> {
    use tokio_postgres::types::Json;

    let sql = format!("SELECT declared FROM {}", schema.own("acl_catalog"));
    let stored: Option<Json<Declared>> = db.value(&sql, &[]).await?;
    Ok(stored.map(|Json(declared)| declared))
}

#[cfg(feature = "cli")]
impl Declared {
    pub(crate) fn into_catalog(self) -> Result<Catalog> {
        use crate::policy::catalog::{AclDefinition, PermissionDefinition};

        let mut builder = Catalog::builder();
        if let Some(id) = self.single_organization {
            builder = builder.single_organization(id);
        }
        // Each entity lists its own permissions, so these definitions only make the names known.
        for permission in self.permissions {
            builder = builder.permission(PermissionDefinition::new(permission));
        }
        for action in self.actions {
            builder = builder.acl(AclDefinition::action(action));
        }
        for entity in self.entities {
            builder = builder.define(entity.definition());
        }
        if let Some(rules) = self.rules {
            builder = rules.add_to(builder);
        }
        builder.build()
    }
}

impl DeclaredEntity {
    fn new(entity: &EntityDefinition, layout: &Layout) -> Self {
        let key = |key: &KeyColumn| Key {
            column: key.name.clone(),
            kind: key.kind,
        };
        let columns = entity.columns().iter().map(|column| DeclaredColumn {
            name: column.name().to_owned(),
            field: column.field().to_owned(),
            protected: column.is_protected(),
            kind: column.kind(),
        });
        Self {
            name: entity.name().to_owned(),
            aliases: entity.aliases().to_vec(),
            ownership: entity.ownership(),
            permissions: entity.permissions().to_vec(),
            entries: entity.has_entries(),
            assume_unique_id: entity.assumes_unique_id(),
            common_records: entity.has_common_records(),
            group: entity.group().to_owned(),
            table: layout.qualified_table(entity),
            id: Key {
                column: entity.id_column().to_owned(),
                kind: entity.id_kind(),
            },
            key: (entity.key_columns().len() != 1)
                .then(|| entity.key_columns().into_iter().map(key).collect()),
            belongs_to: entity.belongs_to().map(|parent| DeclaredParent {
                entity: parent.link().entity().to_owned(),
                by: parent.link().columns().to_vec(),
                writes_need: parent.needed_for(Permission::EDIT),
            }),
            owner: entity.owner_key().map(key),
            organization: entity.organization_key().map(key),
            columns: columns.collect(),
        }
    }

    #[cfg(feature = "cli")]
    fn definition(self) -> EntityDefinition {
        use crate::model::entity::{BelongsTo, Column};

        let mut entity = EntityDefinition::new(self.name, self.ownership)
            .with_permissions(self.permissions)
            .with_group(self.group)
            .with_id(self.id.column, self.id.kind);
        if let Some(key) = self.key {
            entity = entity.with_key(key.into_iter().map(|key| (key.column, key.kind)));
        }
        if let Some(parent) = self.belongs_to {
            entity = entity.belonging_to(
                BelongsTo::new(parent.entity, parent.by).writes_need(parent.writes_need),
            );
        }
        for alias in self.aliases {
            entity = entity.with_alias(alias);
        }
        if let Some(table) = self.table {
            entity = entity.with_table(table);
        }
        if let Some(owner) = self.owner {
            entity = entity.with_owner(owner.column, owner.kind);
        }
        if let Some(organization) = self.organization {
            entity = entity.with_organization(organization.column, organization.kind);
        }
        for stored in self.columns {
            let mut column = Column::new(stored.name, stored.kind);
            column = column.__held_in(&stored.field, &stored.field, true);
            if stored.protected {
                column = column.protected();
            }
            entity = entity.with_column(column);
        }
        if self.assume_unique_id {
            entity = entity.assuming_unique_id();
        }
        if self.common_records {
            entity = entity.with_common_records();
        }
        if self.entries {
            entity = entity.with_entries();
        }
        entity
    }
}
