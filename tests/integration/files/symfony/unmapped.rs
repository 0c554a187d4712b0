//! What an import cannot map never widens access.

use acl_engine::symfony::SymfonyImport;
use acl_engine::{Catalog, IdKind, Store};

use super::{Migration, PUBLISH, VIEW, assert_says, causes, entity, with_users};

#[tokio::test]
async fn a_denial_that_would_be_lost_stops_the_import() {
    let migration = Migration::new().await;
    let nobody = || SymfonyImport::new().with_schema("legacy");
    assert_says(
        &migration.refusal(nobody()).await,
        &["User-ann", "no id is given", "widen access"],
    );
    assert_says(
        &migration.refusal(with_users().with_user("ann", 4)).await,
        &["several ids"],
    );
    migration.only_entry("NULL", 1, false, "all").await;
    assert_says(
        &migration.refusal(nobody().with_user("ann", 99)).await,
        &["no user has the id 99"],
    );
    for (field, mask, strategy, cause) in [
        ("'title'", 1, "all", "not a protected field"),
        ("NULL", 257, "all", "mask 256"),
        ("NULL", 1, "odd", "strategy"),
    ] {
        migration.only_entry(field, mask, false, strategy).await;
        assert_says(&migration.refusal(with_users()).await, &[cause]);
    }
    assert_eq!(
        migration
            .import(with_users().dangerously_drop_denials())
            .await
            .unwrap()
            .unmapped()[0]
            .denials(),
        1
    );
}

#[tokio::test]
async fn an_unknown_bit_grants_nothing() {
    let migration = Migration::new().await;
    migration.only_entry("NULL", 257, true, "equal").await;
    assert_says(
        &causes(&migration.import(with_users()).await.unwrap()),
        &["mask 256"],
    );
    assert!(!migration.ann_may(VIEW).await, "257 never equalled VIEW");

    migration.only_entry("NULL", 257, true, "all").await;
    migration.import(with_users()).await.unwrap();
    assert_eq!(
        [
            migration.ann_may(VIEW).await,
            migration.ann_may(PUBLISH).await
        ],
        [true, false]
    );
}

#[tokio::test]
async fn a_name_that_could_mean_two_things_grants_nothing() {
    let migration = Migration::new().await;
    migration.only_entry("NULL", 1, true, "all").await;
    let attempt = async |import| {
        (
            causes(&migration.import(import).await.unwrap()),
            migration.ann_may(VIEW).await,
        )
    };
    let changes = [
        (
            r"INSERT INTO legacy.acl_security_identities VALUES (99, 'App\Entity\Admin-ann', true)",
            "several user classes",
        ),
        (
            "UPDATE legacy.acl_object_identities SET object_identifier = '009' WHERE id = 9",
            "cannot be the id",
        ),
        (
            r"INSERT INTO legacy.acl_classes VALUES (99, 'Music\Entity\Note')",
            r"Music\Entity\Note",
        ),
    ];
    for (change, cause) in changes {
        migration.sql(change).await;
        let (causes, granted) = attempt(with_users()).await;
        assert_says(&causes, &[cause]);
        assert!(!granted);
    }
    migration
        .sql("UPDATE legacy.acl_object_identities SET object_identifier = '9' WHERE id = 9")
        .await;
    let settled = with_users()
        .with_user_class(r"App\Entity\User")
        .with_class(r"App\Entity\Note", "Note");
    assert_eq!(attempt(settled).await, (String::new(), true));
}

#[tokio::test]
async fn an_identifier_names_no_record_of_an_entity_with_a_longer_key() {
    let mut migration = Migration::new().await;
    migration
        .sql("ALTER TABLE note DROP CONSTRAINT note_pkey, ADD PRIMARY KEY (id, title)")
        .await;
    let note = entity("Note").with_key([("id", IdKind::I64), ("title", IdKind::Text)]);
    let store = Store::builder(Catalog::builder().define(entity("Folder")).define(note));
    migration.store = store.connect(migration.db.url()).await.unwrap();
    let cause = "the key of Note has several columns";

    migration.only_entry("NULL", 1, true, "all").await;
    let report = migration.import(with_users()).await.unwrap();
    assert_says(&causes(&report), &[cause]);
    assert_eq!(migration.stored().await, 0);

    migration.only_entry("NULL", 1, false, "all").await;
    let refusal = migration.refusal(with_users()).await;
    assert_says(&refusal, &[cause, "widen access"]);
}

#[tokio::test]
async fn the_entries_of_a_deleted_record_do_not_wait_for_its_id() {
    let migration = Migration::new().await;
    migration.only_entry("NULL", 1, true, "all").await;
    migration.sql("DELETE FROM note WHERE id = 9").await;
    assert_says(
        &causes(&migration.import(with_users()).await.unwrap()),
        &["Note has no such record"],
    );
    migration.sql("INSERT INTO note VALUES (9, '', '')").await;
    assert!(!migration.ann_may(VIEW).await);
}

#[tokio::test]
async fn a_denial_inherited_through_a_deleted_parent_stops_the_import() {
    let migration = Migration::new().await;
    let under_deleted = |parent: i64| {
        format!(
            "UPDATE legacy.acl_object_identities SET parent_object_identity_id = 9 WHERE id = {parent};
             UPDATE legacy.acl_object_identities SET parent_object_identity_id = {parent} WHERE id = 12;
             DELETE FROM note WHERE id = {parent}"
        )
    };
    // The denial stands on the deleted note's own parent, and then on the deleted note itself.
    for (field, denied) in [("NULL", 9), ("NULL", 2), ("'body'", 2)] {
        migration.only_entry(field, 1, false, "all").await;
        migration.sql(&under_deleted(2)).await;
        let moved = format!("UPDATE legacy.acl_entries SET object_identity_id = {denied}");
        migration.sql(&moved).await;
        let refusal = migration.refusal(with_users()).await;
        assert_says(&refusal, &["Note has no such record", "widen access"]);
    }
    let detached =
        "UPDATE legacy.acl_object_identities SET entries_inheriting = false WHERE id = 12";
    migration.sql(detached).await;
    migration.import(with_users()).await.unwrap();
}

#[tokio::test]
async fn what_symfony_did_not_write_is_refused_by_name() {
    let migration = Migration::new().await;
    assert_says(
        &migration.refusal(with_users().with_schema("public")).await,
        &["no ACL tables of Symfony's"],
    );

    migration
        .sql("UPDATE legacy.acl_object_identities SET parent_object_identity_id = 2 WHERE id = 1")
        .await;
    assert_says(&migration.refusal(with_users()).await, &["cycle"]);

    // Oro keeps a role's levels as class entries on an object called `entity`, and its defaults on `(root)`.
    migration.sql("UPDATE legacy.acl_object_identities SET object_identifier = 'entity' WHERE object_identifier = 'class'").await;
    assert_says(
        &migration.refusal(with_users()).await,
        &["Oro's level masks", r"entity:App\Entity\Note"],
    );
    migration
        .sql("DELETE FROM legacy.acl_entries; INSERT INTO legacy.acl_classes VALUES (99, '(root)')")
        .await;
    assert_says(
        &migration.command(&[], "").ending_in(2).errors,
        &["Oro's level masks", "(root)"],
    );
}
