//! Roles that belong to a membership or a tenant, and viewers that the directory does not make.

mod acting;
mod own_roles;
mod rule_gains;
mod sequences;
mod storing;
mod viewers;
mod vouched_administrators;

use acl_engine::delegation::{self, AdminChange, Administrator, IMPERSONATE, OWN_ROLES, USERS};
use acl_engine::rules::Operand;
use acl_engine::*;

use super::crm::*;
use super::refused;

const CREATE: Permission = Permission::CREATE;
const SHARE: Permission = Permission::SHARE;
const ASSIGN: Permission = Permission::ASSIGN;

/// A user and an organization that the directory does not have.
const OUTSIDER: i64 = 77;
const ELSEWHERE: i64 = 88;

const NO_ROLES: [&str; 0] = [];
const NOTHING: [i64; 0] = [];

/// Task `n` belongs to deal `n`. Only the catalogs that add it have it.
#[derive(Entity)]
#[entity(table = "task", owner_type = "ORGANIZATION", permissions = "VIEW;EDIT")]
#[entity(belongs_to = "Deal", by = "deal_id")]
struct Task {
    id: i64,
    deal_id: i64,
}

const TASKS: &str = "
    CREATE TABLE task (id bigint PRIMARY KEY, deal_id bigint NOT NULL REFERENCES deal ON DELETE CASCADE);
    INSERT INTO task SELECT id, id FROM deal;";

fn is_not(column: &str, value: &str) -> Expr {
    Expr::compare(column, Operator::NotEqual, value)
}

fn unit_is(operator: Operator) -> Expr {
    Expr::compare("unit_id", operator, Operand::ViewerUnits)
}

fn with_actions(catalog: CatalogBuilder) -> CatalogBuilder {
    (delegation::actions().into_iter())
        .fold(catalog, CatalogBuilder::acl)
        .acl(AclDefinition::action(IMPERSONATE))
}

/// A role with one level for these permissions, on deals and notes.
fn role(name: &str, permissions: &[Permission], level: Level) -> Role {
    permissions
        .iter()
        .fold(Role::new(name), |role, permission| {
            role.with_level("Deal", *permission, level)
                .with_level("Note", *permission, level)
        })
}

/// Staff hold nothing, and nobody has any of the other roles yet.
async fn open() -> Crm {
    open_with(catalog()).await
}

async fn open_with(catalog: CatalogBuilder) -> Crm {
    open_on(catalog, TABLES).await
}

async fn open_with_tasks(catalog: CatalogBuilder) -> Crm {
    open_on(catalog.entity::<Task>(), &format!("{TABLES} {TASKS}")).await
}

async fn open_on(catalog: CatalogBuilder, tables: &str) -> Crm {
    let mut crm = Crm::with_tables(with_actions(catalog), staff(&[]), tables).await;
    let writing = [VIEW, EDIT, CREATE, SHARE, ASSIGN];
    let roles = vec![
        role("ROLE_READER", &[VIEW], Level::Organization),
        role("ROLE_WRITER", &writing, Level::Organization),
        role("ROLE_AUTHOR", &writing, Level::User),
        role("ROLE_ROOT", &writing, Level::System),
        role("ROLE_ADMIN", &[VIEW], Level::Division)
            .with_action(USERS)
            .with_action(OWN_ROLES),
        Role::new("ROLE_SUPPORT").with_action(IMPERSONATE),
        role("NORTH_OWN", &[VIEW], Level::User).with_organization(NORTH),
        role("SOUTH_OWN", &[VIEW], Level::Organization).with_organization(SOUTH),
    ];
    crm.manage().put_roles(roles).await.unwrap();
    crm
}

impl Crm {
    fn now(&self) -> Snapshot {
        self.store.snapshot().unwrap()
    }

    fn vouched(&self, user: i64, organization: i64, roles: &[&str]) -> Viewer {
        self.now()
            .vouched_viewer(user, organization, roles)
            .unwrap()
    }

    /// Makes the user a member of the organization, with these roles there.
    async fn give(&mut self, user: i64, organization: i64, roles: &[&str]) {
        let change = |user: User| {
            (roles.iter()).fold(user.with_organization(organization), |user, role| {
                user.with_role_in(organization, *role)
            })
        };
        self.manage().update_user(user, change).await.unwrap();
    }

    async fn sql_and_reload(&self, sql: &str) {
        self.sql(sql).await;
        self.store.refresh().await.unwrap();
    }

    fn roles_of(&self, user: i64, organization: i64) -> Vec<String> {
        let viewer = self.now().viewer(user, organization).unwrap();
        viewer.roles().map(str::to_owned).collect()
    }

    async fn commit(&self, author: &Viewer, change: AdminChange) -> Result<()> {
        delegation::commit(&self.store, author, |_| Ok(change)).await
    }

    async fn change_user(
        &self,
        author: &Viewer,
        user: i64,
        change: impl FnOnce(User) -> User,
    ) -> Result<()> {
        let build = |admin: &Administrator| Ok(AdminChange::PutUser(change(admin.user(user)?)));
        delegation::commit(&self.store, author, build).await
    }

    /// The deals that the viewer may see. A list, a protected query and single checks must agree.
    async fn seen_by(&self, viewer: &Viewer) -> Vec<i64> {
        let query = viewer.apply("SELECT id FROM deal ORDER BY id", &[], VIEW);
        let rows = query.unwrap().query(&self.db).await.unwrap();
        let seen = Vec::from_iter(rows.iter().map(|row| row.get::<_, i64>(0)));
        let page = viewer.list::<Deal>(&self.db, Paging::default()).await;
        assert_eq!(page.unwrap().total(), seen.len() as u64);
        for row in self.db.query("SELECT id FROM deal", &[]).await.unwrap() {
            let id: i64 = row.get(0);
            let single = viewer.load_reference(&self.db, "Deal", id, &[VIEW]).await;
            assert_agrees(single, seen.contains(&id), "Deal", id);
        }
        seen
    }
}

#[track_caller]
fn invalid<T>(result: Result<T>, words: &str) {
    refused(result, ErrorKind::Invalid, words);
}

#[track_caller]
fn no_viewer(result: Result<Viewer>, words: &str) {
    refused(result, ErrorKind::NoViewer, words);
}

fn viewing(recipient: Recipient) -> Share {
    Share::new(recipient, [VIEW])
}
