//! Forms that are out of date, and fields that no page would send.

use acl_actix::{Entry, Permission, Recipient, Scope};

use super::fixture::Site;
use super::visitor::{address, assert_holds, input};

#[tokio::test]
async fn raising_an_entry_twice_does_not_lower_it_again() {
    let site = Site::start().await;
    for entry in [
        Entry::grant(Recipient::user("olaf"), [Permission::VIEW]),
        Entry::deny(Recipient::user("olaf"), [Permission::VIEW]),
    ] {
        site.add_entry(Scope::class("Deal"), entry).await;
    }
    let (root, page) = (site.visitor("root"), "entries?entity=Deal");
    let mut client = site.database.client().await;
    let mut entries = async || {
        let mut grants = site.store.grants(&mut client);
        grants.entries(&Scope::class("Deal")).await.unwrap()
    };
    let denial = entries().await[1].id().unwrap().to_string();
    let previous = input(&root.read(page).await, "previous");
    let raise = [
        ("do", "raise"),
        ("entry", denial.as_str()),
        ("previous", previous.as_str()),
    ];

    root.may(page, &raise).await;
    root.may_not(page, &raise, "reordered").await;
    assert!(!entries().await[0].is_granting());
}

#[tokio::test]
async fn malformed_fields_are_no_server_error() {
    let site = Site::start().await;
    let root = site.visitor("root");
    // Too long for an index, also when compressed.
    let long: String = (1..400u64)
        .map(|n| format!("{:x}", n.pow(5).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
        .collect();
    let mut failures = Vec::new();
    for text in ["a\0b", long.as_str()] {
        let mut note = |page: &str, failed: bool| {
            if failed {
                failures.push(format!("{page}, {} bytes", text.len()));
            }
        };
        for page in ["users", "units", "organizations", "roles"] {
            let response = root.post(page, &[("id", text), ("name", text)]).await;
            note(page, response.status() >= 500);
        }
        for command in ["add", "remove"] {
            let fields = [
                ("do", command),
                ("field", text),
                ("entry", "1"),
                ("kind", "user"),
                ("recipient", "olaf"),
                ("effect", "deny"),
                ("permission", "VIEW"),
            ];
            note(
                command,
                root.post("entries?entity=Deal", &fields).await.status() >= 500,
            );
        }
        for page in ["why", "who", "users", "log"] {
            let query = [
                ("user", "ann"),
                ("entity", "Deal"),
                ("permission", "VIEW"),
                ("record", text),
                ("q", text),
            ];
            note(page, root.get(&address(page, &query)).await.status() >= 500);
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}

#[tokio::test]
async fn text_that_is_not_utf_8_is_refused_and_not_garbled() {
    let site = Site::start().await;
    let root = site.visitor("root");
    let forms = [
        ("import", "file=roles:+{ROLE_X:+{label:+Caf?}}", 200),
        ("roles", "name=ROLE_Y&label=Caf?", 303),
        ("users", "id=new&name=Caf?", 303),
        ("unit?id=10", "do=rename&name=Caf?", 303),
    ];
    for (page, fields, accepted) in forms {
        let refused = root.post_encoded(page, &fields.replace('?', "%E9")).await;
        assert_eq!(refused.status(), 400, "{page}");
        assert_holds(refused.text(), &["not valid UTF-8"], &[]);
        let sent = root
            .post_encoded(page, &fields.replace('?', "%C3%A9"))
            .await;
        assert_eq!(sent.status(), accepted, "{page}");
    }
    assert_eq!(site.user("new").name(), "Café");
    assert_eq!(root.get("users?q=Caf%E9").await.status(), 400);
}
