//! Every type of id, through loading, checks, lists and entries.

use acl_engine::*;
use acl_tests::TestDatabase;
use uuid::Uuid;

use super::crm::VIEW;
use super::refused;

#[derive(Clone, Debug, PartialEq, IdType)]
struct Key(Uuid);

#[derive(Clone, Debug, PartialEq, IdType)]
struct Number(i32);

/// Three records: the viewer's own, somebody else's that an entry grants, and one that stays hidden.
macro_rules! with_ids {
    ($test:ident, $rust:ty, $sql:literal, $ids:expr) => {
        #[tokio::test]
        async fn $test() {
            #[derive(Debug, Entity)]
            #[entity(
                table = "\"Odd \"\"table\"",
                owner_type = "user",
                owner = "holder",
                organization = "org",
                entries
            )]
            struct Item {
                #[entity(id, column = "select")]
                key: $rust,
                holder: Option<$rust>,
                org: $rust,
                #[entity(skip)]
                cache: std::collections::BTreeSet<u8>,
            }

            let [a, b, c]: [&str; 3] = $ids;
            let database = TestDatabase::new().await;
            let mut db = database.client().await;
            let table = "\"Odd \"\"table\"";
            db.batch_execute(&format!(
                "CREATE TABLE {table} (\"select\" {0} PRIMARY KEY, holder {0}, org {0})",
                $sql
            ))
            .await
            .unwrap();
            let insert = format!(
                "INSERT INTO {table} VALUES ($1::text::{0}, $1::text::{0}, $2::text::{0})",
                $sql
            );
            for id in [a, b, c] {
                db.execute(&insert, &[&id, &a]).await.unwrap();
            }
            let store = Store::builder(Catalog::builder().entity::<Item>())
                .connect(database.url())
                .await
                .unwrap();
            let mut manage = store.manage(&mut db);
            manage.put_organization(Organization::new(a)).await.unwrap();
            manage.put_unit(Unit::new(a, a)).await.unwrap();
            manage
                .put_role(Role::new("R").with_default(VIEW, Level::BusinessUnit))
                .await
                .unwrap();
            // The second id fits no column but a text one, and must not break the list.
            for id in [a, "9000000000 x"] {
                manage
                    .put_user(
                        User::new(id)
                            .with_organization(a)
                            .with_unit(a)
                            .with_role("R"),
                    )
                    .await
                    .unwrap();
            }
            let entry = Entry::grant(Recipient::unit(a), [VIEW]);
            store
                .grants(&mut db)
                .add_entry(&Scope::record(RecordRef::new("Item", b)), entry)
                .await
                .unwrap();

            let viewer = store.snapshot().unwrap().viewer(a, a).unwrap();
            for id in [a, b] {
                let item: Item = viewer.load(&db, id, &[VIEW]).await.unwrap();
                assert_eq!(Id::from(id).to::<$rust>().as_ref(), Some(&item.key));
                assert!(
                    item.cache.is_empty() && viewer.is_granted_in(&db, VIEW, &item).await.unwrap()
                );
            }
            refused(
                viewer.load::<Item>(&db, c, &[VIEW]).await,
                ErrorKind::Denied,
                "VIEW on Item",
            );
            for malformed in [
                "",
                "x'; --",
                "99999999999999999999",
                "a\0b",
                &"x".repeat(600),
            ] {
                refused(
                    viewer.load::<Item>(&db, malformed, &[VIEW]).await,
                    ErrorKind::NotFound,
                    "no Item",
                );
            }
            let mut params = Params::default();
            let condition = viewer
                .condition("Item", VIEW)
                .unwrap()
                .to_sql("t", &mut params)
                .unwrap();
            let values: Vec<_> = params.values().iter().map(|param| param as _).collect();
            let sql = format!(
                "SELECT \"select\"::text COLLATE \"C\" FROM {table} t WHERE {condition} ORDER BY 1"
            );
            let listed: Vec<String> = db
                .query(&sql, &values)
                .await
                .unwrap()
                .iter()
                .map(|row| row.get(0))
                .collect();
            assert_eq!(listed, [a, b]);
        }
    };
}

const UUIDS: [&str; 3] = [
    "a0000000-0000-4000-8000-00000000000a",
    "b0000000-0000-4000-8000-00000000000b",
    "c0000000-0000-4000-8000-00000000000c",
];

with_ids!(small_numbers, i32, "integer", ["-1", "0", "2147483647"]);
with_ids!(
    large_numbers,
    i64,
    "bigint",
    ["-9223372036854775808", "5", "9223372036854775807"]
);
with_ids!(uuids, Uuid, "uuid", UUIDS);
with_ids!(text, String, "varchar", ["007", "o'neil: é", "7"]);
with_ids!(newtype_of_a_uuid, Key, "uuid", UUIDS);
with_ids!(newtype_of_a_number, Number, "integer", ["1", "2", "3"]);

#[tokio::test]
async fn every_spelling_of_a_uuid_is_one_record() {
    let database = TestDatabase::new().await;
    let mut db = database.client().await;
    let remote = EntityDefinition::new("Remote", Ownership::None)
        .with_id("id", IdKind::Uuid)
        .with_entries();
    let store = Store::builder(Catalog::builder().define(remote))
        .connect(database.url())
        .await
        .unwrap();
    store
        .manage(&mut db)
        .put_organization(Organization::new(1))
        .await
        .unwrap();
    store
        .manage(&mut db)
        .put_user(User::new(1).with_organization(1))
        .await
        .unwrap();
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();

    let uuid: Uuid = UUIDS[0].parse().unwrap();
    let spellings = [
        UUIDS[0].to_uppercase(),
        uuid.simple().to_string(),
        uuid.braced().to_string(),
        uuid.to_string(),
    ];
    let records = spellings.map(|spelling| RecordRef::new("Remote", spelling));
    store
        .grants(&mut db)
        .add_entry(
            &Scope::record(&records[0]),
            Entry::grant(Recipient::user(1), [VIEW]),
        )
        .await
        .unwrap();
    assert_eq!(
        viewer.are_granted_in(&db, VIEW, &records).await.unwrap(),
        [true; 4]
    );
    assert!(
        !viewer
            .is_granted_in(&db, VIEW, &RecordRef::new("Remote", UUIDS[1]))
            .await
            .unwrap()
    );

    store
        .grants(&mut db)
        .forget_record(&records[1])
        .await
        .unwrap();
    assert_eq!(
        viewer.are_granted_in(&db, VIEW, &records).await.unwrap(),
        [false; 4]
    );
}

#[test]
fn ids_are_equal_when_their_text_is() {
    assert_eq!(Id::from(7), Id::from("7"));
    for other in ["07", "+7", "7 ", "7.0"] {
        assert_ne!(Id::from(7), Id::from(other));
        assert_eq!(Id::from(other).to_string(), other);
    }
    assert_ne!(Id::from("-0"), Id::from(0));
    assert_ne!(Id::from(UUIDS[0]), Id::from(UUIDS[0].to_uppercase()));
}
