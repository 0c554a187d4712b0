//! A stream or a job keeps its viewer past the staleness limit.

use std::time::Duration;

use acl_actix::{Acl, Caller, Identity, Problem};
use acl_engine::delegation::Administrator;
use acl_engine::{
    Catalog, ErrorKind, Organization, Paging, Params, Permission, Recipient, Result, Share, Store,
    Subject, User, Viewer, World,
};
use acl_tests::{Link, LinkState, PATIENCE, TestDatabase, TestServer, eventually};
use actix_web::{App, HttpRequest, HttpResponse, web};
use futures_util::{FutureExt, stream};
use tokio::time::{sleep, timeout};
use tokio_postgres::Client;

use super::fixture::{Deal, builder, fill};

const LIMIT: Duration = Duration::from_secs(1);

async fn start(url: &str) -> Store {
    builder()
        .with_max_staleness(LIMIT)
        .connect(url)
        .await
        .unwrap()
}

/// A loaded machine can miss so short a limit, and the store is then rightly unavailable.
async fn when_confirmed<T>(mut call: impl AsyncFnMut() -> Result<T>) -> Result<T, ErrorKind> {
    let mut outcome = Err(ErrorKind::Unavailable);
    eventually("the store is confirmed", async || {
        outcome = call().await.map_err(|error| error.kind());
        !matches!(outcome, Err(ErrorKind::Unavailable))
    })
    .await;
    outcome
}

async fn viewer(store: &Store, user: i64) -> Viewer {
    let viewer = async || store.snapshot()?.viewer(user, 1);
    when_confirmed(viewer).await.unwrap()
}

async fn change_and_wait(sql: &Client, change: &str) {
    sql.batch_execute(change).await.unwrap();
    sleep(LIMIT).await;
}

async fn listed(viewer: &Viewer, sql: &Client) -> Result<u64, ErrorKind> {
    let list = async || viewer.list::<Deal>(sql, Paging::default()).await;
    when_confirmed(list).await.map(|page| page.total())
}

fn deal(id: i64, owner_id: i64) -> Deal {
    Deal {
        id,
        name: String::new(),
        owner_id,
        organization_id: 1,
    }
}

#[tokio::test]
async fn nothing_that_was_kept_decides_for_a_disabled_user() {
    let database = TestDatabase::new().await;
    let mut sql = fill(database.url()).await;
    let store = start(database.url()).await;
    let kept = viewer(&store, 1).await;
    let condition = when_confirmed(async || kept.condition("Deal", Permission::VIEW));
    let condition = condition.await.unwrap();
    let statement = when_confirmed(async || kept.apply("DELETE FROM deal", &[], Permission::VIEW));
    let statement = statement.await.unwrap();
    assert_eq!(listed(&kept, &sql).await, Ok(2));

    change_and_wait(&sql, "UPDATE acl_users SET enabled = false WHERE id = '1'").await;

    macro_rules! refuses {
        ($($call:expr),+ $(,)?) => {$(
            let outcome = when_confirmed(async || $call.map(drop)).await;
            assert_eq!(outcome, Err(ErrorKind::NoViewer), stringify!($call));
        )+};
    }
    let (own, view) = (deal(1, 1), Permission::VIEW);
    let share = || Share::new(Recipient::user(3), [view]);
    refuses!(
        kept.snapshot().viewer(1, 1),
        kept.snapshot().preferred_viewer(1),
        kept.is_granted("ROLE_SALES", ()),
        kept.require(view, Subject::class::<Deal>()),
        kept.explain(view, Subject::class::<Deal>()),
        kept.level("Deal", view),
        kept.require_create(&own),
        kept.available_owners("Deal", Permission::CREATE, "", Paging::default()),
        condition.to_sql("deal", &mut Params::default()),
        statement.query(&sql).await,
        statement.execute(&sql).await,
        kept.is_granted_in(&sql, view, &own).await,
        kept.are_granted_in(&sql, view, [&own]).await,
        kept.load::<Deal>(&sql, 1, &[view]).await,
        kept.list::<Deal>(&sql, Paging::default()).await,
        kept.create(&mut sql, deal(9, 1)).await,
        kept.update(&mut sql, 1, |deal: &mut Deal| deal.name.clear())
            .await,
        kept.delete::<Deal>(&mut sql, 1).await,
        kept.grants(&mut sql).share(&own, share()).await,
        kept.changed().await,
    );
}

#[tokio::test]
async fn every_kind_of_loss_stops_a_kept_viewer_and_no_other() {
    let losses = [
        "DELETE FROM acl_user_roles WHERE user_id = '1'",
        "DELETE FROM acl_user_organizations WHERE user_id = '1'",
        "DELETE FROM acl_user_units WHERE user_id = '1'",
        "DELETE FROM acl_user_units WHERE user_id = '2'",
        "UPDATE acl_units SET parent_id = NULL",
        "UPDATE acl_role_levels SET level = 'user' WHERE role_name = 'ROLE_SALES'",
        "INSERT INTO acl_security_identities (id, unit_id) VALUES ('unit:1', '1');
         INSERT INTO acl_entries (mask, ace_order, class_id, granting, security_identity_id)
         SELECT 1, 0, id, false, 'unit:1' FROM acl_classes",
    ];
    let with = async |loss| {
        let database = TestDatabase::new().await;
        let sql = fill(database.url()).await;
        let other_role = "INSERT INTO acl_roles (name) VALUES ('ROLE_OTHER');
            INSERT INTO acl_role_levels VALUES ('ROLE_OTHER', 'Deal', '', 'VIEW', 'organization');
            UPDATE acl_user_roles SET role_name = 'ROLE_OTHER' WHERE user_id = '3'";
        sql.batch_execute(other_role).await.unwrap();
        let store = start(database.url()).await;
        let (loser, other) = (viewer(&store, 1).await, viewer(&store, 3).await);

        change_and_wait(&sql, loss).await;
        assert_eq!(
            listed(&loser, &sql).await,
            Err(ErrorKind::NoViewer),
            "{loss}"
        );
        assert_eq!(listed(&other, &sql).await, Ok(3), "{loss}");
    };
    futures_util::future::join_all(losses.map(|loss| Box::pin(with(loss)))).await;
}

#[tokio::test]
async fn a_kept_administrator_sees_other_tenants_only_while_their_own_is_global() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let mark = |global| format!("UPDATE acl_organizations SET is_global = {global} WHERE id = '1'");
    sql.batch_execute(&mark(true)).await.unwrap();
    let store = start(database.url()).await;
    let administrator = Administrator::new(viewer(&store, 1).await);
    let other = async || administrator.organization(2).map(drop);
    assert_eq!(when_confirmed(other).await, Ok(()));

    change_and_wait(&sql, &mark(false)).await;
    assert_eq!(when_confirmed(other).await, Err(ErrorKind::NoViewer));
    assert!(!administrator.sees(&2.into()));
}

#[tokio::test]
async fn a_job_goes_on_while_others_change_and_sees_who_is_still_a_member() {
    let database = TestDatabase::new().await;
    let mut sql = fill(database.url()).await;
    let store = start(database.url()).await;
    let kept = viewer(&store, 1).await.of_kind("job");

    let others = "INSERT INTO acl_users (id) VALUES (5); INSERT INTO acl_user_units VALUES (5, 2);
        INSERT INTO acl_user_organizations VALUES (5, 1); DELETE FROM acl_user_organizations WHERE user_id = '3';
        UPDATE acl_users SET name = 'renamed'; UPDATE acl_roles SET label = 'renamed'; TRUNCATE acl_changes";
    change_and_wait(&sql, others).await;

    assert_eq!(listed(&kept, &sql).await, Ok(2));
    for (recipient, outcome) in [(5, Ok(())), (3, Err(ErrorKind::Denied))] {
        let share = Share::new(Recipient::user(recipient), [Permission::VIEW]);
        let share = async || {
            kept.grants(&mut sql)
                .share(&deal(1, 1), share.clone())
                .await
        };
        assert_eq!(when_confirmed(share).await, outcome);
    }

    // What was found unchanged once is compared again after the next change.
    change_and_wait(&sql, "DELETE FROM acl_user_units WHERE user_id = '2'").await;
    assert_eq!(listed(&kept, &sql).await, Err(ErrorKind::NoViewer));
}

#[derive(acl_engine::Entity)]
#[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
struct Memo {
    id: i64,
    organization_id: i64,
}

#[tokio::test]
async fn a_check_in_memory_stops_when_nothing_confirms_its_snapshot() {
    let memo = Memo {
        id: 1,
        organization_id: 1,
    };
    for fault in [Some(LinkState::Cut), Some(LinkState::Silent), None] {
        let database = TestDatabase::new().await;
        let level =
            "INSERT INTO acl_role_levels VALUES ('ROLE_SALES', 'Memo', '', 'VIEW', 'organization')";
        fill(database.url())
            .await
            .batch_execute(level)
            .await
            .unwrap();
        let link = Link::to(database.url()).await;
        let store = Store::builder(Catalog::builder().entity::<Memo>()).with_max_staleness(LIMIT);
        let store = store.connect(link.url()).await.unwrap();
        let kept = viewer(&store, 1).await;
        let check = async || kept.is_granted(Permission::VIEW, &memo);
        assert_eq!(when_confirmed(check).await, Ok(true));

        match fault {
            Some(fault) => link.set(fault),
            None => drop(store),
        }
        let waited = timeout(PATIENCE, kept.changed()).await.unwrap();
        assert_eq!(waited.unwrap_err().kind(), ErrorKind::Unavailable);
        eventually("the check fails", async || {
            check()
                .await
                .is_err_and(|error| error.kind() == ErrorKind::Unavailable)
        })
        .await;

        if fault.is_some() {
            link.mend();
            assert_eq!(when_confirmed(check).await, Ok(true));
        }
    }
}

#[tokio::test]
async fn changed_waits_for_the_viewers_own_rights_and_keeps_its_settings() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let store = builder().with_max_staleness(Duration::MAX);
    let store = store.connect(database.url()).await.unwrap();
    let kept = viewer(&store, 1).await.of_kind("stream");
    let without_roles = kept.clone().with_roles([""; 0]).unwrap();
    let mut changed = Box::pin(kept.changed());

    let unrelated = "DELETE FROM acl_user_roles WHERE user_id = '3'";
    sql.batch_execute(unrelated).await.unwrap();
    store.refresh().await.unwrap();
    assert!((&mut changed).now_or_never().is_none());

    let gain = "INSERT INTO acl_user_units VALUES (1, 3)";
    sql.batch_execute(gain).await.unwrap();
    let renewed = timeout(PATIENCE, changed).await.unwrap().unwrap();
    assert_eq!(
        (renewed.kind(), listed(&renewed, &sql).await),
        ("stream", Ok(3))
    );
    assert_eq!(without_roles.changed().await.unwrap().roles().count(), 0);
}

#[tokio::test]
async fn a_stream_ends_when_its_user_is_disabled() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let store = builder().connect(database.url()).await.unwrap();
    let acl = Acl::new(store, async |_: &HttpRequest| Some(Identity::new(1)));
    let (opened, mut streams) = tokio::sync::mpsc::unbounded_channel();
    let server = TestServer::start(move || {
        let opened = opened.clone();
        let events = move |caller: Caller| {
            opened.send(()).unwrap();
            let last = async move {
                let ended = caller.changed().await.unwrap_err();
                Ok::<_, Problem>(web::Bytes::from(ended.to_string()))
            };
            async { HttpResponse::Ok().streaming(stream::once(last)) }
        };
        App::new()
            .wrap(acl.clone())
            .route("/", web::get().to(events))
    });

    let disable = async {
        streams.recv().await;
        sql.batch_execute("UPDATE acl_users SET enabled = false")
            .await
            .unwrap();
    };
    let (response, ()) = tokio::join!(server.get("/").send(), disable);
    assert!(response.text().contains("is disabled"));
}

#[test]
fn a_world_in_memory_never_changes() {
    let world = World::builder(Catalog::builder().build().unwrap())
        .organization(Organization::new(1))
        .user(User::new(1).with_organization(1));
    let viewer = world.build().unwrap().viewer(1, 1).unwrap();
    assert!(viewer.changed().now_or_never().is_none());
}
