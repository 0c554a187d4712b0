//! A change to many users is all or none, and allowed only if each step of it would be.

use std::time::Duration;

use acl_actix::admin::USERS;
use acl_actix::delegation::{self, AdminChange, IMPERSONATE, preview};
use acl_actix::{
    AclDefinition, Catalog, Entry, ErrorKind, Level, Permission, Recipient, RecordRef, Role, Scope,
    User,
};

use super::fixture::{ODD_ID, Site, viewing};
use super::visitor::{BEYOND, assert_holds};

type Form<'a> = Vec<(&'a str, &'a str)>;

fn for_users<'a>(users: &[&'a str], fields: &[(&'a str, &'a str)]) -> Form<'a> {
    let users = users.iter().map(|id| ("user", *id));
    users.chain(fields.iter().copied()).collect()
}

fn role<'a>(change: &'a str, role: &'a str, place: &'a str, users: &[&'a str]) -> Form<'a> {
    for_users(
        users,
        &[("change", change), ("role", role), ("where", place)],
    )
}

fn unit<'a>(change: &'a str, unit: &'a str, users: &[&'a str]) -> Form<'a> {
    for_users(users, &[("change", change), ("unit", unit)])
}

#[tokio::test]
async fn roles_and_units_are_given_and_taken_for_all_or_none() {
    let site = Site::start().await;
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    let some = ["olaf", ODD_ID, "bo", "olaf"];
    let has = |id| site.user(id).roles_in(1).any(|it| it == "ROLE_DIVISION");
    ann.may("users", &role("give", "ROLE_DIVISION", "one", &some))
        .await;
    assert!(some.into_iter().all(has) && !has("sue"));
    assert_eq!(
        site.user("bo").units().len(),
        2,
        "he keeps his unit in Globex"
    );
    ann.may("users", &unit("assign", "Support", &some)).await;
    assert!(
        some.iter()
            .all(|id| site.user(id).units().contains(&13.into()))
    );
    ann.may("users", &unit("unassign", "13", &some)).await;
    assert_eq!(site.user("olaf").units(), [12.into()]);

    let refusals = [
        (role("give", "ROLE_ROOT", "one", &some), BEYOND),
        (
            role("give", "ROLE_LEAD", "everywhere", &["sue", "bo"]),
            "because of &#34;Bo&#34;",
        ),
        (
            role("give", "ROLE_OWN", "one", &["sue", "gina"]),
            "There is no such user",
        ),
        (
            role("give", "ROLE_OWN", "one", &["sue", "nobody"]),
            "There is no such user",
        ),
        (role("give", "ROLE_OWN", "one", &[]), "Tick at least one"),
        (role("give", "ROLE_OWN", "", &some), "Choose where"),
        (role("give", "", "one", &some), "The role is missing"),
        (
            role("give", "ROLE_DIVISION", "one", &some),
            "would change none",
        ),
        (
            role("take", "ROLE_OWN", "one", &some),
            "Bo has this role everywhere",
        ),
        (role("drop", "ROLE_OWN", "one", &some), "Choose what"),
        (unit("assign", "20", &some), "There is no such unit"),
        (
            [role("give", "ROLE_OWN", "one", &["bo"]), vec![("in", "2")]].concat(),
            "There is no such organization",
        ),
    ];
    for (form, reason) in refusals {
        let page = ann.may_not("users", &form, reason).await;
        assert_holds(&page, &[], &["Globex"]);
    }
    let page = ann
        .may_not("users", &unit("assign", "", &["sue"]), "missing")
        .await;
    assert_holds(&page, &["Select Sue\" checked"], &["Select Olaf\" checked"]);

    let in_acme = [
        role("give", "ROLE_OWN", "one", &["sue", "gus"]),
        vec![("in", "Acme")],
    ];
    root.may_not("users", &in_acme.concat(), "no member").await;
    root.may(
        "users",
        &role("give", "ROLE_DIVISION", "everywhere", &["sue", "gus"]),
    )
    .await;
    let taking = role("take", "ROLE_DIVISION", "everywhere", &["sue", "olaf"]);
    let response = root.post("users?q=o&done=deleted", &taking).await;
    assert_eq!(
        response.header("Location"),
        Some("/acl/users?q=o&done=saved")
    );
    assert!(site.user("sue").roles().is_empty() && !has("olaf") && has("bo"));
}

#[tokio::test]
async fn two_may_not_join_a_unit_that_each_could_join_alone() {
    let site = Site::start().await;
    site.sql("INSERT INTO acl_units VALUES (14, 'Empty', 1, NULL)")
        .await;
    site.put_role(viewing("ROLE_UNIT", Level::BusinessUnit))
        .await;
    site.update("olaf", |user| user.with_role("ROLE_UNIT"))
        .await;
    let sues_deal = Scope::record(RecordRef::new("Deal", 2));
    let denial = Entry::deny(Recipient::user("ann"), [Permission::VIEW]);
    site.add_entry(sues_deal, denial).await;
    let ann = site.visitor("ann");
    for pair in [["olaf", "sue"], ["sue", "olaf"]] {
        let both = unit("assign", "14", &pair);
        ann.may_not("users", &both, "an entry denies you").await;
        ann.may("users", &unit("assign", "14", &pair[..1])).await;
        ann.may("users", &unit("unassign", "14", &pair[..1])).await;
    }

    let root = site.store.snapshot().unwrap().viewer("root", 9).unwrap();
    let preview = preview::of(&site.store, &root, Duration::from_secs(60), |admin| {
        admin.change_users(["olaf", "sue"], |user| user.with_unit(14))
    });
    let preview = serde_json::to_string(&preview.await.unwrap()).unwrap();
    assert_holds(&preview, &["olaf", "Deal"], &["gina"]);
}

#[tokio::test]
async fn a_batch_keeps_the_last_administrator_and_gives_an_actor_nothing() {
    let site = Site::declaring(Catalog::builder().acl(AclDefinition::action(IMPERSONATE))).await;
    let ann = site.visitor("ann");
    let admin = |change, users| role(change, "ROLE_ADMIN", "everywhere", users);
    ann.may("users", &role("take", "ROLE_LEAD", "everywhere", &["lena"]))
        .await;
    ann.may("users", &admin("give", &["sue", "olaf"])).await;
    let all = admin("take", &["ann", "sue", "olaf"]);
    ann.may_not("users", &all, "the last administrator").await;

    site.put_role(Role::new("ROLE_SUPPORT").with_action(IMPERSONATE))
        .await;
    site.update("sue", |user| user.with_role("ROLE_SUPPORT"))
        .await;
    let acting = site.visitor("sue>ann");
    let giving = |users| role("give", "ROLE_OWN", "one", users);
    acting
        .may_not("users", &giving(&["lena", "sue"]), "acting as you")
        .await;
    acting.may("users", &giving(&["lena", "olaf"])).await;

    let author = site.store.snapshot().unwrap().viewer("ann", 1).unwrap();
    let demoted = |id| site.user(id).without_role("ROLE_ADMIN");
    let many = (0..201).map(|id| User::new(id).with_organization(1));
    let refusals = [
        (
            vec![demoted("ann"), demoted("sue")],
            ErrorKind::Denied,
            USERS,
        ),
        (
            vec![demoted("sue"), site.user("sue")],
            ErrorKind::Invalid,
            "twice",
        ),
        (many.collect(), ErrorKind::Invalid, "At most 200"),
        (vec![User::new("gina")], ErrorKind::NotFound, "no such user"),
    ];
    for (users, kind, words) in refusals {
        let outcome =
            delegation::commit(&site.store, &author, |_| Ok(AdminChange::PutUsers(users)));
        let error = outcome.await.unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert_holds(&error.to_string(), &[words], &["Globex"]);
    }
    let nothing = delegation::commit(&site.store, &author, |admin| {
        admin.change_users(["sue"], |user| user)
    });
    nothing.await.unwrap();
    ann.may("users", &admin("take", &["ann", "sue"])).await;
    assert_eq!(ann.get("users").await.status(), 403);
}
