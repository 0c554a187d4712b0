//! Changing the directory and the roles.

use acl_engine::*;

use super::crm::*;
use super::refused;

async fn crm() -> Crm {
    Crm::new(staff(&[(VIEW, Level::Division)])).await
}

#[tokio::test]
async fn a_change_shows_as_soon_as_the_call_returns() {
    let mut crm = crm().await;
    let earlier = crm.viewer(LEAD);
    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD, REP]);
    crm.manage()
        .put_unit(Unit::new(LEGAL, NORTH).with_parent(FIELD))
        .await
        .unwrap();
    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD, REP, LAWYER]);
    assert!(!earlier.is_granted(VIEW, &note(LAWYER)).unwrap());

    crm.manage()
        .update_user(REP, |user| user.without_unit(FIELD))
        .await
        .unwrap();
    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD, LAWYER]);
    crm.manage().delete_unit(LEGAL).await.unwrap();
    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD]);
    crm.manage().delete_role("ROLE_STAFF").await.unwrap();
    assert_eq!(crm.deals(LEAD, VIEW).await, [0; 0]);
    crm.manage()
        .update_user(LEAD, |user| user.with_enabled(false))
        .await
        .unwrap();
    refused(
        crm.store.snapshot().unwrap().viewer(LEAD, NORTH),
        ErrorKind::NoViewer,
        "disabled",
    );
    crm.manage().delete_organization(HEAD_OFFICE).await.unwrap();
    refused(
        crm.store.snapshot().unwrap().viewer(CHIEF, HEAD_OFFICE),
        ErrorKind::NoViewer,
        "no member",
    );
}

#[tokio::test]
async fn changes_commit_and_roll_back_with_the_callers_transaction() {
    let Crm {
        store,
        mut db,
        database: _database,
    } = crm().await;
    for commits in [false, true] {
        let mut transaction = db.transaction().await.unwrap();
        let mut manage = store.manage(&mut transaction);
        manage
            .put_user(User::new(9).with_organization(NORTH))
            .await
            .unwrap();
        refused(
            manage.put_user(User::new(8).with_unit(99)).await,
            ErrorKind::Invalid,
            "the unit \"99\" does not exist",
        );
        // The refusal has not spoilt the transaction.
        transaction
            .batch_execute("INSERT INTO folder VALUES (9, 1)")
            .await
            .unwrap();
        store.refresh().await.unwrap();
        assert_eq!(store.snapshot().unwrap().user(9), None);
        if commits {
            transaction.commit().await.unwrap();
        } else {
            transaction.rollback().await.unwrap();
        }
        store.refresh().await.unwrap();
        assert_eq!(store.snapshot().unwrap().user(9).is_some(), commits);
        assert_eq!(store.snapshot().unwrap().user(8), None);
    }
}

#[tokio::test]
async fn what_breaks_the_model_is_refused_by_name() {
    let mut crm = crm().await;
    let mut manage = crm.manage();
    let invalid = |result, words| drop(refused::<()>(result, ErrorKind::Invalid, words));
    invalid(
        manage
            .put_unit(Unit::new(SALES, NORTH).with_parent(FIELD))
            .await,
        "form a cycle",
    );
    invalid(
        manage
            .put_unit(Unit::new(SALES, NORTH).with_parent(SALES))
            .await,
        "form a cycle",
    );
    invalid(
        manage
            .put_unit(Unit::new(SALES, NORTH).with_parent(ABROAD))
            .await,
        "is in another organization",
    );
    invalid(
        manage
            .put_unit(Unit::new(SALES, NORTH).with_parent(99))
            .await,
        "does not exist",
    );
    invalid(
        manage.put_unit(Unit::new(SALES, SOUTH)).await,
        "cannot move",
    );
    invalid(
        manage.put_unit(Unit::new(99, 99)).await,
        "the organization \"99\" does not exist",
    );
    invalid(
        manage.put_user(User::new(9).with_role("ROLE_X")).await,
        "the role \"ROLE_X\" does not exist",
    );
    invalid(manage.put_user(User::new("a\0")).await, "NUL");
    invalid(
        manage.put_user(User::new("x".repeat(513))).await,
        "limit of 512",
    );
    invalid(
        manage
            .put_role(staff(&[]).with_level("Budget", VIEW, Level::User))
            .await,
        "level user for VIEW on Budget is not allowed",
    );
    invalid(
        manage
            .put_role(staff(&[]).with_level("Note", Permission::OWNER, Level::User))
            .await,
        "does not offer",
    );
    invalid(
        manage
            .put_role(staff(&[]).with_field_level("Deal", "title", VIEW, Level::User))
            .await,
        "not a protected field",
    );
    invalid(
        manage.put_role(staff(&[]).with_action("nope")).await,
        "nope",
    );
    refused(
        manage.delete_unit(SALES).await,
        ErrorKind::Conflict,
        "below it",
    );
    refused(
        manage.delete_organization(NORTH).await,
        ErrorKind::Conflict,
        "still has the unit",
    );
    refused(
        manage.delete_user(99).await,
        ErrorKind::NotFound,
        "does not exist",
    );
    refused(
        manage.set_preferred_organization(LEAD, SOUTH).await,
        ErrorKind::NoViewer,
        "no member",
    );
    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD, REP]);
}

#[tokio::test]
async fn two_moves_at_once_cannot_make_a_cycle() {
    let crm = crm().await;
    let (mut one, mut other) = (crm.database.client().await, crm.database.client().await);
    let (mut one, mut other) = (crm.store.manage(&mut one), crm.store.manage(&mut other));
    let (first, second) = tokio::join!(
        one.put_unit(Unit::new(SALES, NORTH).with_parent(LEGAL)),
        other.put_unit(Unit::new(LEGAL, NORTH).with_parent(FIELD)),
    );
    assert_ne!(first.is_ok(), second.is_ok());
    assert_eq!(crm.store.snapshot().unwrap().problems().count(), 0);
}

#[tokio::test]
async fn what_is_stored_reads_back_whole() {
    let mut crm = crm().await;
    let role = Role::new("ROLE_<b>'")
        .with_label("O'Neil \"\\")
        .with_default(EDIT, Level::User)
        .with_level("Deal", Permission::custom("PUBLISH"), Level::None)
        .with_field_level("Deal", "net_amount", VIEW, Level::Division)
        .with_action_withheld("export");
    let user = User::new("é:1")
        .with_name("")
        .with_organization(SOUTH)
        .with_organization(NORTH)
        .with_unit(LEGAL)
        .with_unit(FIELD);
    let user = user.with_role(role.name()).with_role("ROLE_STAFF");
    crm.manage().put_role(role.clone()).await.unwrap();
    crm.manage().put_user(user.clone()).await.unwrap();
    crm.manage()
        .set_preferred_organization("é:1", SOUTH)
        .await
        .unwrap();
    let fresh = Store::builder(catalog())
        .connect(crm.database.url())
        .await
        .unwrap();
    for snapshot in [crm.store.snapshot().unwrap(), fresh.snapshot().unwrap()] {
        assert_eq!(snapshot.role(role.name()), Some(&role));
        assert_eq!(
            snapshot.user("é:1"),
            Some(user.clone().with_preferred_organization(SOUTH))
        );
    }
}

#[tokio::test]
async fn the_second_of_two_editors_of_a_role_is_refused() {
    let mut crm = crm().await;
    let revision = crm
        .store
        .snapshot()
        .unwrap()
        .role("ROLE_STAFF")
        .unwrap()
        .revision();
    crm.manage()
        .put_role_if_unchanged(staff(&[]), revision)
        .await
        .unwrap();
    let wide = staff(&[(VIEW, Level::System)]);
    refused(
        crm.manage()
            .put_role_if_unchanged(wide.clone(), revision)
            .await,
        ErrorKind::Conflict,
        "in the meantime",
    );
    refused(
        crm.manage().put_role_if_unchanged(wide, 0).await,
        ErrorKind::Conflict,
        "exists already",
    );
    assert_eq!(crm.deals(LEAD, VIEW).await, [0; 0]);
}

#[tokio::test]
async fn a_changed_role_replaces_itself_and_no_other() {
    let mut crm = crm().await;
    for level in [Level::System, Level::User] {
        let role = Role::new("ROLE_OTHER").with_default(VIEW, level);
        crm.manage().put_role(role).await.unwrap();
        assert_eq!(crm.store.snapshot().unwrap().roles().count(), 2);
        assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD, REP]);
        let trying = crm.viewer(LEAD).with_roles(["ROLE_OTHER"]).unwrap();
        assert_eq!(trying.level("Deal", VIEW).unwrap(), level);
    }
}

#[tokio::test]
async fn a_copy_of_a_stored_role_is_a_new_role() {
    let mut crm = crm().await;
    let snapshot = crm.store.snapshot().unwrap();
    let copy = snapshot.role("ROLE_STAFF").unwrap().cloned_as("ROLE_COPY");
    assert_eq!(copy.revision(), 0);
    crm.manage().put_role_if_unchanged(copy, 0).await.unwrap();
}

#[tokio::test]
async fn every_change_is_logged_with_who_made_it() {
    let mut crm = crm().await;
    let lead = crm.viewer(LEAD);
    let role = staff(&[(VIEW, Level::User), (Permission::SHARE, Level::User)]);
    crm.store
        .manage(&mut crm.db)
        .recorded_as(&lead)
        .put_role(role)
        .await
        .unwrap();
    let lead = crm.viewer(LEAD);
    lead.grants(&mut crm.db)
        .share(&deal(LEAD), Share::new(Recipient::user(REP), [VIEW]))
        .await
        .unwrap();
    lead.grants(&mut crm.db)
        .share(&deal(REP), Share::new(Recipient::user(LEAD), [VIEW]))
        .await
        .unwrap_err();
    crm.grants().shut_out(&deal(LEAD), LAWYER).await.unwrap();
    crm.sql("UPDATE acl_users SET enabled = false WHERE id = '3'")
        .await;

    let snapshot = crm.store.snapshot().unwrap();
    let page = snapshot
        .changes(&crm.db, None, Paging::new(1, 4).unwrap())
        .await
        .unwrap();
    let lines: Vec<_> = page
        .items()
        .iter()
        .map(|change| {
            format!(
                "{:?} {} {}",
                change.user(),
                change.operation(),
                change.subject()
            )
        })
        .collect();
    assert_eq!(
        lines,
        [
            "None sql acl_users",
            "None change_entries Deal 1",
            "Some(1) share Deal 1",
            "Some(1) put_role role ROLE_STAFF"
        ]
    );
    assert!(
        page.items()[3]
            .detail()
            .to_string()
            .contains("default for VIEW: division -> user")
    );
    let logged = crm.count("acl_audit_log").await;
    crm.sql("DELETE FROM acl_shares; DELETE FROM deal").await;
    assert_eq!(crm.count("acl_audit_log").await, logged + 1);
    assert_eq!(
        crm.count("acl_audit_log WHERE operation = 'sql' AND subject = 'acl_shares'")
            .await,
        1
    );
    for (organization, total) in [(NORTH, 2), (SOUTH, 0)] {
        assert_eq!(
            snapshot
                .changes(&crm.db, Some(&organization.into()), Paging::default())
                .await
                .unwrap()
                .total(),
            total
        );
    }
}
