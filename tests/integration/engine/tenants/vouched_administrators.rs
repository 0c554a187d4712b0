//! The directory decides a vouched viewer's units, and whether they cross. One who administers it must
//! not widen their own roles that way.

use super::*;

#[tokio::test]
async fn they_cannot_bring_more_units_within_their_own_level() {
    let crm = open().await;
    let lead = crm.vouched(LEAD, NORTH, &["ROLE_ADMIN"]);
    let outsider = crm.vouched(OUTSIDER, NORTH, &["ROLE_ADMIN"]);
    let joining = User::new(OUTSIDER).with_organization(NORTH);
    let in_legal = AdminChange::PutUser(joining.clone().with_unit(LEGAL));
    let below = AdminChange::PutUnit(Unit::new(LEGAL, NORTH).with_parent(SALES));
    let words = "more than you hold";
    denied(crm.commit(&outsider, in_legal).await, words);
    denied(
        crm.change_user(&lead, LEAD, |user| user.with_unit(LEGAL))
            .await,
        words,
    );
    denied(
        crm.change_user(&lead, LAWYER, |user| user.with_unit(FIELD))
            .await,
        words,
    );
    denied(crm.commit(&lead, below.clone()).await, words);
    crm.commit(&outsider, AdminChange::PutUser(joining))
        .await
        .unwrap();
    crm.change_user(&lead, REP, |user| user.with_unit(SALES))
        .await
        .unwrap();
    assert_eq!(
        crm.seen_by(&crm.vouched(LEAD, NORTH, &["ROLE_ADMIN"]))
            .await,
        [LEAD, REP]
    );

    let reading_all = crm.vouched(LEAD, NORTH, &["ROLE_ADMIN", "ROLE_READER"]);
    crm.commit(&reading_all, below).await.unwrap();
}

#[tokio::test]
async fn they_cannot_make_a_member_whose_system_level_would_cross() {
    let (roles, any) = (["ROLE_ADMIN", "ROLE_ROOT"], SystemLevel::AnyOrganization);
    for (catalog, member) in [(catalog(), CHIEF), (catalog().system_level(any), LEAD)] {
        let (crm, organization) = (open_with(catalog).await, home(member));
        let joining = AdminChange::PutUser(User::new(OUTSIDER).with_organization(organization));
        let outsider = crm.vouched(OUTSIDER, organization, &roles);
        denied(
            crm.commit(&outsider, joining.clone()).await,
            "other organizations",
        );
        crm.commit(&crm.vouched(member, organization, &roles), joining)
            .await
            .unwrap();
    }
}

#[tokio::test]
async fn they_cannot_borrow_the_reach_of_a_global_organizations_member() {
    let mut crm = open().await;
    let roles = ["ROLE_ADMIN", "ROLE_SUPPORT"];
    let promote = |user: User| user.with_role_in(HEAD_OFFICE, "ROLE_ADMIN");
    let outsider = crm.vouched(OUTSIDER, HEAD_OFFICE, &roles);
    denied(
        crm.change_user(&outsider, CHIEF, promote).await,
        "global organization",
    );

    crm.give(CHIEF, HEAD_OFFICE, &["ROLE_ADMIN"]).await;
    crm.give(LEAD, HEAD_OFFICE, &[]).await;
    let now = crm.now();
    let as_chief = async |actor: i64| {
        let actor = now.vouched_viewer(actor, HEAD_OFFICE, roles).unwrap();
        delegation::act_as_in(&actor, &crm.db, now.viewer(CHIEF, HEAD_OFFICE).unwrap()).await
    };
    denied(as_chief(OUTSIDER).await, "global organization");
    as_chief(LEAD).await.unwrap();
}

#[tokio::test]
async fn they_cannot_shed_their_units_denial_by_leaving_the_directory() {
    let mut crm = open().await;
    let (scope, denial) = (
        Scope::record(&deal(REP)),
        Entry::deny(Recipient::unit(LEGAL), [VIEW]),
    );
    crm.grants().add_entry(&scope, denial).await.unwrap();
    let roles = ["ROLE_ADMIN", "ROLE_READER"];
    let (lawyer, words) = (crm.vouched(LAWYER, NORTH, &roles), "more than you hold");
    let leave = |user: User| user.without_organization(NORTH);
    denied(crm.change_user(&lawyer, LAWYER, leave).await, words);
    denied(
        crm.commit(&lawyer, AdminChange::DeleteUser(LAWYER.into()))
            .await,
        words,
    );
    crm.change_user(&crm.vouched(LEAD, NORTH, &roles), LAWYER, leave)
        .await
        .unwrap();
}

#[tokio::test]
async fn they_cannot_open_a_field_that_another_of_their_roles_closes() {
    let mut crm = open().await;
    let closed = role("ROLE_CLOSED", &[VIEW], Level::Organization);
    let closed = closed.with_field_level("Deal", "net_amount", VIEW, Level::None);
    let ours = Role::new("NORTH_EMPTY").with_organization(NORTH);
    let admin = Role::new("ROLE_EDITOR").with_action(OWN_ROLES);
    crm.manage()
        .put_roles(vec![closed, ours.clone(), admin])
        .await
        .unwrap();
    let opened = ours.with_field_level("Deal", "net_amount", VIEW, Level::Organization);
    let change = AdminChange::PutRoles(vec![opened]);
    let editor = |reading| crm.vouched(OUTSIDER, NORTH, &["ROLE_EDITOR", "NORTH_EMPTY", reading]);
    denied(
        crm.commit(&editor("ROLE_CLOSED"), change.clone()).await,
        "net_amount",
    );
    crm.commit(&editor("ROLE_READER"), change).await.unwrap();
}

#[tokio::test]
async fn a_vouched_master_shuts_nobody_out_who_might_be_an_owner() {
    let mut crm = open().await;
    let masters = role("ROLE_MASTER", &[VIEW], Level::Organization).with_level(
        "Deal",
        Permission::MASTER,
        Level::Organization,
    );
    let owners = (masters.cloned_as("ROLE_OWNER")).with_level(
        "Deal",
        Permission::OWNER,
        Level::Organization,
    );
    crm.manage().put_roles(vec![masters, owners]).await.unwrap();
    let [master, owner] =
        ["ROLE_MASTER", "ROLE_OWNER"].map(|role| crm.vouched(LEAD, NORTH, &[role]));
    denied(
        master
            .grants(&mut crm.db)
            .shut_out(&deal(REP), LAWYER)
            .await,
        "needs OWNER",
    );
    owner
        .grants(&mut crm.db)
        .shut_out(&deal(REP), LAWYER)
        .await
        .unwrap();
}
