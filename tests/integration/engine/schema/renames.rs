//! Renames in a rolling deploy, and names that two services share.

use super::*;

fn deals_on(table: &str, protected: &str) -> EntityDefinition {
    EntityDefinition::new("Deal", Ownership::User)
        .with_table(table)
        .with_id("id", IdKind::I64)
        .with_owner("owner_id", IdKind::I64)
        .with_organization("organization_id", IdKind::I64)
        .with_column(Column::new(protected, ColumnKind::Integer).protected())
        .with_entries()
}

async fn start_with(crm: &Crm, entity: EntityDefinition) -> Result<Store> {
    Store::builder(Catalog::builder().define(entity))
        .connect(crm.database.url())
        .await
}

#[tokio::test]
async fn the_advice_for_a_renamed_field_keeps_it_hidden_from_old_and_new_code() {
    let mut crm = Crm::new(own_amounts_only()).await;
    let on_amount = Scope::record(&deal(LEAD)).with_field("net_amount");
    let denial = Entry::deny(Recipient::user(LEAD), [VIEW]);
    crm.grants().add_entry(&on_amount, denial).await.unwrap();
    crm.sql("ALTER TABLE deal ADD total integer").await;
    let renamed = || start_with(&crm, deals_on("deal", "total"));
    let message = misconfigured(
        renamed().await,
        "Do not rename or delete those while the old code runs",
    );
    let (levels, entries) = remedy(&message).split_once("; ").unwrap();
    crm.sql(levels).await;
    misconfigured(renamed().await, "\"net_amount\" is gone");
    crm.sql(entries).await;

    let new = renamed().await.unwrap();
    let restarted = start(&crm).await.unwrap();
    for (store, field) in [
        (&crm.store, "net_amount"),
        (&new, "total"),
        (&restarted, "net_amount"),
    ] {
        store.refresh().await.unwrap();
        for (user, owner, sees) in [(LEAD, REP, false), (LEAD, LEAD, false), (REP, REP, true)] {
            let viewer = store.snapshot().unwrap().viewer(user, NORTH).unwrap();
            let record = RecordRef::new("Deal", owner)
                .with_owner(owner)
                .with_organization(NORTH);
            let granted = viewer
                .is_granted_in(&crm.db, VIEW, Subject::field(&record, field))
                .await;
            assert_eq!(granted.unwrap(), sees, "{field} of {owner} for {user}");
        }
    }

    renamed().await.unwrap();
    crm.sql("DELETE FROM acl_role_levels WHERE field = 'net_amount'")
        .await;
    misconfigured(start(&crm).await, "\"total\" is gone");
}

#[tokio::test]
async fn a_second_service_cannot_take_an_entitys_name_for_its_own_table() {
    let crm = with_a_share().await;
    crm.sql("CREATE SCHEMA billing; CREATE TABLE billing.deal (LIKE deal INCLUDING ALL); INSERT INTO billing.deal TABLE deal").await;
    let second = || start_with(&crm, deals_on("billing.deal", "net_amount"));
    misconfigured(second().await, "another service's table");
    crm.sql("ALTER TABLE deal RENAME TO renamed").await;
    misconfigured(second().await, "stored for the table renamed");
    crm.sql("ALTER TABLE renamed RENAME TO deal").await;
    start_with(&crm, EntityDefinition::new("Deal", Ownership::User))
        .await
        .unwrap();
    let message = misconfigured(second().await, "stored for the table deal");
    crm.sql("DELETE FROM billing.deal WHERE id = 1; INSERT INTO billing.deal SELECT * FROM deal WHERE id = 1").await;
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);

    crm.sql(remedy(&message)).await;
    second().await.unwrap();
    crm.sql("DELETE FROM deal").await;
    assert_eq!(crm.count("acl_shares").await, 1);
    crm.sql("DELETE FROM billing.deal").await;
    assert_eq!(crm.count("acl_shares").await, 0);
}

#[tokio::test]
async fn a_table_can_be_renamed_or_moved() {
    let crm = with_a_share().await;
    for (change, table) in [
        (
            "ALTER TABLE deal RENAME TO \"Deals\"; CREATE TABLE deal (LIKE \"Deals\")",
            "\"Deals\"",
        ),
        (
            "CREATE SCHEMA crm; ALTER TABLE \"Deals\" SET SCHEMA crm",
            "crm.\"Deals\"",
        ),
    ] {
        crm.sql(change).await;
        migrate(&mut crm.database.client().await).await.unwrap();
        start_with(&crm, deals_on(table, "net_amount"))
            .await
            .unwrap();
    }
    assert_eq!(
        crm.count("pg_trigger WHERE tgrelid = 'deal'::regclass")
            .await,
        0
    );
    assert_eq!(crm.count("acl_shares").await, 1);
    crm.sql("DELETE FROM crm.\"Deals\"").await;
    assert_eq!(crm.count("acl_shares").await, 0);
}

#[tokio::test]
async fn without_entries_a_view_of_the_table_is_the_same_entity_and_another_table_is_not() {
    let crm = Crm::new(staff(&[])).await;
    crm.sql(
        "CREATE TABLE tag (id bigint PRIMARY KEY); CREATE TABLE other (LIKE tag INCLUDING ALL)",
    )
    .await;
    start_with(&crm, unowned("Tag", "tag")).await.unwrap();
    crm.sql("ALTER TABLE tag RENAME TO label; CREATE VIEW tag AS TABLE label")
        .await;
    for table in ["label", "tag", "label"] {
        start_with(&crm, unowned("Tag", table)).await.unwrap();
    }
    misconfigured(
        start_with(&crm, unowned("Tag", "other")).await,
        "another service's table",
    );
}

#[tokio::test]
async fn migrating_does_not_give_the_triggers_back_to_an_entitys_earlier_name() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.sql("CREATE TABLE tag (id bigint PRIMARY KEY); INSERT INTO tag VALUES (1)")
        .await;
    for name in ["Tag", "Label", "Tag"] {
        crm.store = start_with(&crm, unowned(name, "tag").with_entries())
            .await
            .unwrap();
    }
    crm.grants()
        .shut_out(RecordRef::new("Tag", 1), REP)
        .await
        .unwrap();
    migrate(&mut crm.db).await.unwrap();
    crm.sql("DELETE FROM tag").await;
    assert_eq!(crm.count("acl_entries").await, 0);
}
