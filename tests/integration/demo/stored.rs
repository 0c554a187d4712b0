//! The database that the released demo left behind opens with today's, and gives its answers.
//!
//! `demo-format-1.sql` is never edited. It is a dump of the demo at cc7dc25, taken after these
//! changes to the sample data: mark shared account 10 with mike, mary shared folder 2 with the child
//! unit and moved account 6 to Bergen, and the administrator opened all deals to the sales role.

use acl_tests::TestDatabase;
use serde_json::{Value, json};

use super::running::{Demo, ids};

#[tokio::test]
async fn the_released_demos_database_opens_whole() {
    let database = TestDatabase::new().await;
    let dump = include_str!("demo-format-1.sql");
    database.client().await.batch_execute(dump).await.unwrap();
    let demo = Demo::on(database).await;

    for (user, path, expected) in [
        ("mike", "/api/accounts", &[3, 5, 10][..]),
        ("john", "/api/accounts", &[3, 5]),
        ("mary", "/api/accounts", &[3, 4, 5, 6]),
        ("mike", "/api/comments", &[2, 5]),
        ("john", "/api/comments", &[2]),
        ("mike", "/api/deals", &[3, 4, 5, 6, 7]),
        ("mike", "/api/documents", &[2, 3, 4]),
    ] {
        assert_eq!(demo.listed(user, path).await, expected, "{user} {path}");
    }
    let own = demo.read("mary", "/api/accounts/6").await;
    assert_eq!(own["city"], "Bergen");
    assert_eq!(own["credit_limit"], 60_000);
    let shared = demo.read("mike", "/api/accounts/10").await;
    assert_eq!(shared.get("credit_limit"), None);
    let found = demo.read("mike", "/api/search?q=renewal").await;
    assert_eq!(ids(&found), [2, 5, 3, 5, 3]);

    // Its shares can be ended, and its triggers still clear up after a deleted record.
    let (line, unit) = (
        "DELETE /api/folders/2/shares",
        json!({"unit": "child_unit"}),
    );
    assert_eq!(demo.status("mary", line, unit).await, 204);
    assert_eq!(demo.listed("mike", "/api/documents").await, [4]);
    let line = "DELETE /api/accounts/10";
    assert_eq!(demo.status("mark", line, Value::Null).await, 204);
    let db = demo.database.client().await;
    assert_eq!(db.execute("SELECT FROM acl_shares", &[]).await.unwrap(), 0);

    // It has no role for guests and no support, until a reset brings today's sample data.
    let token = demo.get("/api/accounts").bearer("mary-read-only");
    assert_eq!(ids(&token.send().await.json()), [3, 4, 5, 6]);
    let newer = async || {
        let acting = demo.by("sam", 2, "GET /api/me").header("X-Act-As", "mark");
        [
            demo.get("/catalog").send().await.status(),
            acting.send().await.status(),
            demo.post("/walkthroughs/7/1").send().await.status(),
            demo.post("/walkthroughs/8/1").send().await.status(),
        ]
    };
    assert_eq!(newer().await, [401, 401, 400, 400]);
    let line = "POST /api/reset";
    assert_eq!(demo.status("admin", line, Value::Null).await, 204);
    assert_eq!(newer().await, [200, 200, 303, 303]);
}
