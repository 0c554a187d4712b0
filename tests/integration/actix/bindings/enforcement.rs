//! A bound handler never runs unchecked, and its neighbours stay open.

use acl_actix::{AclDefinition, Permission, Router, Routes, acl_ancestor};
use acl_tests::{HttpClient, TestServer};
use actix_files::Files;
use actix_web::http::Method;
use actix_web::middleware::NormalizePath;
use actix_web::{HttpRequest, guard, web};

use super::vendor::{invoices, reports};
use super::{REPORTS, class, export_bound, named, path, prefix, serve, start};
use crate::actix::fixture::{self, ADMIN, ANONYMOUS, IVAN, JOHN, MARY, assert_statuses, request};

async fn assert_bound(client: &HttpClient, lines: &[&str]) {
    for line in lines {
        assert_statuses(
            client,
            &[(MARY, line, 200), (JOHN, line, 403), (ANONYMOUS, line, 401)],
        )
        .await;
    }
}

async fn assert_open(client: &HttpClient, lines: &[&str]) {
    for line in lines {
        assert_statuses(client, &[(ANONYMOUS, line, 200)]).await;
    }
}

async fn ok() -> &'static str {
    "ok"
}

fn two_vendors() -> Routes {
    Routes::new()
        .mount("vendor::reports", reports::configure)
        .mount("vendor::invoices", invoices::configure)
}

fn one_by_one() -> Routes {
    Routes::new()
        .service(reports::export)
        .service(reports::show)
        .service(reports::update)
        .route(Method::GET, "/plain", reports::plain)
        .service(invoices::show)
}

#[tokio::test]
async fn binds_a_method_of_a_mounted_class_and_not_its_namesake() {
    let server = serve([class("vendor::invoices", Some("show"))], two_vendors).await;
    assert_bound(&server, &["GET /invoices/7"]).await;
    assert_open(&server, &["GET /reports/7", "GET /reports/export"]).await;
}

#[tokio::test]
async fn binds_all_of_a_module() {
    for (module, routes) in [
        ("vendor::reports", two_vendors as fn() -> Routes),
        (REPORTS, one_by_one),
    ] {
        let server = serve([class(module, None)], routes).await;
        assert_bound(
            &server,
            &[
                "GET /reports/export",
                "GET /reports/7",
                "POST /reports/7",
                "GET /plain",
            ],
        )
        .await;
        assert_open(&server, &["GET /invoices/7"]).await;
    }
}

#[tokio::test]
async fn tells_listed_handlers_apart_by_method_and_by_order() {
    let server = serve(
        [class(REPORTS, Some("show")), class(REPORTS, Some("plain"))],
        one_by_one,
    )
    .await;
    assert_bound(&server, &["GET /reports/7", "GET /plain"]).await;
    assert_open(
        &server,
        &["GET /reports/export", "POST /reports/7", "GET /invoices/7"],
    )
    .await;
}

#[tokio::test]
async fn applies_every_binding_that_might_match_inside_a_configure_function() {
    let show = class("vendor::reports", Some("show"));
    assert_bound(
        &*serve([show.clone()], two_vendors).await,
        &["GET /reports/7", "POST /reports/7"],
    )
    .await;
    let narrowed = serve([show.with_methods(["GET"])], two_vendors).await;
    assert_bound(&narrowed, &["GET /reports/7"]).await;
    assert_open(&narrowed, &["POST /reports/7"]).await;
}

/// The requests for which `match_name` gives a middleware the wrong answer.
#[tokio::test]
async fn is_not_misled_as_match_name_is() {
    let routes = || {
        Routes::new().configure(|config| {
            config
                .service(
                    web::resource("/items/{id}")
                        .name("show")
                        .guard(guard::Get())
                        .to(ok),
                )
                .service(
                    web::resource("/items/purge")
                        .name("purge")
                        .guard(guard::Post())
                        .to(ok),
                )
                .service(
                    web::resource("/items/{id}")
                        .name("update")
                        .guard(guard::Post())
                        .to(ok),
                )
                .service(
                    web::scope("")
                        .wrap(NormalizePath::trim())
                        .service(web::resource("/admin").name("admin").to(ok))
                        .route("/about", web::get().to(ok)),
                );
        })
    };
    let lines = [
        "POST /items/purge",
        "POST /items/7",
        "GET /%61dmin",
        "GET //admin/",
    ];
    let by_name = [
        named("purge").with_methods(["POST"]),
        named("update").with_methods(["POST"]),
        named("admin"),
    ];
    let by_path = [path("/items/{id}").with_methods(["POST"]), path("/admin")];
    for server in [serve(by_name, routes).await, serve(by_path, routes).await] {
        assert_bound(&server, &lines).await;
        assert_open(&server, &["GET /items/7", "GET //about/"]).await;
    }
}

#[tokio::test]
async fn holds_with_normalize_path_outside() {
    let bindings = [class("vendor::invoices", Some("show")), path("/plain")];
    let router = Router::new(export_bound(bindings), two_vendors)
        .await
        .unwrap();
    let server = TestServer::start(move || router.app().wrap(NormalizePath::trim()));
    assert_bound(&server, &["GET //invoices//7/", "GET /pl%61in//"]).await;
    assert_open(&server, &["GET //reports/7/"]).await;
}

#[tokio::test]
async fn follows_nested_scopes_tails_guards_and_head() {
    let routes = || {
        let vendor = |config: &mut web::ServiceConfig| {
            let inner = web::scope("/v{version:\\d+}")
                .service(
                    web::resource("/site")
                        .name("by_host")
                        .guard(guard::Host("inside.test"))
                        .to(ok),
                )
                .service(
                    web::resource("/beta")
                        .name("by_header")
                        .guard(guard::Header("x-beta", "1"))
                        .to(ok),
                )
                .service(
                    web::resource(["/raw/{tail}*", "/blob/{tail:.*}"])
                        .name("tail")
                        .to(ok),
                )
                .service(web::resource("/open").to(ok));
            config.service(web::scope("/vendor").service(inner));
        };
        Routes::new().scope(web::scope("/{tenant}"), Routes::new().configure(vendor))
    };
    let server = serve(
        [
            named("by_host"),
            named("by_header"),
            named("tail").with_methods(["GET"]),
        ],
        routes,
    )
    .await;
    assert_bound(
        &server,
        &[
            "GET /t/vendor/v2/raw/a/b",
            "HEAD /t/vendor/v2/blob/",
            "GET /t/vendor/v2/raw//%2F",
        ],
    )
    .await;
    assert_open(
        &server,
        &["GET /t/vendor/v2/open", "POST /t/vendor/v2/raw/a"],
    )
    .await;
    for (line, name, value) in [
        ("GET /t/vendor/v1/site", "Host", "inside.test"),
        ("GET /t/vendor/v1/beta", "X-Beta", "1"),
    ] {
        for (user, status) in [(MARY, 200), (JOHN, 403)] {
            assert_eq!(
                request(&server, user, line)
                    .header(name, value)
                    .send()
                    .await
                    .status(),
                status,
                "{line}"
            );
        }
    }
}

#[tokio::test]
async fn a_class_covers_the_default_service_of_its_scopes() {
    let routes = || {
        Routes::new()
            .mount("proxy", |config| {
                _ = config
                    .service(web::scope("/proxy").default_service(web::to(ok)))
                    .default_service(web::to(ok))
            })
            .route(Method::GET, "/later", ok)
    };
    let server = serve([class("proxy", None)], routes).await;
    assert_bound(&server, &["GET /proxy/anything"]).await;
    assert_statuses(
        &server,
        &[
            (ANONYMOUS, "GET /later", 200),
            (ANONYMOUS, "GET /elsewhere", 404),
        ],
    )
    .await;
}

#[tokio::test]
async fn protects_a_folder_of_actix_files_in_every_spelling() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["open", "a+b"] {
        std::fs::create_dir(folder.path().join(name)).unwrap();
        std::fs::write(folder.path().join(name).join("file.txt"), name).unwrap();
    }
    let root = folder.path().to_owned();
    let routes = move || {
        let whole = Files::new("/", root.clone());
        Routes::new()
            .route(Method::GET, "/earlier", ok)
            .service(Files::new("/static", &root))
            .mount("archive", |config| _ = config.service(whole))
    };
    let server = start(
        Router::new(
            export_bound([prefix("/static/a+b/"), class("archive", None)]),
            routes,
        )
        .await
        .unwrap(),
    );
    let spellings = [
        "GET /static/a+b/file.txt",
        "HEAD /static/a+b/file.txt",
        "GET /static//a+b//file.txt",
        "GET /static/%61%2Bb/file.txt",
        "GET /static/%%361+b/file.txt",
        "GET /open/file.txt",
    ];
    assert_bound(&server, &spellings).await;
    assert_open(&server, &["GET /static/open/file.txt", "GET /earlier"]).await;
    for line in [
        "GET /static/open/../a+b/file.txt",
        "GET /static/%2e%2e/a+b/file.txt",
    ] {
        assert_statuses(&server, &[(JOHN, line, 400)]).await;
    }
}

#[tokio::test]
async fn a_parameter_makes_it_check_that_record() {
    for binding in [
        class("vendor::reports", Some("show")),
        path("/reports/{id}"),
    ] {
        let acl = AclDefinition::entity("note_view", "Note", Permission::VIEW)
            .with_binding(binding.with_parameter("id"));
        let server = start(
            Router::new(fixture::acl(fixture::catalog("none").acl(acl)), two_vendors)
                .await
                .unwrap(),
        );
        let cases = [
            (JOHN, "GET /reports/2", 200),
            (JOHN, "GET /reports/%32", 200),
            (JOHN, "GET /reports/1", 403),
            (JOHN, "GET /reports/%31", 403),
            (JOHN, "GET /reports/%2B1", 403),
            (JOHN, "GET /reports/9", 404),
            (JOHN, "GET /reports/export", 200),
            (IVAN, "GET /reports/export", 403),
        ];
        assert_statuses(&server, &cases).await;
    }
}

#[tokio::test]
async fn binds_hundreds_of_listed_handlers() {
    let routes = || {
        (0..400).fold(Routes::new(), |routes, n| {
            let bound = routes.route(Method::GET, &format!("/bound/{n}"), reports::plain);
            bound.route(Method::GET, &format!("/open/{n}"), ok)
        })
    };
    let server = serve([class(REPORTS, None)], routes).await;
    assert_bound(&server, &["GET /bound/0", "GET /bound/399"]).await;
    assert_open(&server, &["GET /open/0", "GET /open/399"]).await;
}

#[tokio::test]
async fn a_binding_adds_to_an_attribute() {
    #[acl_ancestor("audit")]
    async fn audited() -> &'static str {
        "ok"
    }

    let server = serve([path("/audit")], || {
        Routes::new().route(Method::GET, "/audit", audited)
    })
    .await;
    assert_statuses(
        &server,
        &[
            (ADMIN, "GET /audit", 200),
            (MARY, "GET /audit", 403),
            (JOHN, "GET /audit", 403),
        ],
    )
    .await;
}

#[tokio::test]
async fn bound_code_keeps_its_data_its_urls_and_405() {
    let routes = || {
        Routes::new().mount("vendor", |config| {
            let link = async |request: HttpRequest, greeting: web::Data<&'static str>| {
                let urls = ["link", "manual", "legacy"]
                    .map(|name| request.url_for_static(name).unwrap().path().to_owned());
                format!("{} {}", **greeting, urls.join(" "))
            };
            config
                .app_data(web::Data::new("hello"))
                .external_resource("manual", "https://example.org/manual")
                .external_resource("legacy", "/legacy")
                .service(
                    web::resource("/link")
                        .name("link")
                        .guard(guard::Get())
                        .to(link),
                );
        })
    };
    let server = serve([named("link")], routes).await;
    assert_eq!(
        request(&server, MARY, "GET /link").send().await.text(),
        "hello /link /manual /legacy"
    );
    assert_statuses(&server, &[(MARY, "POST /link", 405)]).await;
}

#[tokio::test]
async fn reads_bindings_from_a_file() {
    let yaml = "acls:\n  export:\n    type: action\n    bindings:\n      - {class: vendor::reports, method: export}\n";
    let catalog = fixture::catalog("none")
        .yaml("acls.yml", yaml)
        .acl(AclDefinition::action("export"));
    let server = start(
        Router::new(fixture::acl(catalog), two_vendors)
            .await
            .unwrap(),
    );
    assert_bound(&server, &["GET /reports/export"]).await;
    assert_open(&server, &["GET /reports/7"]).await;
}
