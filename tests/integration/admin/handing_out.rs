//! Nobody hands out more than they hold: levels, fields, actions, units and organizations.

use acl_actix::admin::{ROLES, USERS};
use acl_actix::{Level, Permission, Role};

use super::fixture::{Site, viewing};
use super::visitor::{BEYOND, assign, give, join, move_below, take};

const VIEW: Permission = Permission::VIEW;

#[tokio::test]
async fn a_role_is_given_only_within_the_givers_levels_fields_and_actions() {
    let site = Site::start().await;
    let lena = site.visitor("lena");
    let excessive = [
        viewing("ROLE_WIDE", Level::Organization),
        Role::new("ROLE_EDITS").with_level("Deal", Permission::EDIT, Level::User),
        Role::new("ROLE_COST").with_level("Deal", VIEW, Level::User),
        viewing("ROLE_DEFAULT", Level::User).with_default(VIEW, Level::User),
        Role::new("ROLE_EXPORT").with_action("export"),
        Role::new("ROLE_ROLES").with_action(ROLES),
        Role::new("ROLE_EXECUTE").with_default(Permission::EXECUTE, Level::System),
    ];
    for role in excessive {
        site.put_role(role.clone()).await;
        for page in ["user?id=olaf", "user?id=lena"] {
            lena.may_not(page, &give(role.name()), BEYOND).await;
        }
        site.visitor("root")
            .may("user?id=sue", &give(role.name()))
            .await;
    }
    lena.may("user?id=olaf", &give("ROLE_OWN")).await;
    lena.may("user?id=olaf", &give("ROLE_LEAD")).await;
    assert_eq!(site.user("olaf").roles(), ["ROLE_LEAD", "ROLE_OWN"]);
    site.visitor("ann")
        .may_not("user?id=ann", &give("ROLE_ROOT"), BEYOND)
        .await;
}

#[tokio::test]
async fn taking_away_the_role_that_closes_a_field_gives_that_field() {
    let site = Site::start().await;
    site.update("olaf", |user| user.with_role("ROLE_OWN")).await;

    // He may still hold deals by entries, whose cost his role alone hides.
    site.visitor("lena")
        .may_not("user?id=olaf", &take("ROLE_OWN"), "Deal.cost")
        .await;
    site.visitor("ann")
        .may("user?id=olaf", &take("ROLE_OWN"))
        .await;
}

#[tokio::test]
async fn a_level_is_given_only_where_the_givers_own_reaches() {
    let site = Site::start().await;
    let lena = site.visitor("lena");
    lena.may_not(
        "user?id=sue",
        &give("ROLE_DIVISION"),
        "in units that your own level does not reach",
    )
    .await;
    lena.may("user?id=olaf", &give("ROLE_DIVISION")).await;

    for page in ["user?id=lena", "user?id=olaf"] {
        lena.may_not(page, &assign("10"), BEYOND).await;
        lena.may_not(page, &assign("13"), BEYOND).await;
    }
    lena.may("user?id=olaf", &assign("11")).await;
    lena.may("user?id=lena", &assign("12")).await;
    site.visitor("ann").may("user?id=olaf", &assign("13")).await;
}

#[tokio::test]
async fn a_user_is_not_pulled_into_a_division_to_see_their_records() {
    let site = Site::start().await;
    site.visitor("lena")
        .may_not("user?id=sue", &assign("12"), "would come within")
        .await;
    // Nobody looks down from Sales.
    site.visitor("lena").may("user?id=sue", &assign("10")).await;
    site.visitor("ann").may("user?id=sue", &assign("12")).await;
}

#[tokio::test]
async fn a_unit_is_moved_into_a_division_only_by_one_who_reaches_it() {
    let site = Site::start().await;
    let lena = site.visitor("lena");
    lena.may_not("unit?id=13", &move_below("12"), BEYOND).await;
    site.update("sue", |user| user.with_role("ROLE_DIVISION"))
        .await;
    lena.may_not("unit?id=10", &move_below("13"), BEYOND).await;
    lena.may("unit?id=12", &move_below("13")).await;
    lena.may_not("unit?id=12", &move_below("11"), BEYOND).await;
    site.visitor("ann")
        .may("unit?id=13", &move_below("11"))
        .await;
}

#[tokio::test]
async fn a_deleted_units_records_are_not_taken_over_by_its_id() {
    let site = Site::start().await;
    let lena = site.visitor("lena");
    lena.may(
        "units",
        &[("id", "14"), ("name", "Bergen"), ("parent", "11")],
    )
    .await;

    site.put_role(
        site.role("ROLE_LEAD")
            .with_level("Budget", VIEW, Level::Division),
    )
    .await;
    lena.may("unit?id=13", &[("do", "delete")]).await;
    let again = [("id", "13"), ("name", "Support"), ("parent", "11")];
    lena.may_not("units", &again, "VIEW on Budget").await;
    site.visitor("ann").may("units", &again).await;
}

#[tokio::test]
async fn enabling_gives_all_that_the_user_holds() {
    let site = Site::start().await;
    let lena = site.visitor("lena");
    site.update("sue", |user| {
        user.with_enabled(false).with_role("ROLE_ADMIN")
    })
    .await;
    site.update("olaf", |user| user.with_enabled(false)).await;

    lena.may_not("user?id=sue", &[("do", "enable")], BEYOND)
        .await;
    lena.may("user?id=sue", &[("do", "rename"), ("name", "Susan")])
        .await;
    lena.may_not("user?id=olaf", &give("ROLE_ADMIN"), BEYOND)
        .await;
    lena.may("user?id=olaf", &give("ROLE_OWN")).await;
    lena.may("user?id=olaf", &[("do", "enable")]).await;
    site.visitor("ann")
        .may("user?id=sue", &[("do", "enable")])
        .await;
}

#[tokio::test]
async fn in_other_organizations_a_global_administrator_holds_only_system_levels() {
    let site = Site::start().await;
    site.update("ann", |user| user.with_organization(9)).await;
    let (ann, root) = (site.visitor("ann@9"), site.visitor("root"));

    ann.may("user?id=olaf", &give("ROLE_DIVISION")).await;
    ann.may_not("user?id=gina", &give("ROLE_DIVISION"), BEYOND)
        .await;
    ann.may_not("user?id=bo", &give("ROLE_DIVISION"), BEYOND)
        .await;
    ann.may_not("user?id=ann", &join("2"), BEYOND).await;
    ann.may_not("user?id=olaf", &join("2"), BEYOND).await;
    ann.may_not("user?id=root", &join("1"), BEYOND).await;
    ann.may("user?id=sue", &join("2")).await;
    root.may("user?id=gina", &give("ROLE_DIVISION")).await;
    root.may("user?id=olaf", &join("2")).await;
}

#[tokio::test]
async fn the_global_mark_needs_all_that_it_would_spread() {
    let site = Site::start().await;
    let mark = [("do", "mark-global")];
    site.visitor("ann")
        .may_not(
            "organization?id=1",
            &mark,
            "only from a global organization",
        )
        .await;

    site.update("ann", |user| user.with_organization(9)).await;
    site.put_role(viewing("ROLE_OWN", Level::System)).await;
    let ann = site.visitor("ann@9");
    ann.may_not(
        "organization?id=2",
        &mark,
        "VIEW on Deal in every organization",
    )
    .await;

    site.put_role(viewing("ROLE_OWN", Level::User)).await;
    site.put_role(Role::new("ROLE_USERS").with_action(USERS))
        .await;
    site.update("sue", |user| {
        user.with_organization(9).with_role("ROLE_USERS")
    })
    .await;
    site.visitor("sue@9")
        .may_not("organization?id=2", &mark, "acl_admin_audit")
        .await;
    ann.may("organization?id=2", &mark).await;
    assert!(
        site.store
            .snapshot()
            .unwrap()
            .organization(2)
            .unwrap()
            .is_global()
    );
}

#[tokio::test]
async fn a_role_is_not_given_just_because_the_user_holds_as_much() {
    let site = Site::start().await;
    for name in ["ROLE_FIRST", "ROLE_SECOND"] {
        site.put_role(Role::new(name).with_action("export")).await;
    }
    site.update("olaf", |user| user.with_role("ROLE_FIRST"))
        .await;
    let lena = site.visitor("lena");
    lena.may_not("user?id=olaf", &give("ROLE_SECOND"), BEYOND)
        .await;
    lena.may("user?id=olaf", &give("ROLE_OWN")).await;
}
