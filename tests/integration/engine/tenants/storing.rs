//! Membership roles, includes, own roles and suspension, written by the library and by plain SQL.

use super::*;

#[tokio::test]
async fn a_membership_role_holds_only_there_and_ends_with_the_membership() {
    let mut crm = open().await;
    crm.give(REP, NORTH, &["ROLE_READER"]).await;
    crm.give(REP, SOUTH, &["ROLE_AUTHOR"]).await;
    let south = crm.now().viewer(REP, SOUTH).unwrap();
    assert_eq!(crm.seen_by(&crm.viewer(REP)).await, [LEAD, REP, LAWYER]);
    assert_eq!(crm.seen_by(&south).await, NOTHING);

    crm.sql_and_reload(
        "INSERT INTO acl_membership_roles VALUES (2, 2, 'SOUTH_OWN');
         DELETE FROM acl_user_organizations WHERE user_id = '2' AND organization_id = '1';
         INSERT INTO acl_user_organizations VALUES (2, 1);",
    )
    .await;
    assert_eq!(crm.roles_of(REP, NORTH), ["ROLE_STAFF"]);
    assert_eq!(
        crm.roles_of(REP, SOUTH),
        ["ROLE_AUTHOR", "ROLE_STAFF", "SOUTH_OWN"]
    );

    let rejoin = |user: User| user.without_organization(SOUTH).with_organization(SOUTH);
    crm.manage().update_user(REP, rejoin).await.unwrap();
    assert_eq!(crm.roles_of(REP, SOUTH), ["ROLE_STAFF"]);
    assert_eq!(crm.count("acl_membership_roles").await, 0);
}

#[tokio::test]
async fn a_new_store_reads_what_another_wrote() {
    let mut crm = open().await;
    let lead = Role::new("NORTH_LEAD").with_organization(NORTH);
    let lead = lead.with_include("NORTH_OWN").with_include("ROLE_READER");
    crm.manage().put_role(lead.clone()).await.unwrap();
    crm.give(REP, NORTH, &["NORTH_LEAD"]).await;
    let closed = Organization::new(SOUTH).with_enabled(false);
    crm.manage().put_organization(closed.clone()).await.unwrap();

    let other = Store::builder(with_actions(catalog()));
    let other = other.connect(crm.database.url()).await.unwrap();
    let read = other.snapshot().unwrap();
    assert_eq!(read.role("NORTH_LEAD"), Some(&lead));
    assert_eq!(read.organization(SOUTH), Some(&closed));
    assert_eq!(read.user(REP), crm.now().user(REP));
    let held = ["NORTH_LEAD", "NORTH_OWN", "ROLE_READER", "ROLE_STAFF"];
    assert!(read.viewer(REP, NORTH).unwrap().roles().eq(held));
}

#[tokio::test]
async fn an_include_counts_until_it_or_the_included_role_goes() {
    let mut crm = open().await;
    let middle = Role::new("ROLE_MIDDLE").with_include("ROLE_READER");
    let top = staff(&[]).with_include("ROLE_MIDDLE");
    crm.manage().put_roles(vec![top, middle]).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP, LAWYER]);
    assert_eq!(crm.deals(REP, EDIT).await, NOTHING);

    crm.sql_and_reload("DELETE FROM acl_role_includes WHERE role_name = 'ROLE_MIDDLE'")
        .await;
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
    crm.sql_and_reload("INSERT INTO acl_role_includes VALUES ('ROLE_MIDDLE', 'ROLE_AUTHOR')")
        .await;
    assert_eq!(crm.deals(REP, EDIT).await, [REP]);

    crm.manage().delete_role("ROLE_MIDDLE").await.unwrap();
    crm.manage()
        .put_role(role("ROLE_MIDDLE", &[VIEW], Level::User))
        .await
        .unwrap();
    assert_eq!(crm.roles_of(REP, NORTH), ["ROLE_STAFF"]);
}

#[tokio::test]
async fn a_stored_cycle_is_cut_and_reported_until_it_is_mended() {
    let crm = open().await;
    let cycles = || {
        crm.now()
            .problems()
            .filter(|one| one.contains("makes a cycle"))
            .count()
    };
    crm.sql_and_reload(
        "INSERT INTO acl_role_includes VALUES
           ('ROLE_STAFF', 'ROLE_AUTHOR'), ('ROLE_AUTHOR', 'ROLE_ROOT'), ('ROLE_ROOT', 'ROLE_AUTHOR')",
    )
    .await;
    assert_eq!(crm.roles_of(REP, NORTH), ["ROLE_AUTHOR", "ROLE_STAFF"]);
    assert_eq!(cycles(), 2);
    crm.sql_and_reload("DELETE FROM acl_role_includes WHERE role_name = 'ROLE_ROOT'")
        .await;
    assert_eq!(
        crm.roles_of(REP, NORTH),
        ["ROLE_AUTHOR", "ROLE_ROOT", "ROLE_STAFF"]
    );
    assert_eq!(cycles(), 0);
}

#[tokio::test]
async fn plain_sql_cannot_carry_an_own_role_out_of_its_organization() {
    let mut crm = open().await;
    crm.give(REP, SOUTH, &[]).await;
    crm.give(LAWYER, NORTH, &["NORTH_OWN"]).await;
    crm.sql_and_reload(
        "INSERT INTO acl_user_roles VALUES (2, 'SOUTH_OWN');
         INSERT INTO acl_membership_roles VALUES (1, 1, 'SOUTH_OWN');
         INSERT INTO acl_role_includes VALUES ('ROLE_STAFF', 'SOUTH_OWN'), ('NORTH_OWN', 'SOUTH_OWN');
         UPDATE acl_role_levels SET level = 'system' WHERE role_name = 'NORTH_OWN';",
    )
    .await;
    assert_eq!(crm.roles_of(REP, SOUTH), ["ROLE_STAFF", "SOUTH_OWN"]);
    assert_eq!(crm.roles_of(STRANGER, SOUTH), ["ROLE_STAFF"]);
    for user in [LEAD, REP, LAWYER] {
        assert_eq!(crm.deals(user, VIEW).await, NOTHING, "{user}");
    }
    let problems = Vec::from_iter(crm.now().problems().map(str::to_owned)).join("\n");
    for words in [
        "another organization's own",
        "a shared role cannot",
        "level system",
    ] {
        assert!(problems.contains(words), "{words:?} is not in: {problems}");
    }
}

#[tokio::test]
async fn nobody_works_in_a_suspended_organization_but_system_reaches_it() {
    let mut crm = open().await;
    crm.give(CHIEF, HEAD_OFFICE, &["ROLE_ROOT"]).await;
    crm.give(REP, SOUTH, &[]).await;
    crm.sql_and_reload("UPDATE acl_organizations SET enabled = false WHERE id = '1'")
        .await;
    let now = crm.now();
    no_viewer(now.viewer(REP, NORTH), "suspended");
    no_viewer(now.preferred_viewer(LEAD), "suspended");
    no_viewer(now.vouched_viewer(OUTSIDER, NORTH, NO_ROLES), "suspended");
    no_viewer(now.guest_viewer(NORTH, NO_ROLES), "suspended");
    assert_eq!(
        *now.preferred_viewer(REP).unwrap().organization(),
        Id::from(SOUTH)
    );
    assert_eq!(crm.deals(CHIEF, VIEW).await, [1, 2, 3, 4, 5]);

    crm.manage()
        .put_organization(Organization::new(NORTH))
        .await
        .unwrap();
    crm.now().viewer(REP, NORTH).unwrap();
}

#[tokio::test]
async fn an_organization_takes_its_own_roles_along() {
    let mut crm = open().await;
    crm.manage().delete_unit(ABROAD).await.unwrap();
    crm.manage().delete_organization(SOUTH).await.unwrap();
    assert!(crm.now().role("SOUTH_OWN").is_none() && crm.now().role("NORTH_OWN").is_some());
    no_viewer(
        crm.now().vouched_viewer(OUTSIDER, SOUTH, ["SOUTH_OWN"]),
        "no role",
    );
}

#[tokio::test]
async fn a_faulty_role_or_user_names_the_cause_and_writes_nothing() {
    let mut crm = open().await;
    let tables = [
        "acl_roles",
        "acl_role_includes",
        "acl_membership_roles",
        "acl_users",
        "acl_audit_log",
    ];
    let rows = format!(
        "({}) t",
        tables
            .map(|table| format!("SELECT FROM {table}"))
            .join(" UNION ALL ")
    );
    let before = crm.count(&rows).await;
    let own = || Role::new("NEW").with_organization(NORTH);
    for (faulty, words) in [
        (own().with_include("ROLE_UNKNOWN"), "ROLE_UNKNOWN"),
        (own().with_include("NEW"), "cycle"),
        (own().with_include("FINE"), "cycle"),
        (
            own().with_include("SOUTH_OWN"),
            "another organization's own",
        ),
        (own().with_default(VIEW, Level::User), "no defaults"),
        (
            own().with_level("Deal", VIEW, Level::System),
            "level system",
        ),
        (own().with_organization(ELSEWHERE), "does not exist"),
        (
            Role::new("NEW").with_include("NORTH_OWN"),
            "a shared role cannot",
        ),
        (
            Role::new("SOUTH_OWN").with_organization(NORTH),
            "cannot move",
        ),
        (Role::new("SOUTH_OWN"), "cannot move"),
    ] {
        let fine = Role::new("FINE")
            .with_organization(NORTH)
            .with_include("NEW");
        invalid(crm.manage().put_roles(vec![fine, faulty]).await, words);
    }
    let member = || User::new(OUTSIDER).with_organization(NORTH);
    for (faulty, words) in [
        (member().with_role_in(NORTH, "ROLE_UNKNOWN"), "ROLE_UNKNOWN"),
        (
            member().with_role_in(NORTH, "SOUTH_OWN"),
            "another organization's own",
        ),
        (member().with_role_in(SOUTH, "ROLE_READER"), "no member"),
        (
            member().with_role("NORTH_OWN"),
            "cannot be given everywhere",
        ),
    ] {
        invalid(crm.manage().put_user(faulty).await, words);
    }
    assert_eq!(crm.count(&rows).await, before);
}

#[tokio::test]
async fn shares_and_entries_name_an_own_role_only_at_home() {
    let mut crm = open().await;
    let outer = Role::new("NORTH_LEAD").with_organization(NORTH);
    crm.manage()
        .put_role(outer.with_include("NORTH_OWN"))
        .await
        .unwrap();
    crm.give(REP, NORTH, &["NORTH_LEAD"]).await;
    let own = || Recipient::role("NORTH_OWN");
    let entry = |id| (Scope::record(&deal(id)), Entry::grant(own(), [VIEW]));
    let mut grants = crm.grants();
    let words = "another organization's own";
    invalid(grants.share(&deal(STRANGER), viewing(own())).await, words);
    invalid(
        grants
            .add_entry(&entry(STRANGER).0, entry(STRANGER).1)
            .await,
        words,
    );
    invalid(
        grants
            .add_entries(vec![entry(LAWYER), entry(STRANGER)])
            .await,
        words,
    );
    assert_eq!(crm.deals(REP, VIEW).await, [REP]);

    crm.grants()
        .share(&deal(LEAD), viewing(own()))
        .await
        .unwrap();
    crm.grants().add_entries(vec![entry(LAWYER)]).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP, LAWYER]);
    assert_eq!(crm.deals(LEAD, VIEW).await, NOTHING);
}

#[tokio::test]
async fn a_viewer_cannot_tell_another_tenants_role_from_one_that_does_not_exist() {
    let mut crm = open().await;
    let master = role("ROLE_MASTER", &[VIEW, SHARE], Level::User).with_level(
        "Deal",
        Permission::MASTER,
        Level::User,
    );
    crm.manage().put_role(master).await.unwrap();
    crm.give(REP, NORTH, &["ROLE_MASTER"]).await;
    let rep = crm.viewer(REP);
    for id in [REP, LEAD] {
        let mut answers = Vec::new();
        for name in ["SOUTH_OWN", "NOBODYS"] {
            let (role, mut grants) = (Recipient::role(name), rep.grants(&mut crm.db));
            let entry = (Scope::record(&deal(id)), Entry::grant(role.clone(), [VIEW]));
            let errors = [
                grants.share(&deal(id), viewing(role)).await.unwrap_err(),
                grants.add_entries(vec![entry]).await.unwrap_err(),
            ];
            answers.push(errors.map(|error| (error.kind(), error.to_string().replace(name, ""))));
        }
        assert_eq!(answers[0], answers[1], "deal {id}");
    }
    let at_home = viewing(Recipient::role("NORTH_OWN"));
    rep.grants(&mut crm.db)
        .share(&deal(REP), at_home)
        .await
        .unwrap();
}
