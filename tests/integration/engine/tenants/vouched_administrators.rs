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
