//! The id as a protected field: hidden wherever another one is, and no way to find its record.

use acl_engine::grid::GridJoin;
use acl_engine::search::{IndexDocument, SearchRequest};
use acl_engine::{Entity, ErrorKind, Level, Paging, Permission, Role, Viewer};
use serde_json::json;

use super::crm::{self, Crm};
use super::grids::{fetch, showing, table};

const VIEW: Permission = Permission::VIEW;

#[derive(Debug, Entity, serde::Serialize)]
#[entity(
    table = "bid",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
struct Bid {
    #[entity(protected, searchable)]
    id: i32,
    #[serde(skip)]
    owner_id: i32,
    #[serde(skip)]
    organization_id: i32,
    #[entity(searchable)]
    slug: String,
}

/// User 1 sees the bids of users 1 and 2, and the ids of their own.
async fn open() -> (Crm, Viewer) {
    let bids = "CREATE TABLE bid (id int PRIMARY KEY, owner_id int, organization_id int, slug text UNIQUE);
                INSERT INTO bid VALUES (1, 2, 1, 'bid z'), (3, 2, 1, 'bid a'), (4, 3, 1, 'bid c'), (5, 1, 1, 'bid m');";
    let mut crm = Crm::with(crm::catalog().entity::<Bid>(), bids).await;
    let role = [VIEW, Permission::EDIT, Permission::DELETE]
        .into_iter()
        .fold(
            Role::new("ROLE_BIDDER").with_level("Contact", VIEW, Level::User),
            |role, permission| role.with_level("Bid", permission, Level::Division),
        );
    let role = role.with_field_level("Bid", "id", VIEW, Level::User);
    let viewer = crm.holding(role).await;
    (crm, viewer)
}

#[tokio::test]
async fn a_hidden_id_is_not_shown_and_decides_no_order_match_or_join() {
    let (crm, viewer) = open().await;
    let grid = showing("Bid", &["slug", "id"]);
    let contacts =
        showing("Contact", &["b.slug"]).with_join(GridJoin::entity("b", "Bid").on("b.id", "id"));
    let (own, a, z) = ("5: bid m 5", "?: bid a ?", "?: bid z ?");
    for change in [
        "SELECT",
        "UPDATE bid SET id = 9 WHERE id = 1",
        "UPDATE bid SET id = 1 WHERE id = 3",
    ] {
        crm.client.batch_execute(change).await.unwrap();
        for (query, rows) in [
            ("", vec![own, a, z]),
            ("sort=-id", vec![a, z, own]),
            ("size=1&page=2", vec![a]),
            ("filter[id][gt]=0", vec![own]),
        ] {
            assert_eq!(
                table(&crm, &grid, &viewer, query).await,
                rows,
                "{query} after {change}"
            );
        }
        let joined = table(&crm, &contacts, &viewer, "").await;
        assert_eq!(joined, ["1: null", "3: null", "5: bid m"]);

        let hits = viewer.search(&crm.client, &SearchRequest::new("bid")).await;
        let named = |hit: &acl_engine::search::Hit| json!([json!(hit).get("id"), hit.title()]);
        let hits = json!(Vec::from_iter(hits.unwrap().items().iter().map(named)));
        assert_eq!(hits, json!([["5", "5"], [null, "bid a"], [null, "bid z"]]));
        let by_id = SearchRequest::new("1 or 3 or 9");
        assert_eq!(viewer.search(&crm.client, &by_id).await.unwrap().total(), 0);

        let page = viewer
            .list::<Bid>(&crm.client, Paging::default())
            .await
            .unwrap();
        let shown = viewer
            .redact_all_in(&crm.client, page.items())
            .await
            .unwrap();
        let expected = json!([{"id": 5, "slug": "bid m"}, {"slug": "bid a"}, {"slug": "bid z"}]);
        assert_eq!(json!(shown), expected);
        let document = IndexDocument::new(viewer.snapshot().catalog(), &page.items()[0]).unwrap();
        assert_eq!(
            Vec::from_iter(document.fields().map(|(name, _)| name)),
            ["slug"]
        );
    }
    let page = fetch(&crm, grid, &viewer, "filter[slug]=bid a")
        .await
        .unwrap();
    let row = &page.rows().items()[0];
    assert_eq!(json!(row).get("id"), None);
    let reserved = viewer.load::<Bid>(&crm.client, row.id(), &[VIEW]).await;
    assert_eq!(reserved.unwrap_err().kind(), ErrorKind::NotFound);
}

#[tokio::test]
async fn by_its_hidden_id_a_record_is_denied_as_one_that_the_viewer_may_not_see() {
    let (mut crm, viewer) = open().await;
    let mut answers = Vec::new();
    // The id of bid 3 is hidden, and so is all of bid 4.
    for id in [3, 4] {
        let text = id.to_string();
        let errors = [
            viewer.load::<Bid>(&crm.client, id, &[VIEW]).await.err(),
            viewer
                .load::<Bid>(&crm.client, id, &[Permission::EDIT])
                .await
                .err(),
            viewer
                .load_by::<Bid>(&crm.client, "id", &text, &[VIEW])
                .await
                .err(),
            viewer
                .load_reference(&crm.client, "Bid", id, &[VIEW])
                .await
                .err(),
            viewer
                .update(&mut crm.client, id, |_: &mut Bid| {})
                .await
                .err(),
            viewer.delete::<Bid>(&mut crm.client, id).await.err(),
        ];
        answers.push(errors.map(|error| {
            let error = error.unwrap();
            assert_eq!(error.kind(), ErrorKind::Denied);
            assert!(error.conceals_record() && error.denied_field().is_none());
            error.to_string().replace(&text, "")
        }));
    }
    assert_eq!(answers[0], answers[1]);

    let by_slug = viewer
        .load_by::<Bid>(&crm.client, "slug", "bid a", &[VIEW])
        .await;
    assert_eq!(
        viewer.redact(&by_slug.unwrap()).unwrap(),
        json!({"slug": "bid a"})
    );
    let own = viewer.load::<Bid>(&crm.client, 5, &[VIEW]).await.unwrap();
    assert_eq!(own.slug, "bid m");
    viewer.delete::<Bid>(&mut crm.client, 5).await.unwrap();
}

#[test]
fn a_path_cannot_name_a_parent_by_a_protected_id_that_nobody_checks() {
    use acl_engine::__private::RecordPath;

    let note = crm::owned("Note", "note").with_reference("Bid", ["bid_id"]);
    let catalog = crm::catalog().entity::<Bid>().define(note).build().unwrap();
    let [note, bid] = ["Note", "Bid"].map(|name| catalog.entity(name).unwrap());
    let within = |parent| RecordPath::id(note, "1").within(&note.references()[0], parent);
    let error = within(RecordPath::id(bid, "3")).unwrap_err();
    crm::assert_error(&error, ErrorKind::Configuration, "its id is protected");
    within(RecordPath::loaded(
        bid,
        acl_engine::RecordRef::new("Bid", 3),
    ))
    .unwrap();
}
