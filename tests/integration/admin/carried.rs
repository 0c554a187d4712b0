//! Nobody hands out the entries and shares that come with a role or a unit, unless they hold them.

use std::time::UNIX_EPOCH;

use acl_actix::{Entry, Level, Parent, Permission, Recipient, RecordRef, Role, Scope, Share};

use super::fixture::Site;
use super::visitor::{BEYOND, assign, give, take};

pub const VIEW: [Permission; 1] = [Permission::VIEW];
pub const CARRIED: &str = "by entries or shares";

pub fn deal(id: i64) -> Scope {
    Scope::record(RecordRef::new("Deal", id))
}

pub async fn views_deal(site: &Site, user: &str, id: i64) -> bool {
    let viewer = site.store.snapshot().unwrap().viewer(user, 1).unwrap();
    let client = site.database.client().await;
    viewer
        .load_reference(&client, "Deal", id, &VIEW)
        .await
        .is_ok()
}

pub async fn site_with_a_blank_role() -> (Site, Recipient) {
    let site = Site::start().await;
    site.put_role(Role::new("ROLE_BLANK")).await;
    (site, Recipient::role("ROLE_BLANK"))
}

#[tokio::test]
async fn a_role_brings_its_entries() {
    let (site, blank) = site_with_a_blank_role().await;
    let (lena, ann) = (site.visitor("lena"), site.visitor("ann"));
    site.add_entry(deal(3), Entry::grant(blank.clone(), VIEW))
        .await;
    site.add_entry(
        deal(1),
        Entry::grant(blank.clone(), VIEW).with_expiry(UNIX_EPOCH),
    )
    .await;
    lena.may("user?id=sue", &give("ROLE_BLANK")).await;

    site.add_entry(deal(2), Entry::grant(blank.clone(), VIEW))
        .await;
    lena.may_not("user?id=lena", &give("ROLE_BLANK"), CARRIED)
        .await;
    lena.may_not("user?id=olaf", &give("ROLE_BLANK"), CARRIED)
        .await;
    ann.may("user?id=olaf", &give("ROLE_BLANK")).await;

    site.add_entry(
        Scope::class("Deal"),
        Entry::grant(blank, [Permission::OPERATOR]),
    )
    .await;
    ann.may_not("user?id=ann", &give("ROLE_BLANK"), CARRIED)
        .await;
    site.visitor("root")
        .may("user?id=ann", &give("ROLE_BLANK"))
        .await;
    ann.may("user?id=lena", &give("ROLE_BLANK")).await;
}

#[tokio::test]
async fn an_entry_also_brings_what_inherits_it() {
    let (site, blank) = site_with_a_blank_role().await;
    site.put_role(
        site.role("ROLE_ADMIN")
            .with_level("Memo", Permission::VIEW, Level::None),
    )
    .await;
    site.add_entry(deal(2), Entry::grant(blank, VIEW)).await;
    site.visitor("ann")
        .may("user?id=olaf", &give("ROLE_BLANK"))
        .await;

    let parent = Parent::new(RecordRef::new("Deal", 2));
    let mut client = site.database.client().await;
    site.store
        .grants(&mut client)
        .set_parent(RecordRef::new("Memo", 1), Some(parent))
        .await
        .unwrap();
    site.visitor("ann")
        .may_not("user?id=ann", &give("ROLE_BLANK"), "VIEW on Memo")
        .await;
}

#[tokio::test]
async fn a_unit_brings_its_shares_once_there_is_a_level() {
    let site = Site::start().await;
    let lena = site.visitor("lena");
    site.share("Deal", 2, Share::new(Recipient::unit(12), VIEW))
        .await;
    lena.may_not("user?id=lena", &assign("12"), CARRIED).await;
    lena.may_not("user?id=olaf", &give("ROLE_OWN"), CARRIED)
        .await;

    site.visitor("ann").may("user?id=lena", &assign("12")).await;
    lena.may("user?id=olaf", &give("ROLE_OWN")).await;
}

#[tokio::test]
async fn a_denial_is_not_shed_by_leaving_or_deleting_its_recipient() {
    let (site, blank) = site_with_a_blank_role().await;
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    site.update("ann", |user| user.with_role("ROLE_BLANK").with_unit(13))
        .await;
    for recipient in [blank, Recipient::unit(13), Recipient::user("olaf")] {
        site.add_entry(deal(2), Entry::deny(recipient, VIEW)).await;
    }

    ann.may_not("user?id=ann", &take("ROLE_BLANK"), CARRIED)
        .await;
    ann.may_not(
        "user?id=ann",
        &[("do", "unassign"), ("unit", "13")],
        CARRIED,
    )
    .await;
    ann.may_not("unit?id=13", &[("do", "delete")], CARRIED)
        .await;
    ann.may_not("user?id=olaf", &[("do", "delete")], CARRIED)
        .await;
    root.may("user?id=ann", &take("ROLE_BLANK")).await;
    root.may("unit?id=13", &[("do", "delete")]).await;
    ann.may("user?id=olaf", &[("do", "delete")]).await;
}

#[tokio::test]
async fn a_level_that_a_class_entry_denies_is_not_held() {
    let site = Site::start().await;
    site.visitor("ann")
        .may("user?id=sue", &give("ROLE_OWN"))
        .await;
    site.add_entry(
        Scope::class("Deal"),
        Entry::deny(Recipient::user("ann"), VIEW),
    )
    .await;
    site.visitor("ann")
        .may_not("user?id=olaf", &give("ROLE_OWN"), BEYOND)
        .await;
}

#[tokio::test]
async fn a_role_of_ones_own_is_passed_on_unless_one_is_denied_what_it_brings() {
    let (site, blank) = site_with_a_blank_role().await;
    site.update("lena", |user| user.with_role("ROLE_BLANK"))
        .await;
    site.add_entry(Scope::class("Memo"), Entry::grant(blank, VIEW))
        .await;
    site.visitor("lena")
        .may("user?id=sue", &give("ROLE_BLANK"))
        .await;

    site.add_entry(
        Scope::class("Memo"),
        Entry::deny(Recipient::user("lena"), VIEW),
    )
    .await;
    site.visitor("lena")
        .may_not("user?id=olaf", &give("ROLE_BLANK"), CARRIED)
        .await;
}

#[tokio::test]
async fn a_first_level_activates_personal_shares_so_the_giver_must_hold_them() {
    let site = Site::start().await;
    site.share("Deal", 2, Share::new(Recipient::user("olaf"), VIEW))
        .await;
    let lena = site.visitor("lena");
    lena.may_not("user?id=olaf", &give("ROLE_OWN"), CARRIED)
        .await;
    assert!(!views_deal(&site, "olaf", 2).await);

    site.visitor("ann")
        .may("user?id=olaf", &give("ROLE_OWN"))
        .await;
    assert!(views_deal(&site, "olaf", 2).await);
    lena.may("user?id=olaf", &give("ROLE_DIVISION")).await;
}

#[tokio::test]
async fn a_denial_in_an_organization_that_a_user_left_is_not_deleted_from_outside() {
    let site = Site::start().await;
    let (ann, delete) = (site.visitor("ann"), [("do", "delete")]);
    site.update("sue", |user| user.with_organization(2)).await;
    site.add_entry(deal(3), Entry::deny(Recipient::user("sue"), VIEW))
        .await;
    ann.may_not("user?id=sue", &delete, "another organization")
        .await;

    site.update("sue", |user| user.without_organization(2))
        .await;
    ann.may_not("user?id=sue", &delete, "another organization")
        .await;
    site.update("ann", |user| user.with_organization(9)).await;
    site.visitor("ann@9")
        .may_not("user?id=sue", &delete, CARRIED)
        .await;
    site.visitor("root").may("user?id=sue", &delete).await;

    // Losing a share gives nobody anything.
    site.share("Deal", 3, Share::new(Recipient::user("olaf"), VIEW))
        .await;
    site.visitor("ann@1").may("user?id=olaf", &delete).await;
}
