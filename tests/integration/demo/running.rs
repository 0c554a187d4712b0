//! A running demo on a database of its own.

use std::ops::Deref;
use std::process::Command;

use acl_tests::{HttpClient, Process, Request, TestDatabase, program};
use serde_json::Value;

pub struct Demo {
    client: HttpClient,
    _process: Process,
    pub database: TestDatabase,
}

impl Demo {
    pub async fn start() -> Self {
        Self::on(TestDatabase::new().await).await
    }

    pub async fn on(database: TestDatabase) -> Self {
        let mut process = Process::spawn(command("DATABASE_URL", database.url()));
        Self {
            client: client_of(&mut process).await,
            _process: process,
            database,
        }
    }

    /// `line` is a method and a path.
    pub fn by(&self, user: &str, organization: i64, line: &str) -> Request {
        let (method, path) = line.split_once(' ').unwrap();
        self.request(method, path)
            .basic(user, "demo")
            .header("X-Organization", organization)
    }

    /// The status of a request in the second organization. A null body is none.
    pub async fn status(&self, user: &str, line: &str, body: Value) -> u16 {
        let request = self.by(user, 2, line);
        let request = if body.is_null() {
            request
        } else {
            request.json(&body)
        };
        request.send().await.status()
    }

    /// The answer to a GET in the second organization, which must succeed.
    pub async fn read(&self, user: &str, path: &str) -> Value {
        let response = self.by(user, 2, &format!("GET {path}")).send().await;
        assert_eq!(response.status(), 200, "{user} {path}: {}", response.text());
        response.json()
    }

    pub async fn listed(&self, user: &str, path: &str) -> Vec<i64> {
        ids(&self.read(user, path).await)
    }
}

impl Deref for Demo {
    type Target = HttpClient;

    fn deref(&self) -> &HttpClient {
        &self.client
    }
}

/// The demo on any free port, with one more variable.
pub fn command(variable: &str, value: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = program!("demo-app");
    command.env("PORT", "0").env(variable, value);
    command
}

pub async fn client_of(process: &mut Process) -> HttpClient {
    HttpClient::new(
        process
            .line_after("Listening on http://")
            .await
            .parse()
            .unwrap(),
    )
}

/// The ids on a page that holds all items. Grids and search give theirs as text.
pub fn ids(page: &Value) -> Vec<i64> {
    let items = page["items"].as_array().unwrap();
    assert_eq!(page["total"], items.len());
    items
        .iter()
        .map(|item| item["id"].to_string().trim_matches('"').parse().unwrap())
        .collect()
}
