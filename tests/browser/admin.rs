//! The admin pages, as a person uses them.

use std::io::Write;

use acl_actix::{Entry, Level, Permission, Recipient, RecordRef, Scope};
use acl_tests::{TestServer, eventually};
use actix_web::{App, web};

use crate::admin_site::{ODD_ID, ODD_NAME, Site};
use crate::chromium::{Browser, ENTER, TAB};

/// The browser keeps the credentials, and sends them with every later request.
pub async fn signed_in(site: &Site, credentials: &str) -> Browser {
    let browser = Browser::start(site.server.address()).await;
    browser
        .open(&format!(
            "http://{credentials}@{}/acl/log",
            site.server.address()
        ))
        .await;
    browser
}

#[tokio::test]
async fn a_role_is_edited_filtered_and_imported() {
    let site = Site::start().await;
    let browser = signed_in(&site, "root:9").await;
    browser.open("/acl").await;
    browser.follow("Sales manager").await;
    browser.choose("View by default", "User").await;
    assert_eq!(browser.text("View on Memo").await, "Default: User");
    assert_eq!(browser.text("View on Country").await, "Raised: System");
    for (cell, level) in [
        ("Create by default", "User"),
        ("Edit on Deal", "Business unit"),
        ("Assign on Deal", "Division"),
        ("Share on Deal", "User"),
        ("Edit on Memo", "User"),
        ("View on Budget", "Organization"),
        ("Create on Budget", "None"),
    ] {
        browser.choose(cell, level).await;
    }
    browser.click("Export deals").await;

    browser.fill("Filter", "budg").await;
    let shown = browser.text("#role").await;
    assert!(
        shown.contains("Budget") && !shown.contains("Memo") && !shown.contains("Export deals"),
        "{shown}"
    );
    browser.follow("Save role").await;
    assert_eq!(browser.text("[role=status]").await, "Saved.");
    let role = site.role("ROLE_DIVISION");
    assert_eq!(
        role.level("Deal", Permission::EDIT),
        Some(Level::BusinessUnit)
    );
    assert_eq!(role.level("Memo", Permission::VIEW), None);
    assert_eq!(role.actions().collect::<Vec<_>>(), [("export", true)]);
    browser.resize(1280, 1090).await;
    browser.open("/acl/role?name=ROLE_DIVISION").await;
    browser.screenshot("role-page").await;

    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"roles:\n  ROLE_FILE:\n    defaults: {VIEW: user}\n")
        .unwrap();
    browser.open("/acl/import").await;
    browser
        .fill("Read a file", file.path().to_str().unwrap())
        .await;
    eventually("the file is read", async || {
        browser.text("textarea").await.contains("ROLE_FILE")
    })
    .await;
    browser.follow("Preview").await;
    browser.screenshot("admin-preview").await;
    browser.follow("Import these changes").await;
    assert_eq!(
        site.role("ROLE_FILE").default_level(Permission::VIEW),
        Some(Level::User)
    );
    assert_eq!(browser.faults().await, [""; 0]);
}

#[tokio::test]
async fn a_role_file_is_read_as_utf_8_or_utf_16_and_refused_in_windows_1252() {
    let site = Site::start().await;
    let browser = signed_in(&site, "root:9").await;
    let text = "roles: {ROLE_X: {label: Café}}";
    let marked = format!("\u{feff}{text}");
    let files: [(Vec<u8>, &str); 4] = [
        (marked.clone().into(), text),
        (
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text,
        ),
        (
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text,
        ),
        (b"roles: {ROLE_X: {label: Caf\xE9}}".into(), ""),
    ];
    for (bytes, read) in files {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&bytes).unwrap();
        browser.open("/acl/import").await;
        browser
            .fill("Read a file", file.path().to_str().unwrap())
            .await;
        eventually("the file is read or refused", async || {
            let is_refused = browser
                .text("main")
                .await
                .contains("save the file as UTF-8");
            browser.text("textarea").await == read && is_refused == read.is_empty()
        })
        .await;
    }
}

#[tokio::test]
async fn a_user_is_found_and_given_a_role_and_a_unit_by_keyboard_alone() {
    let site = Site::start().await;
    let browser = signed_in(&site, "ann:1").await;
    let tab_to = async |selector: &str| {
        for _ in 0..40 {
            browser.press(TAB).await;
            if browser
                .run(&format!(
                    "return document.activeElement.matches({selector:?})"
                ))
                .await
                == true
            {
                return;
            }
        }
        panic!("the keyboard does not reach {selector}");
    };
    browser.open("/acl/users").await;
    browser.press(&format!("{TAB}{ENTER}{TAB}")).await;
    assert_eq!(browser.text(":focus").await, "New user");
    tab_to("[name=q]").await;
    browser
        .leave_by(browser.press(&format!("neil{ENTER}")))
        .await;
    tab_to("tbody a").await;
    browser.leave_by(browser.press(ENTER)).await;
    assert_eq!(browser.text("h1").await, ODD_NAME);

    tab_to("[value=ROLE_OWN]").await;
    browser.press(" ").await;
    tab_to("[value=roles]").await;
    browser.leave_by(browser.press(ENTER)).await;
    tab_to("[data-kind=unit]").await;
    browser.press("oslo").await;
    let suggested =
        "return [...document.activeElement.list.options].map(option => option.value).join()";
    eventually("the unit is suggested", async || {
        browser.run(suggested).await == "Oslo [12]"
    })
    .await;
    tab_to("[value=assign]").await;
    browser.leave_by(browser.press(ENTER)).await;
    let user = site.user(ODD_ID);
    assert_eq!(
        (user.roles(), user.units()),
        (&["ROLE_OWN".to_owned()][..], &[12.into()][..])
    );

    browser.click("Superuser").await;
    browser.follow("Save roles").await;
    assert!(
        browser
            .text("[role=alert]")
            .await
            .contains("more than you hold")
    );
    browser.screenshot("admin-refusal").await;
    assert_eq!(browser.faults().await, [""; 0]);
}

#[tokio::test]
async fn every_page_is_labelled_and_fits_wide_and_narrow_screens() {
    let site = Site::start().await;
    let mut client = site.database.client().await;
    for scope in [
        Scope::class("Deal"),
        Scope::record(RecordRef::new("Deal", 1)),
    ] {
        for entry in [
            Entry::grant(Recipient::user(ODD_ID), [Permission::VIEW]),
            Entry::deny(Recipient::unit(13), [Permission::EDIT]),
        ] {
            site.store
                .grants(&mut client)
                .add_entry(&scope, entry)
                .await
                .unwrap();
        }
    }
    site.sql("INSERT INTO acl_units VALUES (14, repeat('Long', 40), 1, 12)")
        .await;
    let browser = signed_in(&site, "root:9").await;
    let pages = [
        "roles",
        "role?name=ROLE_LEAD",
        "import",
        "entries?entity=Deal",
        "users",
        "user?id=bo",
        "units?organization=1",
        "unit?id=12",
        "organizations",
        "organization?id=1",
        "why?user=lena&organization=1&permission=VIEW&entity=Deal&record=1",
        "who?permission=VIEW&entity=Deal&record=1",
        "routes",
        "log",
    ];
    for page in pages {
        browser.open(&format!("/acl/{page}")).await;
        assert_eq!(
            browser
                .run("return document.querySelectorAll('h1, b').length")
                .await,
            1,
            "{page}"
        );
        for width in [1280, 360] {
            browser.resize(width, 900).await;
            browser
                .screenshot(&format!(
                    "admin-{width}-{}",
                    page.split('?').next().unwrap()
                ))
                .await;
            assert_eq!(browser.faults().await, [""; 0], "{page} at {width}");
        }
    }
}

#[tokio::test]
async fn a_form_on_another_origin_is_refused_though_it_has_the_credentials_and_the_cookie() {
    let site = Site::start().await;
    let browser = signed_in(&site, "ann:1").await;
    browser.open("/acl/user?id=sue").await;
    // Cookies ignore ports, so a neighbour on this host could know the token.
    let token = browser.text("[name=csrf]").await;
    let form = format!(
        "<form method=post action='http://{}/acl/user?id=sue'>\
         <input type=hidden name=csrf value={token}><button name=do value=disable>Disable</button></form>",
        site.server.address()
    );
    let neighbour = TestServer::start(move || {
        let form = form.clone();
        App::new().default_service(web::to(move || {
            std::future::ready(web::Html::new(form.clone()))
        }))
    });
    browser
        .open(&format!("http://{}/", neighbour.address()))
        .await;
    browser.follow("Disable").await;
    assert!(
        browser
            .text("body")
            .await
            .contains("did not come from the admin pages")
    );
    assert!(site.user("sue").is_enabled());

    browser.open("/acl/user?id=sue").await;
    browser.follow("Disable").await;
    assert!(!site.user("sue").is_enabled());
}
