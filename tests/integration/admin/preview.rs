//! The step between a form and its saving.

use std::time::{Duration, Instant};

use acl_actix::admin::ROLES;
use acl_actix::{Entry, Level, Permission, Recipient, RecordRef, Scope};

use super::fixture::{ODD_ID, ODD_NAME, Site, viewing};
use super::visitor::{
    BEYOND, Fields, address, assert_holds, assign, give, join, leave, move_below, unescaped,
};

const WIDER: (&str, &str) = ("level/Deal/VIEW", "organization");

/// A preview that was shown, with nothing written.
struct Shown(String);

impl Shown {
    async fn to(site: &Site, who: &str, page: &str, fields: Fields<'_>) -> Self {
        let (before, page) = (site.changes().await, format!("{page}&step=preview"));
        let mut tries = 0..5;
        let response = loop {
            let started = Instant::now();
            let response = site.visitor(who).post(&page, fields).await;
            // On a busy machine, the page's time limit may have cut the counting short.
            if started.elapsed() < Duration::from_secs(5) || tries.next().is_none() {
                break response;
            }
        };
        assert_eq!(response.status(), 200, "{page}: {}", response.text());
        assert_eq!(site.changes().await, before, "{page} wrote something");
        Self(response.text().to_owned())
    }

    /// The words of the table under `heading`, or none.
    fn table(&self, heading: &str) -> String {
        let rest = self.0.split_once(heading).map_or("", |(_, rest)| rest);
        let pieces = rest.split("</section>").next().unwrap().split('<');
        let texts = pieces.map(|piece| piece.rsplit('>').next().unwrap());
        unescaped(&Vec::from_iter(texts.flat_map(str::split_whitespace)).join(" "))
    }

    /// The page that the form's `attribute` names, and its fields but for the token.
    fn form(&self, attribute: &str) -> (String, String) {
        let after = |text: &str, start: &str| {
            unescaped(text.split_once(start).unwrap().1.split('"').next().unwrap())
        };
        let mut fields = Vec::from_iter(
            (self.0.split("<input").skip(1))
                .map(|it| (after(it, "name=\""), after(it, "value=\""))),
        );
        assert_eq!(fields.remove(0).0, "csrf");
        let page = after(&self.0, &format!(" {attribute}=\"/acl/"));
        (page, serde_urlencoded::to_string(fields).unwrap())
    }
}

#[tokio::test]
async fn a_role_is_previewed_taken_back_to_its_form_and_saved() {
    let site = Site::start().await;
    let (root, before) = (site.visitor("root"), site.role("ROLE_OWN"));
    let revision = before.revision().to_string();
    let fields = [
        ("do", "save"),
        ("revision", &revision),
        WIDER,
        ("action/export", ""),
        ("action/export", "granted"),
        ("include", "ROLE_DIVISION"),
    ];
    let shown = Shown::to(&site, "root", "role?name=ROLE_OWN", &fields).await;
    let gains = [
        "2 users",
        "Roles: Sales manager",
        "Actions: Export deals",
        "Deal: View User → Organization Bo and Globex Gina In Acme and Globex",
        "Anyone whose only role is Sales rep 0 to 2 each Such as #",
    ];
    assert_holds(&shown.table("Who gains"), &gains, &["ROLE_"]);
    assert_holds(&shown.0, &["Guests, and users whose"], &["Who loses"]);

    let (page, form) = shown.form("formaction");
    let back = root.post_encoded(&page, &form).await;
    let kept = ["Save role", "value=\"ROLE_DIVISION\" checked"];
    assert_holds(back.text(), &kept, &["role=\"alert\""]);
    assert_eq!(site.role("ROLE_OWN"), before);

    let (page, form) = shown.form("action");
    assert_eq!(root.post_encoded(&page, &form).await.status(), 303);
    let expected = viewing("ROLE_OWN", Level::Organization).with_label("Sales rep");
    let expected = expected.with_action("export").with_include("ROLE_DIVISION");
    assert_eq!(site.role("ROLE_OWN"), expected);
    // The form still names the revision that was previewed.
    assert_eq!(root.post_encoded(&page, &form).await.status(), 409);

    let revision = site.role("ROLE_OWN").revision().to_string();
    let delete = [("do", "delete"), ("revision", &revision)];
    let shown = Shown::to(&site, "root", "role?name=ROLE_OWN", &delete).await;
    let losses = ["Sales rep", "Organization → None", "1 to 2 each"];
    assert_holds(&shown.table("Who loses"), &losses, &[]);
    assert_holds(&shown.0, &[">Delete</button>"], &["Who gains", ">Save<"]);
}

#[tokio::test]
async fn roles_units_and_memberships_of_a_user_and_a_move_are_previewed() {
    let site = Site::start().await;
    let (gains, losses) = ("Who gains", "Who loses");
    for (page, fields, heading, row) in [
        (
            "user?id=sue",
            give("ROLE_OWN"),
            gains,
            "None → User Sue In Acme 1 Such as #2",
        ),
        (
            "user?id=sue",
            assign("Oslo"),
            gains,
            "Division, as before Lena In Acme 1 Such as #2",
        ),
        (
            "user?id=gina",
            join("1"),
            gains,
            "None → User Globex Gina In Acme None at present",
        ),
        (
            "user?id=gina",
            leave("2"),
            losses,
            "User → None Globex Gina In Globex 1 Such as #3",
        ),
        (
            "unit?id=12",
            move_below("13"),
            losses,
            "Division, as before Lena In Acme 1 Such as #1",
        ),
    ] {
        let shown = Shown::to(&site, "root", page, &fields).await;
        assert_holds(&shown.table(heading), &[row], &[]);
    }
    let many = [
        ("user", "sue"),
        ("user", "olaf"),
        ("change", "give"),
        ("role", "ROLE_OWN"),
        ("where", "one"),
    ];
    let shown = Shown::to(&site, "ann", "users?unit=", &many).await;
    assert_holds(&shown.table(gains), &["Olaf and Sue 1 each"], &[]);
    let fields = "change=give&role=ROLE_OWN&user=sue&user=olaf&where=one";
    assert_eq!(shown.form("action"), ("users?unit=".into(), fields.into()));
    let rename = [("do", "rename"), ("name", "Susan")];
    let shown = Shown::to(&site, "root", "user?id=sue", &rename).await;
    assert_holds(&shown.0, &["No change of access was found"], &["<table"]);

    let file = "roles: {ROLE_OWN: {entities: {Memo: {VIEW: organization}}}}";
    let shown = Shown::to(&site, "root", "import?", &[("file", file)]).await;
    assert_holds(
        &shown.table(gains),
        &["Memo: View None → Organization Bo"],
        &[],
    );
    let plan = ["After the import", "Import these changes"];
    assert_holds(&shown.0, &plan, &["<details"]);

    let wide = "VIEW: business_unit, EDIT: division, DELETE: organization, ASSIGN: system";
    let entities = format!("Deal: {{{wide}}}, Memo: {{{wide}}}, Budget: {{{wide}}}");
    let file = format!(
        "roles: {{ROLE_A: {{entities: {{{entities}}}}}, ROLE_B: {{defaults: {{CREATE: user, SHARE: division}}}}}}"
    );
    let shown = Shown::to(&site, "root", "import?", &[("file", &file)]).await;
    let folded = [
        "No user at present",
        " more What Level",
        "Memo: Assign None → System",
    ];
    assert_holds(&shown.table(gains), &folded, &[]);
}

#[tokio::test]
async fn a_refused_change_shows_its_refusal_above_the_form() {
    let site = Site::start().await;
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    let page = (ann.may_not("user?id=sue&step=preview", &give("ROLE_ROOT"), BEYOND)).await;
    assert_holds(&page, &["value=\"ROLE_ROOT\" checked"], &["Who gains"]);
    for (page, reason) in [
        ("user?id=gina&step=preview", "no such user"),
        ("user?id=gina&step=back", "no such user"),
        ("user?id=sue&step=", "preview or back"),
        ("user?id=sue&step=Preview", "preview or back"),
    ] {
        let page = ann.may_not(page, &give("ROLE_OWN"), reason).await;
        assert_holds(&page, &[], &["Globex"]);
    }
    let new = [("id", "new"), ("name", "New")];
    ann.may_not("users?step=preview", &new, "no preview").await;
    let stale = [("do", "save"), ("revision", "0"), WIDER];
    (root.may_not("role?name=ROLE_OWN&step=preview", &stale, "Someone else")).await;
    let file = [("file", "roles: {ROLE_ROOT: {}}"), ("replace", "yes")];
    root.may_not("import", &file, "last").await;

    let (sue, page) = (site.visitor("sue"), "user?id=sue&step=preview");
    assert_eq!(sue.post(page, &give("ROLE_OWN")).await.status(), 403);
    let tokenless = site.server.request("POST", &format!("/acl/{page}"));
    let tokenless = tokenless.basic("ann", "").form(&give("ROLE_OWN"));
    assert_eq!(tokenless.send().await.status(), 403);
}

#[tokio::test]
async fn names_and_form_values_stay_text() {
    let site = Site::start().await;
    site.put_role(viewing("ROLE_ODD", Level::User).with_label("<i>Odd</i>"))
        .await;
    let fields = [&give("ROLE_ODD")[..], &[("\"><u>", "\"><s>")]].concat();
    let shown = Shown::to(&site, "ann", &address("user", &[("id", ODD_ID)]), &fields).await;
    assert_holds(&shown.table("Who gains"), &[ODD_NAME, "<i>Odd</i>"], &[]);
    assert_holds(&shown.0, &[], &["<b>", "<i>", "<u>", "<s>"]);
    let (page, form) = shown.form("action");
    site.visitor("ann").post_encoded(&page, &form).await;
    assert_eq!(site.user(ODD_ID).roles(), ["ROLE_ODD"]);
}

#[tokio::test]
async fn a_tenants_administrator_sees_no_other_tenant_and_no_hidden_record() {
    let site = Site::start().await;
    site.put_role(site.role("ROLE_ADMIN").with_action(ROLES))
        .await;
    let hidden = Scope::record(RecordRef::new("Deal", 2));
    let denial = Entry::deny(Recipient::user("ann"), [Permission::VIEW]);
    site.add_entry(hidden, denial).await;
    let revision = site.role("ROLE_OWN").revision().to_string();
    let fields = [("do", "save"), ("revision", &revision), WIDER];

    let shown = Shown::to(&site, "ann", "role?name=ROLE_OWN", &fields).await;
    let gains = ["1 user ", "Sales rep 1 Such as #1"];
    assert_holds(&shown.table("Who gains"), &gains, &["#2", "#3"]);
    assert_holds(&shown.0, &["Records that you may not see"], &["Globex"]);
    let shown = Shown::to(&site, "root", "role?name=ROLE_OWN", &fields).await;
    assert_holds(&shown.table("Who gains"), &["Globex Gina", "#2"], &[]);
}

#[tokio::test]
async fn hundreds_of_users_who_each_fare_differently_make_a_short_page() {
    let site = Site::start().await;
    let users = (1..=200).map(|number| {
        let user = acl_actix::User::new(format!("u{number:03}"));
        user.with_organization(1).with_role("ROLE_OWN")
    });
    let mut client = site.database.client().await;
    let mut manage = site.store.manage(&mut client);
    manage.put_users(Vec::from_iter(users)).await.unwrap();
    site.sql(
        "INSERT INTO memo SELECT 1000 * n + m, 'u' || to_char(n, 'FM000'), 1
         FROM generate_series(1, 200) n, generate_series(1, n) m",
    )
    .await;
    let revision = site.role("ROLE_OWN").revision().to_string();
    let mut fields = vec![("do", "save"), ("revision", &revision)];
    let cells = ["level/Memo/VIEW", "level/Memo/EDIT", "level/Memo/DELETE"];
    fields.extend(cells.map(|cell| (cell, "user")));
    let shown = Shown::to(&site, "root", "role?name=ROLE_OWN", &fields).await;
    let gains = ["202 users", "u003 and 197 more", "0 to 200 each"];
    assert_holds(&shown.table("Who gains"), &gains, &["u004"]);
    assert!(shown.0.len() < 6000, "{}", shown.0);
}
