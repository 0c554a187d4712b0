//! Offboarding a user and reverting a change, by keyboard.

use acl_actix::{Level, Permission, Recipient, Share};

use crate::admin::signed_in;
use crate::admin_site::Site;
use crate::chromium::{Browser, ENTER, TAB};

/// Presses Tab until the control whose text starts with `text` has the focus, and then Enter.
async fn go_by_keys(browser: &Browser, text: &str) {
    for _ in 0..40 {
        browser.press(&TAB.to_string()).await;
        let focused = browser.run("return document.activeElement.innerText").await;
        if focused.as_str().is_some_and(|it| it.starts_with(text)) {
            return browser.leave_by(browser.press(&ENTER.to_string())).await;
        }
    }
    panic!("Tab does not reach {text}");
}

async fn inspect(browser: &Browser, name: &str) {
    for (width, suffix) in [(375, "-narrow"), (1280, "")] {
        browser.resize(width, 900).await;
        assert_eq!(browser.faults().await, [""; 0], "{name}{suffix}");
        browser.screenshot(&format!("{name}{suffix}")).await;
    }
}

#[tokio::test]
async fn a_user_is_offboarded_and_then_enabled_again_from_the_log() {
    let site = Site::start().await;
    let mut client = site.database.client().await;
    let records =
        "INSERT INTO deal VALUES (4, 0, 'olaf', 1); INSERT INTO memo VALUES (2, 'olaf', 1)";
    site.sql(records).await;
    let assigning = (site.role("ROLE_ADMIN"))
        .with_level("Deal", Permission::EDIT, Level::Organization)
        .with_level("Deal", Permission::ASSIGN, Level::Organization);
    let mut manage = site.store.manage(&mut client);
    manage.put_role(assigning).await.unwrap();
    manage
        .put_user(site.user("sue").with_role("ROLE_OWN"))
        .await
        .unwrap();
    let share = Share::new(Recipient::user("olaf"), [Permission::VIEW]);
    let mut grants = site.store.grants(&mut client);
    grants
        .share(acl_actix::RecordRef::new("Deal", 2), share)
        .await
        .unwrap();

    let browser = signed_in(&site, "ann:1").await;
    browser.open("/acl/user?id=olaf").await;
    go_by_keys(&browser, "Offboard").await;
    browser.fill("Successor", "Sue").await;
    go_by_keys(&browser, "Preview").await;
    assert!(
        browser
            .text("main")
            .await
            .contains("1: you may not edit them")
    );
    inspect(&browser, "offboard").await;
    go_by_keys(&browser, "Offboard and hand over").await;
    assert_eq!(browser.text("[role=status]").await, "Offboarded.");
    assert!(!site.user("olaf").is_enabled());

    browser.open("/acl/log").await;
    inspect(&browser, "log-with-revert").await;
    go_by_keys(&browser, "Revert").await;
    inspect(&browser, "revert").await;
    go_by_keys(&browser, "Revert this change").await;
    assert_eq!(browser.text("[role=status]").await, "Reverted.");
    assert!(site.user("olaf").is_enabled());
}
