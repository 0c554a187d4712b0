//! Four entities with the same columns, so that one test can write any of them.

use acl_engine::*;
use tokio_postgres::Client;

use crate::database::TestDatabase;

/// One row of any of the tables. What `link` names depends on the table.
#[derive(Clone, Copy, Debug)]
pub struct Values {
    pub id: i64,
    pub owner_id: Option<i64>,
    pub organization_id: i64,
    pub link: Option<i64>,
    pub secret: i64,
    pub n: i64,
}

pub trait Record: StoredEntity {
    const TABLE: &str;
    const COLUMNS: &[&str];

    fn new(values: Values) -> Self;

    fn set(&mut self, column: &str, values: Values);
}

macro_rules! record {
    (#[$($options:tt)*] $name:ident in $table:literal { $($(#[$more:meta])* $field:ident: $type:ty,)* }) => {
        #[derive(Debug, Entity)]
        #[entity(table = $table)]
        #[$($options)*]
        pub struct $name { $($(#[$more])* $field: $type,)* }

        impl Record for $name {
            const TABLE: &str = $table;
            const COLUMNS: &[&str] = &[$(stringify!($field)),*];

            fn new(values: Values) -> Self {
                Self { $($field: values.$field,)* }
            }

            fn set(&mut self, column: &str, values: Values) {
                $(if column == stringify!($field) { self.$field = values.$field; })*
            }
        }
    };
}

record! {
    #[entity(owner_type = "USER", owner = "owner_id", organization = "organization_id", entries)]
    Account in "account" {
        id: i64,
        owner_id: Option<i64>,
        organization_id: i64,
        #[entity(references = "Account")] link: Option<i64>,
        #[entity(protected)] secret: i64,
        n: i64,
    }
}

record! {
    #[entity(owner_type = "BUSINESS_UNIT", owner = "owner_id", organization = "organization_id")]
    Contact in "contact" {
        id: i64,
        owner_id: Option<i64>,
        organization_id: i64,
        #[entity(references = "Account")] link: Option<i64>,
        n: i64,
    }
}

record! {
    #[entity(owner_type = "USER", owner = "owner_id", belongs_to = "Account", by = "link")]
    Note in "note" {
        id: i64,
        owner_id: Option<i64>,
        link: Option<i64>,
        #[entity(protected)] secret: i64,
        n: i64,
    }
}

record! {
    #[entity(owner_type = "ORGANIZATION", belongs_to = "Account", by = "link")]
    Member in "member" {
        id: i64,
        link: Option<i64>,
        n: i64,
    }
}

/// A member's `n` is the user whom it lets into its account.
const TABLES: &str = "
    CREATE TABLE account (id bigint PRIMARY KEY, owner_id bigint, organization_id bigint NOT NULL,
        link bigint REFERENCES account ON DELETE SET NULL, secret bigint NOT NULL DEFAULT 1,
        n bigint NOT NULL DEFAULT 0, slug text UNIQUE);
    CREATE TABLE contact (id bigint PRIMARY KEY, owner_id bigint, organization_id bigint NOT NULL,
        link bigint REFERENCES account ON DELETE SET NULL, n bigint NOT NULL DEFAULT 0);
    CREATE TABLE note (id bigint PRIMARY KEY, owner_id bigint, link bigint REFERENCES account ON DELETE CASCADE,
        secret bigint NOT NULL DEFAULT 1, n bigint NOT NULL DEFAULT 0, slug text, UNIQUE (link, slug));
    CREATE TABLE member (id bigint PRIMARY KEY, link bigint REFERENCES account ON DELETE CASCADE, n bigint NOT NULL);
    INSERT INTO account VALUES (1, 1, 1, NULL, 1, 0, 'one'), (2, 2, 1, 3, 2, 0, 'two'), (3, 3, 1, NULL, 2, 0, 'three'),
        (4, 1, 2, NULL, 2, 0, 'four'), (5, 4, 2, 4, 1, 0, 'five'), (6, 3, 1, NULL, 1, 0, 'six');
    INSERT INTO contact VALUES (1, 1, 1, 3, 0), (2, 2, 1, NULL, 3), (3, 3, 1, 1, 0), (4, 4, 2, 5, 0);
    INSERT INTO note VALUES (1, 1, 1, 2, 0, 'a'), (2, 2, 2, 1, 0, 'a'), (3, 1, 3, 1, 0, 'a'), (4, 1, 4, 2, 0, 'a'),
        (5, 4, 5, 1, 0, 'a'), (6, 1, 6, 1, 0, 'a');
    INSERT INTO member VALUES (1, 6, 1), (2, 1, 2), (3, 4, 4);";

fn catalog() -> CatalogBuilder {
    let outer =
        |own, theirs: &str| Expr::compare(own, Operator::Equal, Operand::OuterPath(theirs.into()));
    let is_viewer = Expr::compare("n", Operator::Equal, Operand::ViewerUser);
    let is_member = Expr::exists("Member", Expr::all([outer("link", "id"), is_viewer]));
    let is_first = Expr::not_exists(
        "Member",
        Expr::all([outer("link", "link"), outer("n", "n")]),
    );
    let not_three = || Expr::compare("n", Operator::NotEqual, Value::Integer(3));
    let on = |entity, permission, rule: Rule| rule.for_entity(entity).for_permission(permission);
    Catalog::builder()
        .entity::<Account>()
        .entity::<Contact>()
        .entity::<Note>()
        .entity::<Member>()
        .rule(Rule::or("members see", Permission::VIEW, is_member.clone()).for_entity("Account"))
        .rule(Rule::or("members edit", Permission::EDIT, is_member).for_entity("Account"))
        .rule(on(
            "Member",
            Permission::CREATE,
            Rule::and("once", is_first),
        ))
        .rule(on(
            "Contact",
            Permission::CREATE,
            Rule::and("new", not_three()),
        ))
        .rule(on(
            "Contact",
            Permission::EDIT,
            Rule::and("edited", not_three()).after_write(),
        ))
}

pub struct App {
    pub store: Store,
    pub client: Client,
    pub database: TestDatabase,
}

impl App {
    /// Users 1, 2 and 3 are in organization 1, each in the unit of their number, and unit 2 is below
    /// unit 1. Users 1 and 4 are in unit 4 of organization 2, which is global.
    pub async fn new() -> Self {
        let database = TestDatabase::new().await;
        let mut client = database.client().await;
        client.batch_execute(TABLES).await.unwrap();
        let store = Store::builder(catalog())
            .connect(database.url())
            .await
            .unwrap();
        let mut manage = store.manage(&mut client);
        for organization in [Organization::new(1), Organization::new(2).with_global(true)] {
            manage.put_organization(organization).await.unwrap();
        }
        let units = [
            Unit::new(1, 1),
            Unit::new(2, 1).with_parent(1),
            Unit::new(3, 1),
            Unit::new(4, 2),
        ];
        manage.put_units(units.into()).await.unwrap();
        let user = |id, organization| User::new(id).with_organization(organization).with_unit(id);
        let users = [
            user(1, 1).with_organization(2).with_unit(4),
            user(2, 1),
            user(3, 1),
            user(4, 2),
        ];
        manage.put_users(users.into()).await.unwrap();
        Self {
            store,
            client,
            database,
        }
    }

    /// User 1 in this organization, holding only this role.
    pub async fn holding(&mut self, role: Role, organization: i64) -> Viewer {
        let name = role.name().to_owned();
        self.store
            .manage(&mut self.client)
            .put_role(role)
            .await
            .unwrap();
        let viewer = self
            .store
            .snapshot()
            .unwrap()
            .viewer(1, organization)
            .unwrap();
        viewer.with_roles([name]).unwrap()
    }

    /// User 1 in organization 1, who may do anything to their own records. They own account 1, and
    /// are a member of account 6.
    pub async fn owner(&mut self) -> Viewer {
        self.holding(owner_role(), 1).await
    }
}

pub const PERMISSIONS: [Permission; 5] = [
    Permission::VIEW,
    Permission::CREATE,
    Permission::EDIT,
    Permission::DELETE,
    Permission::ASSIGN,
];

pub fn owner_role() -> Role {
    let with = |role: Role, permission| role.with_default(permission, Level::User);
    PERMISSIONS.into_iter().fold(Role::new("ROLE_OWNER"), with)
}

pub async fn execute(viewer: &Viewer, db: &impl Database, sql: &str) -> Result<u64, ErrorKind> {
    let run = async { viewer.apply(sql, &[], Permission::VIEW)?.execute(db).await };
    run.await.map_err(|error| {
        assert_ne!(error.kind(), ErrorKind::Database, "{sql}: {error}");
        error.kind()
    })
}

/// Every row of the four tables, and each logged change of an owner.
pub const CONTENTS: &str = "
    SELECT string_agg(line, ' ' ORDER BY line) FROM (
        SELECT 'a' || t::text FROM account t UNION ALL SELECT 'c' || t::text FROM contact t
        UNION ALL SELECT 'n' || t::text FROM note t UNION ALL SELECT 'm' || t::text FROM member t
        UNION ALL SELECT (user_id, organization_id, subject, detail, crossed)::text
        FROM acl_audit_log WHERE operation = 'assign') lines (line)";
