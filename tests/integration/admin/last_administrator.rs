//! The last administrator stays, whichever way is tried.

use acl_actix::Role;
use acl_actix::admin::ROLES;
use acl_tests::wait_for_blocked;

use super::fixture::Site;
use super::visitor::{Fields, give, input, leave, take};

const LAST: &str = "the last administrator";

#[tokio::test]
async fn an_organization_keeps_its_last_administrator_unless_a_global_one_decides() {
    let site = Site::start().await;
    let gus = site.visitor("gus");
    let ways: [Fields<'_>; 4] = [
        &[("do", "disable")],
        &[("do", "delete")],
        &take("ROLE_ADMIN"),
        &leave("2"),
    ];
    site.update("gina", |user| {
        user.with_role("ROLE_ADMIN").with_enabled(false)
    })
    .await;
    for way in ways {
        gus.may_not("user?id=gus", way, LAST).await;
    }
    gus.may("user?id=gina", &[("do", "enable")]).await;
    gus.may("user?id=gus", &take("ROLE_ADMIN")).await;
    assert_eq!(gus.get("users").await.status(), 403);
    site.visitor("root")
        .may("user?id=gina", &[("do", "disable")])
        .await;
}

#[tokio::test]
async fn the_last_global_administrator_and_the_last_editor_of_roles_stay() {
    let site = Site::start().await;
    let root = site.visitor("root");
    let revision = site.role("ROLE_ROOT").revision().to_string();
    let untick = |action| {
        [
            ("do", "save"),
            ("revision", revision.as_str()),
            (action, ""),
        ]
    };
    let ways: [(&str, Fields<'_>); 9] = [
        ("user?id=root", &[("do", "disable")]),
        ("user?id=root", &[("do", "delete")]),
        ("user?id=root", &take("ROLE_ROOT")),
        ("user?id=root", &leave("9")),
        ("organization?id=9", &[("do", "unmark-global")]),
        ("organization?id=9", &[("do", "delete")]),
        (
            "role?name=ROLE_ROOT",
            &[("do", "delete"), ("revision", &revision)],
        ),
        ("role?name=ROLE_ROOT", &untick("action/acl_admin_roles")),
        ("role?name=ROLE_ROOT", &untick("action/acl_admin_users")),
    ];
    for (page, way) in ways {
        root.may_not(page, way, LAST).await;
    }
    let file = [
        ("file", "roles: {ROLE_ROOT: {label: Nobody}}"),
        ("replace", "yes"),
    ];
    let previewed = input(root.post("import", &file).await.text(), "previewed");
    let import = [&file[..], &[("do", "import"), ("previewed", &previewed)]].concat();
    root.may_not("import", &import, LAST).await;

    site.put_role(site.role("ROLE_ROOT").cloned_as("ROLE_HEIR"))
        .await;
    root.may("users", &[("id", "heir"), ("name", "Heir")]).await;
    root.may("user?id=heir", &give("ROLE_HEIR")).await;
    root.may("import", &import).await;
}

#[tokio::test]
async fn an_editor_of_roles_leaves_no_organization_without_an_administrator() {
    let site = Site::start().await;
    site.put_role(Role::new("ROLE_EDITOR").with_action(ROLES))
        .await;
    site.update("sue", |user| user.with_role("ROLE_EDITOR"))
        .await;
    let [admin, lead] =
        ["ROLE_ADMIN", "ROLE_LEAD"].map(|name| site.role(name).revision().to_string());
    let sue = site.visitor("sue");
    sue.may_not(
        "role?name=ROLE_ADMIN",
        &[("do", "delete"), ("revision", &admin)],
        LAST,
    )
    .await;
    sue.may(
        "role?name=ROLE_LEAD",
        &[("do", "delete"), ("revision", &lead)],
    )
    .await;
}

/// Both requests are admitted, and wait for the lock, before either is judged.
async fn at_once(site: &Site, requests: [(&str, &str); 2]) -> [u16; 2] {
    let (mut holder, watcher) = (site.database.client().await, site.database.client().await);
    let mut transaction = holder.transaction().await.unwrap();
    site.store.manage(&mut transaction).lock().await.unwrap();
    let [one, other] = requests.map(async |(who, page)| {
        site.visitor(who)
            .post(page, &[("do", "disable")])
            .await
            .status()
    });
    let release = async {
        wait_for_blocked(&watcher, 2).await;
        transaction.commit().await.unwrap();
    };
    let (one, other, ()) = tokio::join!(one, other, release);
    [one.min(other), one.max(other)]
}

#[tokio::test]
async fn of_two_requests_at_once_only_one_removes_an_administrator() {
    let site = Site::start().await;
    let cases = [
        (
            [("gus", "user?id=gus"), ("gina", "user?id=gina")],
            [303, 409],
        ),
        (
            [("gus", "user?id=gina"), ("gina", "user?id=gus")],
            [303, 403],
        ),
    ];
    for (requests, statuses) in cases {
        for id in ["gus", "gina"] {
            site.update(id, |user| user.with_role("ROLE_ADMIN").with_enabled(true))
                .await;
        }
        assert_eq!(at_once(&site, requests).await, statuses);
        assert_ne!(
            site.user("gus").is_enabled(),
            site.user("gina").is_enabled()
        );
    }
}
