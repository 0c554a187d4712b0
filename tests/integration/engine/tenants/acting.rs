//! One user acting as another.

use std::sync::{Arc, Mutex};

use acl_engine::delegation::{act_as, act_as_in};

use super::*;

async fn acting(crm: &Crm, actor: i64, other: i64) -> Result<Viewer> {
    let now = crm.now();
    let viewer = |user| now.viewer(user, home(user)).unwrap();
    act_as_in(&viewer(actor), &crm.db, viewer(other)).await
}

#[tokio::test]
async fn acting_needs_the_action_and_all_that_the_other_holds() {
    let mut crm = open().await;
    crm.give(REP, NORTH, &["ROLE_AUTHOR"]).await;
    crm.give(LEAD, NORTH, &["ROLE_WRITER"]).await;
    crm.give(LAWYER, NORTH, &["ROLE_READER", "ROLE_SUPPORT"])
        .await;
    crm.give(STRANGER, SOUTH, &["ROLE_ROOT", "ROLE_SUPPORT"])
        .await;
    crm.give(CHIEF, HEAD_OFFICE, &["ROLE_WRITER", "ROLE_SUPPORT"])
        .await;
    denied(acting(&crm, LEAD, REP).await, IMPERSONATE);
    denied(acting(&crm, LAWYER, REP).await, "more than you hold");
    denied(acting(&crm, STRANGER, REP).await, "another organization");
    denied(acting(&crm, CHIEF, REP).await, "more than you hold");

    crm.give(CHIEF, HEAD_OFFICE, &["ROLE_ROOT"]).await;
    let rep = acting(&crm, CHIEF, REP).await.unwrap();
    assert_eq!(crm.seen_by(&rep).await, [REP]);
    let (chief, other) = (
        rep.actor().unwrap(),
        rep.snapshot().viewer(LEAD, NORTH).unwrap(),
    );
    denied(act_as_in(&rep, &crm.db, other.clone()).await, "chained");
    denied(act_as_in(&chief, &crm.db, rep.clone()).await, "chained");
    let token = chief.clone().limited_to([IMPERSONATE]).unwrap();
    denied(act_as_in(&token, &crm.db, other.clone()).await, "limited");
    refused(act_as(&chief, other), ErrorKind::NeedsDatabase, "act_as_in");
}

#[tokio::test]
async fn what_is_shared_with_the_others_unit_must_be_the_actors_to_give() {
    let mut crm = open().await;
    crm.give(REP, NORTH, &["ROLE_AUTHOR"]).await;
    crm.give(LEAD, NORTH, &["ROLE_AUTHOR", "ROLE_SUPPORT"])
        .await;
    crm.grants()
        .share(&deal(LAWYER), viewing(Recipient::user(REP)))
        .await
        .unwrap();
    assert_eq!(
        crm.seen_by(&acting(&crm, LEAD, REP).await.unwrap()).await,
        [REP, LAWYER]
    );
    crm.grants()
        .share(&deal(LAWYER), viewing(Recipient::unit(FIELD)))
        .await
        .unwrap();
    denied(acting(&crm, LEAD, REP).await, "entries or shares");
}

#[tokio::test]
async fn no_write_gives_the_actor_anything_and_the_log_and_the_hook_name_both() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let hook = Arc::clone(&heard);
    let mut crm = open_with(catalog().audit(move |decision| {
        let viewer = decision.viewer();
        let actor = viewer.actor().map(|actor| actor.user().clone());
        hook.lock().unwrap().push((viewer.user().clone(), actor));
    }))
    .await;
    crm.give(REP, NORTH, &["ROLE_WRITER"]).await;
    crm.give(LEAD, NORTH, &["ROLE_WRITER", "ROLE_SUPPORT"])
        .await;
    let rep = acting(&crm, LEAD, REP).await.unwrap();
    heard.lock().unwrap().clear();
    let db = &mut crm.db;
    for recipient in [
        Recipient::user(LEAD),
        Recipient::unit(SALES),
        Recipient::role("ROLE_STAFF"),
    ] {
        denied(
            rep.grants(db).share(&deal(REP), viewing(recipient)).await,
            "who acts as",
        );
    }
    let parent = Some(Parent::new(folder(1)));
    denied(
        rep.grants(db).set_parent(&deal(REP), parent).await,
        "acting as another",
    );
    denied(rep.create(db, deal(LEAD)).await, "owner 1");
    let to = |owner| move |deal: &mut Deal| deal.owner_id = Some(owner);
    denied(rep.update(db, REP, to(LEAD)).await, "owner 1");
    denied(rep.update(db, LAWYER, to(REP)).await, "owner 2");
    rep.create(db, deal(REP)).await.unwrap();
    rep.update(db, REP, to(LAWYER)).await.unwrap();
    let share = viewing(Recipient::user(LAWYER));
    rep.grants(db).share(&deal(LEAD), share).await.unwrap();

    let both = (Id::from(REP), Some(Id::from(LEAD)));
    let log = rep
        .snapshot()
        .changes(db, Some(&NORTH.into()), Paging::default())
        .await
        .unwrap();
    assert!(
        log.items()
            .iter()
            .map(Change::operation)
            .eq(["share", "assign"])
    );
    for change in log.items() {
        assert_eq!(
            (change.user(), change.actor()),
            (Some(&both.0), both.1.as_ref())
        );
    }
    let heard = heard.lock().unwrap();
    assert!(
        !heard.is_empty() && heard.iter().all(|one| *one == both),
        "{heard:?}"
    );
}

#[tokio::test]
async fn acting_as_an_administrator_changes_nothing_about_the_actor() {
    let mut crm = open().await;
    let held = ["ROLE_ADMIN", "ROLE_WRITER"];
    crm.give(LAWYER, NORTH, &held).await;
    crm.give(LEAD, NORTH, &held).await;
    crm.give(LEAD, NORTH, &["ROLE_SUPPORT", "NORTH_OWN"]).await;
    let lawyer = acting(&crm, LEAD, LAWYER).await.unwrap();
    let reader = |user: User| user.with_role_in(NORTH, "ROLE_READER");
    let words = "who is acting as you";
    denied(crm.change_user(&lawyer, LEAD, reader).await, words);
    let wider = role("NORTH_OWN", &[VIEW], Level::Organization).with_organization(NORTH);
    let below = Unit::new(LEGAL, NORTH).with_parent(SALES);
    for change in [
        AdminChange::PutRoles(vec![wider]),
        AdminChange::PutUnit(below),
    ] {
        denied(crm.commit(&lawyer, change).await, words);
    }
    crm.change_user(&lawyer, REP, reader).await.unwrap();
    assert_eq!(
        crm.count("acl_audit_log WHERE user_id = '3' AND actor_id = '1'")
            .await,
        1
    );
}

#[tokio::test]
async fn acting_ends_when_the_membership_that_allowed_it_loses_a_role() {
    let mut crm = open().await;
    crm.give(LEAD, NORTH, &["ROLE_ADMIN"]).await;
    crm.give(CHIEF, HEAD_OFFICE, &["ROLE_SUPPORT"]).await;
    crm.give(CHIEF, NORTH, &["ROLE_ADMIN", "ROLE_READER"]).await;
    let lead = acting(&crm, CHIEF, LEAD).await.unwrap();
    let rename = |user: User| user.with_name("Renamed");
    crm.change_user(&lead, REP, rename).await.unwrap();
    let demote = |user: User| user.without_role_in(NORTH, "ROLE_ADMIN");
    crm.manage().update_user(CHIEF, demote).await.unwrap();
    refused(
        crm.change_user(&lead, REP, rename).await,
        ErrorKind::NoViewer,
        "changed",
    );
}

#[tokio::test]
async fn an_edit_that_a_rule_of_the_actor_would_notice_is_refused() {
    let public = Expr::compare("title", Operator::Equal, "public");
    let rule = Rule::or("public deals", VIEW, public).for_entity("Deal");
    let mut crm = open_with(catalog().rule(rule)).await;
    crm.give(REP, NORTH, &["ROLE_AUTHOR"]).await;
    crm.give(LAWYER, NORTH, &["ROLE_AUTHOR", "ROLE_SUPPORT"])
        .await;
    let rep = acting(&crm, LAWYER, REP).await.unwrap();
    let publish = |deal: &mut Deal| deal.title = "public".into();
    denied(rep.update(&mut crm.db, REP, publish).await, "public deals");
    let update = |sql| rep.apply(sql, &[], EDIT).unwrap();
    let publishing = update("UPDATE deal SET title = 'public'");
    denied(publishing.execute(&crm.db).await, "public deals");
    let keeping = update("UPDATE deal SET title = title");
    assert_eq!(keeping.execute(&crm.db).await.unwrap(), 1);
    assert_eq!(crm.deals(LAWYER, VIEW).await, [LAWYER]);

    crm.viewer(REP)
        .update(&mut crm.db, REP, publish)
        .await
        .unwrap();
    assert_eq!(crm.deals(LAWYER, VIEW).await, [REP, LAWYER]);
}

#[tokio::test]
async fn so_is_one_that_only_a_query_type_of_the_apps_own_would_notice() {
    let public = Expr::compare("title", Operator::Equal, "public");
    let rule = Rule::or("the feed", VIEW, public).for_entity("Deal");
    let declared = catalog().custom_query_type("feed");
    let mut crm = open_with(declared.rule(rule.for_custom_query_type("feed"))).await;
    crm.give(REP, NORTH, &["ROLE_AUTHOR"]).await;
    crm.give(LAWYER, NORTH, &["ROLE_AUTHOR", "ROLE_SUPPORT"])
        .await;
    let rep = acting(&crm, LAWYER, REP).await.unwrap();
    let publish = |deal: &mut Deal| deal.title = "public".into();
    denied(rep.update(&mut crm.db, REP, publish).await, "the feed");
}

#[tokio::test]
async fn the_others_roles_in_another_organization_are_not_the_actors_to_give() {
    let mut crm = open().await;
    let agent = User::new(OUTSIDER).with_organization(HEAD_OFFICE);
    let agent = agent.with_role("ROLE_SUPPORT").with_role("ROLE_ADMIN");
    crm.manage().put_user(agent).await.unwrap();
    crm.give(CHIEF, HEAD_OFFICE, &["ROLE_ADMIN"]).await;
    crm.give(CHIEF, NORTH, &["ROLE_WRITER"]).await;
    let now = crm.now();
    let [agent, chief] = [OUTSIDER, CHIEF].map(|user| now.viewer(user, HEAD_OFFICE).unwrap());
    let acted = act_as_in(&agent, &crm.db, chief.clone()).await.unwrap();
    let promote = |user: User| user.with_role_in(NORTH, "ROLE_WRITER");
    denied(
        crm.change_user(&acted, REP, promote).await,
        "more than you hold",
    );
    crm.change_user(&chief, REP, promote).await.unwrap();
}
