//! The pages over plain HTTP. `tests/browser` drives them in Chromium.

use acl_tests::{HttpClient, Response};
use serde_json::json;

use super::running::Demo;

async fn open(browser: &HttpClient, path: &str) -> Response {
    browser.get(path).header("Accept", "text/html").send().await
}

/// What follows each `start` in `page`, up to the next quote.
fn values<'a>(page: &'a str, start: &str) -> Vec<&'a str> {
    page.split(start)
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap())
        .collect()
}

#[tokio::test]
async fn every_step_of_the_front_page_leads_where_it_says() {
    let demo = Demo::start().await;
    let browser = demo.browser();
    let front = open(&browser, "/").await;
    assert_eq!(
        values(front.text(), "<section id=\"walkthrough-"),
        ["1", "2", "3", "4", "5", "6", "7", "8", "9", "10"]
    );
    let mut refused = Vec::new();
    for step in values(front.text(), "formaction=\"/walkthroughs/") {
        let taken = browser.post(&format!("/walkthroughs/{step}")).send().await;
        let page = open(&browser, taken.header("Location").unwrap()).await;
        assert!(
            page.text().contains("aria-label=\"Walkthrough\""),
            "{step}: {}",
            page.text()
        );
        refused.extend((page.status() != 200).then_some((step, page.status())));
    }
    assert_eq!(
        refused,
        [
            ("1/2", 403),
            ("1/4", 403),
            ("3/2", 403),
            ("3/3", 403),
            ("7/2", 403),
            ("8/2", 401),
            ("10/1", 403)
        ]
    );
    assert!(
        front.text().contains("account: Granted&#60;Account&#62;"),
        "the source is shown as text"
    );
}

#[tokio::test]
async fn a_grid_has_only_the_buttons_that_work() {
    let demo = Demo::start().await;
    let grid = demo.by("john", 2, "GET /accounts").send().await;
    let links = values(grid.text(), "href=\"/accounts/");
    assert_eq!(
        links,
        [
            "new", "3", "5", "5/edit", "5/assign", "5/shares", "5/delete"
        ]
    );
    for form in ["edit", "assign", "shares", "delete"] {
        for (id, expected) in [(5, 200), (3, 403)] {
            let page = demo
                .by("john", 2, &format!("GET /accounts/{id}/{form}"))
                .send()
                .await;
            assert_eq!(page.status(), expected, "{id}/{form}");
        }
    }
    for path in [
        "/accounts/3",
        "/accounts/3/delete",
        "/accounts/3/shares",
        "/accounts/4/comments",
        "/deals/6/win",
        "/folders/2/shares",
        "/reset",
    ] {
        let posted = demo
            .by("john", 2, &format!("POST {path}"))
            .form(&[])
            .send()
            .await;
        assert_eq!(posted.status(), 403, "{path}");
    }
    for (user, expected) in [("mary", true), ("john", false)] {
        for path in ["GET /accounts", "GET /accounts/3"] {
            let page = demo.by(user, 2, path).send().await;
            assert_eq!(page.text().contains("€80,000"), expected, "{user} {path}");
        }
    }
}

#[tokio::test]
async fn a_grid_is_paged_sorted_and_filtered() {
    let demo = Demo::start().await;
    let more = "INSERT INTO account SELECT n, 'Shop ' || n, '', 0, 'mark', 2 FROM generate_series(11, 36) n";
    demo.database
        .client()
        .await
        .batch_execute(more)
        .await
        .unwrap();
    let first = demo
        .by("mark", 2, "GET /accounts?name=shop&sort=-name")
        .send()
        .await;
    let next = values(first.text(), "rel=\"next\" href=\"")[0].replace("&#38;", "&");
    let second = demo
        .by("mark", 2, &format!("GET /accounts{next}"))
        .send()
        .await;
    assert_eq!(
        values(second.text(), "<td class=\"name\"><a href=\""),
        ["/accounts/11"]
    );
    assert!(second.text().contains("26 in all") && !second.text().contains("rel=\"next\""));
}

#[tokio::test]
async fn signing_in_comes_back_only_to_this_site() {
    let demo = Demo::start().await;
    let browser = demo.browser();
    let asked = open(&browser, "/deals?sort=amount").await;
    assert_eq!(
        (asked.status(), asked.header("WWW-Authenticate")),
        (401, Some("Session"))
    );
    assert!(values(asked.text(), "name=\"next\" value=\"").contains(&"/deals?sort=amount"));
    for (next, expected) in [
        ("/deals", "/deals"),
        ("//x.invalid", "/"),
        ("/\\x.invalid", "/"),
        ("http://x.invalid", "/"),
        ("/\t/x.invalid", "/"),
    ] {
        let signed_in = browser
            .post("/sign-in")
            .form(&[("user", "mike"), ("next", next)])
            .send()
            .await;
        assert_eq!(signed_in.header("Location"), Some(expected));
    }
    assert_eq!(open(&browser, "/deals").await.status(), 200);
    browser.post("/sign-out").send().await;
    assert_eq!(open(&browser, "/deals").await.status(), 401);
}

#[tokio::test]
async fn writes_from_another_site_are_refused() {
    let demo = Demo::start().await;
    let own = format!("http://{}", demo.address());
    for (header, value, expected) in [
        ("Sec-Fetch-Site", "cross-site", 403),
        ("Sec-Fetch-Site", "same-site", 403),
        ("Origin", "http://x.invalid", 403),
        ("Origin", "null", 403),
        ("Sec-Fetch-Site", "same-origin", 303),
        ("Origin", &own, 303),
    ] {
        let request = demo.by("mary", 2, "POST /accounts/6").header(header, value);
        assert_eq!(
            request.form(&[("name", value)]).send().await.status(),
            expected,
            "{value}"
        );
        let name = &demo.read("mary", "/api/accounts/6").await["name"];
        assert_eq!(*name == json!(value), expected == 303, "{value}");
    }
    let sign_in = demo.post("/sign-in").header("Sec-Fetch-Site", "cross-site");
    assert_eq!(
        sign_in.form(&[("user", "admin")]).send().await.status(),
        403
    );
}
