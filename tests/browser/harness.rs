//! The other tests trust `Browser::faults`, so it must find each kind of fault.

use acl_tests::TestServer;
use actix_web::{App, HttpResponse, web};

use crate::chromium::{Browser, ENTER, TAB};

const FAULTY: &str = r#"<!doctype html><script>1</script>
    <form><label>Name <input name="name"></label><select aria-label="Size" name="size"><option>S<option>L</select>
    <input size="400"><button>Send</button></form>"#;

#[tokio::test]
async fn the_browser_fills_a_form_and_finds_the_faults_of_a_page() {
    let page = async || {
        let policy = ("Content-Security-Policy", "default-src 'none'");
        HttpResponse::Ok()
            .insert_header(policy)
            .content_type("text/html")
            .body(FAULTY)
    };
    let server = TestServer::start(move || App::new().route("/", web::get().to(page)));
    let browser = Browser::start(server.address()).await;
    browser.open("/").await;

    let faults = browser.faults().await.join("\n");
    for fault in [
        "no label",
        "wider than the window",
        "Content Security Policy",
    ] {
        assert!(faults.contains(fault), "{fault} is not among: {faults}");
    }

    browser.fill("Name", "Mary").await;
    browser.choose("Size", "L").await;
    assert_eq!(browser.text("Size").await, "L");
    browser.screenshot("harness").await;
    browser.follow("Send").await;
    assert_eq!(
        browser.run("return location.search").await,
        "?name=Mary&size=L"
    );

    browser
        .leave_by(browser.press(&format!("{TAB}Jo{ENTER}")))
        .await;
    assert_eq!(
        browser.run("return location.search").await,
        "?name=Jo&size=S"
    );
}
