//! A table with a partition for each tenant.

use acl_engine::entries::RecordGrants;
use acl_engine::rules::{Expr, Rule};

use super::*;

const PARTITIONED: &str = "
    CREATE TABLE ticket (org int8, id int8, title text, owner int8, PRIMARY KEY (org, id)) PARTITION BY LIST (org);
    CREATE TABLE first_tenant PARTITION OF ticket FOR VALUES IN (1);
    CREATE TABLE second_tenant PARTITION OF ticket FOR VALUES IN (2)";

#[tokio::test]
async fn every_statement_leaves_out_the_other_tenants_partitions() {
    // Only the database knows the title of a reference, so checks have to read the table.
    let catalog =
        tickets().rule(Rule::and("titled", Expr::is_not_null("title")).for_entity("Ticket"));
    let desk = Desk::new(&[PARTITIONED, ROWS], catalog).await;
    let ((mut db, plans), ann) = (desk.explaining().await, desk.viewer(ANN));
    let assert_pruned = |what: &str| {
        let plans = plans().concat();
        let is_pruned = plans.contains("first_tenant") && !plans.contains("second_tenant");
        assert!(is_pruned, "{what}: {plans}");
    };
    ann.load::<Ticket>(&db, 1, &[VIEW]).await.unwrap();
    assert_pruned("a load");
    ann.load_by::<Ticket>(&db, "title", "a1", &[VIEW])
        .await
        .unwrap();
    assert_pruned("a load by a slug");
    ann.list::<Ticket>(&db, Paging::default()).await.unwrap();
    assert_pruned("a list");
    let records = [1, 2].map(|id| ticket(1, id).with_owner(ANN));
    ann.are_granted_in(&db, VIEW, &records).await.unwrap();
    assert_pruned("a batch check");
    let holders = (ann.snapshot()).who_can_in(&db, None, VIEW, &records[0], Paging::default());
    holders.await.unwrap();
    assert_pruned("who can");
    let mut grants = ann.grants(&mut db);
    grants
        .set_parent(bare(2), Some(Parent::new(bare(1))))
        .await
        .unwrap();
    assert_pruned("locking two records");
    grants.share(bare(1), with_agents()).await.unwrap();
    assert_pruned("a share, which reads the heirs");
    grants.shares(bare(1)).await.unwrap();
    assert_pruned("a record's shares");
    grants.of_records(&records).await.unwrap();
    assert_pruned("many records' shares");
}

#[tokio::test]
async fn what_is_stored_follows_a_row_that_moves_and_never_passes_to_a_namesake() {
    let mut desk = Desk::new(&[PARTITIONED, ROWS], vouched()).await;
    for id in 1..=3 {
        desk.grants()
            .share(ticket(1, id), with_agents())
            .await
            .unwrap();
    }
    desk.grants().shut_out(ticket(1, 2), BEA).await.unwrap();
    // The other tenant's row is even of the same statement.
    desk.sql(
        "DELETE FROM ticket WHERE title = 'b1';
         WITH gone AS (DELETE FROM ticket WHERE title = 'a1' RETURNING id) INSERT INTO ticket SELECT 2, id, 'b1', 8 FROM gone",
    )
    .await;
    assert_eq!(desk.stored("acl_shares").await, ["1,2", "1,3"]);

    desk.sql("UPDATE ticket SET org = 2, id = 12, owner = 8 WHERE title = 'a2'")
        .await;
    assert_eq!(desk.titles(BO).await, ["a2"]);
    assert_eq!(desk.titles(BEA).await, ["b1", "b2", "b3"]);
    assert_eq!(desk.titles(AL).await, ["a3"]);
    desk.sql("BEGIN ISOLATION LEVEL REPEATABLE READ; UPDATE ticket SET org = 1 WHERE title = 'a2'; UPDATE ticket SET id = 2 WHERE title = 'a2'; COMMIT").await;
    assert_eq!(desk.titles(AL).await, ["a2", "a3"]);
    assert_eq!(desk.stored("acl_entries").await, ["1,2"]);

    desk.sql("ALTER TABLE ticket RENAME org TO tenant; TRUNCATE second_tenant; UPDATE ticket SET tenant = 2 WHERE id = 2; ALTER TABLE ticket RENAME tenant TO org").await;
    assert_eq!(desk.stored("acl_shares").await, ["1,3", "2,2"]);
    desk.sql("DROP TABLE second_tenant; CREATE TABLE second_tenant PARTITION OF ticket FOR VALUES IN (2); INSERT INTO ticket VALUES (2, 2, 'new', 8)").await;
    assert_eq!(desk.stored("acl_shares").await, ["1,3"]);
    assert_eq!(desk.stored("acl_entries").await, ["2,2"]);
    desk.sql("TRUNCATE first_tenant").await;
    assert_eq!(desk.stored("acl_object_identities").await, ["2,2"]);
}

#[tokio::test]
async fn an_app_that_vouches_for_its_ids_names_records_by_them_alone() {
    let rows = "INSERT INTO ticket VALUES (1, 1, 'a1', 7), (2, 2, 'b2', 8), (2, 3, 'b3', 8)";
    let mut desk = Desk::new(&[PARTITIONED, rows], vouched()).await;
    let mut grants = desk.grants();
    grants.share(bare(2), with_agents()).await.unwrap();
    grants
        .set_parent(bare(3), Some(Parent::new(bare(2))))
        .await
        .unwrap();
    let denial = Entry::deny(Recipient::user(ANN), [VIEW]);
    grants
        .add_entries(vec![(Scope::record(bare(1)), denial)])
        .await
        .unwrap();
    assert_eq!(grants.shares(bare(2)).await.unwrap(), [with_agents()]);
    let read = grants
        .of_records([bare(2), bare(9), ticket(1, 1)])
        .await
        .unwrap();
    let counts = |it: &RecordGrants| (it.shares().unwrap().len(), it.entries().unwrap().len());
    assert_eq!(
        Vec::from_iter(read.iter().map(counts)),
        [(1, 0), (0, 0), (0, 1)]
    );
    assert_eq!(grants.shares(bare(9)).await.unwrap(), []);
    assert_eq!(grants.entries(&Scope::record(bare(9))).await.unwrap(), []);
    refused(
        grants.share(bare(9), with_agents()).await,
        ErrorKind::NotFound,
        "no Ticket",
    );
    assert_eq!(desk.titles(BO).await, ["b2", "b3"]);
    assert_eq!(desk.titles(ANN).await, NONE);
    let (bo, mixed) = (desk.viewer(BO), [bare(2), ticket(2, 2)]);
    let checked = bo.are_granted_in(&desk.db, VIEW, &mixed).await;
    assert_eq!(checked.unwrap(), [false, true]);
    let (snapshot, second) = (desk.store.snapshot().unwrap(), bare(2));
    let holders = snapshot.who_can_in(&desk.db, None, VIEW, &second, Paging::default());
    // As with any key, a check takes the reference at its word, and it names no organization.
    assert_eq!(holders.await.unwrap().total(), 0);

    desk.sql("DROP TABLE first_tenant").await;
    desk.grants().forget_record(bare(1)).await.unwrap();
    assert_eq!(desk.stored("acl_entries").await, NONE);
}
