//! An entity's key changes between two starts.

use super::super::crm;
use super::*;

const UNIQUE: &str = "CREATE UNIQUE INDEX unique_id ON ticket (id)";
const APART: &str =
    "INSERT INTO ticket VALUES (1, 1, 'a1', 7), (1, 2, 'a2', 7), (1, 3, 'a3', 7), (2, 4, 'b4', 8)";

/// Under bare ids: AL sees a1 by a share and a2 as its child, and ANN is shut out of a3.
async fn with_bare_ids(catalog: CatalogBuilder) -> Desk {
    let mut desk = Desk::new(&[TICKET, UNIQUE, APART], catalog).await;
    let mut grants = desk.grants();
    grants.share(bare(1), with_agents()).await.unwrap();
    grants
        .set_parent(bare(2), Some(Parent::new(bare(1))))
        .await
        .unwrap();
    grants.shut_out(bare(3), ANN).await.unwrap();
    assert_kept(&desk).await;
    desk
}

async fn assert_kept(desk: &Desk) {
    assert_eq!(desk.titles(AL).await, ["a1", "a2"]);
    assert_eq!(desk.titles(ANN).await, ["a1", "a2"]);
    assert_eq!(desk.titles(BO).await, NONE);
}

fn remedy(refusal: Result<Store>) -> String {
    let refusal = refused(refusal, ErrorKind::Configuration, "cannot be carried over");
    refusal
        .to_string()
        .rsplit_once("with: ")
        .unwrap()
        .1
        .to_owned()
}

#[tokio::test]
async fn everything_is_carried_over_and_an_instance_with_the_earlier_key_fails() {
    let mut desk = with_bare_ids(tickets()).await;
    for (change, key) in [("DROP INDEX unique_id", "1,3"), (UNIQUE, "3")] {
        let (earlier, ann) = (desk.store.clone(), desk.viewer(ANN));
        let prepared = ann.apply("SELECT title FROM ticket", &[], VIEW).unwrap();
        desk.sql(change).await;
        desk.store = desk.start(tickets()).await.unwrap();
        assert_eq!(desk.stored("acl_entries").await, [key]);
        assert_kept(&desk).await;

        let denied = ticket(1, 3).with_owner(ANN);
        let db = &mut desk.db;
        for stale in [
            ann.load::<Ticket>(db, 3, &[VIEW]).await.map(drop),
            ann.is_granted_in(db, VIEW, &denied).await.map(drop),
            ann.list::<Ticket>(db, Paging::default()).await.map(drop),
            prepared.query(db).await.map(drop),
            earlier.grants(db).shut_out(&denied, AL).await,
            earlier.grants(db).forget_record(&denied).await,
            earlier.grants(db).of_records([&denied]).await.map(drop),
            earlier
                .grants(db)
                .entries(&Scope::record(&denied))
                .await
                .map(drop),
        ] {
            refused(stale, ErrorKind::Unavailable, "restart it");
        }
        assert!(
            earlier
                .refresh()
                .await
                .unwrap_err()
                .to_string()
                .contains("restart it")
        );
    }
    // The same key again changes nothing, and the triggers follow it.
    desk.start(tickets()).await.unwrap();
    assert_kept(&desk).await;
    desk.sql("DELETE FROM ticket").await;
    assert_eq!(desk.stored("acl_object_identities").await, NONE);
}

#[tokio::test]
async fn where_ids_repeat_already_a_namesake_keeps_the_denials_and_loses_the_grants() {
    let mut desk = with_bare_ids(tickets()).await;
    desk.sql("DROP INDEX unique_id; INSERT INTO ticket SELECT 2, n, 'b' || n, 8 FROM generate_series(1, 3) n").await;
    desk.store = desk.start(tickets()).await.unwrap();
    assert_kept(&desk).await;
    assert_eq!(desk.stored("acl_entries").await, ["1,3", "2,3"]);

    // The app cannot go back by vouching for ids that repeat.
    desk.sql("ALTER TABLE ticket DROP CONSTRAINT ticket_pkey")
        .await;
    let remedy = remedy(desk.start(vouched()).await);
    assert_kept(&desk).await;
    desk.sql(&remedy).await;
    desk.start(vouched()).await.unwrap();
    assert_eq!(desk.stored("acl_shares").await, NONE);
}

#[tokio::test]
async fn a_new_declaration_is_refused_where_one_record_has_become_several() {
    let mut desk = with_bare_ids(tickets()).await;
    let keyed = |key: &[(&str, IdKind)]| {
        let ticket = EntityDefinition::new("Ticket", Ownership::User)
            .with_table("ticket")
            .with_key(key.iter().copied())
            .with_owner("owner", IdKind::I64)
            .with_organization("org", IdKind::I64)
            .with_permissions([VIEW, EDIT, SHARE, MASTER])
            .with_entries();
        Catalog::builder().define(ticket)
    };
    let (id, title) = (("id", IdKind::I64), ("title", IdKind::Text));
    desk.sql("DROP INDEX unique_id; ALTER TABLE ticket DROP CONSTRAINT ticket_pkey, ADD PRIMARY KEY (id, title); INSERT INTO ticket VALUES (1, 3, 'twin', 7)").await;
    assert!(remedy(desk.start(keyed(&[id, title])).await).ends_with("IN (E'3')"));
    // As the manual says to convert them by hand.
    desk.sql(
        "UPDATE acl_object_identities SET object_identifier = object_identifier || ',a' || object_identifier;
         UPDATE acl_classes SET stored_key = NULL",
    )
    .await;
    desk.start(keyed(&[id, title])).await.unwrap();
    assert_eq!(desk.stored("acl_entries").await, ["3,a3"]);
    desk.store = desk.start(keyed(&[title, id])).await.unwrap();
    assert_eq!(
        desk.seen(AL, "Ticket", "ARRAY[title, id::text]").await,
        ["a1", "a2"]
    );

    // Columns that are only renamed are the same key.
    desk.sql("ALTER TABLE ticket RENAME id TO number; ALTER TABLE ticket RENAME title TO name")
        .await;
    let (number, name) = (("number", IdKind::I64), ("name", IdKind::Text));
    remedy(desk.start(keyed(&[number, name])).await);
    desk.start(keyed(&[name, number])).await.unwrap();
    assert_eq!(desk.stored("acl_entries").await, ["a3,3"]);
}

#[tokio::test]
async fn the_owner_of_the_tables_changes_the_key_for_an_app_that_may_not() {
    let mut desk = with_bare_ids(tickets()).await;
    desk.sql(
        "DROP INDEX unique_id; CREATE ROLE rekeying LOGIN PASSWORD 'secret';
         GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO rekeying;
         GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO rekeying",
    )
    .await;
    let url = format!("{}?user=rekeying&password=secret", desk.database.url());
    let start = || Store::builder(tickets()).connect(&url);
    refused(
        start().await,
        ErrorKind::Configuration,
        "as the table's owner",
    );
    assert_kept(&desk).await;
    migrate(&mut desk.db).await.unwrap();
    // The command still has the catalog of the last start, with the earlier key.
    let mut export = acl_tests::program!("acl");
    let export = export.args(["roles", "export", "--database-url", desk.database.url()]);
    let complaint = String::from_utf8(export.output().unwrap().stderr).unwrap();
    assert!(complaint.contains("its key has changed"), "{complaint}");
    desk.store = start().await.unwrap();
    assert_eq!(desk.stored("acl_entries").await, ["1,3"]);
    assert_kept(&desk).await;
}

#[tokio::test]
async fn code_without_the_table_has_to_declare_the_stored_key() {
    let declared = |name: &str, key: &[&str]| {
        let entity = EntityDefinition::new(name, Ownership::Organization)
            .with_key(key.iter().map(|column| (*column, IdKind::Text)));
        entity.with_entries()
    };
    let catalog = |key| tickets().define(declared("File", key));
    let (plain, longer) = (&["id"][..], &["organization_id", "id"][..]);
    let mut desk = Desk::new(&[TICKET], catalog(plain)).await;
    let file = RecordRef::new("File", "a,b").with_organization(1);
    desk.grants().shut_out(file, ANN).await.unwrap();
    desk.start(catalog(longer)).await.unwrap();
    assert_eq!(desk.stored("acl_entries").await, ["1,a%2Cb"]);
    remedy(desk.start(catalog(plain)).await);

    let elsewhere = |key: &[&str]| {
        let ticket = EntityDefinition::new("Ticket", Ownership::User)
            .with_key(key.iter().map(|column| (*column, IdKind::Text)));
        Catalog::builder().define(ticket.with_entries())
    };
    refused(
        desk.start(elsewhere(plain)).await,
        ErrorKind::Configuration,
        "mark each part",
    );
    desk.start(elsewhere(longer)).await.unwrap();
}

#[tokio::test]
async fn what_the_release_stored_for_a_table_partitioned_by_tenant_opens_whole() {
    let database = TestDatabase::new().await;
    let dump = include_str!("../stored/format-1.sql");
    database.client().await.batch_execute(dump).await.unwrap();
    let db = database.client().await;
    // As the release left it, after folder 3 had gone with its partition.
    let call = "EXECUTE FUNCTION acl_follow_record('3', 'id', 'organization_id')";
    let partitioned = format!(
        "ALTER TABLE folder RENAME TO plain;
         CREATE TABLE folder (LIKE plain, PRIMARY KEY (organization_id, id)) PARTITION BY HASH (organization_id);
         CREATE TABLE folders PARTITION OF folder FOR VALUES WITH (MODULUS 1, REMAINDER 0);
         INSERT INTO folder SELECT * FROM plain WHERE id <> 3; DROP TABLE plain;
         CREATE TRIGGER acl_follow_delete AFTER DELETE ON folder FOR EACH ROW {call};
         CREATE TRIGGER acl_follow_truncate AFTER TRUNCATE ON folder {call};
         CREATE TRIGGER acl_follow_update AFTER UPDATE ON folder FOR EACH ROW WHEN (OLD.id <> NEW.id) {call}"
    );
    db.batch_execute(&partitioned).await.unwrap();
    let lineages = async |prefix: &str| -> Vec<String> {
        let sql = "SELECT acl_lineage(id, CASE class_type WHEN 'Folder' THEN $1 ELSE '' END || n, NULL)::text
            FROM acl_classes, generate_series(1, 3) n WHERE class_type IN ('Folder', 'Deal') ORDER BY class_type, n";
        let rows = db.query(sql, &[&prefix]).await.unwrap();
        let bare = |lineage: &str| lineage.replace("\"Folder\", \"1,", "\"Folder\", \"");
        rows.iter().map(|row| bare(row.get(0))).collect()
    };
    let before = lineages("").await;
    assert!(!before.contains(&"[]".to_owned()));
    let store = Store::builder(crm::catalog()).connect(database.url()).await;
    store.unwrap();
    assert_eq!(lineages("1,").await, before);

    // These are the release's own calls.
    for read in [
        "SELECT acl_lineage(3, '1', '{user:3}')",
        "SELECT * FROM acl_matches(3, '{user:3}', '{4}', '', 0, true, false, '{}', '{}')",
    ] {
        let error = db.batch_execute(read).await.unwrap_err();
        assert!(
            error
                .as_db_error()
                .unwrap()
                .message()
                .contains("restart it")
        );
    }
}

#[tokio::test]
async fn a_table_that_was_built_anew_hands_no_grant_to_another_tenant() {
    let mut desk = with_bare_ids(tickets()).await;
    // It has no triggers, the other tenant's ids repeat already, and a1 is yet to be copied.
    desk.sql(&format!(
        "DROP TABLE ticket; {TICKET}; {ROWS}; DELETE FROM ticket WHERE title = 'a1'"
    ))
    .await;
    assert!(remedy(desk.start(tickets()).await).ends_with("IN (E'1')"));

    desk.sql("INSERT INTO ticket VALUES (1, 1, 'a1', 7)").await;
    desk.store = desk.start(tickets()).await.unwrap();
    assert_eq!(desk.stored("acl_shares").await, ["1,1"]);
    assert_kept(&desk).await;
}
