//! Where the pages can be mounted, and who gets in.

use acl_actix::admin::{AUDIT, ROLES, USERS};
use acl_actix::{Catalog, Role, admin_pages};
use acl_tests::TestServer;
use actix_web::{App, web};

use super::fixture::{Site, acl};
use super::visitor::{assert_holds, input};

#[tokio::test]
async fn each_page_needs_its_own_action() {
    let site = Site::start().await;
    let sections: [(&str, &[&str], &[&str]); 3] = [
        (
            ROLES,
            &["roles", "role?name=ROLE_OWN", "import", "entries"],
            &["export", "recipient-names?kind=user"],
        ),
        (
            USERS,
            &[
                "users",
                "user?id=olaf",
                "units",
                "unit?id=10",
                "organizations",
                "organization?id=1",
            ],
            &["directory-names?kind=user"],
        ),
        (
            AUDIT,
            &[],
            &[
                "why",
                "who",
                "access",
                "access-review",
                "routes",
                "log",
                "audit-names?kind=user",
            ],
        ),
    ];
    let sue = site.visitor("sue");
    assert_eq!(sue.get("").await.status(), 403);
    for (held, first, rest) in sections {
        site.put_role(Role::new("ROLE_ONE").with_action(held)).await;
        site.update("sue", |user| user.with_role("ROLE_ONE")).await;
        let first = first.iter().chain(rest).next().unwrap();
        assert_eq!(
            sue.get("").await.header("Location"),
            Some(format!("/acl/{first}").as_str())
        );
        for (needed, with_forms, others) in sections {
            for page in with_forms.iter().chain(others) {
                assert_eq!(
                    sue.get(page).await.status(),
                    if held == needed { 200 } else { 403 },
                    "{page} with {held}"
                );
                assert_eq!(
                    site.server
                        .get(&format!("/acl/{page}"))
                        .send()
                        .await
                        .status(),
                    401,
                    "{page}"
                );
            }
            for page in with_forms {
                assert_eq!(
                    sue.post(page, &[]).await.status(),
                    if held == needed { 400 } else { 403 },
                    "{page} with {held}"
                );
            }
        }
    }
}

#[tokio::test]
async fn the_pages_work_below_any_path_and_without_a_router() {
    let site = Site::start().await;
    let acl = acl(&site.store);
    let server = TestServer::start(move || {
        App::new()
            .wrap(acl.clone())
            .service(web::scope("/t/{tenant}").configure(admin_pages!("/access/").into_configure()))
            .configure(admin_pages!("/").into_configure())
            .route("/own", web::get().to(async || "the app's"))
    });
    let browser = server.browser();
    for mount in ["/t/a%20b/access", ""] {
        let get = async |page: &str| {
            browser
                .get(&format!("{mount}/{page}"))
                .basic("root", "")
                .send()
                .await
        };
        assert_eq!(
            get("").await.header("Location"),
            Some(format!("{mount}/roles").as_str())
        );
        assert_eq!(
            get("admin.css").await.header("Content-Type"),
            Some("text/css; charset=utf-8")
        );
        assert_holds(
            get("routes").await.text(),
            &["built with a <code>Router</code>"],
            &[],
        );
        let page = get("user?id=sue").await;
        assert_holds(page.text(), &[&format!("<base href=\"{mount}/\">")], &[]);

        let form = [("do", "disable"), ("csrf", &input(page.text(), "csrf"))];
        let saved = browser
            .post(&format!("{mount}/user?id=sue"))
            .basic("root", "")
            .form(&form)
            .send()
            .await;
        assert_eq!(
            saved.header("Location"),
            Some(format!("{mount}/user?id=sue&done=saved").as_str())
        );
    }
    let bare = server.get("/t/x/access").basic("root", "").send().await;
    assert_eq!(bare.header("Location"), Some("/t/x/access/roles"));
    assert_eq!(server.get("/own").send().await.text(), "the app's");
}

mod in_a_group {
    use super::{Catalog, USERS, admin_pages};

    #[test]
    fn mounting_declares_the_actions_in_the_named_group() {
        let _ = admin_pages!("/acl", group_name = "office");
        let catalog = Catalog::builder()
            .discover_in(module_path!())
            .build()
            .unwrap();
        assert_eq!(catalog.acl(USERS).unwrap().group(), "office");
        assert!(
            Catalog::builder()
                .discover_in("acl_actix")
                .build()
                .unwrap()
                .acl(USERS)
                .is_err()
        );
    }
}
