//! Roles in one organization, guests, the token, and acting as another user.

use acl_tests::{HttpClient, eventually};
use serde_json::{Value, json};

use super::running::{Demo, ids};

const TOKEN: &str = "mary-read-only";

async fn submit(browser: &HttpClient, path: &str, user: &str) -> u16 {
    let form = browser.post(path).form(&[("user", user)]);
    form.send().await.status()
}

#[tokio::test]
async fn a_role_holds_only_where_it_was_given() {
    let demo = Demo::start().await;
    for (line, expected) in [
        ("GET /api/documents", [200, 403]),
        ("GET /api/products", [200, 403]),
    ] {
        for (organization, expected) in (1..).zip(expected) {
            let status = demo.by("nina", organization, line).send().await.status();
            assert_eq!(status, expected, "{line} in {organization}");
        }
    }
    assert_eq!(demo.listed("nina", "/api/deals").await, [3, 4, 5, 6, 7]);
    assert!(ids(&demo.by("nina", 1, "GET /api/deals").send().await.json()).is_empty());
    assert!(
        demo.get("/sign-in")
            .send()
            .await
            .text()
            .contains("Auditor in Second")
    );
}

#[tokio::test]
async fn a_reset_removes_own_roles_and_includes() {
    let demo = Demo::start().await;
    let db = demo.database.client().await;
    let own = "INSERT INTO acl_roles (name, organization_id) VALUES ('ROLE_OWN', '2');
               INSERT INTO acl_role_includes VALUES ('ROLE_OWN', 'ROLE_AUDITOR')";
    db.batch_execute(own).await.unwrap();
    assert_eq!(
        demo.status("admin", "POST /api/reset", Value::Null).await,
        204
    );
    let left = "SELECT FROM acl_roles WHERE name = 'ROLE_OWN'";
    assert_eq!(db.execute(left, &[]).await.unwrap(), 0);
}

#[tokio::test]
async fn a_guest_gets_the_catalog_while_their_role_allows_it() {
    let demo = Demo::start().await;
    assert!(demo.get("/catalog").send().await.text().contains("€2,400"));
    assert_eq!(
        ids(&demo.get("/api/catalog").send().await.json()),
        [1, 2, 3]
    );
    for path in [
        "/api/products",
        "/products",
        "/api/me",
        "/api/accounts",
        "/support",
    ] {
        assert_eq!(demo.get(path).send().await.status(), 401, "{path}");
    }
    let closed = json!({"entity": "Product", "permission": "VIEW", "level": "none"});
    assert_eq!(
        demo.status("admin", "PUT /api/roles/ROLE_PUBLIC/levels", closed)
            .await,
        204
    );
    for path in ["/catalog", "/api/catalog"] {
        assert_eq!(demo.get(path).send().await.status(), 401, "{path}");
    }
}

#[tokio::test]
async fn the_token_reads_what_mary_reads_and_does_nothing_else() {
    let demo = Demo::start().await;
    // Her own session beside the token does not lift its limit.
    let browser = demo.browser();
    assert_eq!(submit(&browser, "/sign-in", "mary").await, 303);
    let share = json!({"recipient": {"user": "mark"}, "permissions": ["VIEW"]});
    for client in [&*demo, &browser] {
        for path in ["/api/accounts", "/api/grids/deals", "/api/reports/pipeline"] {
            let read = client.get(path).bearer(TOKEN).send().await;
            assert_eq!(read.status(), 200, "{path}: {}", read.text());
        }
        let listed = client.get("/api/accounts").bearer(TOKEN).send().await;
        assert_eq!(listed.json(), demo.read("mary", "/api/accounts").await);
        for (number, request) in [
            client.get("/api/accounts/10"),
            client.get("/api/accounts").header("X-Organization", 1),
            client
                .get("/api/accounts")
                .header("X-Organization", 2)
                .header("X-Act-As", "mark"),
            client.get("/api/documents"),
            client.get("/api/me"),
            client.get("/vendor/reports/export"),
            client
                .put("/api/accounts/6")
                .json(&json!({"city": "Bergen"})),
            client.put("/api/me/organization").json(&json!(1)),
            client.delete("/api/accounts/6"),
            client.post("/api/accounts").json(&json!({"name": "Kelp"})),
            client.post("/api/accounts/6/shares").json(&share),
            client
                .post("/api/accounts/6/comments")
                .json(&json!({"text": "Called."})),
            client.post("/sign-in").form(&[("user", "mary")]),
            client.post("/walkthroughs/1/1"),
        ]
        .into_iter()
        .enumerate()
        {
            assert_eq!(
                request.bearer(TOKEN).send().await.status(),
                403,
                "request {number}"
            );
        }
    }
    let unknown = demo.get("/api/accounts").bearer("mary");
    assert_eq!(unknown.send().await.status(), 401);
}

#[tokio::test]
async fn support_acts_only_as_those_who_hold_no_more() {
    let demo = Demo::start().await;
    for (actor, organization, other, expected) in [
        ("sam", 2, "mark", 200),
        ("sam", 2, "mike", 403),
        ("sam", 2, "mary", 403),
        ("sam", 2, "nina", 403),
        ("sam", 2, "admin", 403),
        ("sam", 2, "nobody", 403),
        ("sam", 1, "nina", 403),
        ("mary", 2, "mark", 403),
        ("admin", 2, "mark", 403),
    ] {
        let request = demo
            .by(actor, organization, "GET /api/me")
            .header("X-Act-As", other);
        let answer = request.send().await;
        assert_eq!(
            answer.status(),
            expected,
            "{actor} as {other}: {}",
            answer.text()
        );
    }
    let anonymous = demo
        .get("/api/me")
        .header("X-Organization", 2)
        .header("X-Act-As", "mark");
    assert_eq!(anonymous.send().await.status(), 401);
    let nowhere = demo
        .get("/api/me")
        .basic("sam", "demo")
        .header("X-Act-As", "mark");
    assert_eq!(nowhere.send().await.status(), 400);
}

#[tokio::test]
async fn support_keeps_nothing_of_the_customers_and_the_log_names_both() {
    let demo = Demo::start().await;
    for (recipient, expected) in [
        (json!({"user": "sam"}), 403),
        (json!({"role": "ROLE_SALES"}), 403),
        (json!({"user": "mike"}), 204),
    ] {
        let share = json!({"recipient": recipient, "permissions": ["VIEW"]});
        let request = demo
            .by("sam", 2, "POST /api/accounts/10/shares")
            .header("X-Act-As", "mark");
        assert_eq!(
            request.json(&share).send().await.status(),
            expected,
            "{recipient}"
        );
    }
    assert!(demo.listed("sam", "/api/accounts").await.is_empty());
    let (line, draft) = ("POST /api/folders/3/documents", json!({"name": "Draft"}));
    let acting = demo.by("sam", 2, line).header("X-Act-As", "mark");
    assert_eq!(acting.json(&draft).send().await.status(), 403);
    assert_eq!(demo.status("mark", line, draft).await, 201);
    let logged = "SELECT FROM acl_audit_log WHERE user_id = 'mark' AND actor_id = 'sam'";
    let db = demo.database.client().await;
    assert_eq!(db.execute(logged, &[]).await.unwrap(), 1);
}

#[tokio::test]
async fn a_session_that_acts_stays_that_of_support() {
    let demo = Demo::start().await;
    let browser = demo.browser();
    let page = async || {
        browser
            .get("/accounts/10")
            .header("Accept", "text/html")
            .send()
            .await
    };
    assert_eq!(submit(&browser, "/sign-in", "sam").await, 303);
    assert_eq!(submit(&browser, "/support", "mary").await, 403);
    assert_eq!(page().await.status(), 403);
    assert!(!page().await.text().contains("You are acting as"));

    assert_eq!(submit(&browser, "/support", "mark").await, 303);
    assert_eq!(page().await.status(), 200);
    assert!(page().await.text().contains("You are acting as mark."));
    for path in ["/sign-in", "/support", "/walkthroughs/5/1"] {
        assert_eq!(submit(&browser, path, "mark").await, 403, "{path}");
    }
    let switch = browser.put("/api/me/organization").json(&json!(2));
    assert_eq!(switch.send().await.status(), 403);
    let chained = browser
        .get("/api/me")
        .header("X-Organization", 2)
        .header("X-Act-As", "mark");
    assert_eq!(chained.send().await.status(), 403);

    let revoke = "DELETE FROM acl_membership_roles WHERE role_name = 'ROLE_SUPPORT'";
    demo.database
        .client()
        .await
        .batch_execute(revoke)
        .await
        .unwrap();
    eventually("acting ends with the role", async || {
        page().await.status() == 403
    })
    .await;
    assert!(page().await.text().contains("Stop acting"));
    assert_eq!(browser.post("/support/stop").send().await.status(), 303);
    let me = browser.get("/api/me").send().await.json();
    assert_eq!((&me["user"], me.get("actor")), (&json!("sam"), None));
}
