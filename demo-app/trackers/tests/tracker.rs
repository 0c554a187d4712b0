//! Each test needs the sample data as it was. A tracker starts once, and its tests take turns.

use std::net::{Ipv4Addr, TcpListener};
use std::thread;

use actix_web::rt::System;
use serde_json::Value;
use sha2::{Digest, Sha256};
use tokio::sync::{Mutex, MutexGuard, OnceCell};
use tokio_postgres::Client;
use uuid::Uuid;

use crate::database::TestDatabase;
use crate::http::{HttpClient, Request};
use crate::{diesel_app, sea_orm_app, sqlx_app};

/// Makes a test of each function on each driver.
macro_rules! on_each_driver {
    ($($test:ident),* $(,)?) => {
        $crate::tracker::on_each_driver!(@ on_sqlx, Sqlx, $($test)*);
        $crate::tracker::on_each_driver!(@ on_sea_orm, SeaOrm, $($test)*);
        $crate::tracker::on_each_driver!(@ on_diesel, Diesel, $($test)*);
    };
    (@ $module:ident, $driver:ident, $($test:ident)*) => {
        mod $module {
            use $crate::tracker::{Driver, Tracker};
            $(
                #[tokio::test]
                async fn $test() {
                    super::$test(&Tracker::fresh(Driver::$driver).await).await;
                }
            )*
        }
    };
}
pub(crate) use on_each_driver;

// The tokens of the sample data.
pub const ADMIN: &str = "ann-acme";
pub const MAX: &str = "max-acme";
pub const MIA: &str = "mia-acme";
pub const VIEWER: &str = "vic-acme";
pub const STRANGER: &str = "gil-globex";
/// The admin of the first tenant is a viewer in the second.
pub const VISITOR: &str = "ann-globex";

/// Each stands before those that it refers to.
const TABLES: [&str; 7] = [
    "comments",
    "tasks",
    "projects",
    "sessions",
    "memberships",
    "users",
    "tenants",
];
const DIRECTORY: [&str; 3] = ["acl_organizations", "acl_users", "acl_user_organizations"];

#[derive(Clone, Copy)]
pub enum Driver {
    Sqlx,
    SeaOrm,
    Diesel,
}

struct Running {
    database: TestDatabase,
    http: HttpClient,
}

static RUNNING: [OnceCell<Mutex<Running>>; 3] = [const { OnceCell::const_new() }; 3];

async fn start(driver: Driver) -> Mutex<Running> {
    let database = TestDatabase::new().await;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let http = HttpClient::new(listener.local_addr().unwrap());
    let url = database.url().to_owned();
    thread::spawn(move || {
        let served = match driver {
            Driver::Sqlx => System::new().block_on(sqlx_app::serve(&url, listener)),
            Driver::SeaOrm => System::new().block_on(sea_orm_app::serve(&url, listener)),
            Driver::Diesel => System::new().block_on(diesel_app::serve(&url, listener)),
        };
        served.expect("the tracker starts");
    });
    // The port is open already, so this waits for the start.
    assert_eq!(http.get("/projects").send().await.status(), 401);
    Mutex::new(Running { database, http })
}

/// The id that the sample data gives to the row of this name.
pub fn id(name: &str) -> Uuid {
    Uuid::from_slice(&Sha256::digest(name)[..16]).unwrap()
}

/// One key of each object in a list.
pub fn each(list: &Value, key: &str) -> Value {
    let items = list.as_array().expect("a list");
    items.iter().map(|item| item[key].clone()).collect()
}

pub struct Tracker {
    running: MutexGuard<'static, Running>,
    db: Client,
}

impl Tracker {
    pub async fn fresh(driver: Driver) -> Self {
        let running = RUNNING[driver as usize].get_or_init(|| start(driver)).await;
        let running = running.lock().await;
        let db = running.database.client().await;
        let tracker = Self { running, db };
        let emptied = TABLES.map(|table| format!("DELETE FROM {table};"));
        tracker.sql(&emptied.concat()).await;
        tracker.sql(include_str!("../data/seed.sql")).await;
        tracker
    }

    pub fn anonymous(&self) -> &HttpClient {
        &self.running.http
    }

    pub fn get(&self, token: &str, path: &str) -> Request {
        self.anonymous().get(path).bearer(token)
    }

    pub fn delete(&self, token: &str, path: &str) -> Request {
        self.anonymous().delete(path).bearer(token)
    }

    pub fn post(&self, token: &str, path: &str, body: Value) -> Request {
        self.anonymous().post(path).bearer(token).json(&body)
    }

    pub fn put(&self, token: &str, path: &str, body: Value) -> Request {
        self.anonymous().put(path).bearer(token).json(&body)
    }

    /// The body of the answer, which must have this status.
    pub async fn answers(&self, status: u16, request: Request) -> Value {
        let sent = format!("{request:?}");
        let response = request.send().await;
        assert_eq!(response.status(), status, "{}\nfor {sent}", response.text());
        serde_json::from_str(response.text()).unwrap_or_default()
    }

    pub async fn read(&self, token: &str, path: &str) -> Value {
        self.answers(200, self.get(token, path)).await
    }

    /// As `answers`, and no table may have changed.
    pub async fn refuses(&self, status: u16, request: Request) -> Value {
        let before = self.all_rows().await;
        let problem = self.answers(status, request).await;
        assert_eq!(self.all_rows().await, before, "a refusal wrote something");
        problem
    }

    /// Runs statements behind the app's back.
    pub async fn sql(&self, statements: &str) {
        self.db.batch_execute(statements).await.unwrap();
    }

    /// What a row holds, whoever may see it.
    pub async fn stored(&self, table: &str, name: &str) -> Value {
        let sql = format!("SELECT to_jsonb(t) FROM {table} t WHERE id = $1");
        self.db.query_one(&sql, &[&id(name)]).await.unwrap().get(0)
    }

    async fn all_rows(&self) -> Vec<String> {
        let tables = TABLES.iter().chain(&DIRECTORY);
        let select = |table| format!("SELECT '{table}' || t::text FROM {table} t");
        let selects: Vec<_> = tables.map(select).collect();
        let sql = selects.join(" UNION ALL ") + " ORDER BY 1";
        let rows = self.db.query(&sql, &[]).await.unwrap();
        rows.iter().map(|row| row.get(0)).collect()
    }
}
