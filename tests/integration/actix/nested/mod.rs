//! Paths that name a record within others, or by a longer key.

mod admin;
mod bindings;
mod keys;
mod loaders;
mod parents;
mod voters;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use acl_actix::delegation::AUDIT;
use acl_actix::{
    Acl, AclDefinition, Catalog, CatalogBuilder, Entity, Level, Organization, PathParameter,
    Permission, Role, Store, User, bearer,
};
use acl_tests::{HttpClient, TestDatabase, counting_relay};

use super::fixture::{by_token, request};

/// Views everything in organization 1, edits her own, and may audit.
const ANN: &str = "7";
/// The same as Ann, in organization 2.
const GUS: &str = "9";
/// Works in the global organization 3, and holds everything everywhere.
const ROOT: &str = "1";

#[derive(Clone, Entity)]
#[entity(
    table = "site",
    owner_type = "USER",
    owner = "owner",
    organization = "org"
)]
struct Site {
    id: i64,
    slug: String,
    owner: i64,
    org: i64,
}

#[derive(Clone, Entity)]
#[entity(
    table = "leaf",
    owner_type = "USER",
    owner = "owner",
    organization = "org"
)]
#[entity(belongs_to = "Site", by = "site_id")]
struct Leaf {
    id: i64,
    site_id: i64,
    slug: String,
    owner: i64,
    org: i64,
}

#[derive(Clone, Entity)]
#[entity(
    table = "remark",
    owner_type = "ORGANIZATION",
    belongs_to = "Leaf",
    by = "leaf_id"
)]
struct Remark {
    id: i64,
    leaf_id: i64,
    slug: String,
}

/// Numbered within its site.
#[derive(Entity)]
#[entity(
    table = "issue",
    owner_type = "ORGANIZATION",
    belongs_to = "Site",
    by = "site_id"
)]
struct Issue {
    #[entity(id)]
    site_id: i64,
    #[entity(id)]
    number: i64,
    title: String,
}

#[derive(Entity)]
#[entity(table = "label", owner_type = "ORGANIZATION", organization = "org")]
struct Label {
    #[entity(id)]
    #[entity(references = "Leaf")]
    leaf_id: i64,
    #[entity(id)]
    name: String,
    org: i64,
}

#[derive(Entity)]
#[entity(table = "advert", owner_type = "ORGANIZATION", organization = "org")]
struct Advert {
    id: i64,
    #[entity(references = "Site")]
    site_id: Option<i64>,
    #[entity(references = "Advert")]
    draft_id: Option<i64>,
    #[entity(references = "Advert")]
    previous_id: Option<i64>,
    #[entity(references = "Remark", protected)]
    remark_id: Option<i64>,
    org: i64,
}

/// Its ids repeat in each organization.
#[derive(Entity)]
#[entity(
    table = "ticket",
    owner_type = "USER",
    owner = "owner",
    organization = "org",
    entries
)]
struct Ticket {
    id: i64,
    title: String,
    owner: i64,
    org: i64,
}

#[derive(Entity)]
#[entity(table = "reply", owner_type = "ORGANIZATION", organization = "org")]
#[entity(belongs_to = "Ticket", by = "ticket_id")]
struct Reply {
    id: i64,
    ticket_id: i64,
    org: i64,
}

/// Its ids repeat too.
#[derive(Entity)]
#[entity(table = "note", owner_type = "ORGANIZATION", organization = "org")]
#[entity(belongs_to = "Ticket", by = "ticket_id")]
struct Note {
    id: i64,
    ticket_id: i64,
    org: i64,
}

#[derive(Entity)]
#[entity(
    table = "theme",
    owner_type = "USER",
    owner = "owner",
    organization = "org",
    common_records
)]
struct Theme {
    id: i64,
    slug: String,
    owner: Option<i64>,
    org: Option<i64>,
}

/// Site 1 is Ann's, site 2 her colleague's, and site 3 another tenant's.
const TABLES: &str = "
    CREATE TABLE site (id int8 PRIMARY KEY, slug text, owner int8, org int8, UNIQUE (org, slug));
    INSERT INTO site VALUES (1, 'shop', 7, 1), (2, 'blog', 8, 1), (3, 'shop', 9, 2);
    CREATE TABLE leaf (id int8 PRIMARY KEY, site_id int8 REFERENCES site, slug text, owner int8, org int8, UNIQUE (site_id, slug));
    INSERT INTO leaf VALUES (10, 1, 'home', 7, 1), (20, 2, 'home', 8, 1), (30, 2, 'prices', 8, 1), (40, 3, 'home', 9, 2);
    CREATE TABLE remark (id int8 PRIMARY KEY, leaf_id int8 REFERENCES leaf, slug text, UNIQUE (leaf_id, slug));
    INSERT INTO remark VALUES (100, 10, 'first'), (200, 20, 'first'), (400, 40, 'first');
    CREATE TABLE issue (site_id int8 REFERENCES site, number int8, title text, PRIMARY KEY (site_id, number));
    INSERT INTO issue VALUES (1, 7, 'slow'), (2, 7, 'ugly'), (2, 8, 'down'), (3, 7, 'secret');
    CREATE TABLE label (leaf_id int8 REFERENCES leaf, name text, org int8, PRIMARY KEY (leaf_id, name));
    INSERT INTO label VALUES (10, 'new', 1), (10, 'a,b', 1), (40, 'new', 2);
    CREATE TABLE advert (id int8 PRIMARY KEY, site_id int8 REFERENCES site, org int8,
        draft_id int8 REFERENCES advert, previous_id int8 REFERENCES advert, remark_id int8 REFERENCES remark);
    INSERT INTO advert VALUES (1, 1, 1, NULL, NULL, 100), (2, 2, 1, NULL, NULL, NULL), (3, NULL, 1, 1, 2, NULL);
    CREATE TABLE ticket (org int8, id int8, title text, owner int8, PRIMARY KEY (org, id));
    INSERT INTO ticket VALUES (1, 1, 'ours', 8), (2, 1, 'theirs', 9), (2, 2, 'only theirs', 9);
    CREATE TABLE reply (id int8 PRIMARY KEY, ticket_id int8, org int8, FOREIGN KEY (org, ticket_id) REFERENCES ticket);
    INSERT INTO reply VALUES (1, 1, 1), (2, 1, 2);
    CREATE TABLE note (org int8, id int8, ticket_id int8, PRIMARY KEY (org, id), FOREIGN KEY (org, ticket_id) REFERENCES ticket);
    INSERT INTO note VALUES (1, 5, 1), (2, 5, 1), (2, 6, 2);
    CREATE TABLE theme (id int8 PRIMARY KEY, slug text, owner int8, org int8);
    INSERT INTO theme VALUES (1, 'plain', 9, NULL), (2, 'dark', NULL, NULL), (3, 'dark', 7, 1), (4, 'neon', 9, 2);";

/// The parameter `{target}`.
struct Target;

impl PathParameter for Target {
    const NAME: Option<&str> = Some("target");
}

fn catalog() -> CatalogBuilder {
    Catalog::builder()
        .discover_in(module_path!())
        .acl(AclDefinition::entity("leaf_view", "Leaf", Permission::VIEW))
}

fn staff() -> Role {
    Role::new("ROLE_STAFF")
        .with_default(Permission::VIEW, Level::Organization)
        .with_default(Permission::EDIT, Level::User)
}

struct Sites {
    store: Store,
    statements: Arc<AtomicUsize>,
    database: TestDatabase,
}

impl Sites {
    /// The store has one connection, and sends no statement unasked.
    async fn open(catalog: CatalogBuilder) -> Self {
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        db.batch_execute(TABLES).await.unwrap();
        let (url, statements) = counting_relay(database.url()).await;
        let builder = Store::builder(catalog)
            .with_pool_size(1)
            .with_notifications(false)
            .with_poll_interval(Duration::from_secs(600))
            .with_max_staleness(Duration::from_secs(3600));
        let store = builder.connect(&url).await.unwrap();
        let mut manage = store.manage(&mut db);
        for id in 1..=3 {
            let organization = Organization::new(id).with_global(id == 3);
            manage.put_organization(organization).await.unwrap();
        }
        let root = Role::new("ROLE_ROOT").with_default(Permission::VIEW, Level::System);
        for role in [staff(), root] {
            manage.put_role(role.with_action(AUDIT)).await.unwrap();
        }
        let users = [
            (ANN, "Ann", 1, "ROLE_STAFF"),
            ("8", "Bob", 1, "ROLE_STAFF"),
            (GUS, "Gus", 2, "ROLE_STAFF"),
            (ROOT, "Rhea", 3, "ROLE_ROOT"),
        ];
        let users = users.map(|(id, name, organization, role)| {
            User::new(id)
                .with_name(name)
                .with_organization(organization)
                .with_role(role)
        });
        manage.put_users(Vec::from(users)).await.unwrap();
        Self {
            store,
            statements,
            database,
        }
    }

    fn acl(&self) -> Acl {
        Acl::new(self.store.clone(), bearer(by_token))
    }

    /// How many statements a request of Ann's takes, once any that is kept has been prepared.
    async fn round_trips(&self, server: &HttpClient, line: &str) -> usize {
        for _ in 0..2 {
            self.statements.store(0, SeqCst);
            assert_eq!(
                request(server, ANN, line).send().await.status(),
                200,
                "{line}"
            );
        }
        self.statements.load(SeqCst)
    }
}

/// Each answer is the body of a 200, a status, or `500` and a part of the remedy.
async fn assert_answers(server: &HttpClient, user: &str, cases: &[(&str, &str)]) {
    for (line, expected) in cases {
        let response = request(server, user, line).send().await;
        let (status, text) = (response.status().to_string(), response.text());
        let fits = match (&*status, expected.strip_prefix("500 ")) {
            ("500", Some(remedy)) => text.contains(remedy),
            ("200", _) => text == *expected,
            _ => status == *expected,
        };
        assert!(
            fits,
            "{line} as {user}: expected {expected}, got {status} {text}"
        );
    }
}
