//! The pages for someone who acts as another, whom the app vouches for, or who is a guest.

use acl_actix::admin::OWN_ROLES;
use acl_actix::delegation::IMPERSONATE;
use acl_actix::{AclDefinition, Catalog};

use super::fixture::Site;
use super::visitor::{BEYOND, assert_holds, give};

#[tokio::test]
async fn a_page_seen_while_acting_as_another_says_so_and_the_log_names_both() {
    let site = Site::declaring(Catalog::builder().acl(AclDefinition::action(IMPERSONATE))).await;
    let acting = site.visitor("root>ann");
    assert_eq!(acting.get("users").await.status(), 403);
    site.put_role(site.role("ROLE_ROOT").with_action(IMPERSONATE))
        .await;

    let notice = "You are Rhea, acting as <strong>Ann</strong>";
    assert_holds(&acting.read("users").await, &[notice], &["Globex"]);
    acting.may("user?id=olaf", &give("ROLE_OWN")).await;
    let refused = acting
        .may_not("user?id=olaf", &give("ROLE_ROOT"), BEYOND)
        .await;
    assert_holds(&refused, &[notice], &[]);
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    assert_holds(&ann.read("users").await, &[], &["acting as"]);
    assert_holds(
        &root.read("log").await,
        &["Rhea, acting as Ann<small>Acme"],
        &[],
    );
    assert_holds(&ann.read("log").await, &["root, acting as Ann"], &["Rhea"]);
}

#[tokio::test]
async fn the_pages_work_for_an_administrator_whom_the_directory_does_not_hold() {
    let site = Site::start().await;
    site.put_role(site.role("ROLE_ADMIN").with_action(OWN_ROLES))
        .await;
    for (who, frame) in [
        ("vera@1+ROLE_ADMIN", "vera · Acme"),
        ("vera@77+ROLE_ADMIN", "vera · 77"),
        ("gina@1+ROLE_ADMIN", "gina · Acme"),
    ] {
        for page in [
            "roles",
            "role?name=ROLE_OWN",
            "users",
            "units",
            "organizations",
            "why",
            "who",
            "routes",
            "log",
        ] {
            assert_holds(&site.visitor(who).read(page).await, &[frame], &["Globex"]);
        }
    }
    assert_eq!(
        site.visitor("vera@1+ROLE_OWN").get("users").await.status(),
        403
    );

    let vera = site.visitor("vera@1+ROLE_ADMIN");
    let in_acme = |role| [("do", "roles-in"), ("organization", "1"), ("role", role)];
    vera.may("user?id=olaf", &in_acme("ROLE_OWN")).await;
    vera.may_not("user?id=olaf", &give("ROLE_OWN"), "in every organization")
        .await;
    vera.may("roles", &[("do", "own"), ("label", "Clerk")])
        .await;
    vera.may_not("user?id=olaf", &in_acme("ROLE_ROOT"), BEYOND)
        .await;
    vera.may_not("user?id=gina", &give("ROLE_OWN"), "no such user")
        .await;
    assert_holds(&vera.read("log").await, &["vera<small>Acme"], &[]);
}

#[tokio::test]
async fn the_apps_word_alone_shows_no_tenant_from_a_global_organization() {
    let site = Site::start().await;
    let (vera, root) = (site.visitor("vera@9+ROLE_ROOT"), site.visitor("root"));
    root.may("user?id=gina", &give("ROLE_LEAD")).await;
    assert_holds(&vera.read("users").await, &["Rhea"], &["Globex"]);
    let log = vera.get("log").await;
    assert_eq!(log.status(), 403);
    assert_holds(log.text(), &[], &["gina"]);
    assert_holds(&root.read("log").await, &["user gina"], &[]);
}

#[tokio::test]
async fn the_log_shows_a_guests_change_as_such() {
    let site = Site::start().await;
    let rename = [("do", "rename"), ("name", "Help")];
    let refused = site
        .visitor("@1+ROLE_OWN")
        .post("unit?id=13", &rename)
        .await;
    assert_eq!(refused.status(), 401);
    site.visitor("@1+ROLE_ADMIN")
        .may("unit?id=13", &rename)
        .await;
    let log = site.visitor("ann").read("log").await;
    assert_holds(&log, &["A guest<small>Acme"], &["The app ("]);
}
