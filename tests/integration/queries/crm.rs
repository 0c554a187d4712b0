//! A small CRM on a real store. Its rows are in `statements/tables.sql`.

use acl_engine::{
    Catalog, CatalogBuilder, Column, ColumnKind, Entity, EntityDefinition, Error, IdKind, Level,
    Organization, Ownership, Permission, Role, Store, Unit, User, Viewer,
};
use acl_tests::TestDatabase;
use tokio_postgres::{Client, Row};

pub const TABLES: &str = include_str!("statements/tables.sql");

#[derive(Debug, Entity)]
#[entity(
    table = "contact",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
pub struct Contact {
    pub id: i32,
    pub owner_id: Option<i32>,
    pub organization_id: i32,
    #[entity(searchable)]
    pub name: String,
    pub account_id: Option<i32>,
    pub score: Option<i32>,
}

/// An entity whose records users own, with `int` ids.
pub fn owned(name: &str, table: &str) -> EntityDefinition {
    EntityDefinition::new(name, Ownership::User)
        .with_table(table)
        .with_id("id", IdKind::I32)
        .with_owner("owner_id", IdKind::I32)
        .with_organization("organization_id", IdKind::I32)
}

pub fn account() -> EntityDefinition {
    owned("Account", "account")
        .with_column(Column::new("name", ColumnKind::Text).searchable())
        .with_column(Column::new("amount", ColumnKind::Integer))
        .with_column(Column::new("country", ColumnKind::Text).searchable())
        .with_column(Column::new("opened", ColumnKind::Other))
        .with_column(Column::new("mood", ColumnKind::Other))
        .with_column(Column::new("margin", ColumnKind::Integer).protected())
}

pub fn catalog_with(account: EntityDefinition) -> CatalogBuilder {
    Catalog::builder()
        .define(account)
        .entity::<Contact>()
        .open_relation("country")
        .open_relation("public.open_report")
        .open_function("double_it")
        .open_function("public.account_label")
}

pub fn catalog() -> CatalogBuilder {
    catalog_with(account())
}

/// Reads, edits and deletes accounts of the division, and one's own contacts.
pub fn sales() -> Role {
    let permissions = [Permission::VIEW, Permission::EDIT, Permission::DELETE];
    permissions
        .into_iter()
        .fold(Role::new("ROLE_SALES"), |role, permission| {
            role.with_level("Account", permission, Level::Division)
                .with_level("Contact", permission, Level::User)
        })
}

pub struct Crm {
    pub store: Store,
    pub client: Client,
    pub database: TestDatabase,
}

impl Crm {
    pub async fn new() -> Self {
        Self::with(catalog(), "").await
    }

    /// User 1 is in sales, user 2 in a unit below it, and user 3 in legal.
    pub async fn with(catalog: CatalogBuilder, more_sql: &str) -> Self {
        let database = TestDatabase::new().await;
        let mut client = database.client().await;
        client
            .batch_execute(&format!("{TABLES}{more_sql}"))
            .await
            .unwrap();
        let store = Store::builder(catalog)
            .connect(database.url())
            .await
            .unwrap();
        let mut manage = store.manage(&mut client);
        for id in [1, 2] {
            manage
                .put_organization(Organization::new(id).with_name(format!("Company {id}")))
                .await
                .unwrap();
        }
        let units = vec![
            Unit::new("sales", 1),
            Unit::new("field", 1).with_parent("sales"),
            Unit::new("legal", 1),
        ];
        manage.put_units(units).await.unwrap();
        manage.put_role(sales()).await.unwrap();
        let users = [(1, "sales"), (2, "field"), (3, "legal")].map(|(id, unit)| {
            User::new(id)
                .with_name(format!("User {id}"))
                .with_organization(1)
                .with_unit(unit)
                .with_role("ROLE_SALES")
        });
        manage.put_users(users.into()).await.unwrap();
        Self {
            store,
            client,
            database,
        }
    }

    pub fn viewer(&self, user: i32) -> Viewer {
        self.store.snapshot().unwrap().viewer(user, 1).unwrap()
    }

    /// User 1, holding only this role.
    pub async fn holding(&mut self, role: Role) -> Viewer {
        let name = role.name().to_owned();
        self.store
            .manage(&mut self.client)
            .put_role(role)
            .await
            .unwrap();
        self.viewer(1).with_roles([name]).unwrap()
    }

    /// The sorted first column of a protected statement.
    pub async fn ids(&self, viewer: &Viewer, sql: &str) -> Vec<i32> {
        let protected = viewer.apply(sql, &[], Permission::VIEW).unwrap();
        ids(&protected.query(&self.client).await.unwrap())
    }

    pub async fn unprotected_ids(&self, sql: &str) -> Vec<i32> {
        ids(&self.client.query(sql, &[]).await.unwrap())
    }
}

pub fn ids(rows: &[Row]) -> Vec<i32> {
    let mut ids: Vec<i32> = rows.iter().map(|row| row.get(0)).collect();
    ids.sort_unstable();
    ids
}

#[track_caller]
pub fn assert_error(error: &Error, kind: acl_engine::ErrorKind, words: &str) {
    assert_eq!(error.kind(), kind, "{error}");
    assert!(
        error.to_string().contains(words),
        "no {words:?} in: {error}"
    );
}
