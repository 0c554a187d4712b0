//! A tenant's administrator, who views their division and may edit own roles.

use super::*;

async fn with_an_administrator() -> (Crm, Viewer) {
    let mut crm = open().await;
    crm.give(LEAD, NORTH, &["ROLE_ADMIN"]).await;
    let lead = crm.viewer(LEAD);
    (crm, lead)
}

fn generated(author: &Viewer) -> Role {
    Administrator::new(author.clone())
        .new_own_role(NORTH, "Ours")
        .unwrap()
}

fn put(role: Role) -> AdminChange {
    AdminChange::PutRoles(vec![role])
}

#[tokio::test]
async fn an_own_role_is_made_given_and_deleted_within_what_the_editor_holds() {
    let (crm, lead) = with_an_administrator().await;
    let ours = generated(&lead).with_level("Deal", VIEW, Level::Division);
    for excess in [
        ours.clone().with_level("Deal", VIEW, Level::Organization),
        ours.clone().with_level("Deal", EDIT, Level::User),
        ours.clone().with_action(delegation::ROLES),
        ours.clone().with_action(IMPERSONATE),
        ours.clone().with_include("ROLE_READER"),
    ] {
        denied(crm.commit(&lead, put(excess)).await, "more than you hold");
    }
    assert!(crm.now().role(ours.name()).is_none());
    denied(
        crm.commit(&crm.viewer(REP), put(ours.clone())).await,
        "needs the action",
    );

    crm.commit(&lead, put(ours.clone())).await.unwrap();
    let give = |user: User| user.with_role_in(NORTH, ours.name());
    crm.change_user(&lead, REP, give).await.unwrap();
    denied(crm.change_user(&lead, LAWYER, give).await, "in units");
    assert_eq!(crm.deals(REP, VIEW).await, [REP]);
    crm.commit(&lead, AdminChange::DeleteRole(ours.name().into()))
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
}

#[tokio::test]
async fn shared_roles_chosen_names_and_other_tenants_are_out_of_reach() {
    let (mut crm, lead) = with_an_administrator().await;
    for name in ["ROLE_TESTED_FOR", "SOUTH_OWN"] {
        let chosen = Role::new(name).with_organization(NORTH);
        denied(crm.commit(&lead, put(chosen)).await, "generated name");
    }
    for change in [
        put(Role::new("ROLE_READER")),
        AdminChange::DeleteRole("ROLE_READER".into()),
    ] {
        denied(
            crm.commit(&lead, change).await,
            "only an organization's own roles",
        );
    }
    let rep = crm.now().user(REP).unwrap();
    for name in ["SOUTH_OWN", "NOBODYS"] {
        for change in [
            put(generated(&lead).with_include(name)),
            AdminChange::PutUser(rep.clone().with_role_in(NORTH, name)),
        ] {
            invalid(
                crm.commit(&lead, change).await,
                &format!("{name:?} does not exist"),
            );
        }
        let deleting = crm
            .commit(&lead, AdminChange::DeleteRole(name.into()))
            .await;
        refused(deleting, ErrorKind::NotFound, "no such role");
    }
    let abroad = put(generated(&lead).with_organization(SOUTH));
    refused(
        crm.commit(&lead, abroad).await,
        ErrorKind::NotFound,
        "no such organization",
    );

    crm.give(REP, SOUTH, &["SOUTH_OWN"]).await;
    let everywhere = |user: User| user.with_role("ROLE_ADMIN");
    denied(
        crm.change_user(&lead, REP, everywhere).await,
        "another organization",
    );
    crm.change_user(&lead, REP, |user| user.with_role_in(NORTH, "ROLE_ADMIN"))
        .await
        .unwrap();
    assert_eq!(crm.roles_of(REP, SOUTH), ["ROLE_STAFF", "SOUTH_OWN"]);
    let administrator = Administrator::new(crm.viewer(LEAD));
    assert_eq!(
        administrator.user(REP).unwrap().membership_roles().count(),
        1
    );
    assert!(administrator.roles().all(|role| role.name() != "SOUTH_OWN"));
    let logged = "acl_audit_log WHERE organization_id = '1' AND detail::text LIKE";
    assert_eq!(crm.count(&format!("{logged} '%ROLE_ADMIN%'")).await, 1);
    assert_eq!(crm.count(&format!("{logged} '%SOUTH_OWN%'")).await, 0);
}

#[tokio::test]
async fn an_edit_is_measured_on_each_holder_even_if_another_role_hides_the_gain() {
    let (mut crm, lead) = with_an_administrator().await;
    let wider = || put(role("NORTH_OWN", &[VIEW], Level::Division).with_organization(NORTH));
    crm.give(LAWYER, NORTH, &["NORTH_OWN"]).await;
    denied(crm.commit(&lead, wider()).await, "in units");
    crm.give(LAWYER, NORTH, &["ROLE_READER"]).await;
    denied(crm.commit(&lead, wider()).await, "in units");
    let take = |user: User| user.without_role_in(NORTH, "NORTH_OWN");
    crm.change_user(&lead, LAWYER, take).await.unwrap();
    crm.commit(&lead, wider()).await.unwrap();
}

#[tokio::test]
async fn what_entries_and_shares_tie_to_a_role_is_not_the_editors_to_move() {
    let (mut crm, lead) = with_an_administrator().await;
    let own = || Recipient::role("NORTH_OWN");
    let including = put(generated(&lead).with_include("NORTH_OWN"));
    let deleting = AdminChange::DeleteRole("NORTH_OWN".into());
    let scope = Scope::record(&deal(LAWYER));
    crm.grants()
        .share(&deal(LAWYER), viewing(own()))
        .await
        .unwrap();
    denied(crm.commit(&lead, including.clone()).await, "granted to");
    crm.grants().unshare(&deal(LAWYER), own()).await.unwrap();
    crm.commit(&lead, including).await.unwrap();

    crm.grants()
        .add_entry(&scope, Entry::deny(own(), [VIEW]))
        .await
        .unwrap();
    denied(crm.commit(&lead, deleting.clone()).await, "denied to");
    crm.grants().revoke(&scope, own()).await.unwrap();
    crm.commit(&lead, deleting).await.unwrap();
}

#[tokio::test]
async fn ending_a_stored_cycle_gives_no_more_than_the_editor_holds() {
    let (mut crm, lead) = with_an_administrator().await;
    let own = |name| Role::new(name).with_organization(NORTH);
    let wide = role("WIDE", &[EDIT], Level::Organization).with_organization(NORTH);
    crm.manage()
        .put_roles(vec![own("HELD"), wide, own("LINK")])
        .await
        .unwrap();
    crm.give(REP, NORTH, &["HELD"]).await;
    crm.sql_and_reload(
        "INSERT INTO acl_role_includes VALUES ('HELD', 'WIDE'), ('WIDE', 'LINK'), ('LINK', 'HELD')",
    )
    .await;
    let delete = |name: &str| AdminChange::DeleteRole(name.into());
    denied(crm.commit(&lead, delete("LINK")).await, "EDIT on");
    crm.commit(&lead, delete("WIDE")).await.unwrap();
    assert_eq!(crm.deals(REP, EDIT).await, NOTHING);
}

#[tokio::test]
async fn only_what_an_administrator_holds_everywhere_can_be_given_everywhere() {
    let (mut crm, lead) = with_an_administrator().await;
    let everywhere = |user: User| user.with_role("ROLE_ADMIN");
    denied(
        crm.change_user(&lead, LEAD, everywhere).await,
        "in every organization",
    );
    let here = |user: User| user.with_role_in(NORTH, "ROLE_ADMIN");
    crm.change_user(&lead, REP, here).await.unwrap();

    crm.manage().update_user(LEAD, everywhere).await.unwrap();
    crm.change_user(&lead, REP, everywhere).await.unwrap();
}

#[tokio::test]
async fn a_limited_administrator_gives_only_what_the_limit_lists() {
    let (crm, lead) = with_an_administrator().await;
    let give = |user: User| user.with_role_in(NORTH, "NORTH_OWN");
    let token = lead.clone().limited_to([USERS]).unwrap();
    denied(
        crm.change_user(&token, REP, give).await,
        "more than you hold",
    );
    let token = lead
        .limited_to([USERS, "VIEW;entity:Deal", "VIEW;entity:Note"])
        .unwrap();
    crm.change_user(&token, REP, give).await.unwrap();
}

#[tokio::test]
async fn deleting_a_user_erases_no_denial_in_an_organization_that_has_no_row() {
    let (mut crm, lead) = with_an_administrator().await;
    crm.sql(&format!(
        "UPDATE deal SET organization_id = {ELSEWHERE} WHERE id = {STRANGER}"
    ))
    .await;
    let denial = Entry::deny(Recipient::user(REP), [VIEW]);
    crm.grants()
        .add_entry(&Scope::record(&deal(STRANGER)), denial)
        .await
        .unwrap();
    denied(
        crm.commit(&lead, AdminChange::DeleteUser(REP.into())).await,
        "another organization",
    );
    crm.commit(&lead, AdminChange::DeleteUser(LAWYER.into()))
        .await
        .unwrap();
}
