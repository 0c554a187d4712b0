//! Previewing a change before it is saved.

use acl_actix::{Level, Permission};

use crate::admin::signed_in;
use crate::admin_site::Site;
use crate::chromium::{Browser, ENTER, TAB};

async fn follow_by_keyboard(browser: &Browser, text: &str) {
    for _ in 0..40 {
        browser.press(TAB).await;
        if browser.run("return document.activeElement.innerText").await == text {
            return browser.leave_by(browser.press(ENTER)).await;
        }
    }
    panic!("the keyboard does not reach {text}");
}

#[tokio::test]
async fn a_change_is_previewed_corrected_and_saved() {
    let site = Site::start().await;
    let browser = signed_in(&site, "root:9").await;
    browser.open("/acl/role?name=ROLE_OWN").await;
    browser.choose("View on Deal", "None").await;
    browser.choose("View on Memo", "Organization").await;
    browser.choose("Edit on Memo", "Organization").await;
    browser.click("Export deals").await;
    browser.follow("Preview").await;
    assert!(
        browser
            .text(".granted")
            .await
            .contains("None → Organization")
    );
    assert!(browser.text(".denied").await.contains("User → None"));
    for width in [360, 1280] {
        browser.resize(width, 900).await;
        browser.screenshot(&format!("preview-{width}")).await;
        assert_eq!(browser.faults().await, [""; 0], "at {width}");
    }
    follow_by_keyboard(&browser, "Back to the form").await;
    assert_eq!(browser.text("View on Memo").await, "Organization");
    browser.choose("View on Deal", "User").await;
    browser.follow("Preview").await;
    assert!(!browser.text("main").await.contains("User → None"));
    let level = |entity| site.role("ROLE_OWN").level(entity, Permission::VIEW);
    assert_eq!(level("Memo"), None);
    follow_by_keyboard(&browser, "Save").await;
    assert_eq!(browser.text("[role=status]").await, "Saved.");
    let saved = [Some(Level::Organization), Some(Level::User)];
    assert_eq!([level("Memo"), level("Deal")], saved);

    browser.open("/acl/user?id=sue").await;
    browser.click("Superuser").await;
    follow_by_keyboard(&browser, "Preview").await;
    browser.screenshot("preview-user").await;
    assert!(site.user("sue").roles().is_empty());
    browser.follow("Save").await;
    assert_eq!(site.user("sue").roles(), ["ROLE_ROOT"]);
    assert_eq!(browser.faults().await, [""; 0]);
}
