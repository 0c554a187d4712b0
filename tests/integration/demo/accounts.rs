//! The first answers, which must stay true as the demo grows.

use serde_json::{Value, json};

use super::running::{Demo, ids};

/// Each user in each of their organizations, with the accounts that they may view, and edit.
const ACCESS: [(&str, i64, &[i64], &[i64]); 10] = [
    ("john", 1, &[1, 2, 8], &[1]),
    ("john", 2, &[3, 5], &[5]),
    ("mary", 1, &[1, 2, 8], &[2]),
    ("mary", 2, &[3, 4, 5, 6], &[6]),
    ("mike", 2, &[3, 5], &[3]),
    ("robert", 1, &[1, 2, 8], &[8]),
    ("robert", 2, &[3, 4, 5, 6], &[4]),
    ("mark", 2, &[10], &[10]),
    ("admin", 1, &[1, 2, 7, 8, 9], &[1, 2, 7, 8, 9]),
    ("admin", 2, &[3, 4, 5, 6, 10], &[3, 4, 5, 6, 10]),
];

#[tokio::test]
async fn each_user_views_at_division_and_edits_at_user_level() {
    let demo = Demo::start().await;
    for (user, organization, viewable, editable) in ACCESS {
        for list in ["GET /api/accounts", "GET /api/grids/accounts"] {
            assert_eq!(
                ids(&demo.by(user, organization, list).send().await.json()),
                viewable
            );
        }
        for id in 1..=10 {
            for (method, granted) in [("GET", viewable), ("PUT", editable)] {
                let request = demo.by(user, organization, &format!("{method} /api/accounts/{id}"));
                let request = if method == "PUT" {
                    request.json(&json!({"city": user}))
                } else {
                    request
                };
                let expected = if granted.contains(&id) { 200 } else { 403 };
                assert_eq!(
                    request.send().await.status(),
                    expected,
                    "{user} in {organization}: {method} {id}"
                );
            }
        }
    }
}

#[tokio::test]
async fn refusals_have_their_statuses() {
    let demo = Demo::start().await;
    for path in [
        "/api/accounts/1",
        "/api/grids/accounts",
        "/api/me",
        "/accounts",
        "/vendor/reports/export",
        "/admin/acl/roles",
    ] {
        let get = || demo.get(path);
        for request in [
            get(),
            get().basic("mary", "wrong"),
            get().basic("nobody", "demo"),
            get().bearer("demo"),
        ] {
            let response = request.send().await;
            assert_eq!(response.status(), 401, "{path}");
            assert_eq!(
                response.header("WWW-Authenticate"),
                Some("Basic realm=\"demo\"")
            );
        }
        for (user, organization) in [("mike", 1), ("mark", 1), ("mary", 3)] {
            assert_eq!(
                demo.by(user, organization, &format!("GET {path}"))
                    .send()
                    .await
                    .status(),
                403,
                "{path}"
            );
        }
    }
    for id in ["11", "0", "-1", "A", "99999999999999999999", "%00"] {
        assert_eq!(
            demo.status("mary", &format!("GET /api/accounts/{id}"), Value::Null)
                .await,
            404,
            "{id}"
        );
    }
    let broken = demo
        .by("john", 1, "PUT /api/accounts/2")
        .body("application/json", "{")
        .send()
        .await;
    assert_eq!(
        (broken.status(), broken.header("Content-Type")),
        (403, Some("application/problem+json"))
    );
    assert!(!broken.text().contains("Birch"));

    let db = demo.database.client().await;
    db.batch_execute("UPDATE acl_users SET enabled = false WHERE id = 'mary'")
        .await
        .unwrap();
    let is_refused = async || {
        demo.status("mary", "GET /api/accounts/3", Value::Null)
            .await
            == 403
    };
    acl_tests::eventually("a disabled user is refused", is_refused).await;
}

#[tokio::test]
async fn a_put_changes_only_the_fields_that_it_names() {
    let demo = Demo::start().await;
    let mut account = demo.read("john", "/api/accounts/5").await;
    for unchanged in [json!({}), account.clone()] {
        assert_eq!(
            demo.status("john", "PUT /api/accounts/5", unchanged).await,
            200
        );
    }
    for forbidden in [
        json!({"organization_id": 1}),
        json!({"id": 50}),
        json!({"credit_limit": 1}),
    ] {
        assert_eq!(
            demo.status("john", "PUT /api/accounts/5", forbidden).await,
            403
        );
    }
    account["name"] = json!("Ember'; --");
    let answer = demo
        .by("john", 2, "PUT /api/accounts/5")
        .json(&json!({"name": account["name"]}))
        .send()
        .await;
    assert_eq!(answer.json(), account);
    assert_eq!(demo.read("john", "/api/accounts/5").await, account);
}

#[tokio::test]
async fn without_the_header_the_stored_organization_applies() {
    let demo = Demo::start().await;
    let listed = async || {
        ids(&demo
            .get("/api/accounts")
            .basic("mary", "demo")
            .send()
            .await
            .json())
    };
    assert_eq!(listed().await, [1, 2, 8]);
    assert_eq!(
        demo.status("mary", "PUT /api/me/organization", json!(2))
            .await,
        204
    );
    assert_eq!(listed().await, [3, 4, 5, 6]);
    assert_eq!(
        demo.status("mike", "PUT /api/me/organization", json!(1))
            .await,
        403
    );
}

#[tokio::test]
async fn mounted_code_is_guarded() {
    let demo = Demo::start().await;
    for user in ["john", "mary", "mike", "robert", "mark", "admin"] {
        let only = |users: &[&str]| if users.contains(&user) { 200 } else { 403 };
        for (line, expected) in [
            ("GET /vendor/reports/export", only(&["mary", "admin"])),
            ("GET /vendor/reports/%65xport", only(&["mary", "admin"])),
            (
                "GET /vendor/archive/last-year.txt",
                only(&["mary", "admin"]),
            ),
            (
                "GET /vendor/reports/accounts/4",
                only(&["mary", "robert", "admin"]),
            ),
            ("GET /vendor/reports/accounts/11", 404),
            ("GET /admin/acl/roles", only(&["admin"])),
        ] {
            assert_eq!(
                demo.status(user, line, Value::Null).await,
                expected,
                "{user} {line}"
            );
        }
    }
}
