use acl_tests::TestServer;
use actix_web::{App, HttpRequest, HttpResponse, web};
use serde_json::json;

async fn echo(request: HttpRequest, body: String) -> HttpResponse {
    let header = |name| request.headers().get(name).map(|it| it.to_str().unwrap());
    HttpResponse::SeeOther()
        .insert_header(("Location", "/elsewhere"))
        .insert_header(("Set-Cookie", "visited=yes; HttpOnly"))
        .json(json!({
            "line": format!("{} {}", request.method(), request.uri()),
            "authorization": header("Authorization"),
            "cookie": header("Cookie"),
            "body": body,
        }))
}

fn echo_server() -> TestServer {
    TestServer::start(|| App::new().default_service(web::to(echo)))
}

#[tokio::test]
async fn a_request_arrives_as_written_and_a_redirect_is_not_followed() {
    let server = echo_server();
    let request = server.put("//%61dmin/../x?y=1").basic("mary", "demo");
    let response = request.form(&[("name", "A & B")]).send().await;

    assert_eq!(response.status(), 303);
    assert_eq!(response.header("location"), Some("/elsewhere"));
    let expected = json!({
        "line": "PUT //%61dmin/../x?y=1",
        "authorization": "Basic bWFyeTpkZW1v",
        "cookie": null,
        "body": "name=A+%26+B",
    });
    assert_eq!(response.json(), expected);
    assert_eq!(server.request("HEAD", "/").send().await.text(), "");
    assert_eq!(server.raw_status(b"not HTTP\r\n\r\n").await, 400);
}

#[tokio::test]
async fn only_a_browser_keeps_cookies() {
    let server = echo_server();
    let browser = server.browser();
    browser.post("/").send().await;
    server.post("/").send().await;

    assert_eq!(
        browser.get("/").send().await.json()["cookie"],
        "visited=yes"
    );
    assert_eq!(server.get("/").send().await.json()["cookie"], json!(null));
}
