//! How the engine's values cross into an app's rows, JSON and threads.

use std::fmt::Debug;
use std::time::{Duration, UNIX_EPOCH};

use acl_actix::*;
use serde_json::json;

use super::crm::*;
use super::refused;

#[tokio::test]
async fn a_row_is_read_by_name_and_never_by_a_guess() {
    let crm = Crm::new(own_amounts_only()).await;
    let read = async |columns: &str| {
        let sql = format!("SELECT {columns} FROM deal d JOIN note n USING (id) WHERE d.id = 2");
        Deal::from_row(&crm.db.query_one(&sql, &[]).await.unwrap())
    };
    for columns in [
        "d.*",
        "d.id, title, net_amount, d.organization_id, d.owner_id",
        "slug, d.*",
    ] {
        assert_eq!(json!(read(columns).await.unwrap()), json!(deal(REP)));
    }
    for (columns, cause) in [
        (
            "d.id, title, net_amount, d.owner_id",
            "no column organization_id",
        ),
        ("d.*, n.owner_id", "more than one column owner_id"),
    ] {
        refused(read(columns).await, ErrorKind::Configuration, cause);
    }
}

#[tokio::test]
async fn a_page_is_asked_for_in_json_and_keeps_its_place_when_redacted() {
    let paging =
        |wanted| serde_json::from_value::<Paging>(wanted).map_err(|error| error.to_string());
    assert_eq!(paging(json!({"q": "oak"})), Ok(Paging::default()));
    assert!(paging(json!({"page": 0})).unwrap_err().contains("from 1"));
    assert!(paging(json!({"size": 1001})).unwrap_err().contains("limit"));

    let crm = Crm::new(own_amounts_only()).await;
    let (lead, second) = (
        crm.viewer(LEAD),
        paging(json!({"page": 2, "size": 1})).unwrap(),
    );
    let page = lead.list::<Deal>(&crm.db, second).await.unwrap();
    assert_eq!(
        json!(lead.redact_page_in(&crm.db, &page).await.unwrap()),
        json!({
            "items": [{"id": 2, "title": "deal 2", "ownerId": 2, "organizationId": 1}],
            "total": 2, "page": 2, "size": 1,
        })
    );
}

#[tokio::test]
async fn times_are_written_as_postgres_writes_them() {
    let crm = Crm::new(own_amounts_only()).await;
    let in_utc = |column| {
        format!(r#"to_char({column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')"#)
    };
    let sql = format!(
        "SELECT at, {} FROM unnest('{{1970-01-01Z, 2000-02-29Z, 2024-12-31Z, 2100-02-28Z, 9999-12-28Z}}'::timestamptz[]) day,
         generate_series(day, day + '2 days', '11:59:59.999999') at",
        in_utc("at")
    );
    let rows = crm.db.query(&sql, &[]).await.unwrap();
    assert_eq!(rows.len(), 25);
    let share = Share::new(Recipient::user(LEAD), [VIEW]);
    for row in rows {
        let (at, text) = (row.get(0), row.get::<_, &str>(1));
        let entry = Entry::grant(Recipient::user(LEAD), [VIEW]).with_expiry(at);
        assert_eq!(json!(entry)["expires_at"], text);
        assert_eq!(json!(share.clone().with_expiry(at))["expires_at"], text);
    }
    assert_eq!(json!(share)["expires_at"], json!(null));
    let far = share.with_expiry(UNIX_EPOCH + Duration::from_secs(1 << 40));
    assert_eq!(json!(far)["expires_at"], "9999-12-31T00:00:00.000000Z");

    let snapshot = crm.store.snapshot().unwrap();
    let changes = snapshot
        .changes(&crm.db, None, Paging::default())
        .await
        .unwrap();
    let sql = format!(
        "SELECT {} FROM acl_audit_log ORDER BY id DESC LIMIT 1",
        in_utc("at")
    );
    let newest: String = crm.db.query_one(&sql, &[]).await.unwrap().get(0);
    assert_eq!(json!(changes)["items"][0]["at"], newest);
}

/// Losing one of these traits would break apps, and no signature shows it.
const _: () = {
    const fn shared<T: Send + Sync + Debug>() {}
    shared::<(
        Catalog,
        CatalogBuilder,
        Snapshot,
        Viewer,
        World,
        Error,
        Rule,
    )>();
    shared::<(
        Store,
        StoreBuilder,
        grid::Grids,
        Acl,
        Router,
        Problem,
        Identity,
    )>();
    shared::<(
        Attribute,
        Subject,
        Condition,
        Criteria,
        Decision,
        query::ProtectedQuery,
    )>();
    shared::<(
        Grants<tokio_postgres::Client>,
        Management<tokio_postgres::Client>,
    )>();
};

/// The same for futures, which a background job needs to be `Send`.
#[expect(dead_code, reason = "the compiler makes this check")]
fn every_future_can_be_spawned(
    store: Store,
    viewer: Viewer,
    grids: grid::Grids,
    import: config::RoleImport,
) {
    let (reading, reader) = (store.clone(), viewer.clone());
    tokio::spawn(async move {
        let (db, viewer, deals) = (reading.reader().await?, reader, vec![deal(REP)]);
        let (snapshot, paging) = (viewer.snapshot(), Paging::default());
        viewer.is_granted_in(&db, VIEW, &deals[0]).await?;
        viewer.require_in(&db, "export", ()).await?;
        viewer.explain_in(&db, VIEW, &deals[0]).await?;
        viewer.are_granted_in(&db, VIEW, &deals).await?;
        viewer.require_create_in(&db, &deals[0]).await?;
        viewer.require_assign_in(&db, &deals[0], None).await?;
        viewer.load::<Deal>(&db, 1, &[]).await?;
        viewer.load_by::<Deal>(&db, "title", "", &[]).await?;
        viewer.load_reference(&db, "Deal", 1, &[]).await?;
        viewer.redact_in(&db, &deals[0]).await?;
        viewer
            .redact_page_in(&db, &viewer.list::<Deal>(&db, paging).await?)
            .await?;
        viewer.apply("", &[&1], VIEW)?.query(&db).await?;
        viewer.apply("", &[&1], VIEW)?.execute(&db).await?;
        viewer.search(&db, &search::SearchRequest::new("")).await?;
        grids
            .fetch("", &viewer, &db, &grid::GridRequest::default())
            .await?;
        snapshot
            .who_can_in(&db, None, VIEW, &deals[0], paging)
            .await?;
        snapshot
            .who_can_pooled(&reading, None, VIEW, &deals[0], paging)
            .await?;
        snapshot.dangerously_load_reference(&db, "Deal", 1).await?;
        snapshot.needed_indexes(&db, "simple").await?;
        snapshot.changes(&db, None, paging).await
    });
    let (writing, importing) = (store.clone(), store.clone());
    tokio::spawn(async move {
        let mut db = writing.client().await?;
        viewer.create(&mut db, deal(REP)).await?;
        viewer
            .update(&mut db, 1, |deal: &mut Deal| deal.title.clear())
            .await?;
        viewer.delete::<Deal>(&mut db, 1).await?;
        let (record, whom) = (RecordRef::new("Deal", 1), || Recipient::user(1));
        let (scope, entry) = (Scope::record(&record), || Entry::grant(whom(), [VIEW]));
        let mut grants = viewer.grants(&mut db);
        let id = grants.add_entry(&scope, entry()).await?;
        grants.insert_entry(&scope, 0, entry()).await?;
        grants.add_entries(Vec::new()).await?;
        grants.entries(&scope).await?;
        grants.reorder_entries(&scope, vec![id]).await?;
        grants.replace_entries(&scope, Vec::new()).await?;
        grants.remove_entry(&scope, id).await?;
        grants.revoke(&scope, whom()).await?;
        grants.shut_out(&record, 1).await?;
        grants.share(&record, Share::new(whom(), [VIEW])).await?;
        grants.shares(&record).await?;
        grants.unshare(&record, whom()).await?;
        grants.set_parent(&record, None).await?;
        grants.parent(&record).await?;
        grants.forget_record(&record).await?;
        grants.remove_expired().await
    });
    tokio::spawn(async move {
        let mut db = store.client().await?;
        let mut transaction = db.transaction().await?;
        let mut manage = store.manage(&mut transaction);
        manage.lock().await?;
        manage.put_organization(Organization::new(1)).await?;
        manage.put_unit(Unit::new(1, 1)).await?;
        manage.put_role(Role::new("")).await?;
        manage.put_role_if_unchanged(Role::new(""), 0).await?;
        manage.import_roles(&import).await?;
        manage.put_user(User::new(1)).await?;
        manage.update_user(1, |user| user).await?;
        manage.set_preferred_organization(1, 1).await?;
        manage.normalize_uuids().await?;
        manage.delete_user(1).await?;
        manage.delete_role("").await?;
        manage.delete_unit(1).await?;
        manage.delete_organization(1).await?;
        store.refresh().await
    });
    tokio::spawn(async { migrate(&mut connect("").await?).await });
    tokio::spawn(Store::builder(catalog()).connect(""));
    tokio::spawn(Store::builder(catalog()).connect_with_pool(acl_tests::pool("", 1)));
    tokio::spawn(async move {
        let (mut source, mut db) = (connect("").await?, importing.client().await?);
        symfony::SymfonyImport::new()
            .run(&mut source, &importing, &mut db)
            .await
    });
}
