//! What the `acl` command must know of the app, which leaves it in the database at each start.

use serde::{Deserialize, Serialize};

use super::Layout;
use crate::error::Result;
use crate::model::entity::{EntityDefinition, KeyColumn};
use crate::model::{IdKind, Ownership, Permission};
use crate::policy::catalog::{AclTarget, Catalog};
use crate::postgres::connection::Db;

/// Enough to check roles and entries, and not to decide: rules and voters are code.
#[derive(Serialize, Deserialize)]
struct Declared {
    entities: Vec<StoredEntity>,
    actions: Vec<String>,
    permissions: Vec<Permission>,
}

#[derive(Serialize, Deserialize)]
struct StoredEntity {
    name: String,
    aliases: Vec<String>,
    ownership: Ownership,
    permissions: Vec<Permission>,
    entries: bool,
    table: Option<String>,
    id: Key,
    owner: Option<Key>,
    organization: Option<Key>,
    columns: Vec<StoredColumn>,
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
struct StoredColumn {
    name: String,
    field: String,
    protected: bool,
}

pub(super) async fn write(db: Db<'_>, layout: &Layout, catalog: &Catalog) -> Result<()> {
    let actions = catalog
        .acls()
        .filter(|acl| *acl.target() == AclTarget::Action);
    let declared = Declared {
        entities: catalog
            .entities()
            .map(|entity| StoredEntity::new(entity, layout))
            .collect(),
        actions: actions.map(|acl| acl.id().to_owned()).collect(),
        permissions: catalog
            .permission_definitions()
            .map(|definition| definition.permission())
            .collect(),
    };
    let sql = format!(
        "INSERT INTO {} AS stored (declared) VALUES ($1::jsonb) \
         ON CONFLICT (singleton) DO UPDATE SET declared = excluded.declared WHERE stored.declared <> excluded.declared",
        layout.own("acl_catalog")
    );
    db.execute(&sql, &[serde_json::json!(declared).to_string().into()])
        .await
        .map(drop)
}

/// The catalog of the app that started last on these tables, if one has.
#[cfg(feature = "cli")]
pub(crate) async fn read(db: Db<'_>, schema: &super::OwnSchema) -> Result<Option<Catalog>> {
    use tokio_postgres::types::Json;

    use crate::policy::catalog::{AclDefinition, CatalogBuilder, PermissionDefinition};

    let sql = format!("SELECT declared FROM {}", schema.own("acl_catalog"));
    let Some(Json::<Declared>(declared)) = db.value(&sql, &[]).await? else {
        return Ok(None);
    };
    // Each entity lists its own offer, so these definitions only make the names known.
    let permissions = declared
        .permissions
        .into_iter()
        .map(PermissionDefinition::new);
    let builder = permissions.fold(Catalog::builder(), CatalogBuilder::permission);
    let builder = declared
        .actions
        .into_iter()
        .map(AclDefinition::action)
        .fold(builder, CatalogBuilder::acl);
    let builder = declared
        .entities
        .into_iter()
        .map(StoredEntity::definition)
        .fold(builder, CatalogBuilder::define);
    builder.build().map(Some)
}

impl StoredEntity {
    fn new(entity: &EntityDefinition, layout: &Layout) -> Self {
        let key = |key: &KeyColumn| Key {
            column: key.name.clone(),
            kind: key.kind,
        };
        let columns = entity.columns().iter().map(|column| StoredColumn {
            name: column.name().to_owned(),
            field: column.field().to_owned(),
            protected: column.is_protected(),
        });
        Self {
            name: entity.name().to_owned(),
            aliases: entity.aliases().to_vec(),
            ownership: entity.ownership(),
            permissions: entity.permissions().to_vec(),
            entries: entity.has_entries(),
            table: layout
                .table(entity.name())
                .ok()
                .map(|table| table.qualified()),
            id: key(entity.id_key()),
            owner: entity.owner_key().map(key),
            organization: entity.organization_key().map(key),
            columns: columns.collect(),
        }
    }

    #[cfg(feature = "cli")]
    fn definition(self) -> EntityDefinition {
        use crate::model::ColumnKind;
        use crate::model::entity::Column;

        let mut entity = EntityDefinition::new(self.name, self.ownership)
            .with_permissions(self.permissions)
            .with_id(self.id.column, self.id.kind);
        entity = self
            .aliases
            .into_iter()
            .fold(entity, EntityDefinition::with_alias);
        entity = self
            .table
            .into_iter()
            .fold(entity, EntityDefinition::with_table);
        if let Some(owner) = self.owner {
            entity = entity.with_owner(owner.column, owner.kind);
        }
        if let Some(organization) = self.organization {
            entity = entity.with_organization(organization.column, organization.kind);
        }
        for StoredColumn {
            name,
            field,
            protected,
        } in self.columns
        {
            let column = Column::new(name, ColumnKind::Other).__held_in(&field, &field, true);
            entity = entity.with_column(if protected {
                column.protected()
            } else {
                column
            });
        }
        if self.entries {
            entity.with_entries()
        } else {
            entity
        }
    }
}
