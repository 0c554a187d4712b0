//! Two tenants and a global head office, behind HTTP Basic in strict mode.
//!
//! Acme (1) has the units Sales (10) > North (11) > Oslo (12), and Support (13). All names in
//! Globex (2) hold "Globex", so a leak is easy to see.

use acl_actix::admin::{AUDIT, USERS};
use acl_actix::{
    Acl, AclDefinition, Catalog, CatalogBuilder, Entity, Identity, Level, Organization, Permission,
    Role, Router, Routes, Store, Unit, User, admin_pages,
};
use acl_tests::{TestDatabase, TestServer};
use actix_web::HttpRequest;
use actix_web::http::header::HeaderValue;
use base64::prelude::{BASE64_STANDARD, Engine};

/// An id with all that an address or a page could trip over.
pub const ODD_ID: &str = "a/b c&d=../\"%2F?#";
pub const ODD_NAME: &str = "<b>O'Neil</b>";

#[derive(Entity)]
#[entity(
    table = "deal",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id",
    category = "Sales",
    entries
)]
pub struct Deal {
    id: i64,
    #[entity(protected)]
    cost: i64,
    pub owner_id: String,
    organization_id: i64,
}

#[derive(Entity)]
#[entity(
    table = "memo",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id",
    category = "Sales",
    entries
)]
struct Memo {
    id: i64,
    owner_id: String,
    organization_id: i64,
}

#[derive(Entity)]
#[entity(
    table = "budget",
    owner_type = "BUSINESS_UNIT",
    owner = "owner_id",
    organization = "organization_id",
    category = "Finance"
)]
struct Budget {
    #[entity(protected)]
    id: i64,
    owner_id: i64,
    organization_id: i64,
}

#[derive(Entity)]
#[entity(
    table = "country",
    owner_type = "NONE",
    permissions = "VIEW;EDIT",
    category = "Settings",
    entries
)]
struct Country {
    id: i64,
}

const TABLES: &str = "
    CREATE TABLE deal (id bigint PRIMARY KEY, cost bigint NOT NULL, owner_id text NOT NULL, organization_id bigint NOT NULL);
    CREATE TABLE memo (id bigint PRIMARY KEY, owner_id text NOT NULL, organization_id bigint NOT NULL);
    CREATE TABLE budget (id bigint PRIMARY KEY, owner_id bigint NOT NULL, organization_id bigint NOT NULL);
    CREATE TABLE country (id bigint PRIMARY KEY);
    INSERT INTO deal VALUES (1, 10, 'olaf', 1), (2, 20, 'sue', 1), (3, 30, 'gina', 2);
    INSERT INTO memo VALUES (1, 'sue', 1);
    INSERT INTO country VALUES (1);";

/// Views deals at `level`, but not their cost.
pub fn viewing(name: &str, level: Level) -> Role {
    Role::new(name)
        .with_level("Deal", Permission::VIEW, level)
        .with_field_level("Deal", "cost", Permission::VIEW, Level::None)
}

fn roles() -> [Role; 5] {
    use Permission as P;
    let everything = [
        P::VIEW,
        P::CREATE,
        P::EDIT,
        P::DELETE,
        P::ASSIGN,
        P::SHARE,
        P::EXECUTE,
    ];
    let root = everything
        .into_iter()
        .fold(Role::new("ROLE_ROOT"), |role, one| {
            role.with_default(one, Level::System)
        });
    let admin = Role::new("ROLE_ADMIN")
        .with_default(P::VIEW, Level::Organization)
        .with_action(USERS)
        .with_action(AUDIT);
    let lead = viewing("ROLE_LEAD", Level::Division).with_action(USERS);
    [
        root.with_label("Superuser"),
        admin.with_label("Administrator"),
        lead.with_label("Team lead"),
        viewing("ROLE_DIVISION", Level::Division).with_label("Sales manager"),
        viewing("ROLE_OWN", Level::User).with_label("Sales rep"),
    ]
}

fn users() -> Vec<User> {
    let user = |id: &str, name: &str, organization: i64| {
        User::new(id)
            .with_name(name)
            .with_organization(organization)
    };
    vec![
        user("root", "Rhea", 9).with_role("ROLE_ROOT"),
        user("ann", "Ann", 1).with_role("ROLE_ADMIN"),
        user("lena", "Lena", 1).with_unit(11).with_role("ROLE_LEAD"),
        user("olaf", "Olaf", 1).with_unit(12),
        user("sue", "Sue", 1).with_unit(13),
        user("bo", "Bo", 1)
            .with_organization(2)
            .with_unit(12)
            .with_unit(20)
            .with_role("ROLE_OWN"),
        user(ODD_ID, ODD_NAME, 1),
        user("gus", "Globex Gus", 2).with_role("ROLE_ADMIN"),
        user("gina", "Globex Gina", 2)
            .with_unit(20)
            .with_role("ROLE_OWN"),
    ]
}

/// The user's name is the id. The password is the organization, or empty for the preferred one.
/// `1+ROLE` vouches for that role in 1, for a guest if there is no name. `root>ann` acts as Ann.
async fn basic(request: &HttpRequest) -> Option<Identity> {
    let encoded = request
        .headers()
        .get("Authorization")?
        .to_str()
        .ok()?
        .strip_prefix("Basic ")?;
    let credentials = String::from_utf8(BASE64_STANDARD.decode(encoded).ok()?).ok()?;
    let (users, organization) = credentials.split_once(':')?;
    let (actor, user) = users.split_once('>').unwrap_or(("", users));
    let identity = match (user, organization.split_once('+')) {
        ("", Some((organization, role))) => Identity::guest(organization, [role]),
        (_, Some((organization, role))) => Identity::new(user).member_of(organization, [role]),
        (_, None) if organization.is_empty() => Identity::new(user),
        (_, None) => Identity::new(user).in_organization(organization),
    };
    Some(match actor {
        "" => identity,
        actor => Identity::new(actor).acting_as(identity),
    })
}

pub fn acl(store: &Store) -> Acl {
    Acl::new(store.clone(), basic).with_challenge(HeaderValue::from_static("Basic realm=\"test\""))
}

pub struct Site {
    pub server: TestServer,
    pub store: Store,
    pub database: TestDatabase,
}

impl Site {
    /// With the pages at `/acl`.
    pub async fn start() -> Self {
        Self::declaring(Catalog::builder()).await
    }

    /// With more in the catalog.
    pub async fn declaring(catalog: CatalogBuilder) -> Self {
        let database = TestDatabase::new().await;
        let mut client = database.client().await;
        client.batch_execute(TABLES).await.unwrap();
        let export = AclDefinition::action("export")
            .with_label("Export deals")
            .with_category("Sales");
        let catalog = catalog
            .discover_in(module_path!())
            .acl(export.with_description("As a spreadsheet."));
        let store = Store::builder(catalog)
            .connect_with_pool(database.pool(3))
            .await
            .unwrap();

        let mut transaction = client.transaction().await.unwrap();
        let mut manage = store.manage(&mut transaction);
        for (id, name) in [(1, "Acme"), (2, "Globex"), (9, "Head office")] {
            manage
                .put_organization(Organization::new(id).with_name(name).with_global(id == 9))
                .await
                .unwrap();
        }
        let units = vec![
            Unit::new(10, 1).with_name("Sales"),
            Unit::new(11, 1).with_name("North").with_parent(10),
            Unit::new(12, 1).with_name("Oslo").with_parent(11),
            Unit::new(13, 1).with_name("Support"),
            Unit::new(20, 2).with_name("Globex Labs"),
        ];
        manage.put_units(units).await.unwrap();
        for role in roles() {
            manage.put_role(role).await.unwrap();
        }
        manage.put_users(users()).await.unwrap();
        transaction.commit().await.unwrap();
        store.refresh().await.unwrap();

        let router = Router::strict(acl(&store), || Routes::new().merge(admin_pages!("/acl")))
            .await
            .unwrap();
        Self {
            server: TestServer::start(move || router.app()),
            store,
            database,
        }
    }

    pub fn user(&self, id: &str) -> User {
        self.store.snapshot().unwrap().user(id).unwrap()
    }

    pub fn role(&self, name: &str) -> Role {
        self.store.snapshot().unwrap().role(name).unwrap().clone()
    }

    pub async fn sql(&self, statements: &str) {
        self.database
            .client()
            .await
            .batch_execute(statements)
            .await
            .unwrap();
        self.store.refresh().await.unwrap();
    }
}
