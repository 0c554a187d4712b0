// Proposed by `acl inspect`. Check each line that is marked as a guess.
// Placed 35 of 58: 21 by a tenant column, 10 through a parent, 4 unowned.
// Other schemas, which --schema would add: "billing".
// Guess: tenants are the rows of "organizations". If not, give --tenant-table or --tenant-column.
// Guess: users are the rows of "users". If not, give --user-table.

// Not placed: "addresses": its name suggests that tenants make its rows, and nothing says which
//   tenant.
// Not placed: "alarms": "task" leads to "tasks", but the foreign key is NOT VALID or covers only a
//   partition: complete it, or vouch for it with --assume-foreign-keys.
// Not placed: "attachments": its column "record_id" refers to rows of several tables, which may be
//   tenants'.
// Not placed: "certificates": "domain" leads to "domains", which is not placed.
// Not placed: "domains": "slug" leads to "organizations", but not by that table's key.
// Not placed: "gateways": its column "api_secret" may hold a secret.
// Not placed: "not\nplaced": nothing links it to another table, so nothing tells whose its rows
//   are.
// Not placed: "notices": it holds the rows of "project_notices" too, which may be tenants'.
// Not placed: "old_imports": it inherits from a table, whose declaration covers its rows.
// Not placed: "open_tasks": it is a view, which has no keys to go by.
// Not placed: "partner_organizations": its name suggests that its rows are tenants, or theirs.
// Not placed: "payouts": its column "wallet_id" has no foreign key, and may refer to a user or a
//   tenant's record.
// Not placed: "preferences": "user_id" leads to "users", so its rows are users', and no tenant's.
// Not placed: "project_notices": it inherits from a table, whose declaration covers its rows.
// Not placed: "quotas": the type of its column "organization_id" cannot hold a tenant's id.
// Not placed: "readings": "source" leads to "projects", but the foreign key is NOT VALID or covers
//   only a partition: complete it, or vouch for it with --assume-foreign-keys.
// Not placed: "redemptions": "coupon" leads to "coupons", but not by that table's key.
// Not placed: "reminders": "bill" leads to "billing.invoices", whose schema is not among those of
//   --schema.
// Not placed: "schema_migrations": nothing links it to another table, so nothing tells whose its
//   rows are.
// Not placed: "timers": "task_id" leads to "tasks", with no foreign key: add one, or vouch for it
//   with --assume-foreign-keys.
// Not placed: "transfers": it has a tenant in "giver", "taker", which may not be the row's own:
//   name the column that is with --tenant-column.
// Not placed: "usage": its column "tenantKey" may hold a tenant: if it holds the id of one, name it
//   with --tenant-column.
// Not placed: "users": it holds the users, and no required column puts each in one tenant.

use acl_actix::Entity;
use acl_actix::serde_json;
use acl_actix::uuid::Uuid;
use std::time::SystemTime;

// Guess: only those who see a row's Project may see the row. Nobody sees one whose
//   "the\n\"project\"" is NULL.
#[derive(Debug, Entity)]
#[entity(table = "\"1 \"\"odd\"\"\n} */ \\ table\"")]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "Project", by = "the_project")]
pub struct Table1Odd {
    pub id: i64,
    #[entity(column = "the\n\"project\"")]
    pub the_project: Option<i64>,
    // Left out: "left\nout" needs a Rust type for "numeric".
}

// Guess: only those who see a row's Task may see the row.
// Guess: the user in "createdById" owns the row.
#[derive(Debug, Entity)]
#[entity(table = "\"TaskComment\"")]
#[entity(owner_type = "USER", owner = "created_by_id")]
#[entity(belongs_to = "Task", by = "task_id")]
pub struct TaskComment {
    pub id: String,
    #[entity(column = "taskId")]
    pub task_id: i64,
    #[entity(column = "createdById")]
    pub created_by_id: Option<i64>,
}

#[derive(Debug, Entity)]
#[entity(table = "acl_groups")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct AclGroup {
    pub id: i64,
    pub organization_id: i64,
}

// Guess: only those who see a row's Board may see the row.
#[derive(Debug, Entity)]
#[entity(table = "board_cards")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
#[entity(belongs_to = "Board", by = "board_id")]
pub struct BoardCard {
    pub id: i64,
    pub organization_id: i64,
    pub board_id: i64,
}

#[derive(Debug, Entity)]
#[entity(table = "boards")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Board {
    pub id: i64,
    pub organization_id: i64,
}

// Guess: its rows are common to all tenants, since it leads to none. If tenants make them, as they
//   do addresses or files, do not declare it so.
#[derive(Debug, Entity)]
#[entity(table = "cities")]
#[entity(owner_type = "NONE", permissions = "VIEW")]
pub struct City {
    pub id: i32,
    #[entity(references = "Country")]
    pub country: String,
}

// Guess: its rows are common to all tenants, since it leads to none. If tenants make them, as they
//   do addresses or files, do not declare it so.
#[derive(Debug, Entity)]
#[entity(table = "countries")]
#[entity(owner_type = "NONE", permissions = "VIEW")]
pub struct Country {
    #[entity(id)]
    pub code: String,
    #[entity(references = "City")]
    pub capital_id: Option<i32>,
}

// Guess: the key is "code", which a unique index covers.
#[derive(Debug, Entity)]
#[entity(table = "coupons")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Coupon {
    pub number: i16,
    #[entity(id)]
    pub code: String,
    pub name: String,
    pub organization_id: i64,
}

// Guess: only those who see a row's Project may see the row. Nobody sees one whose "project_id" is
//   NULL.
#[derive(Debug, Entity)]
#[entity(table = "drafts")]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "Project", by = "project_id")]
pub struct Draft {
    pub id: i64,
    #[entity(references = "Revision")]
    pub revision_id: i64,
    pub project_id: Option<i64>,
}

// Guess: its rows can be filtered but not loaded one by one, since its primary key ("id", "at") is
//   not all integer, bigint, uuid or text.
#[derive(Debug, Entity)]
#[entity(table = "events", no_key)]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Event {
    pub id: i64,
    pub at: SystemTime,
    pub organization_id: i64,
}

// Guess: only those who see a row's Task may see the row. Nobody sees one whose "task_id" is NULL.
#[derive(Debug, Entity)]
#[entity(table = "files")]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "Task", by = "task_id")]
pub struct File {
    pub id: Uuid,
    pub task_id: Option<i64>,
    #[entity(references = "Project")]
    pub project_id: Option<i64>,
}

// Guess: its rows can be filtered but not loaded one by one, since the tables that inherit from it
//   escape its indexes.
#[derive(Debug, Entity)]
#[entity(table = "imports", no_key)]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Import {
    pub id: i64,
    pub organization_id: i64,
}

// Guess: the tenant in "payer" is the row's own.
#[derive(Debug, Entity)]
#[entity(table = "invoices")]
#[entity(owner_type = "ORGANIZATION", organization = "payer")]
pub struct Invoice {
    pub id: i64,
    pub payer: i64,
}

// Guess: only those who see a row's TaskLabel may see the row.
#[derive(Debug, Entity)]
#[entity(table = "label_votes")]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "TaskLabel", by = "label_id, task_id")]
pub struct LabelVote {
    pub id: i64,
    pub task_id: i64,
    pub label_id: i64,
}

// Guess: "org_id" holds the tenant, by its name alone.
#[derive(Debug, Entity)]
#[entity(table = "labels")]
#[entity(owner_type = "ORGANIZATION", organization = "org_id")]
pub struct Label {
    pub id: i32,
    pub org_id: i64,
    pub name: String,
}

// Guess: the user in "user_id" owns the row. If the row gives them access, as a membership does,
//   let only administrators write it.
#[derive(Debug, Entity)]
#[entity(table = "memberships")]
#[entity(owner_type = "USER", owner = "user_id", organization = "organization_id")]
pub struct Membership {
    #[entity(id)]
    pub organization_id: i64,
    #[entity(id)]
    pub user_id: i64,
    pub role: String,
}

#[derive(Debug, Entity)]
#[entity(table = "options")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct OptionRecord {
    pub id: i64,
    pub organization_id: i64,
}

// Guess: the tenant in "shop" is the row's own.
// Guess: only those who see a row's Order may see the row.
#[derive(Debug, Entity)]
#[entity(table = "order_lines")]
#[entity(owner_type = "ORGANIZATION", organization = "shop")]
#[entity(belongs_to = "Order", by = "order_id")]
pub struct OrderLine {
    #[entity(id)]
    pub shop: i64,
    #[entity(id)]
    pub order_id: i64,
    #[entity(id)]
    pub line_no: i32,
}

#[derive(Debug, Entity)]
#[entity(table = "orders")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Order {
    #[entity(id)]
    pub organization_id: i64,
    #[entity(id)]
    pub id: i64,
    #[entity(references = "City")]
    pub city_id: Option<i32>,
}

#[derive(Debug, Entity)]
#[entity(table = "organization_settings")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct OrganizationSetting {
    #[entity(id)]
    pub organization_id: i64,
    pub theme: Option<serde_json::Value>,
}

#[derive(Debug, Entity)]
#[entity(table = "organizations")]
#[entity(owner_type = "ORGANIZATION", organization = "id")]
pub struct Organization {
    pub id: i64,
    pub slug: String,
    #[entity(references = "Plan")]
    pub plan_id: Option<i32>,
    // Not checked: it refers to "organizations".
    pub reseller_id: Option<i64>,
    // Not checked: it refers to "users".
    pub founder_id: Option<i64>,
}

// Guess: its rows are common to all tenants, since it leads to none. If tenants make them, as they
//   do addresses or files, do not declare it so.
#[derive(Debug, Entity)]
#[entity(table = "plan_features")]
#[entity(owner_type = "NONE", permissions = "VIEW")]
pub struct PlanFeature {
    #[entity(id, references = "Plan")]
    pub plan_id: i32,
    #[entity(id)]
    pub feature: String,
}

// Guess: its rows are common to all tenants, since it leads to none. If tenants make them, as they
//   do addresses or files, do not declare it so.
#[derive(Debug, Entity)]
#[entity(table = "plans")]
#[entity(owner_type = "NONE", permissions = "VIEW")]
pub struct Plan {
    pub id: i32,
    pub name: String,
}

// Guess: only those who see a row's Project may see the row.
#[derive(Debug, Entity)]
#[entity(table = "project_notes")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
#[entity(belongs_to = "Project", by = "project_id")]
pub struct ProjectNote {
    pub id: i64,
    pub organization_id: i64,
    pub project_id: i64,
}

// Guess: the user in "owner_id" owns the row.
#[derive(Debug, Entity)]
#[entity(table = "projects")]
#[entity(owner_type = "USER", owner = "owner_id", organization = "organization_id")]
pub struct Project {
    pub id: i64,
    pub organization_id: i64,
    pub owner_id: Option<i64>,
    // Not checked: it refers to "users".
    pub updated_by: i64,
    #[entity(references = "Task")]
    pub pinned_task_id: Option<i64>,
}

// Guess: only those who see a row's TaskComment may see the row.
// Guess: its rows can be filtered but not loaded one by one, since it has no primary key.
#[derive(Debug, Entity)]
#[entity(table = "reactions", no_key)]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "TaskComment", by = "comment_id")]
pub struct Reaction {
    pub comment_id: String,
    pub emoji: String,
}

#[derive(Debug, Entity)]
#[entity(table = "refunds")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Refund {
    pub id: i64,
    pub organization_id: i64,
    #[entity(references = "OrderLine", by = "order_id, line_no")]
    pub line_no: Option<i32>,
    pub order_id: Option<i64>,
}

// Guess: only those who see a row's Draft may see the row.
#[derive(Debug, Entity)]
#[entity(table = "revisions")]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "Draft", by = "draft_id")]
pub struct Revision {
    pub id: i64,
    pub draft_id: i64,
}

#[derive(Debug, Entity)]
#[entity(table = "samples")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Sample {
    pub id: i64,
    pub organization_id: i64,
    // Left out: "nested" needs a Rust type for "nested_id".
    pub small: i16,
    pub ratio: Option<f32>,
    pub code: Option<String>,
    pub email: Option<String>,
    pub bytes: Option<Vec<u8>>,
    pub tags: Vec<String>,
    pub keys: Option<Vec<Uuid>>,
    pub data: Option<serde_json::Value>,
    pub at: Option<SystemTime>,
    pub twice: Option<i64>,
    // Left out: "price" needs a Rust type for "numeric(10,2)". `create` fails without it.
    // Left out: "day" needs a Rust type for "date".
    // Left out: "mood" needs a Rust type for "mood".
    // Left out: "moods" needs a Rust type for "mood[]".
}

// Guess: only those who see a row's Project may see the row.
#[derive(Debug, Entity)]
#[entity(table = "self")]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "Project", by = "self_field")]
pub struct SelfRecord {
    #[entity(id, column = "type")]
    pub type_field: i64,
    #[entity(column = "Id")]
    pub id: Option<String>,
    #[entity(column = "self")]
    pub self_field: i64,
    #[entity(column = "fooBar")]
    pub foo_bar_2: Option<String>,
    pub foo_bar: Option<String>,
    #[entity(column = "2fa")]
    pub column_2fa: Option<bool>,
    #[entity(column = "_")]
    pub column: Option<String>,
    #[entity(column = "größe")]
    pub gre: Option<String>,
    #[entity(column = "名")]
    pub column_2: Option<String>,
    #[entity(column = "a, b", references = "Task")]
    pub a_b: Option<i64>,
}

// Guess: only those who see a row's Task may see the row.
#[derive(Debug, Entity)]
#[entity(table = "task_labels")]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "Task", by = "task_id")]
pub struct TaskLabel {
    #[entity(id, references = "Label")]
    pub label_id: i64,
    #[entity(id)]
    pub task_id: i64,
}

// Guess: only those who see a row's Project may see the row.
// Guess: the user in "author_id" owns the row.
#[derive(Debug, Entity)]
#[entity(table = "tasks")]
#[entity(owner_type = "USER", owner = "author_id")]
#[entity(belongs_to = "Project", by = "project_id")]
pub struct Task {
    pub id: i64,
    #[entity(references = "Task")]
    pub blocker_id: Option<i64>,
    pub project_id: i64,
    pub author_id: i64,
}

#[derive(Debug, Entity)]
#[entity(table = "template")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Template {
    pub id: i64,
    pub organization_id: i64,
}

// Guess: a row whose "organization_id" is NULL is hidden from tenants. If all may see those, add
//   `common_records`.
#[derive(Debug, Entity)]
#[entity(table = "templates")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct Template2 {
    pub id: i64,
    pub organization_id: Option<i64>,
}

#[derive(Debug, Entity)]
#[entity(table = "\"user\"")]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
pub struct User {
    pub id: i64,
    pub organization_id: i64,
}
