//! Forged requests, under HTTP Basic, and the headers that guard a page.

use acl_tests::HttpClient;

use super::fixture::Site;
use super::visitor::{assert_holds, input};

#[tokio::test]
async fn a_form_needs_the_browsers_token_and_origin() {
    let site = Site::start().await;
    let browser = site.server.browser();
    let token_for = async |client: &HttpClient| {
        let page = client.get("/acl/users").basic("ann", "").send().await;
        input(page.text(), "csrf")
    };
    let (token, foreign) = (token_for(&browser).await, token_for(&site.server).await);
    assert_ne!(token, foreign);

    let own = format!("http://{}", site.server.address());
    let cases = [
        (&browser, "", ("Origin", own.as_str()), 403),
        (&browser, &foreign, ("Origin", &own), 403),
        (&*site.server, "", ("Cookie", "acl_admin_csrf="), 403),
        (&*site.server, &token, ("Origin", &own), 403),
        (&browser, &token, ("Origin", "http://other.test"), 403),
        (&browser, &token, ("Origin", "null"), 403),
        (&browser, &token, ("Sec-Fetch-Site", "cross-site"), 403),
        (&browser, &token, ("Sec-Fetch-Site", "same-site"), 403),
        (&browser, &token, ("Sec-Fetch-Site", "same-origin"), 303),
        (&browser, &token, ("Origin", &own), 303),
    ];
    for (client, sent, (header, value), status) in cases {
        let request = client
            .post("/acl/user?id=sue")
            .basic("ann", "")
            .header(header, value);
        let response = request
            .form(&[("do", "disable"), ("csrf", sent)])
            .send()
            .await;
        assert_eq!(response.status(), status, "{sent:?} with {header}: {value}");
        assert_eq!(site.user("sue").is_enabled(), status == 403);
    }

    site.visitor("ann").read("user?id=olaf&do=disable").await;
    assert!(site.user("olaf").is_enabled());
    for page in [
        "roles",
        "role",
        "import",
        "entries",
        "users",
        "user",
        "units",
        "unit",
        "organizations",
        "organization",
    ] {
        let response = browser
            .post(&format!("/acl/{page}"))
            .basic("root", "")
            .form(&[("do", "delete")])
            .send()
            .await;
        assert_holds(response.text(), &["did not come from the admin pages"], &[]);
    }
}

#[tokio::test]
async fn a_page_has_a_strict_policy_and_a_guarded_cookie() {
    let site = Site::start().await;
    let page = site.visitor("root").get("role?name=ROLE_OWN").await;
    let policy = page.header("Content-Security-Policy").unwrap();
    assert_holds(
        policy,
        &[
            "default-src 'none'",
            "frame-ancestors 'none'",
            "form-action 'self'",
        ],
        &["unsafe", "*"],
    );
    assert_eq!(page.header("Cache-Control"), Some("no-store"));
    assert_holds(
        page.header("Set-Cookie").unwrap(),
        &["HttpOnly", "SameSite=Lax"],
        &["Secure"],
    );
    assert_holds(
        page.text(),
        &[],
        &["http://", "https://", "style=", "<style"],
    );

    let request = site
        .server
        .get("/acl/users")
        .basic("ann", "")
        .header("X-Forwarded-Proto", "https");
    assert_holds(
        request.send().await.header("Set-Cookie").unwrap(),
        &["__Host-", "Secure"],
        &[],
    );
}
