//! One struct serves the app's driver and the library. Each driver's own reading of a row is what
//! the library's is compared with.

mod on_diesel;
mod on_sea_orm;
mod on_sqlx;

use std::fmt::Debug;

use acl_actix::entities::StoredEntity;
use acl_actix::prelude::*;
use acl_actix::request::bearer;
use acl_actix::rules::{Expr, Operator, Rule};
use acl_actix::store::Database;
use acl_actix::{CatalogBuilder, ErrorKind, Paging, Viewer};
use actix_web::{App, test, web};
use serde::Serialize;

use crate::database::TestDatabase;

/// Items 1 and 2 are Ann's, the second with a NULL wherever one may be. Item 3 is Bob's, item 4 of
/// another organization, and a rule hides each of the rest.
const SCHEMA: &str = r#"
    CREATE TYPE stage AS ENUM ('in review', 'shipped', 'binned');
    CREATE DOMAIN price AS numeric(12, 2) CHECK (VALUE >= 0);
    CREATE TABLE item (
        id bigserial PRIMARY KEY, organization_id int8 NOT NULL DEFAULT 1, "ownerId" int8 NOT NULL DEFAULT 7,
        -- A decoy for an entity that would not follow the renaming.
        owner int8 NOT NULL DEFAULT 7,
        created timestamptz NOT NULL DEFAULT '2024-02-29 12:30:45.678+02',
        local timestamp DEFAULT '2023-01-02 03:04:05', days date[] NOT NULL DEFAULT '{2020-01-01,2021-12-31}',
        seen timestamptz DEFAULT '2022-05-06 07:08:09Z', due date NOT NULL DEFAULT '2030-06-07',
        price price NOT NULL DEFAULT 1234.50, rates numeric[] DEFAULT '{0.125,7}',
        stage stage NOT NULL DEFAULT 'in review', previous stage DEFAULT 'shipped',
        history stage[] NOT NULL DEFAULT '{shipped,"in review"}',
        size varchar(10) NOT NULL DEFAULT 'xl', rank int4 NOT NULL DEFAULT 2,
        details jsonb NOT NULL DEFAULT '{"color": "red"}', extra json DEFAULT '{"color": "blue"}',
        parts jsonb NOT NULL DEFAULT '[{"color": "green"}]', anything jsonb NOT NULL DEFAULT '[1, null]');
    INSERT INTO item DEFAULT VALUES;
    INSERT INTO item (local, seen, rates, previous, extra, history) VALUES (NULL, NULL, NULL, NULL, NULL, '{}');
    INSERT INTO item ("ownerId") VALUES (8);
    INSERT INTO item (organization_id) VALUES (2);
    INSERT INTO item (stage) VALUES ('binned');
    INSERT INTO item (price) VALUES (99999);
    INSERT INTO item (created) VALUES ('1999-01-01Z');
    INSERT INTO item (size) VALUES ('xs');
    INSERT INTO item (rank) VALUES (1);"#;

const HIDDEN: [i64; 7] = [3, 4, 5, 6, 7, 8, 9];

struct Shop {
    database: TestDatabase,
    store: Store,
}

fn catalog<T: StoredEntity>() -> CatalogBuilder {
    let shown = Expr::all([
        Expr::compare("stage", Operator::NotEqual, "binned"),
        Expr::compare("price", Operator::Less, "5000"),
        Expr::compare("created", Operator::Greater, "2000-01-01Z"),
        Expr::compare("size", Operator::NotEqual, "xs"),
        Expr::compare("rank", Operator::NotEqual, "1"),
    ]);
    let rule = Rule::and("only some are shown", shown).for_entity("Item");
    Catalog::builder().entity::<T>().rule(rule)
}

impl Shop {
    async fn new<T: StoredEntity>() -> Self {
        let database = TestDatabase::new().await;
        let mut client = database.client().await;
        client.batch_execute(SCHEMA).await.unwrap();
        let store = Store::builder(catalog::<T>());
        let store = store.connect(database.url()).await.unwrap();
        let mut manage = store.manage(&mut client);
        manage.put_organization(Organization::new(1)).await.unwrap();
        let role = [Permission::VIEW, Permission::CREATE, Permission::EDIT]
            .into_iter()
            .fold(Role::new("ROLE_CLERK"), |role, permission| {
                role.with_level("Item", permission, Level::User)
            })
            .with_field_level("Item", "price", Permission::VIEW, Level::None);
        manage.put_role(role).await.unwrap();
        let ann = User::new(7).with_organization(1).with_role("ROLE_CLERK");
        manage.put_user(ann).await.unwrap();
        Self { database, store }
    }

    fn ann(&self) -> Viewer {
        self.store.snapshot().unwrap().viewer(7, 1).unwrap()
    }

    /// `own` is items 1 and 2, as the driver reads them.
    async fn assert_granted<T: StoredEntity + Debug>(&self, own: &[T]) {
        assert_eq!(own.len(), 2);
        for (id, item) in (1..).zip(own) {
            assert_eq!(get::<T>(&self.store, id).await, (200, format!("{item:?}")));
        }
        for id in HIDDEN {
            let (status, body) = get::<T>(&self.store, id).await;
            assert!(matches!(status, 403 | 404), "{id}: {status} {body}");
        }
    }

    /// `change` sets a field of each kind. Returns item 1 after it, and copies of both items, which
    /// are stored as 10 and 11.
    async fn read_and_write<T: StoredEntity + Serialize + Clone + Debug + PartialEq>(
        &self,
        db: &mut impl Database,
        own: &[T],
        change: impl Fn(&mut T),
    ) -> [T; 3] {
        let ann = self.ann();
        let loaded = ann.load::<T>(db, 1, &[Permission::VIEW]).await.unwrap();
        assert_eq!(loaded, own[0]);
        assert_eq!(
            ann.list::<T>(db, Paging::default()).await.unwrap().items(),
            own
        );
        let redacted = ann.redact_in(db, &loaded).await.unwrap();
        assert!(redacted.get("price").is_none() && redacted.get("stage").is_some());
        // Memory cannot compare these fields, and must not guess.
        let unknown = ann.is_granted(Permission::VIEW, &loaded).unwrap_err();
        assert_eq!(unknown.kind(), ErrorKind::NeedsDatabase);
        for id in HIDDEN {
            let load = ann.load::<T>(db, id, &[Permission::VIEW]).await;
            for error in [
                load.unwrap_err(),
                ann.update(db, id, &change).await.unwrap_err(),
            ] {
                assert!(
                    matches!(error.kind(), ErrorKind::Denied | ErrorKind::NotFound),
                    "{error}"
                );
            }
        }

        let mut expected = loaded;
        change(&mut expected);
        assert_eq!(ann.update(db, 1, &change).await.unwrap(), expected);
        let full = ann.create(db, own[0].clone()).await.unwrap();
        let sparse = ann.create(db, own[1].clone()).await.unwrap();
        let sql = "SELECT count(*) FROM item WHERE id = 11 AND to_jsonb(item) - 'id' = \
                   (SELECT to_jsonb(item) - 'id' FROM item WHERE id = 2)";
        let alike = self.database.client().await.query_one(sql, &[]).await;
        assert_eq!(alike.unwrap().get::<_, i64>(0), 1);
        [expected, full, sparse]
    }
}

/// The status and the body of Ann's request for an item.
async fn get<T: StoredEntity + Debug>(store: &Store, id: i64) -> (u16, String) {
    let identify = bearer(async |_: &str| Some(Identity::new(7)));
    let show = async |item: Granted<T>| format!("{:?}", item.into_inner());
    let app = App::new()
        .wrap(Acl::new(store.clone(), identify))
        .route("/items/{id}", web::get().to(show));
    let request = test::TestRequest::get()
        .uri(&format!("/items/{id}"))
        .insert_header(("Authorization", "Bearer ann"));
    let response = test::call_service(&test::init_service(app).await, request.to_request()).await;
    let status = response.status().as_u16();
    let body = test::read_body(response).await;
    (status, String::from_utf8_lossy(&body).into_owned())
}
