//! Protected reads from a real streaming replica.

use std::time::Duration;

use acl_engine::{Error, ErrorKind, Permission, Recipient, RecordRef, Share, Store};
use acl_tests::{Link, LinkState, connect, eventually};
use private_postgres::{Binaries, Shutdown, ThrowawayPostgres};
use tokio_postgres::Client;

use super::fixture::{builder, fill, visible_in};
use super::recorder::Metrics;

const SETTINGS: [&str; 2] = ["fsync=off", "autovacuum=off"];

/// A commit is written before it is acknowledged, so it survives the end of the server's processes.
pub fn own_server() -> ThrowawayPostgres {
    ThrowawayPostgres::start(Binaries::from_environment().unwrap(), &SETTINGS).unwrap()
}

pub fn replica_of(primary: &ThrowawayPostgres) -> ThrowawayPostgres {
    primary.start_replica(&SETTINGS).unwrap()
}

pub async fn holds(sql: &Client, condition: &str) -> bool {
    sql.query_one(&format!("SELECT {condition}"), &[])
        .await
        .unwrap()
        .get(0)
}

/// Whether the read went to a replica, and what user 3 saw.
async fn read(store: &Store) -> (bool, Vec<i64>) {
    let reader = store.reader().await.unwrap();
    let seen = visible_in(&store.snapshot().unwrap(), &reader, 3).await;
    (holds(&reader, "pg_is_in_recovery()").await, seen)
}

async fn set_shared(store: &Store, is_shared: bool) {
    let mut client = store.client().await.unwrap();
    let (mut grants, deal) = (store.grants(&mut client), RecordRef::new("Deal", 1));
    let user = Recipient::user(3);
    match is_shared {
        true => grants
            .share(deal, Share::new(user, [Permission::VIEW]))
            .await
            .unwrap(),
        false => grants.unshare(deal, user).await.unwrap(),
    }
}

#[tokio::test]
async fn a_revoked_share_grants_on_a_lagging_replica_only_where_lag_was_allowed() {
    let primary = own_server();
    let url = primary.url("postgres");
    fill(&url).await;
    let mut replica = replica_of(&primary);
    let replica_url = replica.url("postgres");
    let metrics = Metrics::default();
    let exact = metrics
        .builder()
        .with_replica(&replica_url)
        .connect(&url)
        .await
        .unwrap();
    set_shared(&exact, true).await;
    let lagging = async |lag| {
        builder()
            .with_replica(&replica_url)
            .with_replica_lag(lag)
            .connect(&url)
            .await
            .unwrap()
    };
    let (lenient, strict) = (
        lagging(Duration::MAX).await,
        lagging(Duration::from_millis(50)).await,
    );
    for store in [&exact, &lenient, &strict] {
        eventually("the replica serves", async || {
            read(store).await == (true, vec![1, 3])
        })
        .await;
    }

    let on_replica = connect(&replica_url).await;
    on_replica
        .batch_execute("SELECT pg_wal_replay_pause()")
        .await
        .unwrap();
    let is_paused = async || holds(&on_replica, "pg_get_wal_replay_pause_state() = 'paused'").await;
    eventually("replay pauses", is_paused).await;
    set_shared(&exact, false).await;
    assert_eq!(read(&exact).await, (false, vec![3]));
    assert_eq!(read(&lenient).await, (true, vec![1, 3]));
    eventually("the lag is too long", async || {
        read(&strict).await == (false, vec![3])
    })
    .await;

    on_replica
        .batch_execute("SELECT pg_wal_replay_resume()")
        .await
        .unwrap();
    eventually("the replica serves", async || {
        read(&exact).await == (true, vec![3])
    })
    .await;
    replica.stop(Shutdown::Crash).unwrap();
    assert_eq!(read(&exact).await, (false, vec![3]));
    replica.resume().unwrap();
    eventually("the replica is back", async || {
        read(&exact).await == (true, vec![3])
    })
    .await;
    assert!(metrics.count("acl_readers_total/replica") >= 3);
    assert!(metrics.count("acl_readers_total/primary") >= 2);

    let error = builder().connect(&replica_url).await.unwrap_err();
    assert!(error.to_string().contains("standby"), "{error}");
}

#[tokio::test]
async fn after_a_failover_nothing_is_taken_from_the_history_that_was_left_behind() {
    let old = own_server();
    let on_old = fill(&old.url("postgres")).await;
    let link = Link::to(&old.url("postgres")).await;
    let store = builder().connect(link.url()).await.unwrap();
    set_shared(&store, true).await;
    let (new, left_behind) = (replica_of(&old), replica_of(&old));
    let on_new = connect(&new.url("postgres")).await;
    assert!(holds(&on_new, "pg_promote()").await);

    // Both logs of changes get to the same version, and the old server's WAL gets further.
    let lost = "UPDATE acl_role_levels SET level = 'organization'; \
                CREATE TABLE ballast AS SELECT 1; SELECT pg_switch_wal(); DROP TABLE ballast";
    on_old.batch_execute(lost).await.unwrap();
    on_new
        .batch_execute("UPDATE acl_roles SET label = 'kept'")
        .await
        .unwrap();
    store.refresh().await.unwrap();
    assert_eq!(read(&store).await.1, [1, 2, 3]);
    let on_left_behind = connect(&left_behind.url("postgres")).await;
    let replayed = "(SELECT bool_and(level = 'organization') FROM acl_role_levels)";
    eventually("it replays", async || {
        holds(&on_left_behind, replayed).await
    })
    .await;

    link.set(LinkState::To(left_behind.port()));
    assert!(
        store
            .refresh()
            .await
            .unwrap_err()
            .to_string()
            .contains("standby")
    );
    link.set(LinkState::To(new.port()));
    store.refresh().await.unwrap();
    assert_eq!(read(&store).await.1, [1, 3]);

    let reading = builder().with_replica(&left_behind.url("postgres"));
    let reading = reading.connect(&new.url("postgres")).await.unwrap();
    set_shared(&reading, false).await;
    assert_eq!(read(&reading).await, (false, vec![3]));
}

#[tokio::test]
async fn a_read_that_the_replay_cancels_is_an_outage_and_no_conflict() {
    let primary = own_server();
    let writer = connect(&primary.url("postgres")).await;
    writer.batch_execute("CREATE TABLE busy ()").await.unwrap();
    let replica = (primary.start_replica(&["fsync=off", "max_standby_streaming_delay=0"])).unwrap();
    let url = replica.url("postgres");
    let (reader, watcher) = (connect(&url).await, connect(&url).await);
    let read = reader.batch_execute("BEGIN; LOCK busy IN ACCESS SHARE MODE; SELECT pg_sleep(600)");
    let drop_it = async {
        let sleeps = "EXISTS (SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep')";
        eventually("the read to begin", async || holds(&watcher, sleeps).await).await;
        writer.batch_execute("DROP TABLE busy").await.unwrap();
    };
    let cancelled = tokio::join!(read, drop_it).0.unwrap_err();
    assert_eq!(cancelled.code().unwrap().code(), "40001");
    assert_eq!(Error::from(cancelled).kind(), ErrorKind::Unavailable);

    let collision = "DO $$ BEGIN RAISE serialization_failure; END $$";
    let collided = writer.batch_execute(collision).await.unwrap_err();
    assert_eq!(Error::from(collided).kind(), ErrorKind::Conflict);
}
