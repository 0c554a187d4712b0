//! Lists of viewers who reach thousands of owners, which take other SQL than those of a few.

use std::collections::BTreeSet;

use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::Client;

/// Users and units alike. User `n` is in unit `n`. Unit 1 is above all others but each seventh.
const COUNT: i64 = 6_200;

struct Company {
    _database: TestDatabase,
    db: Client,
    store: Store,
    /// SQL for the id of the user or unit `n`.
    id: &'static str,
}

impl Company {
    /// Row `n` of each table is owned by user or unit `n`. Beside those, some have an owner that
    /// is unknown, none, or at an end of the column's range; the last is in another organization.
    async fn new(kind: IdKind, sql_type: &str, id: &'static str, strays: &str) -> Self {
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        migrate(&mut db).await.unwrap();
        let all = format!(
            "(SELECT n, ({id})::{sql_type} AS id FROM generate_series(1, {COUNT}::bigint) n) numbered"
        );
        let sql = format!(
            "CREATE TABLE ids AS SELECT * FROM {all};
             INSERT INTO acl_organizations (id) VALUES (1), (2);
             INSERT INTO acl_roles (name) VALUES ('ROLE_HEAD');
             INSERT INTO acl_role_levels (role_name, permission, level) VALUES ('ROLE_HEAD', 'VIEW', 'division');
             INSERT INTO acl_units (id, organization_id, parent_id)
                 SELECT id, 1, CASE WHEN n > 1 AND n % 7 <> 0 THEN (SELECT id FROM ids WHERE n = 1) END FROM ids;
             INSERT INTO acl_users (id) SELECT id FROM ids;
             INSERT INTO acl_user_units SELECT id, id FROM ids;
             INSERT INTO acl_user_organizations SELECT id, 1 FROM ids WHERE n < 3;
             INSERT INTO acl_user_roles SELECT id, 'ROLE_HEAD' FROM ids WHERE n < 3;
             CREATE TABLE deal (id bigint PRIMARY KEY, owner_id {sql_type}, organization_id bigint);
             INSERT INTO deal SELECT n, id, 1 FROM ids WHERE n < 40 OR n > {COUNT} - 40;
             INSERT INTO deal SELECT 10000 + n, id, 1 FROM unnest(ARRAY[NULL, {strays}]::{sql_type}[]) WITH ORDINALITY s (id, n);
             INSERT INTO deal SELECT 20000, id, 2 FROM ids WHERE n = 2;
             CREATE TABLE budget (LIKE deal INCLUDING ALL);
             INSERT INTO budget TABLE deal"
        );
        db.batch_execute(&sql).await.unwrap();
        let entity = |name: &str, ownership| {
            (EntityDefinition::new(name, ownership).with_table(name))
                .with_id("id", IdKind::I64)
                .with_owner("owner_id", kind)
                .with_organization("organization_id", IdKind::I64)
        };
        let catalog = Catalog::builder()
            .define(entity("Deal", Ownership::User).with_entries())
            .define(entity("Budget", Ownership::BusinessUnit));
        let store = Store::builder(catalog)
            .connect(database.url())
            .await
            .unwrap();
        Self {
            _database: database,
            db,
            store,
            id,
        }
    }

    async fn id(&self, n: i64) -> Id {
        let sql = format!(
            "SELECT ({})::text FROM (SELECT $1::bigint) one (n)",
            self.id
        );
        self.db
            .query_one(&sql, &[&n])
            .await
            .unwrap()
            .get::<_, &str>(0)
            .into()
    }

    /// The list of user `n`, after making sure that its SQL holds `shape` and that single checks agree.
    async fn list(&self, n: i64, entity: &str, shape: &str) -> BTreeSet<i64> {
        let viewer = self
            .store
            .snapshot()
            .unwrap()
            .viewer(self.id(n).await, 1)
            .unwrap();
        let sql = format!("SELECT id FROM {entity}");
        let query = viewer.apply(&sql, &[], Permission::VIEW).unwrap();
        assert!(query.sql().contains(shape), "{}", query.sql());
        let rows = query.query(&self.db).await.unwrap();
        let listed: BTreeSet<i64> = rows.iter().map(|row| row.get(0)).collect();
        for row in self.db.query(&sql, &[]).await.unwrap() {
            let id: i64 = row.get(0);
            let single = viewer.load_reference(&self.db, entity, id, &[]).await;
            super::crm::assert_agrees(single, listed.contains(&id), entity, id);
        }
        listed
    }

    async fn lists_agree_with_checks(mut self, shape: &str) {
        let mut expected: BTreeSet<i64> = (1..40)
            .chain(COUNT - 39..=COUNT)
            .filter(|n| n % 7 != 0)
            .collect();
        for entity in ["Deal", "Budget"] {
            assert_eq!(self.list(1, entity, shape).await, expected);
            assert_eq!(self.list(2, entity, "\"owner_id\" = $").await, [2].into());
        }

        // What was worked out for the last snapshot does not outlive it.
        let (head, third) = (self.id(1).await, self.id(3).await);
        self.store
            .manage(&mut self.db)
            .put_unit(Unit::new(third, 1))
            .await
            .unwrap();
        expected.remove(&3);
        assert_eq!(self.list(1, "Budget", shape).await, expected);

        let (deal, head) = (|id: i64| RecordRef::new("Deal", id), Recipient::user(head));
        let mut grants = self.store.grants(&mut self.db);
        grants
            .share(deal(7), Share::new(head.clone(), [Permission::VIEW]))
            .await
            .unwrap();
        grants
            .add_entry(
                &Scope::record(deal(4)),
                Entry::deny(head, [Permission::VIEW]),
            )
            .await
            .unwrap();
        expected.insert(7);
        expected.remove(&4);
        assert_eq!(self.list(1, "Deal", shape).await, expected);
    }
}

const BITMAP: &str = "get_bit";
const HASHED: &str = "acl__o.ids";
const INT8_ENDS: &str = "'-9223372036854775808', '9223372036854775807'";

#[tokio::test]
async fn close_whole_numbers_travel_as_a_bitmap() {
    let strays = "'-2147483648', '2147483647', '-3000', '3201'";
    let company = Company::new(IdKind::I32, "integer", "n - 3000", strays).await;
    company.lists_agree_with_checks(BITMAP).await;
}

#[tokio::test]
async fn a_bitmap_at_the_end_of_the_range_overflows_on_no_row() {
    let company = Company::new(
        IdKind::I64,
        "bigint",
        "9223372036854775807 - n * 3",
        INT8_ENDS,
    )
    .await;
    company.lists_agree_with_checks(BITMAP).await;
}

#[tokio::test]
async fn scattered_whole_numbers_are_hashed() {
    let company = Company::new(
        IdKind::I64,
        "bigint",
        "(n - 3100) * 2900000000000000",
        INT8_ENDS,
    )
    .await;
    company.lists_agree_with_checks(HASHED).await;
}

#[tokio::test]
async fn uuids_are_hashed() {
    let company = Company::new(
        IdKind::Uuid,
        "uuid",
        "md5(n::text)::uuid",
        "gen_random_uuid()",
    )
    .await;
    company.lists_agree_with_checks(HASHED).await;
}

#[tokio::test]
async fn text_is_hashed_even_where_it_spells_numbers() {
    let company = Company::new(IdKind::Text, "varchar", "n", "'02', '', 'two'").await;
    company.lists_agree_with_checks(HASHED).await;
}
