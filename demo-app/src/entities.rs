//! The protected records: at least one of each ownership type.

use acl_actix::Entity;
use serde::Serialize;

#[derive(Entity, Serialize)]
#[entity(table = "account", category = "Sales", entries)]
#[entity(owner_type = "USER", owner = "owner_id", organization = "organization_id")]
pub struct Account {
    pub id: i64,
    #[entity(searchable)]
    pub name: String,
    #[entity(searchable)]
    pub city: String,
    #[entity(protected)]
    pub credit_limit: i32,
    pub owner_id: String,
    pub organization_id: i64,
}

/// It is visible only where its account is, and whoever sees the account may write one.
#[derive(Entity, Serialize)]
#[entity(table = "comment", category = "Sales", permissions = "VIEW;CREATE")]
#[entity(owner_type = "USER", owner = "owner_id", organization = "organization_id")]
#[entity(belongs_to = "Account", by = "account_id", writes_need = "VIEW")]
pub struct Comment {
    pub id: i64,
    pub account_id: i64,
    #[entity(searchable)]
    pub text: String,
    pub owner_id: String,
    pub organization_id: i64,
}

/// A rule makes it read-only once its stage is no longer `open`.
#[derive(Entity, Serialize)]
#[entity(table = "deal", category = "Sales", permissions = "VIEW;CREATE;EDIT")]
#[entity(owner_type = "BUSINESS_UNIT", owner = "unit_id")]
#[entity(organization = "organization_id")]
pub struct Deal {
    pub id: i64,
    pub account_id: Option<i64>,
    #[entity(searchable)]
    pub name: String,
    pub stage: String,
    pub amount: i32,
    pub unit_id: String,
    pub organization_id: i64,
}

#[derive(Entity, Serialize)]
#[entity(table = "folder", category = "Files", permissions = "VIEW;SHARE", entries)]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Folder {
    pub id: i64,
    pub name: String,
    pub organization_id: i64,
}

/// It inherits the entries and shares of its folder.
#[derive(Entity, Serialize)]
#[entity(table = "document", category = "Files", permissions = "VIEW;CREATE", entries)]
#[entity(owner_type = "USER", owner = "owner_id", organization = "organization_id")]
pub struct Document {
    pub id: i64,
    pub folder_id: i64,
    #[entity(searchable)]
    pub name: String,
    pub owner_id: String,
    pub organization_id: i64,
}

/// All organizations sell the same ones.
#[derive(Entity, Serialize)]
#[entity(table = "product", category = "Sales", permissions = "VIEW")]
#[entity(owner_type = "NONE")]
pub struct Product {
    pub id: i64,
    pub name: String,
    pub price: i32,
}
