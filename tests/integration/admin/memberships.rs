//! Roles that are given in one organization, and suspended organizations.

use acl_actix::{Level, User};

use super::fixture::{Site, viewing};
use super::visitor::{BEYOND, Fields, assert_holds, assign, give, leave, take};

const BO: &str = "user?id=bo";

fn give_in<'a>(organization: &'a str, role: &'a str) -> [(&'a str, &'a str); 3] {
    [
        ("do", "roles-in"),
        ("organization", organization),
        ("role", role),
    ]
}

fn given(user: &User) -> Vec<String> {
    let given = user.membership_roles();
    given.map(|(id, role)| format!("{id} {role}")).collect()
}

#[tokio::test]
async fn a_tenant_gives_and_takes_roles_in_its_own_organization_only() {
    let site = Site::start().await;
    let clerk = viewing("OWN_clerk", Level::Organization).with_label("Clerk");
    site.put_role(clerk.with_organization(1)).await;
    let (ann, gus) = (site.visitor("ann"), site.visitor("gus"));
    ann.may_not(BO, &give_in("1", "ROLE_ROOT"), BEYOND).await;
    ann.may_not(BO, &give_in("2", "ROLE_LEAD"), "no such organization")
        .await;
    ann.may_not(
        "user?id=sue",
        &give("OWN_clerk"),
        "cannot be given everywhere",
    )
    .await;
    gus.may_not(BO, &give_in("2", "OWN_clerk"), "no such role")
        .await;
    let root = site.visitor("root");
    root.may_not(BO, &give_in("2", "OWN_clerk"), "another organization")
        .await;
    root.may_not("user?id=sue", &give_in("2", "ROLE_LEAD"), "no member")
        .await;
    ann.may(BO, &give_in("1", "OWN_clerk")).await;
    gus.may(BO, &give_in("2", "ROLE_LEAD")).await;
    assert_eq!(given(&site.user("bo")), ["1 OWN_clerk", "2 ROLE_LEAD"]);
    site.visitor("bo@2").read("users").await;
    assert_eq!(site.visitor("bo@1").get("users").await.status(), 403);

    let ticked = r#"value="ROLE_LEAD" checked"#;
    assert_holds(
        &ann.read(BO).await,
        &[r#"value="OWN_clerk" checked"#],
        &[ticked],
    );
    assert_holds(&gus.read(BO).await, &[ticked], &["Clerk"]);
    assert_holds(
        &ann.read("users?role=ROLE_LEAD").await,
        &["Lena"],
        &[">Bo<"],
    );
    assert_holds(
        &gus.read("users?role=ROLE_LEAD").await,
        &["Team lead in Globex"],
        &[],
    );
    assert_holds(
        &ann.read("log").await,
        &["Role in Acme: Clerk"],
        &["Team lead"],
    );
    for page in ["why?user=bo&", "who?"] {
        let page = ann
            .read(&format!("{page}permission=VIEW&entity=Deal&record=2"))
            .await;
        assert_holds(&page, &["Clerk"], &["OWN_clerk", "Team lead"]);
    }

    let taking = [
        ("do", "roles-in"),
        ("organization", "1"),
        ("held", "OWN_clerk"),
    ];
    gus.may_not(BO, &taking, "no such organization").await;
    ann.may(BO, &taking).await;
    assert_eq!(given(&site.user("bo")), ["2 ROLE_LEAD"]);
}

#[tokio::test]
async fn the_other_forms_keep_a_users_roles_in_memberships() {
    let site = Site::start().await;
    site.update("bo", |user| {
        user.with_role_in(1, "ROLE_OWN")
            .with_role_in(2, "ROLE_LEAD")
    })
    .await;
    site.visitor("ann").may(BO, &assign("13")).await;
    let changes: [Fields<'_>; 5] = [
        &give("ROLE_DIVISION"),
        &take("ROLE_OWN"),
        &[("do", "rename"), ("name", "Bob")],
        &[("do", "disable")],
        &[("do", "enable")],
    ];
    for change in changes {
        site.visitor("root").may(BO, change).await;
        assert_eq!(given(&site.user("bo")), ["1 ROLE_OWN", "2 ROLE_LEAD"]);
    }
    assert_eq!(site.user("bo").roles(), ["ROLE_DIVISION"]);
    site.visitor("ann").may(BO, &leave("1")).await;
    assert_eq!(given(&site.user("bo")), ["2 ROLE_LEAD"]);
}

#[tokio::test]
async fn only_a_global_administrator_suspends_and_resumes_an_organization() {
    let site = Site::start().await;
    let (ann, root, page) = (
        site.visitor("ann"),
        site.visitor("root"),
        "organization?id=1",
    );
    let suspend = [("do", "suspend")];
    assert_holds(&ann.read(page).await, &[], &["Suspend"]);
    ann.may_not(page, &suspend, "only from a global").await;
    root.may_not("organization?id=9", &suspend, "last administrator")
        .await;
    root.may(page, &suspend).await;
    root.may(page, &[("do", "rename"), ("name", "Acme Ltd")])
        .await;
    assert_eq!(ann.get(page).await.status(), 403);
    assert_eq!(ann.post(page, &[("do", "resume")]).await.status(), 403);
    site.visitor("gus").read("users").await;
    assert_holds(&root.read("organizations").await, &[">suspended<"], &[]);
    assert_holds(&root.read("log").await, &[">Suspended<"], &[]);

    root.may(page, &[("do", "resume")]).await;
    assert_holds(&ann.read(page).await, &["Acme Ltd"], &[">suspended<"]);
}
