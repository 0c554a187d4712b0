//! The abilities that the demo serves.

use serde_json::json;

use super::running::{Demo, ids};

const PATH: &str = "/api/me/abilities";
const LINE: &str = "GET /api/me/abilities";

#[tokio::test]
async fn abilities_follow_the_caller_and_their_tag_follows_the_abilities() {
    let demo = Demo::start().await;
    assert_eq!(demo.get(PATH).send().await.status(), 401);
    let marks = demo.by("mark", 2, LINE).send().await;
    assert_eq!(marks.header("Cache-Control"), Some("private, no-cache"));
    assert!(!marks.text().contains("ROLE_"));
    let acting = demo.by("sam", 2, LINE).header("X-Act-As", "mark");
    assert_eq!(acting.send().await.json(), marks.json());
    assert_ne!(demo.read("sam", PATH).await, marks.json());
    let token = demo.get(PATH).bearer("mary-read-only").send().await.json();
    let on_accounts = &token["entities"]["Account"]["permissions"];
    assert_eq!(
        on_accounts["VIEW"],
        json!({"level": "division", "granted": true})
    );
    assert_eq!(
        on_accounts["EDIT"],
        json!({"level": "none", "granted": false})
    );

    let page = demo.read("mary", "/api/me/abilities/accounts").await;
    assert_eq!(ids(&page), demo.listed("mary", "/api/accounts").await);
    let mut editable = Vec::new();
    for item in page["items"].as_array().unwrap() {
        let line = format!("PUT /api/accounts/{}", item["id"]);
        let is_saved = demo.status("mary", &line, json!({})).await == 200;
        assert_eq!(item["permissions"]["EDIT"], is_saved, "{line}");
        editable.push(is_saved);
    }
    assert!(editable.contains(&true) && editable.contains(&false));

    // Mark holds the second of these roles, and not the first.
    for (role, status) in [("ROLE_AUDITOR", 304), ("ROLE_SALES", 200)] {
        let change = json!({"entity": "Account", "permission": "DELETE", "level": "organization"});
        let line = format!("PUT /api/roles/{role}/levels");
        assert_eq!(demo.status("admin", &line, change).await, 204);
        let known = marks.header("ETag").unwrap();
        let again = demo.by("mark", 2, LINE).header("If-None-Match", known);
        assert_eq!(again.send().await.status(), status, "{role}");
    }
}
