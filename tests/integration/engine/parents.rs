//! Inheritance from parent records.

use acl_engine::*;
use acl_tests::wait_for_blocked;

use super::crm::*;
use super::refused;

const NOTHING: [i64; 0] = [];

fn under(id: i64) -> Option<Parent> {
    Some(Parent::new(folder(id)))
}

/// Folder 1 holds folder 2, which holds the lead's deal. The rep is granted folder 1.
async fn crm() -> Crm {
    let mut crm = Crm::new(staff(&[])).await;
    let mut grants = crm.grants();
    grants.set_parent(&deal(LEAD), under(2)).await.unwrap();
    grants.set_parent(folder(2), under(1)).await.unwrap();
    grants
        .add_entry(
            &Scope::record(folder(1)),
            Entry::grant(Recipient::user(REP), [VIEW]),
        )
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD]);
    crm
}

#[tokio::test]
async fn revoking_on_a_parent_shows_on_the_child_at_once() {
    let mut crm = crm().await;
    let viewer = crm.viewer(REP);
    crm.grants()
        .revoke(&Scope::record(folder(1)), Recipient::user(REP))
        .await
        .unwrap();
    assert!(
        !viewer
            .is_granted_in(&crm.db, VIEW, &deal(LEAD))
            .await
            .unwrap()
    );
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
}

#[tokio::test]
async fn inheritance_ends_where_a_link_is_cut() {
    let mut crm = crm().await;
    let cut = Parent::new(folder(1)).with_inheritance(false);
    for parent in [Some(cut), under(3), None] {
        crm.grants()
            .set_parent(folder(2), parent.clone())
            .await
            .unwrap();
        let stored = crm.grants().parent(folder(2)).await.unwrap();
        let summary = |parent: Parent| (parent.record().id().clone(), parent.is_inherited());
        assert_eq!(stored.map(summary), parent.map(summary));
        assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
        crm.grants().set_parent(folder(2), under(1)).await.unwrap();
        assert_eq!(crm.deals(REP, VIEW).await, [LEAD]);
    }
    crm.sql("UPDATE folder SET organization_id = 2 WHERE id = 2")
        .await;
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
    crm.sql("UPDATE folder SET organization_id = 1 WHERE id = 2; UPDATE folder SET id = id + 10 WHERE id < 3").await;
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD]);
    crm.sql("DELETE FROM folder WHERE id = 12; INSERT INTO folder VALUES (12, 1)")
        .await;
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
    assert_eq!(crm.count("acl_object_identity_ancestors").await, 0);
}

#[tokio::test]
async fn a_whole_tree_can_be_deleted_at_once() {
    let mut crm = crm().await;
    crm.grants().set_parent(folder(3), under(2)).await.unwrap();
    crm.sql("DELETE FROM folder").await;
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
    assert_eq!(crm.count("acl_object_identities").await, 1);
}

#[tokio::test]
async fn a_cycle_is_refused_also_from_two_writers_at_once() {
    let mut crm = crm().await;
    refused(
        crm.grants()
            .set_parent(folder(1), Some(Parent::new(&deal(LEAD))))
            .await,
        ErrorKind::Invalid,
        "form a cycle",
    );
    refused(
        crm.grants().set_parent(folder(1), under(1)).await,
        ErrorKind::Invalid,
        "form a cycle",
    );

    crm.grants().set_parent(&deal(REP), under(3)).await.unwrap();
    let (mut one, mut other) = (crm.database.client().await, crm.database.client().await);
    let (mut one, mut other) = (crm.store.grants(&mut one), crm.store.grants(&mut other));
    let (first, second) = tokio::join!(
        one.set_parent(folder(1), Some(Parent::new(&deal(REP)))),
        other.set_parent(folder(3), under(2))
    );
    assert_ne!(first.is_ok(), second.is_ok(), "{first:?} {second:?}");
    refused(first.and(second), ErrorKind::Invalid, "form a cycle");
}

#[tokio::test]
async fn the_database_refuses_ancestors_past_the_limit() {
    let mut crm = Crm::new(staff(&[])).await;
    // A chain of 1,001 folders, without the half million rows that would be derived from it.
    crm.sql(
        "INSERT INTO folder SELECT n, 1 FROM generate_series(1000, 2000) n;
         SET session_replication_role = replica;
         INSERT INTO acl_object_identities
         SELECT c.id, n, true, '1', CASE WHEN n > 1000 THEN c.id END, CASE WHEN n > 1000 THEN n - 1 END
         FROM generate_series(1000, 2000) n, acl_classes c WHERE c.class_type = 'Folder';
         RESET session_replication_role",
    ).await;
    refused(
        crm.grants().set_parent(&deal(LEAD), under(2000)).await,
        ErrorKind::Invalid,
        "limit of 1000",
    );
    crm.grants()
        .set_parent(&deal(LEAD), under(1999))
        .await
        .unwrap();
}

#[tokio::test]
async fn deleting_a_parent_waits_for_a_writer_of_parents() {
    let mut crm = crm().await;
    let (deleter, watcher) = (crm.database.client().await, crm.database.client().await);
    let mut transaction = crm.db.transaction().await.unwrap();
    crm.store
        .grants(&mut transaction)
        .set_parent(&deal(REP), under(3))
        .await
        .unwrap();
    let writing = async {
        wait_for_blocked(&watcher, 1).await;
        crm.store
            .grants(&mut transaction)
            .set_parent(&deal(LAWYER), under(2))
            .await
            .unwrap();
        transaction.commit().await.unwrap();
    };
    let (deleted, ()) = tokio::join!(
        deleter.batch_execute("DELETE FROM folder WHERE id = 1"),
        writing
    );
    deleted.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
}
