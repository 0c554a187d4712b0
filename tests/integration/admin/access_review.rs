//! A user's effective access, on its page and in the review of all users.

use std::collections::BTreeSet;
use std::time::{Duration, SystemTime};

use acl_actix::delegation::Administrator;
use acl_actix::delegation::preview::Target;
use acl_actix::{
    Catalog, EntityDefinition, Entry, Expr, Level, Operator, Ownership, Permission, Recipient,
    RecordRef, Role, Rule, Scope, Share, User,
};

use super::fixture::Site;
use super::visitor::assert_holds;

const VIEW: Permission = Permission::VIEW;

/// Bo, who is in both tenants, has access from every kind of source.
async fn site() -> Site {
    let first = || Expr::compare("id", Operator::Equal, 1);
    let opening = Rule::or("the first memo", VIEW, first()).for_entity("Memo");
    let closing = Rule::and("only one deal", first()).for_entity("Deal");
    let catalog = Catalog::builder()
        .rule(opening.for_roles(["ROLE_SENIOR"]))
        .rule(closing);
    let site = Site::declaring(catalog).await;
    let senior = Role::new("ROLE_SENIOR")
        .with_label("Senior")
        .with_action("export");
    let senior = senior.with_level("Country", VIEW, Level::System);
    site.put_role(senior.with_include("ROLE_DIVISION")).await;
    let theirs = Role::new("THEIRS")
        .with_label("Globex spies")
        .with_organization(2);
    site.put_role(theirs.with_level("Budget", VIEW, Level::Organization))
        .await;
    site.update("bo", |user| {
        user.with_role_in(1, "ROLE_SENIOR")
            .with_role_in(2, "THEIRS")
    })
    .await;
    site.add_entry(
        Scope::class("Country"),
        Entry::deny(Recipient::unit(12), [VIEW]),
    )
    .await;
    site.add_entry(
        Scope::class("Deal"),
        Entry::grant(Recipient::user("bo"), [Permission::DELETE]),
    )
    .await;
    site.add_entry(
        Scope::class("Deal").with_field("cost"),
        Entry::grant(Recipient::user("lena"), [VIEW]),
    )
    .await;
    for deal in 1..=3 {
        site.share(
            "Deal",
            deal,
            Share::new(Recipient::role("ROLE_OWN"), [VIEW]),
        )
        .await;
    }
    let memo = || Scope::record(RecordRef::new("Memo", 1));
    site.add_entry(memo(), Entry::deny(Recipient::user("bo"), [VIEW]))
        .await;
    let tomorrow = SystemTime::now() + Duration::from_secs(86_400);
    site.add_entry(
        memo(),
        Entry::grant(Recipient::user("bo"), [VIEW]).with_expiry(tomorrow),
    )
    .await;
    site.sql(
        "UPDATE acl_entries SET expires_at = now() - interval '1 day' WHERE expires_at IS NOT NULL",
    )
    .await;
    site
}

#[tokio::test]
async fn the_page_and_the_review_name_each_source_and_no_other_tenant() {
    let site = site().await;
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    let sources = [
        "Division from Sales manager, included in Senior, given in Acme",
        "User from Sales rep, given everywhere",
        "Closed by Sales rep, given everywhere",
        "Widened by the rule “the first memo”",
        "Narrowed by the rule “only one deal”",
        "Denied by a class entry for the unit Oslo",
        "Export deals",
        "the role Sales rep",
    ];
    assert_holds(
        &ann.read("access?user=bo").await,
        &sources,
        &["Globex", "Budget"],
    );
    let review = ann.read("access-review").await;
    assert_holds(&review, &sources, &["Globex", "Rhea"]);
    let opened = r#""Deal.cost","View","Division","Granted by a class entry for the user Lena""#;
    assert_holds(&review, &[opened], &[]);
    let bo = r#""bo","Bo","Active","1","Acme","#;
    for row in [
        r#""Unit","Oslo","","Yes","""#,
        r#""Permission","Country","View","None","System from Senior, given in Acme""#,
        r#""Permission","Deal","Delete","Organization","Granted by a class entry for the user Bo""#,
        r#""Field","Deal.cost","View","None","Closed by Sales rep, given everywhere""#,
        r#""Shares","Deal","","2","For the role Sales rep""#,
        r#""Denying entries","Memo","","1","For the user Bo""#,
    ] {
        assert_holds(
            &review,
            &[&format!("\n{bo}{row}\r\n")],
            &["Granting entries"],
        );
    }
    for page in [
        "access?user=gina",
        "access?user=bo&organization=2",
        "access-review?organization=2",
    ] {
        let response = ann.get(page).await;
        assert_eq!(response.status(), 404, "{page}");
        assert_holds(response.text(), &["There is no such"], &["Globex"]);
    }
    assert_eq!(
        root.get("access?user=sue&organization=2").await.status(),
        404
    );
    let in_globex = r#""Globex","Shares","Deal","","1","#;
    assert_holds(
        &root.read("access-review").await,
        &[bo, in_globex, "Rhea"],
        &[],
    );
    assert_holds(
        &root.read("access-review?organization=2").await,
        &["Globex spies"],
        &["Acme"],
    );

    site.update("bo", |user| user.with_enabled(false)).await;
    assert_holds(&ann.read("access?user=bo").await, &["is disabled"], &[]);
    assert_holds(
        &ann.read("access-review").await,
        &[r#""Bo","Disabled""#],
        &[bo],
    );
}

#[tokio::test]
async fn what_is_listed_as_held_is_what_checks_grant() {
    let site = site().await;
    let (snapshot, client) = (site.store.snapshot().unwrap(), site.database.client().await);
    let administrator = Administrator::new(snapshot.viewer("root", 9).unwrap());
    let (mut review, mut members) = (administrator.review(None).unwrap(), 0);
    while let Some(batch) = review.next_batch(&client).await.unwrap() {
        for access in batch {
            let viewer = snapshot.viewer(&access.user, &access.organization).unwrap();
            let is_held = |target: Target| {
                let mut all = access.entitlements.iter();
                all.any(|one| *one.target() == target && one.is_held())
            };
            let exports = viewer.is_granted("export", ()).unwrap();
            assert_eq!(is_held(Target::Action("export".into())), exports);
            for definition in snapshot.catalog().entities() {
                for &permission in definition.permissions() {
                    let entity = definition.name().to_owned();
                    let descriptor = format!("{permission};entity:{entity}");
                    let granted = viewer.is_granted(descriptor.as_str(), ()).unwrap();
                    let target = Target::Permission {
                        entity,
                        permission,
                        field: None,
                    };
                    assert_eq!(is_held(target), granted, "{descriptor} for {viewer:?}");
                }
            }
            members += 1;
        }
    }
    assert_eq!(members, 10);
}

#[tokio::test]
async fn a_long_review_has_everyone_once_and_their_names_stay_text() {
    let site = Site::start().await;
    let names = [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("  =1", "'  =1"),
        ("\t=1", "'\t'=1"),
        ("\rx", "'\rx"),
        ("＝1", "'＝1"),
        ("x;=1", "x;'=1"),
        ("1e5", "'1e5"),
        ("12345678901234567", "'12345678901234567"),
        ("March 1", "'March 1"),
        ("true", "'true"),
        ("Zoë \"Z\",\nJr", "Zoë \"\"Z\"\",\nJr"),
    ];
    let users = (0..130).map(|number| User::new(format!("{number:03}")).with_organization(1));
    let mut client = site.database.client().await;
    site.store
        .manage(&mut client)
        .put_users(users.collect())
        .await
        .unwrap();
    for (number, (name, _)) in names.iter().enumerate() {
        let sql = "UPDATE acl_users SET name = $1 WHERE id = $2";
        client
            .execute(sql, &[name, &format!("{number:03}")])
            .await
            .unwrap();
    }
    site.store.refresh().await.unwrap();

    let response = site.visitor("ann").get("access-review").await;
    for (name, value) in [
        ("Content-Type", "text/csv; charset=utf-8"),
        (
            "Content-Disposition",
            "attachment; filename=\"access-review.csv\"",
        ),
        ("X-Content-Type-Options", "nosniff"),
        ("Cache-Control", "no-store"),
        ("Transfer-Encoding", "chunked"),
    ] {
        assert_eq!(response.header(name), Some(value));
    }
    let file = response.text();
    assert!(file.starts_with("\u{feff}\"User id\",\"User\","));
    for (number, (_, cell)) in names.iter().enumerate() {
        assert_holds(
            file,
            &[&format!("\n\"'{number:03}\",\"{cell}\",\"Active\"")],
            &[],
        );
    }
    let members = Vec::from_iter(
        file.split("\r\n")
            .filter(|row| row.contains("\"Membership\"")),
    );
    assert_eq!(
        (members.len(), BTreeSet::from_iter(&members).len()),
        (136, 136)
    );
}

#[tokio::test]
async fn a_tenant_is_not_told_of_shares_on_records_of_an_unknown_organization() {
    let blob = EntityDefinition::new("Blob", Ownership::User).with_entries();
    let site = Site::declaring(Catalog::builder().define(blob)).await;
    let share = || Share::new(Recipient::user("bo"), [VIEW]);
    site.share("Blob", 1, share()).await;
    site.share("Country", 1, share()).await;
    let mut client = site.database.client().await;
    let own = RecordRef::new("Blob", 2).with_organization(1);
    let shared = site.store.grants(&mut client).share(own, share()).await;
    shared.unwrap();
    for (who, organization, blobs) in [("ann", 1, 1), ("root", 9, 2)] {
        let viewer = site.store.snapshot().unwrap().viewer(who, organization);
        let administrator = Administrator::new(viewer.unwrap());
        let access = administrator.access_of(&client, "bo", 1).await.unwrap();
        let counts = (access.records.iter()).map(|one| (one.entity.as_str(), one.shares));
        let expected = BTreeSet::from([("Blob", blobs), ("Country", 1)]);
        assert_eq!(BTreeSet::from_iter(counts), expected, "{who}");
    }
}
