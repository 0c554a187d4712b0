//! An instance that cannot confirm its snapshot.

use std::time::Duration;

use acl_engine::{ErrorKind, Permission, Subject};
use acl_tests::{Link, LinkState, TestDatabase, TestServer, eventually};
use actix_web::App;

use super::fixture::{Deal, builder, fill};
use super::following::without_polling;
use super::processes::app;
use super::recorder::Metrics;

const LIMIT: Duration = Duration::from_secs(2);

#[tokio::test]
async fn it_answers_503_and_recovers_by_itself_with_what_it_missed() {
    for fault in [LinkState::Cut, LinkState::Silent] {
        let (database, metrics) = (TestDatabase::new().await, Metrics::default());
        let sql = fill(database.url()).await;
        let link = Link::to(database.url()).await;
        let store = metrics.builder().with_max_staleness(LIMIT);
        let store = store.connect(link.url()).await.unwrap();
        let acl = app::middleware(&store);
        let server = TestServer::start(move || App::new().wrap(acl.clone()).service(app::menu));
        let status = async |user| server.get("/menu").bearer(user).send().await.status();
        eventually("it serves", async || status("1").await == 200).await;

        link.set(fault);
        sql.batch_execute("DELETE FROM acl_user_roles WHERE user_id = '1'")
            .await
            .unwrap();
        eventually("it fails", async || store.health().failure().is_some()).await;
        eventually("it says so", async || {
            metrics.gauge("acl_snapshot_age_seconds") > 2.0
        })
        .await;
        assert_eq!([status("1").await, status("2").await], [503, 503]);
        assert_eq!(store.snapshot().unwrap_err().kind(), ErrorKind::Unavailable);
        assert!(!store.health().is_ready() && store.health().snapshot_age() > LIMIT);
        assert!(metrics.count("acl_stale_refusals_total") >= 3);
        assert!(metrics.count("acl_refresh_failures_total") >= 1);

        link.mend();
        eventually("it serves again", async || status("2").await == 200).await;
        assert!([403, 503].contains(&status("1").await));
        eventually("it is well", async || store.health().failure().is_none()).await;
    }
}

#[tokio::test]
async fn within_the_limit_it_goes_on_deciding() {
    let (database, metrics) = (TestDatabase::new().await, Metrics::default());
    fill(database.url()).await;
    let link = Link::to(database.url()).await;
    let store = metrics.builder().with_max_staleness(Duration::MAX);
    let store = store.connect(link.url()).await.unwrap();

    link.set(LinkState::Cut);
    eventually("it fails", async || store.health().failure().is_some()).await;
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();
    let granted = [Permission::VIEW, Permission::EDIT, Permission::ASSIGN].map(|permission| {
        viewer
            .is_granted(permission, Subject::class::<Deal>())
            .unwrap()
    });
    assert_eq!(granted, [true, true, false]);
    assert_eq!(metrics.count("acl_decisions_total/granted"), 2);
    assert_eq!(metrics.count("acl_decisions_total/denied"), 1);

    let health = serde_json::to_value(store.health()).unwrap();
    assert_eq!(health["ready"], true);
    assert!(health["snapshot_age_seconds"].is_f64() && health["failure"].is_string());
}

#[tokio::test]
async fn an_instance_that_cannot_see_its_own_change_does_not_decide_without_it() {
    let database = TestDatabase::new().await;
    let mut sql = fill(database.url()).await;
    let link = Link::to(database.url()).await;
    let store = without_polling(builder())
        .connect(link.url())
        .await
        .unwrap();

    link.set(LinkState::Cut);
    // Whether the call reports the failed refresh is not the point here.
    let _ = store
        .manage(&mut sql)
        .update_user(1, |user| user.with_enabled(false))
        .await;
    assert_eq!(store.snapshot().unwrap_err().kind(), ErrorKind::Unavailable);

    link.mend();
    store.refresh().await.unwrap();
    assert!(!store.snapshot().unwrap().user(1).unwrap().is_enabled());
}
