//! The stated limits: what is at one works, and what is past it is refused with its number.

use acl_engine::search::SearchRequest;
use acl_engine::{
    Catalog, Entry, ErrorKind, Expr, Level, Organization, Paging, Parent, Permission, Recipient,
    RecordRef, Result, Role, Rule, Scope, Unit, User, World,
};
use acl_tests::TestDatabase;

use super::fixture::{Deal, builder, fill, visible};

#[track_caller]
fn assert_past<T>(limit: usize, outcome: Result<T>) {
    let message = outcome.err().expect("a refusal").to_string();
    assert!(message.contains(&limit.to_string()), "{message}");
    assert!(message.len() < 2_000, "{} bytes", message.len());
}

fn deal(id: i64) -> RecordRef {
    RecordRef::new("Deal", id)
        .with_owner(2)
        .with_organization(1)
}

#[tokio::test]
async fn units_nest_10_000_deep() {
    let database = TestDatabase::new().await;
    let mut sql = fill(database.url()).await;
    let store = builder().connect(database.url()).await.unwrap();
    let below =
        |depth: i64| Unit::new(depth + 100, 1).with_parent(if depth == 2 { 1 } else { depth + 99 });

    let mut manage = store.manage(&mut sql);
    manage
        .put_units((2..=10_000).map(below).collect())
        .await
        .unwrap();
    manage
        .update_user(3, |user| user.with_unit(10_100))
        .await
        .unwrap();
    assert_past(10_000, manage.put_unit(below(10_001)).await);
    assert_eq!(visible(&store, 1).await, [1, 2, 3]);
    assert_eq!(visible(&store, 2).await, [2]);
}

#[test]
fn a_record_has_1_000_ancestors() {
    let chain = |ancestors: i64| {
        let grant = Entry::grant(Recipient::user(1), [Permission::VIEW]);
        let world = World::builder(Catalog::builder().entity::<Deal>().build().unwrap())
            .organization(Organization::new(1))
            .user(User::new(1).with_organization(1))
            .entry(Scope::record(deal(ancestors)), grant);
        (0..ancestors)
            .fold(world, |world, id| {
                world.parent(deal(id), Parent::new(deal(id + 1)))
            })
            .build()
    };
    let viewer = chain(1_000).unwrap().viewer(1, 1).unwrap();
    assert!(viewer.is_granted(Permission::VIEW, &deal(0)).unwrap());
    assert!(!viewer.is_granted(Permission::EDIT, &deal(0)).unwrap());
    assert_past(1_000, chain(1_001));
}

#[test]
fn an_expression_nests_64_deep() {
    let nested = |depth| {
        let wrap = |inner, level: usize| match level % 2 {
            0 => Expr::all([inner, Expr::is_not_null("name")]),
            _ => Expr::any([inner, Expr::is_null("name")]),
        };
        let rule = Rule::and("deep", (1..depth).fold(Expr::is_not_null("name"), wrap));
        Catalog::builder()
            .entity::<Deal>()
            .rule(rule.for_entity("Deal"))
            .build()
    };
    let world = World::builder(nested(64).unwrap())
        .organization(Organization::new(1))
        .role(Role::new("ROLE_ALL").with_default(Permission::VIEW, Level::Organization))
        .user(User::new(1).with_organization(1).with_role("ROLE_ALL"));
    let viewer = world.build().unwrap().viewer(1, 1).unwrap();
    assert!(
        viewer
            .is_granted(Permission::VIEW, &deal(1).with_value("name", "one"))
            .unwrap()
    );
    assert_past(64, nested(65));
    assert_past(64, nested(200_000));
}

#[tokio::test]
async fn ids_have_512_bytes_and_names_4_096() {
    let database = TestDatabase::new().await;
    let mut sql = fill(database.url()).await;
    let store = builder().connect(database.url()).await.unwrap();
    let user =
        |id_bytes, name_bytes| User::new("i".repeat(id_bytes)).with_name("n".repeat(name_bytes));

    let mut manage = store.manage(&mut sql);
    manage.put_user(user(512, 4_096)).await.unwrap();
    assert_past(512, manage.put_user(user(513, 1)).await);
    assert_past(4_096, manage.put_user(user(1, 4_097)).await);
    assert_past(512, manage.put_role(Role::new("R".repeat(513))).await);

    let (snapshot, huge) = (store.snapshot().unwrap(), "9".repeat(1 << 20));
    assert_eq!(snapshot.user("i".repeat(512)), Some(user(512, 4_096)));
    let viewer = snapshot.viewer(1, 1).unwrap();
    let no_record = viewer
        .load::<Deal>(&sql, &huge, &[Permission::VIEW])
        .await
        .unwrap_err();
    let no_viewer = snapshot.viewer(&huge, &huge).unwrap_err();
    assert_eq!(
        [no_record.kind(), no_viewer.kind()],
        [ErrorKind::NotFound, ErrorKind::NoViewer]
    );
    assert!(no_record.to_string().len() + no_viewer.to_string().len() < 2_000);
}

#[tokio::test]
async fn statements_searches_batches_and_pages_have_a_size() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let store = builder().connect(database.url()).await.unwrap();
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();
    let apply = |text: String| viewer.apply(&text, &[], Permission::VIEW);

    let padded = |bytes: usize| "TABLE deal".to_owned() + &" ".repeat(bytes - 10);
    assert_eq!(
        apply(padded(1 << 20))
            .unwrap()
            .query(&sql)
            .await
            .unwrap()
            .len(),
        2
    );
    assert_past(1 << 20, apply(padded((1 << 20) + 1)));
    let nested = |depth| {
        format!(
            "SELECT {}id{} FROM deal",
            "(".repeat(depth),
            ")".repeat(depth)
        )
    };
    assert_eq!(
        apply(nested(100)).unwrap().query(&sql).await.unwrap().len(),
        2
    );
    assert_past(128, apply(nested(200_000)));

    let words = "two ".repeat(250);
    assert_eq!(
        viewer
            .search(&sql, &SearchRequest::new(&words))
            .await
            .unwrap()
            .total(),
        1
    );
    assert_past(
        1_000,
        viewer.search(&sql, &SearchRequest::new(words + "x")).await,
    );

    let records = vec![deal(2); 100_001];
    let answers = viewer
        .are_granted_in(&sql, Permission::VIEW, &records[1..])
        .await;
    assert_eq!(answers.unwrap(), [true].repeat(100_000));
    assert_past(
        100_000,
        viewer
            .are_granted_in(&sql, Permission::VIEW, &records)
            .await,
    );

    let last_page = viewer
        .list::<Deal>(&sql, Paging::new(u32::MAX, 1_000).unwrap())
        .await
        .unwrap();
    assert_eq!((last_page.items().len(), last_page.total()), (0, 2));
    assert_past(1_000, Paging::new(1, 1_001));
}
