//! Starting and stopping.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use acl_tests::{HttpClient, Process, TestDatabase};
use serde_json::{Value, json};

use super::running::{client_of, command, ids};

async fn own_account(demo: &HttpClient, change: Value) -> Value {
    demo.put("/api/accounts/1")
        .basic("john", "demo")
        .json(&change)
        .send()
        .await
        .json()
}

/// The port of the private PostgreSQL, while it runs.
fn postgres_port(folder: &Path) -> Option<u16> {
    let mut homes = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let file =
        homes.find_map(|home| fs::read_to_string(home.join("server/data/postmaster.pid")).ok())?;
    file.lines().nth(3)?.parse().ok()
}

#[tokio::test]
async fn the_private_postgres_keeps_its_data_and_stops_with_the_demo() {
    let folder = tempfile::tempdir().unwrap();
    fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
    let start = |arguments: &[&str]| {
        let mut command = command("DEMO_DATA", folder.path());
        command.args(arguments);
        Process::spawn(command)
    };

    let mut first = start(&[]);
    own_account(&client_of(&mut first).await, json!({"name": "Kept"})).await;
    let port = postgres_port(folder.path()).unwrap();
    TcpStream::connect(("127.0.0.1", port)).unwrap();
    assert!(first.interrupt().await.success());
    assert_eq!(postgres_port(folder.path()), None);

    let mut second = start(&[]);
    assert_eq!(
        own_account(&client_of(&mut second).await, json!({})).await["name"],
        "Kept"
    );
    assert!(second.terminate().await.success());
    assert_eq!(postgres_port(folder.path()), None);

    let mut third = start(&["--reset"]);
    assert_eq!(
        own_account(&client_of(&mut third).await, json!({})).await["name"],
        "Alder Foods"
    );
    assert!(third.interrupt().await.success());
}

#[tokio::test]
async fn instances_that_start_together_seed_once_and_share_sessions() {
    let database = TestDatabase::new().await;
    let mut processes = [(); 3].map(|()| Process::spawn(command("DATABASE_URL", database.url())));
    let mut demos = Vec::new();
    for process in &mut processes {
        demos.push(client_of(process).await);
    }
    let signed_in = demos[0]
        .post("/sign-in")
        .form(&[("user", "mike")])
        .send()
        .await;
    let cookie = signed_in
        .header("Set-Cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    for demo in &demos {
        assert_eq!(
            ids(&demo
                .get("/api/accounts")
                .header("Cookie", cookie)
                .send()
                .await
                .json()),
            [3, 5]
        );
    }
    let counts = "SELECT ARRAY[(SELECT count(*) FROM account), (SELECT count(*) FROM acl_entries), count(*)] FROM demo_setup";
    let counts: Vec<i64> = database
        .client()
        .await
        .query_one(counts, &[])
        .await
        .unwrap()
        .get(0);
    assert_eq!(counts, [10, 2, 1]);
}

#[tokio::test]
async fn what_stops_the_start_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken
        .local_addr()
        .map(|address| (address.port().to_string(), taken))
        .unwrap();
    let foreign = TestDatabase::new().await;
    let mut db = foreign.client().await;
    acl_engine::migrate(&mut db).await.unwrap();
    db.batch_execute("INSERT INTO acl_users (id) VALUES ('customer')")
        .await
        .unwrap();
    let missing = format!("{}_missing", foreign.url());

    for (variable, value, expected) in [
        ("PORT", taken.0.as_str(), "choose another port with PORT"),
        ("PORT", "http", "PORT must be a number"),
        ("DATABASE_URL", "not a url", "cannot use DATABASE_URL"),
        ("DATABASE_URL", &missing, "does not exist"),
        (
            "DATABASE_URL",
            foreign.url(),
            "holds the users of another app",
        ),
    ] {
        let mut process = Process::spawn(command(variable, value));
        let message = process.line_after("error: ").await;
        assert!(message.contains(expected), "{message}");
        assert_eq!(process.wait().await.code(), Some(1));
    }
}
