//! Reverting a change from the log.

use acl_actix::admin::AUDIT;
use acl_actix::delegation::{self, AdminChange, Administrator, OWN_ROLES, USERS};
use acl_actix::{
    ErrorKind, Level, Organization, Paging, Permission, Recipient, Role, Share, Unit, User,
};

use super::fixture::Site;
use super::visitor::{BEYOND, assert_holds, assign, give, leave, take};

const CHANGED: &str = "has been changed since";

async fn last_id(site: &Site) -> i64 {
    let (client, sql) = (
        site.database.client().await,
        "SELECT max(id) FROM acl_audit_log",
    );
    client.query_one(sql, &[]).await.unwrap().get(0)
}

/// The page that reverts the latest change.
async fn last(site: &Site) -> String {
    format!("revert?change={}", last_id(site).await)
}

async fn commit(site: &Site, (author, organization): (&str, i64), change: AdminChange) -> String {
    let author = site
        .store
        .snapshot()
        .unwrap()
        .viewer(author, organization)
        .unwrap();
    delegation::commit(&site.store, &author, |_| Ok(change))
        .await
        .unwrap();
    last(site).await
}

type Directory = (Vec<Organization>, Vec<Unit>, Vec<User>, Vec<Role>);

fn directory(site: &Site) -> Directory {
    let snapshot = site.store.snapshot().unwrap();
    let all = Administrator::new(snapshot.viewer("root", 9).unwrap());
    let mut organizations = Vec::from_iter(snapshot.organizations().cloned());
    let (mut units, mut users) = (
        Vec::from_iter(snapshot.units().cloned()),
        Vec::from_iter(snapshot.users()),
    );
    organizations.sort_by_key(|one| one.id().clone());
    units.sort_by_key(|one| one.id().clone());
    users.sort_by_key(|one| one.id().clone());
    (organizations, units, users, all.roles().cloned().collect())
}

#[tokio::test]
async fn each_kind_of_change_is_reverted_and_so_is_its_revert() {
    use AdminChange::*;
    let site = Site::start().await;
    let root = site.visitor("root");
    let spare = (site
        .role("ROLE_LEAD")
        .cloned_as("ROLE_SPARE")
        .with_include("ROLE_OWN"))
    .with_default(Permission::EDIT, Level::User)
    .with_action_withheld("export");
    for change in [
        PutRoles(vec![spare]),
        PutOrganization(
            Organization::new(3)
                .with_name("Initech")
                .with_enabled(false),
        ),
        PutUnit(Unit::new(14, 1).with_parent(13)),
        PutUser(
            User::new("new")
                .with_organization(1)
                .with_role_in(1, "ROLE_OWN"),
        ),
        PutRoles(vec![Role::new("ROLE_SPARE").with_action("export")]),
        PutOrganization(Organization::new(3).with_global(true)),
        PutUnit(Unit::new(14, 1).with_name("Moved")),
        PutUser(
            site.user("bo")
                .without_organization(2)
                .without_unit(12)
                .with_enabled(false),
        ),
        DeleteRole("ROLE_SPARE".into()),
        DeleteOrganization(3.into()),
        DeleteUnit(14.into()),
        DeleteUser("new".into()),
    ] {
        let before = directory(&site);
        let page = commit(&site, ("root", 9), change.clone()).await;
        let (after, button) = (directory(&site), format!("href=\"{page}\""));
        assert_holds(&root.read("log").await, &[&button], &[]);
        let shown = ["After the revert", "What this preview cannot tell"];
        assert_holds(&root.read(&page).await, &shown, &[]);
        root.may(&page, &[]).await;
        assert_eq!(directory(&site), before, "{change:?}");
        assert_holds(&root.read("log").await, &["Undoes change"], &[&button]);
        root.may_not(&page, &[], CHANGED).await;
        root.may(&format!("revert?change={}", last_id(&site).await - 1), &[])
            .await;
        assert_eq!(directory(&site), after, "{change:?}");
    }
}

#[tokio::test]
async fn a_tenant_neither_reads_nor_restores_another_tenants_part() {
    let site = Site::start().await;
    let (ann, gus) = (site.visitor("ann"), site.visitor("gus"));
    site.put_role(
        Role::new("ROLE_GLOBEX")
            .with_label("Globex role")
            .with_organization(2),
    )
    .await;
    site.update("bo", |user| user.with_role_in(2, "ROLE_GLOBEX"))
        .await;
    ann.may("user?id=bo", &assign("13")).await;
    let (id, page) = (last_id(&site).await, last(&site).await);
    site.update("bo", |user| {
        user.without_unit(20).with_preferred_organization(2)
    })
    .await;

    assert_holds(
        &ann.read(&page).await,
        &["Unit Support"],
        &["Globex", "GLOBEX"],
    );
    let administrator =
        Administrator::new(site.store.snapshot().unwrap().viewer("ann", 1).unwrap());
    let client = site.store.client().await.unwrap();
    let change = administrator.change(&client, id).await.unwrap();
    let reversal = administrator.reversal(&client, &change).await.unwrap();
    let shown = format!("{change:?} {reversal:?} {}", serde_json::json!(change));
    assert_holds(&shown, &["Support"], &["GLOBEX", "before"]);
    drop(client);

    assert_eq!(gus.get(&page).await.status(), 404);
    gus.may_not(&page, &[], "no such change").await;
    site.visitor("root").may_not(&page, &[], CHANGED).await;
    ann.may(&page, &[]).await;
    let bo = site.user("bo");
    assert_eq!(bo.units(), [12.into()]);
    assert_eq!(Vec::from_iter(bo.roles_in(2)), ["ROLE_GLOBEX"]);
    assert_eq!(bo.preferred_organization(), Some(&2.into()));

    ann.may("user?id=bo", &leave("1")).await;
    let page = last(&site).await;
    ann.may_not(&page, &[], "only from a global one").await;
    site.visitor("root").may(&page, &[]).await;

    // The id of a deleted user has gone to another tenant.
    ann.may("user?id=sue", &[("do", "delete")]).await;
    let page = last(&site).await;
    commit(
        &site,
        ("gus", 2),
        AdminChange::PutUser(
            User::new("sue")
                .with_name("Globex Sue")
                .with_organization(2),
        ),
    )
    .await;
    assert_holds(&ann.may_not(&page, &[], CHANGED).await, &[], &["Globex"]);
}

#[tokio::test]
async fn a_revert_is_bound_by_the_rules_of_delegation() {
    let site = Site::start().await;
    let ann = site.visitor("ann");
    site.update("olaf", |user| user.with_role("ROLE_ROOT"))
        .await;
    ann.may("user?id=olaf", &take("ROLE_ROOT")).await;
    let page = last(&site).await;
    assert_holds(
        ann.get(&page).await.text(),
        &[BEYOND],
        &["Revert this change"],
    );
    ann.may_not(&page, &[], BEYOND).await;

    site.visitor("gus")
        .may("user?id=gina", &give("ROLE_ADMIN"))
        .await;
    let (id, page) = (last_id(&site).await, last(&site).await);
    site.update("gus", |user| user.without_role("ROLE_ADMIN"))
        .await;
    site.visitor("gina")
        .may_not(&page, &[], "last administrator")
        .await;

    // Each of the two actions alone is too little.
    for action in [AUDIT, USERS] {
        site.put_role(Role::new("ROLE_HALF").with_action(action))
            .await;
        site.update("gus", |user| user.with_role("ROLE_HALF")).await;
        let gus = site.store.snapshot().unwrap().viewer("gus", 2).unwrap();
        let refusal = delegation::revert(&site.store, &gus, id).await.unwrap_err();
        assert!(
            refusal.kind() == ErrorKind::Denied && refusal.to_string().contains("needs the action")
        );
    }

    site.put_role(site.role("ROLE_ADMIN").with_action(OWN_ROLES))
        .await;
    let viewer = site.store.snapshot().unwrap().viewer("ann", 1).unwrap();
    let own = Administrator::new(viewer).new_own_role(1, "Own").unwrap();
    site.put_role(own.clone().with_action("export")).await;
    let narrowed = commit(&site, ("ann", 1), AdminChange::PutRoles(vec![own.clone()])).await;
    ann.may_not(&narrowed, &[], BEYOND).await;
    let deleted = commit(
        &site,
        ("ann", 1),
        AdminChange::DeleteRole(own.name().into()),
    )
    .await;
    ann.may(&deleted, &[]).await;
    assert_eq!(site.role(own.name()), own);
}

#[tokio::test]
async fn what_cannot_be_restored_whole_says_why() {
    use AdminChange::*;
    let site = Site::start().await;
    let root = site.visitor("root");
    let change = async |change| commit(&site, ("root", 9), change).await;

    let created = change(PutRoles(vec![Role::new("ROLE_NEW")])).await;
    site.update("olaf", |user| user.with_role("ROLE_NEW")).await;
    root.may_not(&created, &[], "has got members, holders")
        .await;
    let taken = change(PutUser(site.user("olaf").without_role("ROLE_NEW"))).await;
    change(DeleteRole("ROLE_NEW".into())).await;
    root.may_not(&taken, &[], "has been deleted since").await;
    root.may_not(
        &change(PutUser(site.user("olaf"))).await,
        &[],
        "changed nothing",
    )
    .await;

    site.share(
        "Deal",
        1,
        Share::new(Recipient::user("sue"), [Permission::VIEW]),
    )
    .await;
    root.may_not(&last(&site).await, &[], "does not hold the earlier state")
        .await;
    for deletion in [
        DeleteUser("sue".into()),
        DeleteUnit(20.into()),
        DeleteRole("ROLE_OWN".into()),
        DeleteOrganization(2.into()),
    ] {
        let page = change(deletion).await;
        root.may_not(&page, &[], "it also removed").await;
        assert_holds(
            &root.read("log").await,
            &["it also removed"],
            &[&format!("{page}\"")],
        );
    }

    let page = change(PutUser(site.user("olaf").with_name("Olav"))).await;
    for stored in ["NULL", "'{\"before\": 3}'"] {
        site.sql(&format!("UPDATE acl_audit_log SET versions = {stored}"))
            .await;
        root.may_not(&page, &[], "does not hold the earlier state")
            .await;
        assert_holds(&root.read("log").await, &[], &["revert?change"]);
    }
    root.may_not("revert?change=x", &[], "must be a number")
        .await;
}

#[tokio::test]
async fn each_of_many_users_who_were_changed_at_once_is_reverted_alone() {
    let site = Site::start().await;
    let users = ["olaf", "sue"].map(|id| site.user(id).with_role("ROLE_OWN"));
    commit(&site, ("ann", 1), AdminChange::PutUsers(users.into())).await;
    let client = site.database.client().await;
    let root = site.store.snapshot().unwrap().viewer("root", 9).unwrap();
    let log = Administrator::new(root.clone())
        .changes(&client, Paging::new(1, 2).unwrap())
        .await
        .unwrap();
    let (store, id) = (site.store.clone(), log.items()[1].id());
    // In a task of its own, which shows that the future is `Send`.
    let task = tokio::spawn(async move { delegation::revert(&store, &root, id).await });
    task.await.unwrap().unwrap();
    assert_eq!(
        ["olaf", "sue"].map(|id| site.user(id).roles().len()),
        [0, 1]
    );
}

#[tokio::test]
async fn what_has_got_the_id_of_something_deleted_does_not_stand_in_for_it() {
    use AdminChange::*;
    const DELETED: &str = "has been deleted since";
    let site = Site::start().await;
    let (root, ann) = (site.visitor("root"), site.visitor("ann"));
    let change = async |change| commit(&site, ("root", 9), change).await;

    // The id of Acme's unit goes to Globex, where Bo works too.
    let viewer = site.store.snapshot().unwrap().viewer("ann", 1).unwrap();
    let bo = Administrator::new(viewer).user("bo").unwrap();
    let moved = PutUser(bo.without_unit(12).with_unit(13));
    let page = commit(&site, ("ann", 1), moved).await;
    change(DeleteUnit(12.into())).await;
    change(PutUnit(Unit::new(12, 2))).await;
    root.may_not(&page, &[], DELETED).await;
    ann.may_not(&page, &[], DELETED).await;

    // The id of an organization goes to a new customer.
    change(PutOrganization(Organization::new(3).with_name("Old"))).await;
    change(PutUser(site.user("sue").with_organization(3))).await;
    let left = change(PutUser(site.user("sue").without_organization(3))).await;
    change(PutUnit(Unit::new(30, 3))).await;
    let unit_deleted = change(DeleteUnit(30.into())).await;
    change(DeleteOrganization(3.into())).await;
    change(PutOrganization(Organization::new(3).with_name("New"))).await;
    root.may_not(&left, &[], DELETED).await;
    root.may_not(&unit_deleted, &[], DELETED).await;

    // A role that was brought back is the same role, and another of its name is not.
    change(PutRoles(vec![Role::new("ROLE_NEW")])).await;
    change(PutUser(site.user("olaf").with_role("ROLE_NEW"))).await;
    let taken = change(PutUser(site.user("olaf").without_role("ROLE_NEW"))).await;
    let deleted = change(DeleteRole("ROLE_NEW".into())).await;
    let other = change(PutRoles(vec![Role::new("ROLE_NEW").with_action("export")])).await;
    root.may_not(&taken, &[], DELETED).await;
    for page in [other, deleted, taken] {
        root.may(&page, &[]).await;
    }
    assert_eq!(site.user("olaf").roles(), ["ROLE_NEW"]);
}
