//! "Why?", "Who can?", the routes and the log.

use acl_actix::{
    Catalog, EntityDefinition, Entry, Level, Ownership, Permission, Recipient, RecordRef, Scope,
    Share,
};

use super::fixture::Site;
use super::visitor::{assert_holds, give};

const VIEW: [Permission; 1] = [Permission::VIEW];

#[tokio::test]
async fn why_explains_grants_and_denials() {
    let site = Site::start().await;
    site.update("sue", |user| user.with_enabled(false)).await;
    let cases = [
        (
            "user=lena&permission=VIEW&entity=Deal&record=1",
            "Granted",
            "Division, through North › Oslo",
        ),
        (
            "user=lena&permission=VIEW&entity=Deal&record=2",
            "Denied",
            "does not cover the record",
        ),
        (
            "user=lena&permission=VIEW&entity=Deal&record=1&field=cost",
            "Denied",
            "on the field",
        ),
        (
            "user=Lena&permission=VIEW&entity=Deal",
            "Granted",
            "ROLE_LEAD",
        ),
        ("user=lena&action=acl_admin_users", "Granted", "ROLE_LEAD"),
        ("user=lena&action=export", "Denied", "The roles"),
        (
            "user=sue&permission=VIEW&entity=Deal&record=2",
            "Denied",
            "is disabled",
        ),
    ];
    for (question, verdict, reason) in cases {
        let page = site.visitor("ann").read(&format!("why?{question}")).await;
        assert_holds(&page, &[&format!("<h2>{verdict}</h2>"), reason], &[]);
    }
    let abroad = site
        .visitor("root")
        .read("why?user=bo&organization=2&permission=VIEW&entity=Deal&record=1")
        .await;
    assert_holds(&abroad, &["<h2>Denied</h2>", "boundary"], &[]);

    let mistakes = [
        ("permission=VIEW&entity=Dael", 400),
        ("permission=DELETE&entity=Country", 400),
        ("permission=%00&entity=Deal", 400),
        ("permission=VIEW&entity=Deal&field=nope", 400),
        ("permission=DELETE&entity=Deal&field=cost", 400),
        ("permission=VIEW&entity=Deal&record=one%00", 404),
    ];
    for (question, status) in mistakes {
        for page in ["why", "who"] {
            let response = site
                .visitor("ann")
                .get(&format!("{page}?user=lena&record=1&{question}"))
                .await;
            assert_eq!(response.status(), status, "{page}: {question}");
        }
    }
}

#[tokio::test]
async fn who_can_lists_the_holders_with_the_shares_and_entries() {
    let site = Site::start().await;
    let (ann, page) = (
        site.visitor("ann"),
        "who?permission=VIEW&entity=Deal&record=2",
    );
    assert_holds(&ann.read(page).await, &["1–1 of 1"], &["Lena", "Olaf"]);

    let record = Scope::record(RecordRef::new("Deal", 2));
    site.share("Deal", 2, Share::new(Recipient::unit(11), VIEW))
        .await;
    site.add_entry(record.clone(), Entry::grant(Recipient::user("olaf"), VIEW))
        .await;
    site.add_entry(
        record.with_field("cost"),
        Entry::deny(Recipient::user("bo"), VIEW),
    )
    .await;
    site.add_entry(
        Scope::class("Deal"),
        Entry::deny(Recipient::role("ROLE_DIVISION"), VIEW),
    )
    .await;
    let found = ann.read(page).await;
    let (holders, lists) = found.split_once("<h2>Shares</h2>").unwrap();
    assert_holds(
        holders,
        &["1–3 of 3", "Lena", "is shared with", "Olaf", "an entry on"],
        &[">Bo<"],
    );
    assert_holds(
        lists,
        &["North", "Olaf", "Bo", "<code>cost</code>", "Sales manager"],
        &[],
    );
}

#[tokio::test]
async fn the_routes_are_listed_with_their_guards() {
    let site = Site::start().await;
    let page = site.visitor("ann").read("routes").await;
    let row = |path: &str| {
        page.split("<tr")
            .find(|row| row.contains(&format!("<code>{path}</code>")))
            .unwrap()
    };
    assert_holds(
        row("/acl/import"),
        &["GET", "attribute acl_admin_roles"],
        &[],
    );
    assert_holds(row("/acl/admin.css"), &["public"], &["attribute"]);
    assert_holds(&page, &[], &["unguarded"]);
}

#[tokio::test]
async fn the_log_names_who_changed_what() {
    let site = Site::start().await;
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    assert_holds(&ann.read("log").await, &["Nothing to show"], &[]);
    ann.may("user?id=olaf", &give("ROLE_OWN")).await;
    let revision = site.role("ROLE_OWN").revision().to_string();
    root.may(
        "role?name=ROLE_OWN",
        &[
            ("do", "save"),
            ("revision", &revision),
            ("level/Deal/VIEW", "division"),
        ],
    )
    .await;

    let own = [
        "Save user<small>user olaf",
        "Roles: Sales rep",
        "Units: Oslo",
        "Ann<small>Acme",
        " UTC",
    ];
    assert_holds(&ann.read("log").await, &own, &["Save role"]);
    let all = root.read("log").await;
    assert_holds(&all, &own, &[]);
    assert_holds(
        &all,
        &[
            "VIEW on Deal: user → division",
            "Rhea<small>Head office",
            "The app (",
        ],
        &[],
    );
}

#[tokio::test]
async fn a_record_with_no_table_is_described_unless_entries_may_hang_on_it() {
    let catalog = Catalog::builder()
        .define(EntityDefinition::new("Ticket", Ownership::User))
        .define(EntityDefinition::new("Blob", Ownership::User).with_entries());
    let site = Site::declaring(catalog).await;
    site.put_role(
        site.role("ROLE_OWN")
            .with_default(Permission::VIEW, Level::User),
    )
    .await;
    let ask = |entity: &str, owner: &str| {
        format!("why?user=bo&organization=1&permission=VIEW&record=7&entity={entity}&owner={owner}")
    };
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    assert_holds(&ann.read(&ask("Ticket", "bo")).await, &["<h2>Granted"], &[]);
    assert_holds(
        &ann.read(&ask("Ticket", "gina")).await,
        &["<h2>Denied"],
        &["Globex"],
    );
    assert_eq!(ann.get(&ask("Blob", "bo")).await.status(), 403);
    assert_holds(&root.read(&ask("Blob", "bo")).await, &["<h2>Granted"], &[]);
}
