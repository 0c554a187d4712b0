//! Delegation and the log take `system` to cross organizations exactly where checks do.

use acl_actix::{
    Catalog, Entry, Level, Parent, Permission, Recipient, RecordRef, Role, Scope, Share,
    SystemLevel,
};

use super::carried::{CARRIED, VIEW, deal, views_deal};
use super::denied_records::DENIED;
use super::fixture::{Deal, Site, viewing};
use super::visitor::{Fields, Visitor, assert_holds, give, take};

/// Sue, in Acme, views deals at `system`.
async fn site(system_crosses: bool) -> Site {
    let mode = match system_crosses {
        true => SystemLevel::AnyOrganization,
        false => SystemLevel::default(),
    };
    let site = Site::declaring(Catalog::builder().system_level(mode)).await;
    site.put_role(viewing("ROLE_SYSTEM", Level::System)).await;
    site.update("sue", |user| user.with_role("ROLE_SYSTEM"))
        .await;
    assert_eq!(views_deal(&site, "sue", 3).await, system_crosses);
    site
}

impl Visitor<'_> {
    async fn may_unless(&self, refused: bool, page: &str, fields: Fields<'_>, reason: &str) {
        if refused {
            self.may_not(page, fields, reason).await;
        } else {
            self.may(page, fields).await;
        }
    }
}

#[tokio::test]
async fn the_administrators_denial_elsewhere_counts_only_where_system_crosses() {
    for crosses in [false, true] {
        let site = site(crosses).await;
        let ann = site.visitor("ann");
        site.update("ann", |user| user.with_role("ROLE_SYSTEM"))
            .await;
        site.add_entry(deal(3), Entry::deny(Recipient::user("ann"), VIEW))
            .await;
        ann.may_unless(crosses, "user?id=olaf", &give("ROLE_SYSTEM"), DENIED)
            .await;
        ann.may("user?id=olaf", &give("ROLE_ADMIN")).await;
        assert!(!views_deal(&site, "olaf", 3).await);

        site.add_entry(deal(3), Entry::deny(Recipient::role("ROLE_OWN"), VIEW))
            .await;
        ann.may("user?id=sue", &give("ROLE_OWN")).await;
        site.update("sue", |user| user.with_role("ROLE_DIVISION"))
            .await;
        ann.may_unless(crosses, "user?id=sue", &take("ROLE_OWN"), CARRIED)
            .await;
        assert!(!views_deal(&site, "sue", 3).await);
    }
}

#[tokio::test]
async fn deleting_a_denial_elsewhere_needs_system_only_where_it_crosses() {
    for crosses in [false, true] {
        let site = site(crosses).await;
        let (ann, delete) = (site.visitor("ann"), [("do", "delete")]);
        for unit in [12, 13] {
            site.add_entry(deal(3), Entry::deny(Recipient::unit(unit), VIEW))
                .await;
        }
        ann.may("unit?id=12", &delete).await;
        ann.may_unless(crosses, "unit?id=13", &delete, CARRIED)
            .await;
        assert!(!views_deal(&site, "sue", 3).await);
    }
}

#[tokio::test]
async fn a_class_entry_reaches_other_organizations_only_where_system_crosses() {
    for crosses in [false, true] {
        let site = site(crosses).await;
        site.put_role(Role::new("ROLE_COST")).await;
        let grant = Entry::grant(Recipient::role("ROLE_COST"), VIEW);
        site.add_entry(Scope::class("Deal").with_field("cost"), grant)
            .await;
        let ann = site.visitor("ann");
        ann.may_unless(crosses, "user?id=sue", &give("ROLE_COST"), CARRIED)
            .await;
        ann.may("user?id=olaf", &give("ROLE_COST")).await;
    }
}

#[tokio::test]
async fn the_global_mark_gives_no_level_that_crosses_already() {
    for crosses in [false, true] {
        let site = site(crosses).await;
        let (page, mark) = ("organization?id=1", [("do", "mark-global")]);
        assert_eq!(site.visitor("ann").get("user?id=gina").await.status(), 404);

        site.update("gus", |user| user.with_organization(9)).await;
        site.visitor("gus@9")
            .may_unless(!crosses, page, &mark, "in every organization")
            .await;
    }
}

#[tokio::test]
async fn the_global_mark_spreads_no_record_that_is_denied_to_its_author() {
    let site = site(false).await;
    site.add_entry(deal(3), Entry::deny(Recipient::user("root"), VIEW))
        .await;
    let (root, mark) = (site.visitor("root"), [("do", "mark-global")]);
    root.may_not("organization?id=1", &mark, DENIED).await;
    root.may("organization?id=2", &mark).await;
}

#[tokio::test]
async fn a_tenants_log_omits_changes_to_another_tenants_records() {
    let site = site(true).await;
    site.update("sue", |user| user.with_role("ROLE_ROOT")).await;
    site.sql("INSERT INTO memo VALUES (3, 'gina', 2)").await;
    let sue = site.store.snapshot().unwrap().viewer("sue", 1).unwrap();
    let mut db = site.database.client().await;
    for id in [1, 3] {
        let (record, bo) = (RecordRef::new("Deal", id), Recipient::user("bo"));
        let mut grants = sue.grants(&mut db);
        grants
            .share(&record, Share::new(bo.clone(), VIEW))
            .await
            .unwrap();
        grants.unshare(&record, bo.clone()).await.unwrap();
        grants
            .set_parent(RecordRef::new("Memo", id), Some(Parent::new(record)))
            .await
            .unwrap();
        let entry = Entry::grant(bo, [Permission::EDIT]);
        let mut for_app = site.store.grants(&mut db).recorded_as(&sue);
        for_app.add_entry(&deal(id), entry).await.unwrap();
        let reassign = |deal: &mut Deal| deal.owner_id = "bo".to_owned();
        sue.update(&mut db, id, reassign).await.unwrap();
    }
    let (ann, here, elsewhere) = (
        site.visitor("ann"),
        ["Deal 1", "Memo 1", "1–5 of 5"],
        ["Deal 3", "Memo 3"],
    );
    assert_holds(&ann.read("log").await, &here, &elsewhere);
    assert_holds(&site.visitor("root").read("log").await, &elsewhere, &[]);

    // As version 1 of the schema left them.
    site.sql("UPDATE acl_audit_log SET crossed = NULL").await;
    assert_holds(&ann.read("log").await, &[], &elsewhere);
}

#[tokio::test]
async fn a_tenants_log_omits_what_was_changed_while_it_was_global() {
    let site = site(false).await;
    let (root, gus) = (site.visitor("root"), site.visitor("gus"));
    let rename = [("do", "rename"), ("name", "Renamed")];
    root.may("organization?id=2", &[("do", "mark-global")])
        .await;
    gus.may("user?id=olaf", &rename).await;
    gus.may("unit?id=13", &rename).await;
    assert_holds(&gus.read("log").await, &["user olaf", "unit 13"], &[]);

    root.may("organization?id=2", &[("do", "unmark-global")])
        .await;
    gus.may("user?id=gina", &rename).await;
    assert_holds(&gus.read("log").await, &["user gina"], &["olaf", "unit 13"]);
}
