//! "Why?" and "Who can?" on children, longer keys, ids per organization and common records.

use acl_actix::{
    Column, ColumnKind, EntityDefinition, Ownership, Permission, Recipient, RecordRef, Router,
    Routes, Share, admin_pages,
};
use acl_tests::TestServer;

use super::{ANN, GUS, ROOT, Sites, catalog};
use crate::actix::fixture::request;

#[tokio::test]
async fn the_pages_find_any_record_but_none_of_another_tenant() {
    let visit = EntityDefinition::new("Visit", Ownership::Organization)
        .with_key::<&str>([])
        .with_column(Column::new("page", ColumnKind::Text));
    let sites = Sites::open(catalog().define(visit)).await;
    let theirs = RecordRef::new("Ticket", 1).with_organization(2);
    let share = Share::new(Recipient::user(GUS), [Permission::DELETE]);
    let mut db = sites.database.client().await;
    sites
        .store
        .grants(&mut db)
        .share(theirs, share)
        .await
        .unwrap();
    let routes = || Routes::new().merge(admin_pages!("/acl"));
    let router = Router::strict(sites.acl(), routes).await.unwrap();
    let server = TestServer::start(move || router.app());
    let ask = async |user: &str, page: &str, question: &str| {
        let line = format!("GET /acl/{page}?permission=VIEW&entity={question}");
        let response = request(&server, user, &line).send().await;
        (response.status(), response.text().to_owned())
    };

    for record in [
        "Remark&record=200",
        "Issue&record=2,8",
        "Label&record=10,new",
        "Ticket&record=1",
        "Theme&record=1",
    ] {
        let (status, why) = ask(ANN, "why", &format!("{record}&user=8")).await;
        assert!(
            status == 200 && why.contains("<h2>Granted"),
            "{record}: {why}"
        );
        let (status, who) = ask(ANN, "who", record).await;
        assert!(
            status == 200 && who.contains("1–2 of 2") && who.contains("Bob"),
            "{record}: {who}"
        );
        for page in [why, who] {
            let foreign = ["Gus", "<dd>9</dd>", "<td data-label=\"Permissions\">"];
            assert!(
                !foreign.iter().any(|part| page.contains(part)),
                "{record}: {page}"
            );
        }
    }
    for (record, status) in [
        ("Remark&record=400", 404),
        ("Issue&record=3,7", 404),
        ("Issue&record=7", 404),
        ("Ticket&record=2", 404),
        ("Ticket&record=2,1", 404),
        ("Theme&record=4", 404),
        ("Visit&record=1", 400),
    ] {
        for page in ["why", "who"] {
            let (found, text) = ask(ANN, page, &format!("{record}&user=8")).await;
            assert_eq!(found, status, "{page} {record}: {text}");
        }
    }
    let (status, text) = ask(ANN, "who", "Ticket&record=1&organization=2").await;
    assert!(status != 200 && !text.contains("Gus"), "{text}");

    for record in [
        "Ticket&record=1&organization=2",
        "Ticket&record=2,1",
        "Remark&record=400",
    ] {
        let (_, who) = ask(ROOT, "who", record).await;
        let has = |part| who.contains(part);
        assert!(
            has("Gus") && !has("Bob") && has("name=\"organization\""),
            "{record}: {who}"
        );
        assert_eq!(
            has(">DELETE</td>"),
            record.starts_with("Ticket"),
            "{record}: {who}"
        );
    }
    let (_, why) = ask(ROOT, "why", "Remark&record=400&user=7&organization=1").await;
    assert!(why.contains("<h2>Denied"), "{why}");
    let (_, who) = ask(ROOT, "who", "Theme&record=1").await;
    assert!(
        who.contains("1–4 of 4") && who.contains("common to all"),
        "{who}"
    );
}
