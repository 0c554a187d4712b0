//! Full-text search in PostgreSQL.

use acl_engine::search::SearchRequest;
use acl_engine::{Column, ColumnKind, ErrorKind, Level, Paging, Permission, Viewer};

use super::crm::{self, Crm, assert_error};

const TEXTS: &str = "
    UPDATE account SET name = 'Oak ' || name;
    UPDATE account SET name = 'Oak oak OAK Birch' WHERE id = 2;
    UPDATE contact SET name = 'oak oak trading ' || name WHERE id IN (1, 2);";

async fn found(crm: &Crm, viewer: &Viewer, request: SearchRequest) -> (Vec<String>, u64) {
    let page = viewer.search(&crm.client, &request).await.unwrap();
    (
        page.items()
            .iter()
            .map(|hit| format!("{} {}", hit.entity(), hit.id()))
            .collect(),
        page.total(),
    )
}

async fn search_indexes(crm: &Crm, language: &str) -> Vec<String> {
    let snapshot = crm.viewer(1).snapshot().clone();
    let needed = snapshot
        .needed_indexes(&crm.client, language)
        .await
        .unwrap();
    (needed
        .iter()
        .filter(|index| index.purpose() == acl_engine::IndexPurpose::Search))
    .map(ToString::to_string)
    .collect()
}

#[tokio::test]
async fn hits_are_ranked_across_entities_and_filtered_before_they_are_counted() {
    let crm = Crm::with(crm::catalog(), TEXTS).await;
    let (viewer, oak) = (crm.viewer(1), || SearchRequest::new("oak"));
    let page = |number| Paging::new(number, 3).unwrap();
    for (request, hits, total) in [
        (
            oak(),
            vec!["Account 2", "Contact 1", "Account 1", "Account 5"],
            4,
        ),
        (oak().with_paging(page(2)), vec!["Account 5"], 4),
        (oak().with_paging(page(3)), vec![], 4),
        (
            oak().in_entity("Contact").in_entity("Contact"),
            vec!["Contact 1"],
            1,
        ),
        (SearchRequest::new("oak se"), vec!["Account 2"], 1),
        (
            SearchRequest::new("\"oak elm\" or cedar"),
            vec!["Account 5"],
            1,
        ),
        (
            SearchRequest::new("oak -birch -trading -elm"),
            vec!["Account 1"],
            1,
        ),
        (SearchRequest::new("cedar"), vec![], 0),
        (SearchRequest::new("trade"), vec![], 0),
        (
            SearchRequest::new("trade").with_language("english"),
            vec!["Contact 1"],
            1,
        ),
    ] {
        let (actual, actual_total) = found(&crm, &viewer, request.clone()).await;
        assert_eq!(
            (actual, actual_total),
            (hits.iter().map(ToString::to_string).collect(), total),
            "{request:?}"
        );
    }
    let best = viewer
        .search(&crm.client, &oak())
        .await
        .unwrap()
        .into_items();
    assert_eq!(best[0].title(), "Oak oak OAK Birch");
    assert!(best[0].rank() > best[1].rank());
}

#[tokio::test]
async fn a_change_of_owner_shows_in_the_next_search() {
    let crm = Crm::new().await;
    let (viewer, either) = (crm.viewer(1), SearchRequest::new("cedar or alder"));
    assert_eq!(found(&crm, &viewer, either.clone()).await.0, ["Account 1"]);
    crm.client
        .batch_execute("UPDATE account SET owner_id = 4 - owner_id WHERE id IN (1, 3)")
        .await
        .unwrap();
    assert_eq!(found(&crm, &viewer, either).await.0, ["Account 3"]);
}

#[tokio::test]
async fn a_hidden_field_counts_as_empty() {
    let account = crm::owned("Account", "account")
        .with_column(
            Column::new("code", ColumnKind::Text)
                .protected()
                .searchable(),
        )
        .with_column(Column::new("name", ColumnKind::Text).searchable());
    let mut crm = Crm::with(
        crm::catalog_with(account),
        "UPDATE account SET code = 'secret';",
    )
    .await;
    let role = crm::sales().cloned_as("ROLE_OWN_CODES").with_field_level(
        "Account",
        "code",
        Permission::VIEW,
        Level::User,
    );
    let viewer = crm.holding(role).await;
    assert_eq!(
        found(&crm, &crm.viewer(1), SearchRequest::new("secret"))
            .await
            .1,
        3
    );
    assert_eq!(
        found(&crm, &viewer, SearchRequest::new("secret")).await,
        (vec!["Account 1".to_owned()], 1)
    );
    let without = viewer
        .search(&crm.client, &SearchRequest::new("birch -secret"))
        .await
        .unwrap();
    assert_eq!(
        without
            .items()
            .iter()
            .map(|hit| hit.title())
            .collect::<Vec<_>>(),
        ["Birch"]
    );
    assert_eq!(search_indexes(&crm, "simple").await.len(), 1);
}

#[tokio::test]
async fn no_text_and_no_record_breaks_a_search() {
    let huge = "UPDATE account SET name = (SELECT string_agg(md5(n::text), ' ') FROM generate_series(1, 40000) n) WHERE id IN (2, 3);";
    let crm = Crm::with(crm::catalog(), huge).await;
    let viewer = crm.viewer(1);
    for text in [
        "",
        " ",
        "'; DROP TABLE account --",
        "a:* & | ! <-> (",
        "\"",
        "\\",
        "\0",
        &"x".repeat(1_000),
        &"(q or ".repeat(160),
    ] {
        assert_eq!(
            found(&crm, &viewer, SearchRequest::new(text)).await.1,
            0,
            "{text}"
        );
    }
    for dashes in ["-", "- ", "-(", "-\"\""] {
        let text = format!("alder {}zzz", dashes.repeat(200));
        viewer
            .search(&crm.client, &SearchRequest::new(text))
            .await
            .unwrap();
    }
    assert_eq!(found(&crm, &viewer, SearchRequest::new("alder")).await.1, 1);
    for (request, reason) in [
        (SearchRequest::new("x".repeat(1_001)), "limit of 1000 bytes"),
        (
            SearchRequest::new("x").in_entity("Nothing"),
            "no searchable entity",
        ),
        (
            SearchRequest::new("x").with_language("klingon"),
            "no text search configuration",
        ),
        (
            SearchRequest::new("x").with_language("simple'"),
            "no text search configuration",
        ),
    ] {
        assert_error(
            &viewer.search(&crm.client, &request).await.unwrap_err(),
            ErrorKind::Invalid,
            reason,
        );
    }
}

#[tokio::test]
async fn the_suggested_index_serves_the_search() {
    let many = "INSERT INTO account (id, owner_id, organization_id, name) SELECT n, 1, 1, 'w' || n FROM generate_series(7, 3000) n;";
    let crm = Crm::with(crm::catalog(), many).await;
    let viewer = crm.viewer(1);
    let indexes = search_indexes(&crm, "english").await.join(";");
    crm.client
        .batch_execute(&format!("{indexes}; ANALYZE account; BEGIN"))
        .await
        .unwrap();
    assert_eq!(
        found(
            &crm,
            &viewer,
            SearchRequest::new("w2000").with_language("english")
        )
        .await
        .0,
        ["Account 2000"]
    );
    let scans = "SELECT pg_stat_get_xact_numscans('account_to_tsvector_idx'::regclass)::int";
    assert_eq!(crm.unprotected_ids(scans).await, [1]);
}
