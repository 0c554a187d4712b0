//! Shares, and their expiry.

use std::time::{Duration, SystemTime};

use acl_engine::*;

use super::crm::*;
use super::refused;

#[tokio::test]
async fn a_share_gives_exactly_its_permissions_while_the_level_is_above_none() {
    let mut crm = Crm::new(staff(&[(VIEW, Level::User), (EDIT, Level::User)])).await;
    let share = Share::new(Recipient::unit(SALES), [EDIT, Permission::DELETE]);
    crm.grants()
        .share(&deal(LAWYER), share.clone())
        .await
        .unwrap();
    assert_eq!(crm.grants().shares(&deal(LAWYER)).await.unwrap(), [share]);
    assert_eq!(crm.deals(LEAD, EDIT).await, [LEAD, LAWYER]);
    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD]);
    assert_eq!(crm.deals(LEAD, Permission::DELETE).await, [0; 0]);
    assert_eq!(
        crm.deals(REP, EDIT).await,
        [REP],
        "a unit below is no direct member"
    );

    crm.grants()
        .share(
            &deal(LAWYER),
            Share::new(Recipient::role("ROLE_STAFF"), [VIEW]),
        )
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [REP, LAWYER]);
    assert_eq!(crm.deals(STRANGER, VIEW).await, [STRANGER]);

    crm.grants()
        .unshare(&deal(LAWYER), Recipient::unit(SALES))
        .await
        .unwrap();
    assert_eq!(crm.deals(LEAD, EDIT).await, [LEAD]);
    refused(
        crm.grants()
            .unshare(&deal(LAWYER), Recipient::unit(SALES))
            .await,
        ErrorKind::NotFound,
        "not shared",
    );
}

#[tokio::test]
async fn what_has_expired_counts_for_nothing_and_can_be_cleaned_up() {
    let mut crm = Crm::new(staff(&[(VIEW, Level::User)])).await;
    let (now, hour) = (SystemTime::now(), Duration::from_secs(3600));
    let share = |expiry| Share::new(Recipient::user(REP), [VIEW]).with_expiry(expiry);
    let denial = Entry::deny(Recipient::user(REP), [VIEW]).with_expiry(now - hour);
    let mut grants = crm.grants();
    grants
        .share(&deal(LEAD), share(now + hour * 200_000_000))
        .await
        .unwrap();
    grants
        .share(&deal(LAWYER), share(SystemTime::UNIX_EPOCH - hour))
        .await
        .unwrap();
    grants
        .add_entry(&Scope::record(&deal(REP)), denial.clone())
        .await
        .unwrap();
    grants
        .add_entry(&Scope::class("Deal"), denial)
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);
    assert_eq!(crm.grants().remove_expired().await.unwrap(), 3);
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);
}
