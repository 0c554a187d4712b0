//! Offboarding through its page.

use acl_actix::{Entry, Level, Permission, Recipient, RecordRef, Role, Scope, Share};

use super::fixture::{ODD_ID, ODD_NAME, Site};
use super::visitor::{Visitor, address, assert_holds, input};

const CHANGED: &str = "has changed since the preview";

/// Ann may hand over deals, and no memos.
async fn site() -> Site {
    let site = Site::start().await;
    let assigning = (site.role("ROLE_ADMIN"))
        .with_level("Deal", Permission::EDIT, Level::Organization)
        .with_level("Deal", Permission::ASSIGN, Level::Organization);
    site.put_role(assigning).await;
    site
}

async fn text(site: &Site, query: &str) -> String {
    let (client, sql) = (
        site.database.client().await,
        format!("SELECT coalesce(string_agg(t, ' ' ORDER BY t), '') FROM ({query}) AS found (t)"),
    );
    client.query_one(&sql, &[]).await.unwrap().get(0)
}

async fn owners(site: &Site) -> String {
    text(site, "SELECT id || ':' || owner_id FROM deal").await
}

async fn shares(site: &Site) -> String {
    text(
        site,
        "SELECT object_identifier || '>' || security_identity_id FROM acl_shares",
    )
    .await
}

async fn share(site: &Site, entity: &str, id: i64, user: &str) {
    site.share(
        entity,
        id,
        Share::new(Recipient::user(user), [Permission::VIEW]),
    )
    .await;
}

fn page(user: &str, successor: &str) -> String {
    address("offboard", &[("id", user), ("successor", successor)])
}

/// Returns the preview.
async fn offboard(visitor: &Visitor<'_>, user: &str, successor: &str) -> String {
    let preview = visitor.read(&page(user, successor)).await;
    let form = [
        ("successor", successor),
        ("previewed", &input(&preview, "previewed")),
    ];
    visitor.may(&page(user, ""), &form).await;
    preview
}

async fn refused(visitor: &Visitor<'_>, user: &str, successor: &str, reason: &str) {
    let preview = visitor.get(&page(user, successor)).await;
    assert_holds(preview.text(), &[reason], &["previewed"]);
    visitor
        .may_not(&page(user, ""), &[("successor", successor)], reason)
        .await;
}

#[tokio::test]
async fn a_user_is_disabled_and_what_cannot_go_over_is_told() {
    let site = site().await;
    site.sql("INSERT INTO deal VALUES (4, 0, 'olaf', 1), (5, 0, 'olaf', 1); INSERT INTO memo VALUES (2, 'olaf', 1)").await;
    let denial = Entry::deny(Recipient::user("ann"), [Permission::ASSIGN]);
    site.add_entry(Scope::record(RecordRef::new("Deal", 5)), denial)
        .await;
    for (entity, id, user) in [
        ("Deal", 2, "olaf"),
        ("Country", 1, "olaf"),
        ("Deal", 2, "lena"),
    ] {
        share(&site, entity, id, user).await;
    }
    site.share(
        "Deal",
        4,
        Share::new(Recipient::user("olaf"), [Permission::OWNER]),
    )
    .await;
    site.update(ODD_ID, |user| user.with_role("ROLE_OWN")).await;
    let ann = site.visitor("ann");

    let preview = offboard(&ann, "olaf", ODD_ID).await;
    let told = [
        "Olaf will be disabled",
        "2 of their records cannot be handed over",
        "\"Handed over\">2<",
        "1: ASSIGN on a Deal is denied",
        "1: you may not edit them",
        "Left for an owner to end: 1",
        "VIEW on 2",
    ];
    assert_holds(&preview, &told, &[ODD_NAME, "VIEW of cost"]);
    assert!(!site.user("olaf").is_enabled());
    assert_eq!(
        owners(&site).await,
        format!("1:{ODD_ID} 2:sue 3:gina 4:{ODD_ID} 5:olaf")
    );
    assert_eq!(shares(&site).await, "2>user:lena 4>user:olaf");
    let logged = text(
        &site,
        "SELECT operation FROM acl_audit_log WHERE user_id = 'ann'",
    )
    .await;
    assert_eq!(logged, "assign assign offboard put_user unshare unshare");
    assert_holds(&ann.read("log").await, &["2 handed over, 2 left"], &[]);
}

#[tokio::test]
async fn a_member_of_two_organizations_leaves_only_this_one() {
    let site = site().await;
    site.sql("INSERT INTO deal VALUES (4, 0, 'bo', 1), (5, 0, 'bo', 2), (6, 0, 'bo', 2); INSERT INTO memo VALUES (2, 'bo', 2)").await;
    for (entity, id) in [("Deal", 2), ("Deal", 3), ("Country", 1)] {
        share(&site, entity, id, "bo").await;
    }
    let preview = offboard(&site.visitor("ann"), "bo", "sue").await;
    let told = ["will not be disabled", "\"Handed over\">1<"];
    assert_holds(
        &preview,
        &told,
        &["Globex", "Memo", "Country", "cannot be handed over"],
    );
    let bo = site.user("bo");
    assert!(bo.is_enabled());
    assert_eq!(
        (bo.organizations(), bo.units()),
        (&[2.into()][..], &[20.into()][..])
    );
    assert_eq!(owners(&site).await, "1:olaf 2:sue 3:gina 4:sue 5:bo 6:bo");
    assert_eq!(shares(&site).await, "1>user:bo 3>user:bo");
}

#[tokio::test]
async fn nothing_is_done_unless_it_is_what_the_preview_showed() {
    let site = site().await;
    let ann = site.visitor("ann");
    let previewed = async || input(&ann.read(&page("olaf", "sue")).await, "previewed");
    let confirm = async |successor, previewed: &str| {
        let form = [("successor", successor), ("previewed", previewed)];
        ann.may_not(&page("olaf", ""), &form, CHANGED).await
    };
    confirm("sue", "").await;
    confirm("lena", &previewed().await).await;
    for change in [
        "UPDATE deal SET id = 7 WHERE id = 1",
        "INSERT INTO deal VALUES (4, 0, 'olaf', 1)",
        "INSERT INTO memo VALUES (2, 'olaf', 1)",
    ] {
        let before = previewed().await;
        site.sql(change).await;
        let again = confirm("sue", &before).await;
        assert_eq!(input(&again, "previewed"), previewed().await);
    }
    let before = previewed().await;
    share(&site, "Deal", 2, "olaf").await;
    confirm("sue", &before).await;

    // The app's trigger keeps one row as it is, and so the other one goes back too.
    site.sql("CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
              CREATE TRIGGER skip BEFORE UPDATE ON deal FOR EACH ROW WHEN (OLD.id = 4) EXECUTE FUNCTION skip()").await;
    confirm("sue", &previewed().await).await;
    assert_eq!(owners(&site).await, "2:sue 3:gina 4:olaf 7:olaf");
    assert!(site.user("olaf").is_enabled());
}

#[tokio::test]
async fn the_rules_of_delegation_hold() {
    let site = site().await;
    let (ann, gus) = (site.visitor("ann"), site.visitor("gus"));
    refused(&ann, "gina", "sue", "no such user").await;
    refused(&ann, "olaf", "gina", "no such user").await;
    refused(&ann, "olaf", "olaf", "must be another user").await;
    refused(
        &site.visitor("root"),
        "olaf",
        "sue",
        "organization that you work in",
    )
    .await;
    refused(&gus, "gus", "gina", "last administrator").await;
    site.update(ODD_ID, |user| user.with_enabled(false)).await;
    refused(&ann, "olaf", ODD_ID, "and enabled").await;
    assert_eq!(
        site.visitor("sue")
            .get(&page("olaf", "lena"))
            .await
            .status(),
        403
    );

    // Ann may delete her own deals and see the cost of her unit's.
    let role = site.role("ROLE_ADMIN");
    let role = (role.with_level("Deal", Permission::DELETE, Level::User)).with_field_level(
        "Deal",
        "cost",
        Permission::VIEW,
        Level::BusinessUnit,
    );
    site.put_role(role).await;
    site.update("ann", |user| user.with_unit(13)).await;
    refused(&ann, "sue", "ann", "DELETE on Deal").await;
    refused(&ann, "olaf", "sue", "VIEW on Deal.cost").await;
    offboard(&ann, "olaf", "lena").await;

    // With nothing to gain, she may be the successor.
    let deleting =
        Role::new("ROLE_DELETE").with_level("Deal", Permission::DELETE, Level::Organization);
    site.put_role(deleting).await;
    site.update("ann", |user| user.with_role("ROLE_DELETE"))
        .await;
    offboard(&ann, "sue", "ann").await;
    assert_eq!(owners(&site).await, "1:lena 2:ann 3:gina");
}
