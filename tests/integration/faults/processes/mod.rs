//! Two real app processes under load, while things break around them.

pub mod app;
mod load;

use std::net::Ipv4Addr;

use acl_tests::{
    BLOCKED, HttpClient, Process, TestDatabase, child_argument, connect, eventually,
    this_test_again, wait_for_blocked,
};
use private_postgres::{Shutdown, free_port};

use self::app::Settings;
use self::load::{Faults, Load};
use super::fixture::{DIRECTORY, TABLE, fill};
use super::replica::{holds, own_server, replica_of};

/// How often each fault strikes. `ACL_FAULT_ROUNDS` asks for a longer run.
fn rounds() -> usize {
    std::env::var("ACL_FAULT_ROUNDS").map_or(2, |rounds| rounds.parse().unwrap())
}

struct Instance {
    settings: Settings,
    process: Process,
}

impl Instance {
    /// Its sessions have its port as their application name.
    fn spawn(url: &str, replica: Option<&str>) -> Self {
        let port = free_port().unwrap();
        Self::spawn_with(Settings {
            port,
            url: format!("{url}?target_session_attrs=read-write&application_name={port}"),
            replica: replica.map(str::to_owned),
        })
    }

    fn spawn_with(settings: Settings) -> Self {
        let process = Process::spawn(this_test_again(&serde_json::to_string(&settings).unwrap()));
        Self { settings, process }
    }

    async fn client(&mut self) -> HttpClient {
        self.process.line_after("serving").await;
        HttpClient::new((Ipv4Addr::LOCALHOST, self.settings.port).into())
    }
}

async fn two_under_load(url: &str, replica: Option<&str>) -> ([Instance; 2], Load) {
    let [mut first, mut second] = [(); 2].map(|()| Instance::spawn(url, replica));
    let load = Load::start([first.client().await, second.client().await]);
    load.goes_on().await;
    ([first, second], load)
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_database_is_restarted_and_crashes() {
    if let Some(settings) = child_argument() {
        return app::serve(&settings).await;
    }
    let mut postgres = own_server();
    let url = postgres.url("postgres");
    fill(&url).await;
    let (_instances, load) = two_under_load(&url, None).await;

    for shutdown in [Shutdown::Orderly, Shutdown::Crash]
        .into_iter()
        .cycle()
        .take(rounds())
    {
        postgres.stop(shutdown).unwrap();
        load.is_disturbed().await;
        postgres.resume().unwrap();
        load.goes_on().await;
    }
    assert_eq!(load.audit(&connect(&url).await).await, Faults::default());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn connections_are_killed() {
    if let Some(settings) = child_argument() {
        return app::serve(&settings).await;
    }
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let (_instances, load) = two_under_load(database.url(), None).await;

    let kill = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity \
                WHERE datname = current_database() AND pid <> pg_backend_pid()";
    for _ in 0..rounds() {
        let mut killed = 0;
        eventually("many are killed", async || {
            killed += sql.execute(kill, &[]).await.unwrap();
            killed > 30
        })
        .await;
        load.goes_on().await;
    }
    assert_eq!(load.audit(&sql).await, Faults::default());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_instance_is_killed_in_the_middle_of_a_write() {
    if let Some(settings) = child_argument() {
        return app::serve(&settings).await;
    }
    let database = TestDatabase::new().await;
    let (sql, locker) = (fill(database.url()).await, database.client().await);
    let (mut instances, load) = two_under_load(database.url(), None).await;

    for _ in 0..rounds() {
        // A new member's user is written by then, and their deal is not.
        locker
            .batch_execute("BEGIN; LOCK deal IN SHARE MODE")
            .await
            .unwrap();
        let mut writer = None;
        eventually("a write is half done", async || {
            let half_done = format!("{BLOCKED} AND query LIKE 'INSERT INTO deal%' LIMIT 1");
            writer = sql.query_opt(&half_done, &[]).await.unwrap();
            writer.is_some()
        })
        .await;
        let port: u16 = writer.unwrap().get::<_, &str>(0).parse().unwrap();
        let instance = instances
            .iter_mut()
            .find(|it| it.settings.port == port)
            .unwrap();
        instance.process.kill();
        locker.batch_execute("COMMIT").await.unwrap();
        *instance = Instance::spawn_with(instance.settings.clone());
        instance.client().await;
        load.goes_on().await;
    }
    assert_eq!(load.audit(&sql).await, Faults::default());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_instance_is_killed_in_the_middle_of_a_migration() {
    if let Some(settings) = child_argument() {
        return app::serve(&settings).await;
    }
    let database = TestDatabase::new().await;
    let (sql, locker) = (database.client().await, database.client().await);
    sql.batch_execute(TABLE).await.unwrap();

    // The migration makes most of its tables, and then waits to learn whether this one stays.
    locker
        .batch_execute("BEGIN; CREATE TABLE acl_shares ()")
        .await
        .unwrap();
    let mut doomed = Instance::spawn(database.url(), None);
    wait_for_blocked(&sql, 1).await;
    let [mut first, mut second] = [(); 2].map(|()| Instance::spawn(database.url(), None));
    wait_for_blocked(&sql, 3).await;
    doomed.process.kill();
    locker.batch_execute("ROLLBACK").await.unwrap();

    let clients = [first.client().await, second.client().await];
    sql.batch_execute(DIRECTORY).await.unwrap();
    for client in &clients {
        let status = async || client.get("/deals/1").bearer("1").send().await.status();
        eventually("the directory arrives", async || status().await == 200).await;
    }
    let load = Load::start(clients);
    load.goes_on().await;
    assert_eq!(load.audit(&sql).await, Faults::default());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_primary_crashes_and_its_replica_is_promoted() {
    if let Some(settings) = child_argument() {
        return app::serve(&settings).await;
    }
    let mut primary = own_server();
    let sql = fill(&primary.url("postgres")).await;
    let replica = replica_of(&primary);
    // Otherwise PostgreSQL itself may lose what it acknowledged last.
    sql.batch_execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
        .await
        .unwrap();
    sql.batch_execute("SELECT pg_reload_conf()").await.unwrap();
    let is_synchronous = "EXISTS (SELECT FROM pg_stat_replication WHERE sync_state = 'sync')";
    eventually("commits wait for the replica", async || {
        holds(&sql, is_synchronous).await
    })
    .await;

    let replica_url = replica.url("postgres");
    let both = replica_url.replace('@', &format!("@127.0.0.1:{},", primary.port()));
    let (_instances, load) = two_under_load(&both, Some(&replica_url)).await;

    primary.stop(Shutdown::Crash).unwrap();
    load.is_disturbed().await;
    let sql = connect(&replica_url).await;
    assert!(holds(&sql, "pg_promote()").await);
    for _ in 0..rounds() {
        load.goes_on().await;
    }
    assert_eq!(load.audit(&sql).await, Faults::default());
}
