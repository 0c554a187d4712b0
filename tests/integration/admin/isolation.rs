//! An administrator sees and changes nothing of another organization, unless theirs is global.

use acl_actix::admin::ROLES;
use acl_actix::{Entry, Permission, Recipient, RecordRef, Scope, Share};

use super::fixture::Site;
use super::visitor::{Fields, assert_holds, assign, give, join, leave, move_below, take};

const VIEW: [Permission; 1] = [Permission::VIEW];

#[tokio::test]
async fn no_page_shows_another_organization() {
    let site = Site::start().await;
    site.put_role(site.role("ROLE_ADMIN").with_action(ROLES))
        .await;
    site.share("Country", 1, Share::new(Recipient::user("gina"), VIEW))
        .await;
    site.add_entry(
        Scope::record(RecordRef::new("Country", 1)),
        Entry::grant(Recipient::unit(20), VIEW),
    )
    .await;
    site.add_entry(
        Scope::class("Deal"),
        Entry::grant(Recipient::user("gina"), VIEW),
    )
    .await;
    site.visitor("ann").may("user?id=bo", &assign("13")).await;
    site.visitor("gus")
        .may(
            "user?id=gina",
            &[("do", "rename"), ("name", "Globex Georgina")],
        )
        .await;

    let pages = [
        "users",
        "users?q=Gus",
        "users?role=ROLE_OWN",
        "user?id=bo",
        "organizations",
        "entries?entity=Deal",
        "who?permission=VIEW&entity=Country&record=1",
        "log",
        "directory-names?kind=user&q=gl",
        "audit-names?kind=organization",
        "recipient-names?kind=unit",
    ];
    for page in pages {
        assert_holds(
            &site.visitor("ann").read(page).await,
            &[],
            &["Globex", "gina", "Head office", "Rhea"],
        );
        assert_holds(&site.visitor("root").read(page).await, &["Globex"], &[]);
    }
    let holders = site
        .visitor("ann")
        .read("who?permission=VIEW&entity=Country&record=1")
        .await;
    assert_holds(&holders, &["1–1 of 1"], &[]);
}

#[tokio::test]
async fn what_is_elsewhere_is_answered_like_what_does_not_exist() {
    let site = Site::start().await;
    let pages = [
        ("user?id=ID", "gina"),
        ("unit?id=ID", "20"),
        ("organization?id=ID", "2"),
        ("units?organization=ID", "2"),
        ("users?organization=ID", "2"),
        ("users?unit=ID", "20"),
        ("why?user=ID&permission=VIEW&entity=Deal", "gina"),
        (
            "why?user=bo&organization=ID&permission=VIEW&entity=Deal",
            "2",
        ),
        ("why?user=bo&permission=VIEW&entity=Deal&record=ID", "3"),
        ("who?permission=VIEW&entity=Deal&record=ID", "3"),
    ];
    for (page, foreign) in pages {
        let mut answers = Vec::new();
        for id in [foreign, "777"] {
            let response = site.visitor("ann").get(&page.replace("ID", id)).await;
            assert_eq!(response.status(), 404, "{page}");
            answers.push(
                response
                    .text()
                    .replace(&format!("={id}"), "=")
                    .replace(&format!("value=\"{id}\""), ""),
            );
        }
        assert_eq!(answers[0], answers[1], "{page}");
        site.visitor("root")
            .read(&page.replace("ID", foreign))
            .await;
    }
}

#[tokio::test]
async fn nothing_elsewhere_can_be_changed() {
    let site = Site::start().await;
    let rename = [("do", "rename"), ("name", "Mine")];
    let attempts: [(&str, Fields<'_>); 14] = [
        ("user?id=gina", &rename),
        ("user?id=gina", &join("1")),
        ("user?id=gina", &[("do", "delete")]),
        ("user?id=sue", &join("2")),
        ("user?id=sue", &assign("20")),
        ("user?id=bo", &[("do", "unassign"), ("unit", "20")]),
        ("user?id=bo", &leave("2")),
        (
            "users",
            &[("id", "new"), ("name", "New"), ("organization", "2")],
        ),
        ("units?organization=2", &[("id", "21"), ("name", "New")]),
        ("unit?id=20", &rename),
        ("unit?id=20", &[("do", "delete")]),
        ("organization?id=2", &rename),
        ("organization?id=2", &[("do", "mark-global")]),
        ("organization?id=2", &[("do", "delete")]),
    ];
    let ann = site.visitor("ann");
    for (page, fields) in attempts {
        assert_holds(
            &ann.may_not(page, fields, "There is no such").await,
            &[],
            &["Globex"],
        );
    }
    ann.may_not("unit?id=13", &move_below("20"), "There is no such")
        .await;
    ann.may_not(
        "users",
        &[("id", "gina"), ("name", "Mine")],
        "cannot be used",
    )
    .await;
    ann.may_not("units", &[("id", "20"), ("name", "Mine")], "cannot be used")
        .await;
    for id in ["2", "777"] {
        ann.may_not(
            "organizations",
            &[("id", id), ("name", "Mine")],
            "only from a global",
        )
        .await;
    }
    ann.may_not(
        "organization?id=1",
        &[("do", "delete")],
        "only from a global",
    )
    .await;
    ann.may("organization?id=1", &rename).await;
    for page in ["user?id=gina", "unit?id=20", "organization?id=2"] {
        site.visitor("root").may(page, &rename).await;
    }
}

#[tokio::test]
async fn what_a_user_carries_into_another_organization_is_left_alone() {
    let site = Site::start().await;
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    let changes: [Fields<'_>; 5] = [
        &give("ROLE_DIVISION"),
        &take("ROLE_OWN"),
        &[("do", "rename"), ("name", "Bob")],
        &[("do", "disable")],
        &[("do", "delete")],
    ];
    for change in changes {
        ann.may_not("user?id=bo", change, "belongs to another organization")
            .await;
    }
    ann.may("user?id=bo", &assign("13")).await;
    assert_eq!(site.user("bo").units(), [12.into(), 13.into(), 20.into()]);

    // His assignment there still decides who sees the records that he left.
    site.visitor("gus").may("user?id=bo", &leave("2")).await;
    assert_eq!(site.user("bo").organizations(), [1.into()]);
    ann.may_not(
        "user?id=bo",
        &[("do", "delete")],
        "belongs to another organization",
    )
    .await;

    site.update("olaf", |user| user.with_role("ROLE_OWN")).await;
    for change in changes {
        ann.may("user?id=olaf", change).await;
        root.may("user?id=bo", change).await;
    }
}

#[tokio::test]
async fn class_entries_of_another_organizations_users_are_out_of_reach() {
    let site = Site::start().await;
    site.put_role(site.role("ROLE_ADMIN").with_action(ROLES))
        .await;
    let add = [
        ("do", "add"),
        ("effect", "deny"),
        ("kind", "user"),
        ("recipient", "gina"),
        ("permission", "VIEW"),
    ];
    site.visitor("ann")
        .may_not("entries?entity=Deal", &add, "There is no such user")
        .await;
    site.visitor("gus").may("entries?entity=Deal", &add).await;

    let entry = super::visitor::input(
        &site.visitor("gus").read("entries?entity=Deal").await,
        "entry",
    );
    let remove = [("do", "remove"), ("entry", &entry)];
    site.visitor("ann")
        .may_not("entries?entity=Deal", &remove, "There is no such entry")
        .await;
    site.visitor("gus")
        .may("entries?entity=Deal", &remove)
        .await;
}
