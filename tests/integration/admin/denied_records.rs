//! An administrator whom an entry denies a record cannot get at it through somebody else.

use acl_actix::{
    Catalog, EntityDefinition, Entry, Level, Ownership, Parent, Permission, Recipient, RecordRef,
    Role, Scope,
};

use super::carried::{CARRIED, VIEW, deal, site_with_a_blank_role, views_deal};
use super::fixture::{Site, viewing};
use super::visitor::{BEYOND, assign, give, move_below, take};

pub const DENIED: &str = "that an entry denies you";

fn giving(entity: &str, level: Level) -> Role {
    Role::new("ROLE_GIVEN").with_level(entity, Permission::VIEW, level)
}

#[tokio::test]
async fn a_denied_record_comes_within_nobodys_level() {
    let site = Site::start().await;
    let ann = site.visitor("ann");
    site.put_role(viewing("ROLE_WIDE", Level::Organization))
        .await;
    site.add_entry(deal(2), Entry::deny(Recipient::user("ann"), VIEW))
        .await;

    ann.may_not("user?id=olaf", &give("ROLE_WIDE"), DENIED)
        .await;
    ann.may_not("user?id=sue", &give("ROLE_OWN"), DENIED).await;
    ann.may("user?id=olaf", &give("ROLE_DIVISION")).await;
    ann.may("user?id=olaf", &assign("10")).await;
    ann.may_not("user?id=olaf", &assign("13"), DENIED).await;
    ann.may_not("user?id=sue", &assign("12"), DENIED).await;
    ann.may_not("unit?id=13", &move_below("11"), DENIED).await;
    ann.may("unit?id=12", &move_below("13")).await;
    assert!(!views_deal(&site, "olaf", 2).await);

    site.update("olaf", |user| {
        user.with_enabled(false).with_role("ROLE_WIDE")
    })
    .await;
    ann.may_not("user?id=olaf", &[("do", "enable")], DENIED)
        .await;
    site.visitor("root")
        .may("user?id=olaf", &[("do", "enable")])
        .await;
    assert!(views_deal(&site, "olaf", 2).await);

    // It would stay with him when ROLE_WIDE goes.
    ann.may_not("user?id=olaf", &give("ROLE_ADMIN"), DENIED)
        .await;
}

#[tokio::test]
async fn a_level_is_given_to_one_whom_the_same_entry_denies() {
    let (site, blank) = site_with_a_blank_role().await;
    let ann = site.visitor("ann");
    site.update("ann", |user| user.with_role("ROLE_BLANK"))
        .await;
    site.add_entry(deal(2), Entry::deny(blank, VIEW)).await;

    ann.may_not("user?id=olaf", &give("ROLE_ADMIN"), DENIED)
        .await;
    ann.may("user?id=olaf", &give("ROLE_BLANK")).await;
    ann.may("user?id=olaf", &give("ROLE_ADMIN")).await;
    ann.may_not("user?id=olaf", &take("ROLE_BLANK"), CARRIED)
        .await;
    assert!(!views_deal(&site, "olaf", 2).await);
}

#[tokio::test]
async fn a_denied_field_is_opened_to_nobody() {
    let site = Site::start().await;
    let ann = site.visitor("ann");
    site.put_role(giving("Deal", Level::User)).await;
    let denial = Entry::deny(Recipient::user("ann"), VIEW);
    site.add_entry(deal(1).with_field("cost"), denial).await;

    ann.may_not("user?id=olaf", &give("ROLE_GIVEN"), DENIED)
        .await;
    ann.may("user?id=sue", &give("ROLE_GIVEN")).await;
    ann.may("user?id=olaf", &give("ROLE_OWN")).await;
    ann.may_not("user?id=olaf", &take("ROLE_OWN"), DENIED).await;
}

#[tokio::test]
async fn a_role_of_ones_own_is_not_passed_on_past_a_denial_of_one_record() {
    let (site, blank) = site_with_a_blank_role().await;
    let lena = site.visitor("lena");
    site.update("lena", |user| user.with_role("ROLE_BLANK"))
        .await;
    let memo = Scope::record(RecordRef::new("Memo", 1));
    site.add_entry(memo.clone(), Entry::grant(blank, VIEW))
        .await;
    lena.may("user?id=sue", &give("ROLE_BLANK")).await;

    site.add_entry(memo, Entry::deny(Recipient::user("lena"), VIEW))
        .await;
    lena.may_not("user?id=olaf", &give("ROLE_BLANK"), CARRIED)
        .await;
}

#[tokio::test]
async fn an_inherited_denial_yields_to_the_level_and_so_limits_nothing() {
    let site = Site::start().await;
    site.put_role(giving("Memo", Level::Organization)).await;
    site.add_entry(deal(2), Entry::deny(Recipient::user("ann"), VIEW))
        .await;
    let (memo, parent) = (
        RecordRef::new("Memo", 1),
        Parent::new(RecordRef::new("Deal", 2)),
    );
    let mut client = site.database.client().await;
    let mut grants = site.store.grants(&mut client);
    grants.set_parent(&memo, Some(parent)).await.unwrap();
    let ann = site.visitor("ann");
    ann.may("user?id=olaf", &give("ROLE_GIVEN")).await;

    site.add_entry(
        Scope::record(memo),
        Entry::deny(Recipient::user("ann"), VIEW),
    )
    .await;
    ann.may_not("user?id=lena", &give("ROLE_GIVEN"), DENIED)
        .await;
}

#[tokio::test]
async fn a_denied_record_with_no_known_owner_may_be_anybodys() {
    let blob = EntityDefinition::new("Blob", Ownership::User).with_entries();
    let site = Site::declaring(Catalog::builder().define(blob)).await;
    site.put_role(giving("Blob", Level::User)).await;
    let ann = site.visitor("ann");
    let blob_in = |id: i64| Scope::record(RecordRef::new("Blob", id).with_organization(id));
    let denial = Entry::deny(Recipient::user("ann"), VIEW);
    site.add_entry(blob_in(2), denial.clone()).await;
    ann.may("user?id=sue", &give("ROLE_GIVEN")).await;
    site.add_entry(blob_in(1), denial).await;
    ann.may_not("user?id=olaf", &give("ROLE_GIVEN"), BEYOND)
        .await;
}
