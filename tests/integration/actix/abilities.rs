//! The caller's abilities over HTTP, and what caches are told of them.

use acl_actix::request::CallerAbilities;
use acl_actix::{Acl, Identity, bearer};
use acl_tests::TestServer;
use actix_web::web;
use serde_json::json;

use super::fixture::{ADMIN, ANONYMOUS, DISABLED, JOHN, MARY, catalog, request, serve, world};

fn server() -> TestServer {
    let identify = bearer(async |token: &str| {
        Some(match token {
            "guest" => Identity::guest(1, ["ROLE_READER"]),
            "limited" => Identity::new(ADMIN).limited_to(["export"]),
            user => Identity::new(user),
        })
    });
    let acl = Acl::in_memory(world(catalog(module_path!())), identify);
    serve(acl, |config| {
        config.route("/", web::to(async |abilities: CallerAbilities| abilities));
    })
}

#[tokio::test]
async fn guests_and_tokens_get_their_own_abilities_and_strangers_get_none() {
    let server = server();
    for (user, actions) in [
        (ADMIN, json!(["audit", "export"])),
        ("guest", json!(["audit"])),
        ("limited", json!(["export"])),
    ] {
        let response = request(&server, user, "GET /").send().await;
        assert_eq!(response.header("Content-Type"), Some("application/json"));
        assert_eq!(response.json()["actions"], actions, "{user}");
    }
    for (user, status) in [(ANONYMOUS, 401), (DISABLED, 403)] {
        let asked = request(&server, user, "GET /").header("If-None-Match", "*");
        let response = asked.send().await;
        assert_eq!((response.status(), response.header("ETag")), (status, None));
    }
}

#[tokio::test]
async fn a_tag_spares_the_body_only_to_a_caller_with_those_abilities() {
    let server = server();
    let first = request(&server, MARY, "GET /").send().await;
    let tag = first.header("ETag").unwrap();
    for (user, line, known, status) in [
        (MARY, "GET /", tag, 304),
        (MARY, "HEAD /", tag, 304),
        (MARY, "GET /", tag.trim_start_matches("W/"), 304),
        (MARY, "GET /", &format!(r#""other", {tag}"#), 304),
        (MARY, "GET /", "*", 304),
        (MARY, "GET /", r#""other""#, 200),
        (MARY, "GET /", r#"W/"unclosed"#, 200),
        (MARY, "POST /", tag, 200),
        (JOHN, "GET /", tag, 200),
    ] {
        let asked = request(&server, user, line).header("If-None-Match", known);
        let response = asked.send().await;
        assert_eq!(response.status(), status, "{user} {line} {known}");
        assert_eq!(response.text().is_empty(), status == 304);
        assert_eq!(response.header("ETag") == Some(tag), user == MARY);
        assert_eq!(response.header("Cache-Control"), Some("private, no-cache"));
        assert_eq!(response.header("Vary"), Some("x-organization"));
    }
}
