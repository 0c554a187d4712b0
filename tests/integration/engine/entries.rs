//! Entries on PostgreSQL, and the faults that other libraries are known for.

use std::time::{Duration, SystemTime};

use acl_engine::*;
use futures_util::future::join_all;

use super::crm::*;
use super::refused;

const NOTHING: [i64; 0] = [];

fn grant(user: i64) -> Entry {
    Entry::grant(Recipient::user(user), [VIEW])
}

fn on(owner: i64) -> Scope {
    Scope::record(&deal(owner))
}

#[tokio::test]
async fn the_first_match_decides_and_the_order_can_change() {
    let mut crm = Crm::new(staff(&[])).await;
    let granting = crm.grants().add_entry(&on(LEAD), grant(REP)).await.unwrap();
    let denying = crm
        .grants()
        .add_entry(&on(LEAD), Entry::deny(Recipient::user(REP), [VIEW]))
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD]);
    crm.grants()
        .reorder_entries(&on(LEAD), vec![denying, granting])
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
    refused(
        crm.grants()
            .reorder_entries(&on(LEAD), vec![granting, granting])
            .await,
        ErrorKind::Conflict,
        "each entry",
    );
    refused(
        crm.grants().remove_entry(&on(REP), denying).await,
        ErrorKind::NotFound,
        "no entry",
    );
    crm.grants().remove_entry(&on(LEAD), denying).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD]);
    crm.grants()
        .revoke(&on(LEAD), Recipient::user(REP))
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
}

#[tokio::test]
async fn an_entry_reads_back_as_it_was_written() {
    let mut crm = Crm::new(staff(&[])).await;
    let expiry = SystemTime::UNIX_EPOCH + Duration::from_micros(4_102_444_800_123_457);
    let entry = Entry::deny(
        Recipient::role("ROLE_STAFF"),
        [Permission::custom("PUBLISH"), Permission::UNDELETE],
    )
    .with_strategy(MatchStrategy::Equal)
    .with_expiry(expiry)
    .with_audit_failure(true);
    for scope in [
        on(LEAD),
        Scope::class("Deal"),
        on(LEAD).with_field("net_amount"),
    ] {
        let id = crm.grants().add_entry(&scope, entry.clone()).await.unwrap();
        let mut expected = serde_json::json!([entry]);
        expected[0]["id"] = serde_json::json!(id);
        assert_eq!(
            serde_json::json!(crm.grants().entries(&scope).await.unwrap()),
            expected
        );
    }
}

#[tokio::test]
async fn a_malformed_entry_is_refused_by_name() {
    let mut crm = Crm::new(staff(&[])).await;
    let mut grants = crm.grants();
    refused(
        grants.add_entry(&on(LEAD), grant(99)).await,
        ErrorKind::Invalid,
        "the user \"99\" does not exist",
    );
    refused(
        grants.add_entry(&on(99), grant(REP)).await,
        ErrorKind::NotFound,
        "no Deal has the id 99",
    );
    refused(
        grants
            .add_entry(&on(LEAD).with_field("title"), grant(REP))
            .await,
        ErrorKind::Invalid,
        "not a protected field",
    );
    refused(
        grants
            .add_entry(&on(LEAD), Entry::grant(Recipient::user(REP), []))
            .await,
        ErrorKind::Invalid,
        "at least one",
    );
    refused(
        grants
            .add_entry(&Scope::record(&note(LEAD)), grant(REP))
            .await,
        ErrorKind::Configuration,
        "#[entity(entries)]",
    );
    refused(
        grants
            .add_entries(vec![(on(LEAD), grant(REP)), (on(REP), grant(99))])
            .await,
        ErrorKind::Invalid,
        "99",
    );
    refused(
        grants
            .add_entries(vec![(on(LEAD), grant(REP)); 100_001])
            .await,
        ErrorKind::Invalid,
        "limit of 100000",
    );
    assert_eq!(crm.count("acl_entries").await, 0);
}

#[tokio::test]
async fn class_entries_come_before_the_level_and_after_the_records_own() {
    let mut crm = Crm::new(staff(&[(EDIT, Level::Organization)])).await;
    let entries = vec![
        (
            Scope::class("Deal"),
            Entry::deny(Recipient::unit(FIELD), [EDIT]),
        ),
        (Scope::class("Deal"), grant(LAWYER)),
        (on(LEAD), Entry::grant(Recipient::user(REP), [EDIT])),
        (on(REP), Entry::deny(Recipient::user(LAWYER), [VIEW])),
        (on(STRANGER), grant(LAWYER)),
    ];
    crm.grants().add_entries(entries).await.unwrap();
    assert_eq!(crm.deals(REP, EDIT).await, [LEAD]);
    assert_eq!(crm.deals(LAWYER, VIEW).await, [LEAD, LAWYER]);
    assert!(!crm.viewer(REP).is_granted("EDIT;entity:Deal", ()).unwrap());
    assert!(
        crm.viewer(LAWYER)
            .is_granted("VIEW;entity:Deal", ())
            .unwrap()
    );
    assert!(!crm.viewer(LEAD).is_granted("VIEW;entity:Deal", ()).unwrap());
}

#[tokio::test]
async fn one_call_shuts_a_user_out_whatever_else_they_hold() {
    let catalog = catalog().rule(Rule::or("all", VIEW, Expr::all([])).for_entity("Deal"));
    let everything = catalog_permissions().map(|permission| (permission, Level::System));
    let mut crm = Crm::with(catalog, staff(&everything)).await;
    crm.grants()
        .add_entry(
            &on(REP),
            Entry::grant(Recipient::user(REP), [Permission::OWNER]),
        )
        .await
        .unwrap();
    crm.grants()
        .share(&deal(REP), Share::new(Recipient::user(REP), [VIEW]))
        .await
        .unwrap();
    crm.grants().shut_out(&deal(REP), REP).await.unwrap();
    for permission in catalog_permissions() {
        assert_eq!(
            crm.deals(REP, permission).await,
            [LEAD, LAWYER],
            "{permission}"
        );
    }
    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD, REP, LAWYER]);
}

fn catalog_permissions() -> [Permission; 9] {
    Deal::definition().permissions().try_into().unwrap()
}

#[tokio::test]
async fn grants_follow_a_users_id_and_not_their_name() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.grants().add_entry(&on(LEAD), grant(REP)).await.unwrap();
    crm.manage()
        .update_user(REP, |user| user.with_name("Renamed"))
        .await
        .unwrap();
    crm.manage()
        .put_user(User::new(9).with_name("Rep").with_organization(NORTH))
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD]);
    assert_eq!(crm.deals(9, VIEW).await, NOTHING);
}

#[tokio::test]
async fn a_reused_id_inherits_nothing() {
    let mut crm = Crm::new(staff(&[(VIEW, Level::User)])).await;
    for removal in [
        "DELETE FROM deal",
        "TRUNCATE deal",
        "BEGIN ISOLATION LEVEL REPEATABLE READ; DELETE FROM deal; COMMIT",
        "SET search_path = ''; DELETE FROM public.deal; RESET search_path",
    ] {
        crm.grants().add_entry(&on(LEAD), grant(REP)).await.unwrap();
        crm.grants()
            .share(&deal(LEAD), Share::new(Recipient::user(LAWYER), [VIEW]))
            .await
            .unwrap();
        crm.sql(&format!(
            "{removal}; INSERT INTO deal VALUES (1, 'new', 1, 1, 1)"
        ))
        .await;
        assert_eq!(crm.deals(REP, VIEW).await, NOTHING, "{removal}");
        assert_eq!(crm.deals(LAWYER, VIEW).await, NOTHING, "{removal}");
        assert_eq!(crm.count("acl_object_identities").await, 0);
    }
}

#[tokio::test]
async fn a_delete_that_cannot_see_a_new_entry_fails() {
    let mut crm = Crm::new(staff(&[])).await;
    let deleter = crm.database.client().await;
    deleter
        .batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        .await
        .unwrap();
    crm.grants().add_entry(&on(LEAD), grant(REP)).await.unwrap();
    let error = deleter
        .batch_execute("DELETE FROM deal WHERE id = 1")
        .await
        .unwrap_err();
    assert_eq!(error.code().unwrap().code(), "40001");
}

#[tokio::test]
async fn entries_follow_a_record_to_a_new_id_or_partition() {
    let mut crm = Crm::new(staff(&[(VIEW, Level::Organization)])).await;
    crm.sql(
        "DROP TABLE folder; CREATE TABLE folder (id bigint, organization_id bigint, shelf int) PARTITION BY LIST (shelf);
         CREATE TABLE first PARTITION OF folder FOR VALUES IN (1); CREATE TABLE other PARTITION OF folder DEFAULT;
         INSERT INTO folder VALUES (1, 1, 1), (2, 1, 1)",
    ).await;
    Store::builder(catalog())
        .connect(crm.database.url())
        .await
        .unwrap();
    crm.grants().shut_out(folder(1), REP).await.unwrap();
    crm.sql("UPDATE folder SET shelf = 2").await;
    assert_eq!(crm.granted(REP, "Folder", VIEW).await, [2]);
    crm.sql("UPDATE folder SET id = 7 WHERE id = 1").await;
    assert_eq!(crm.granted(REP, "Folder", VIEW).await, [2]);
    crm.sql("DELETE FROM other WHERE id = 7").await;
    assert_eq!(crm.count("acl_entries").await, 0);

    crm.sql("INSERT INTO folder VALUES (1, 1, 1)").await;
    for id in [1, 2] {
        crm.grants().shut_out(folder(id), REP).await.unwrap();
    }
    crm.sql("TRUNCATE first; INSERT INTO folder VALUES (1, 1, 1)")
        .await;
    assert_eq!(crm.granted(REP, "Folder", VIEW).await, [1]);
}

#[tokio::test]
async fn a_list_stays_usable_when_a_user_in_its_middle_is_deleted() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.grants()
        .add_entries(
            [LEAD, REP, LAWYER]
                .map(|user| (on(LEAD), grant(user)))
                .into(),
        )
        .await
        .unwrap();
    crm.manage().delete_user(REP).await.unwrap();
    crm.manage()
        .put_user(User::new(REP).with_organization(NORTH))
        .await
        .unwrap();
    crm.grants()
        .insert_entry(&on(LEAD), 1, grant(CHIEF))
        .await
        .unwrap();
    let list = crm.grants().entries(&on(LEAD)).await.unwrap();
    let recipients: Vec<_> = list.iter().map(|entry| entry.recipient().clone()).collect();
    assert_eq!(recipients, [LEAD, CHIEF, LAWYER].map(Recipient::user));
    assert_eq!(crm.deals(LAWYER, VIEW).await, [LEAD]);
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
}

#[tokio::test]
async fn twenty_grants_at_once_all_persist() {
    let mut crm = Crm::new(staff(&[])).await;
    let users = || 100..120;
    crm.manage()
        .put_users(
            users()
                .map(|id| User::new(id).with_organization(NORTH))
                .collect(),
        )
        .await
        .unwrap();
    let granting = users().map(async |user| {
        let mut client = crm.database.client().await;
        let mut grants = crm.store.grants(&mut client);
        match user % 3 {
            0 => grants.add_entry(&on(LEAD), grant(user)).await.map(drop),
            1 => {
                grants
                    .add_entries(vec![(on(LEAD), grant(user)), (on(REP), grant(LEAD))])
                    .await
            }
            _ => {
                grants
                    .add_entries(vec![(on(REP), grant(LEAD)), (on(LEAD), grant(user))])
                    .await
            }
        }
    });
    join_all(granting)
        .await
        .into_iter()
        .collect::<Result<()>>()
        .unwrap();
    assert_eq!(
        crm.count(
            "(SELECT DISTINCT ace_order FROM acl_entries WHERE object_identifier = '1') orders"
        )
        .await,
        20
    );
    for user in users() {
        assert_eq!(crm.deals(user, VIEW).await, [LEAD]);
    }
}

#[tokio::test]
async fn an_entity_without_entries_pays_nothing() {
    let crm = Crm::new(staff(&[(VIEW, Level::Division)])).await;
    let viewer = crm.viewer(LEAD);
    let sql = viewer
        .condition("Note", VIEW)
        .unwrap()
        .to_sql("n", &mut Params::after(1))
        .unwrap();
    assert_eq!(
        sql,
        "((n.\"organization_id\" = $2::pg_catalog.int8 AND n.\"owner_id\" = ANY($3::pg_catalog.int8[])))"
    );
    assert!(viewer.is_granted(VIEW, &note(REP)).unwrap());
    assert_eq!(
        crm.count("pg_trigger WHERE tgrelid = 'note'::regclass")
            .await,
        0
    );
}

struct DenyWins(Option<&'static str>);

impl ListStrategy for DenyWins {
    fn decide<'a>(&self, matches: &[Match<'a>]) -> Option<Match<'a>> {
        matches
            .iter()
            .min_by_key(|one| one.entry().is_granting())
            .copied()
    }

    fn sql(&self) -> Option<&str> {
        self.0
    }
}

async fn with_denied_view_and_granted_edit(catalog: CatalogBuilder) -> Crm {
    let mut crm = Crm::with(catalog, staff(&[])).await;
    let edit = Entry::grant(Recipient::user(REP), [EDIT]);
    let entries = vec![
        (on(LEAD), Entry::deny(Recipient::user(REP), [VIEW])),
        (on(LEAD), edit.clone()),
        (on(LAWYER), edit),
    ];
    crm.grants().add_entries(entries).await.unwrap();
    crm
}

#[tokio::test]
async fn the_map_and_the_strategy_can_be_replaced() {
    let seen = async |catalog| {
        with_denied_view_and_granted_edit(catalog)
            .await
            .deals(REP, VIEW)
            .await
    };
    assert_eq!(seen(catalog()).await, [LEAD, LAWYER]);
    assert_eq!(
        seen(catalog().list_strategy(DenyWins(Some("bool_and(granting)")))).await,
        [LAWYER]
    );
    assert_eq!(
        seen(catalog().permission_map(PermissionMap::default().with_masks(VIEW, [[VIEW]]))).await,
        NOTHING
    );
}

#[tokio::test]
async fn a_strategy_with_no_sql_form_makes_lists_refuse() {
    let crm = with_denied_view_and_granted_edit(catalog().list_strategy(DenyWins(None))).await;
    let viewer = crm.viewer(REP);
    assert_eq!(
        viewer
            .are_granted_in(&crm.db, VIEW, &[deal(LEAD), deal(LAWYER)])
            .await
            .unwrap(),
        [false, true]
    );
    refused(
        viewer
            .condition("Deal", VIEW)
            .unwrap()
            .to_sql("d", &mut Params::default()),
        ErrorKind::Refused,
        "no SQL form",
    );
    assert_eq!(crm.granted(REP, "Note", VIEW).await, NOTHING);
}
