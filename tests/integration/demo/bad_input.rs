//! Whatever a request holds, it is the caller's fault and never the server's.

use serde_json::json;

use super::running::Demo;

#[tokio::test]
async fn a_bad_body_is_refused_and_changes_nothing() {
    let demo = Demo::start().await;
    let before = demo.read("admin", "/api/accounts").await;
    let long = json!({"name": "x".repeat(201)}).to_string();
    let share = |recipient: &str, rest: &str| {
        format!(r#"{{"recipient": {recipient}, "permissions": {rest}}}"#)
    };
    let level = |entity, permission, level| {
        json!({"entity": entity, "permission": permission, "level": level}).to_string()
    };
    let mut cases = vec![
        (
            "PUT /api/accounts/3",
            r#"{"credit_limit": 2147483648}"#.to_owned(),
        ),
        (
            "PUT /api/accounts/3",
            r#"{"credit_limit": 1e999}"#.to_owned(),
        ),
        ("PUT /api/accounts/3", r#"{"credit_limit": -1}"#.to_owned()),
        ("PUT /api/deals/3", r#"{"stage": "maybe"}"#.to_owned()),
        (
            "POST /api/accounts/3/comments",
            r#"{"text": "a\u0000"}"#.to_owned(),
        ),
        (
            "POST /api/accounts/3/deals",
            r#"{"name": "a", "amount": 1, "unit_id": "nowhere"}"#.to_owned(),
        ),
        (
            "POST /api/folders/2/documents",
            r#"{"name": "\u0000"}"#.to_owned(),
        ),
        ("PUT /api/me/organization", r#""\u0000""#.to_owned()),
        (
            "DELETE /api/accounts/3/shares",
            r#"{"user": "\u0000"}"#.to_owned(),
        ),
        (
            "POST /api/folders/2/shares",
            share(r#"{"user": "mike"}"#, r#"["EDIT"]"#),
        ),
        (
            "PUT /api/roles/ROLE_SALES/levels",
            level("Nothing", "VIEW", "user"),
        ),
        (
            "PUT /api/roles/ROLE_SALES/levels",
            level("\0", "VIEW", "user"),
        ),
        (
            "PUT /api/roles/ROLE_SALES/levels",
            level("", "VIEW", "user"),
        ),
        (
            "PUT /api/roles/ROLE_SALES/levels",
            level("Product", "EDIT", "system"),
        ),
        (
            "PUT /api/roles/ROLE_SALES/levels",
            level("Deal", "VIEW", "user"),
        ),
        ("PUT /api/roles/%00/levels", level("Deal", "VIEW", "none")),
    ];
    for recipient in [
        r#"{"user": "\u0000"}"#,
        r#"{"unit": "nowhere"}"#,
        r#"{"role": ""}"#,
        r#"{"role": "ROLE_X"}"#,
    ] {
        cases.push((
            "POST /api/accounts/3/shares",
            share(recipient, r#"["VIEW"]"#),
        ));
    }
    for rest in [
        "[]",
        r#"["FLY"]"#,
        r#"["VIEW"], "days": 0"#,
        r#"["VIEW"], "days": 99999999999"#,
    ] {
        cases.push((
            "POST /api/accounts/3/shares",
            share(r#"{"user": "mike"}"#, rest),
        ));
    }
    for body in [
        "",
        "{",
        "null",
        r#"{"name": "a\u0000"}"#,
        r#"{"name": " "}"#,
        r#"{"name": 5}"#,
        r#"{"nmae": "a"}"#,
        r#"{"name": "\ud800"}"#,
        &long,
    ] {
        cases.extend(
            ["PUT /api/accounts/3", "POST /api/accounts"].map(|line| (line, body.to_owned())),
        );
    }
    for (line, body) in cases {
        let response = demo
            .by("admin", 2, line)
            .body("application/json", body.clone())
            .send()
            .await;
        assert!(
            (400..500).contains(&response.status()),
            "{line} {body}: {}",
            response.text()
        );
        assert_eq!(
            response.json()["status"],
            response.status(),
            "{line} {body}"
        );
    }
    assert_eq!(demo.read("admin", "/api/accounts").await, before);
    assert_eq!(
        demo.read("admin", "/api/accounts/3/shares").await,
        json!([])
    );
}

#[tokio::test]
async fn a_bad_address_or_form_is_refused() {
    let demo = Demo::start().await;
    for path in [
        "/api/accounts?page=0",
        "/api/accounts?size=1001",
        "/api/accounts?page=99999999999999999999",
        "/api/grids/accounts?sort=organization_id",
        "/api/grids/accounts?filter%5Bcredit_limit%5D=99999999999999999999x",
        "/api/grids/nothing",
        "/api/accounts/3/why?user=%00&permission=VIEW",
        "/api/accounts/3/why?user=mary&permission=FLY",
        "/api/accounts/3/who-can?permission=MASTER",
        "/api/levels?ownership=organization&level=user",
        "/api/nothing",
        "/accounts?name=%00",
        "/accounts?sort=%ff",
        "/accounts?page=0",
        "/?user=nobody",
        "/?organization=9",
        "/?level=global",
        "/vendor/archive/%00",
        "/vendor/archive/%2e%2e/Cargo.toml",
    ] {
        for accept in ["*/*", "text/html"] {
            let response = demo
                .by("admin", 2, &format!("GET {path}"))
                .header("Accept", accept)
                .send()
                .await;
            assert!(
                (400..500).contains(&response.status()),
                "{path}: {}",
                response.text()
            );
        }
    }
    for (path, form) in [
        ("/accounts", "name=%00"),
        ("/accounts/3", "credit_limit=99999999999999999999"),
        ("/accounts/3/shares", "recipient=mike&access=view"),
        (
            "/folders/2/shares",
            "recipient=%7B%22user%22:%22mike%22%7D&access=edit",
        ),
        ("/sign-in", "user=%00"),
        ("/organization", "organization=%00"),
        ("/walkthroughs/0/0", ""),
        ("/walkthroughs/1/18446744073709551615", ""),
    ] {
        let request = demo.by("admin", 2, &format!("POST {path}"));
        let response = request
            .body("application/x-www-form-urlencoded", form)
            .send()
            .await;
        assert!(
            (400..500).contains(&response.status()),
            "{path} {form}: {}",
            response.text()
        );
    }
    assert_eq!(
        demo.read("admin", "/api/search?q=%00%27%26").await["total"],
        0
    );
    assert_eq!(
        demo.read("admin", "/api/accounts?page=4294967295&size=1000")
            .await["items"],
        json!([])
    );
}
