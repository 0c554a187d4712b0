//! Changing many users, copying and comparing roles, and reviewing access, by keyboard.

use acl_actix::admin::OWN_ROLES;
use acl_actix::{Permission, Recipient, RecordRef, Share};

use crate::admin::signed_in;
use crate::admin_site::Site;
use crate::chromium::{Browser, ENTER, TAB};

/// Tabs to the control, and presses `keys` there.
async fn type_in(browser: &Browser, selector: &str, keys: &str) {
    let has_focus = format!("return document.activeElement.matches({selector:?})");
    for _ in 0..80 {
        browser.press(TAB).await;
        if browser.run(&has_focus).await == true {
            return browser.press(keys).await;
        }
    }
    panic!("the keyboard does not reach {selector}");
}

async fn submit(browser: &Browser, selector: &str, keys: &str) {
    type_in(browser, selector, keys).await;
    browser.leave_by(browser.press(ENTER)).await;
}

async fn inspect(browser: &Browser, name: &str) {
    for width in [360, 1280] {
        browser.resize(width, 1100).await;
        browser.screenshot(&format!("admin-{width}-{name}")).await;
        assert_eq!(browser.faults().await, [""; 0], "{name} at {width}");
    }
}

#[tokio::test]
async fn a_role_is_copied_compared_given_to_many_and_reviewed() {
    let site = Site::start().await;
    let mut client = site.database.client().await;
    let admin = site.role("ROLE_ADMIN").with_action(OWN_ROLES);
    site.store
        .manage(&mut client)
        .put_role(admin)
        .await
        .unwrap();
    let share = Share::new(Recipient::unit(12), [Permission::VIEW]);
    let mut grants = site.store.grants(&mut client);
    grants
        .share(RecordRef::new("Deal", 2), share)
        .await
        .unwrap();
    let browser = signed_in(&site, "ann:1").await;

    browser.open("/acl/roles").await;
    inspect(&browser, "role-list").await;
    browser.follow("Copy Sales manager").await;
    inspect(&browser, "copy").await;
    submit(&browser, "details [name=label]", "Regional").await;
    assert_eq!(browser.text("h1").await, "Regional");

    browser.follow("Compare").await;
    type_in(&browser, "[name=right]", "Admin").await;
    browser
        .leave_by(type_in(&browser, "main button", ENTER))
        .await;
    let differences = browser.text("table").await;
    assert!(differences.contains("Closed by Regional") && !differences.contains("Edit on"));
    inspect(&browser, "compare").await;

    browser.open("/acl/users").await;
    type_in(&browser, "#all-users", " ").await;
    type_in(&browser, "[value=sue]", " ").await;
    assert_eq!(browser.text("#selected").await, "(5)");
    type_in(&browser, "#selection [name=role]", "Regional").await;
    inspect(&browser, "selection").await;
    browser
        .leave_by(type_in(&browser, "#selection button", ENTER))
        .await;
    let given = ["olaf", "bo", "sue"].map(|id| site.user(id).roles_in(1).count());
    assert_eq!(given, [1, 1, 0]);

    browser.open("/acl/access").await;
    submit(&browser, "[name=user]", "Bo").await;
    let held = browser.text("#held").await;
    assert!(
        held.contains("Division from Regional, given in Acme"),
        "{held}"
    );
    assert!(browser.text("#records").await.contains("the unit Oslo"));
    inspect(&browser, "access").await;
}
