//! Setting a column that names another record.

use super::*;

const NO_BLOCKER: &str =
    "Task.blocker_id must name a record of Task in the same organization, on which VIEW is granted";

async fn block(site: &mut Site, user: i64, blocker: i64) -> Result<()> {
    let (viewer, set) = (site.viewer(user), format!("blocker_id = {blocker}"));
    site.edit((&viewer, EDIT), ANNS, &set, |task| {
        task.blocker_id = Some(blocker)
    })
    .await
}

#[tokio::test]
async fn a_new_reference_needs_view_on_a_record_of_the_same_organization_or_a_common_one() {
    let mut site = Site::new(catalog(), "").await;
    let ann = site.viewer(ANN);
    let blocked = |by| Task {
        blocker_id: Some(by),
        ..task(ANNS, "blocked")
    };
    for (user, blocker) in [
        (ANN, BOBS),
        (ANN, EVES),
        (ANN, MISSING),
        (ROOT, EVES),
        (ROOT, COMMON),
    ] {
        denied(site.create(user, blocked(blocker)).await, NO_BLOCKER);
        denied(block(&mut site, user, blocker).await, NO_BLOCKER);
    }
    for (user, blocker) in [(ANN, SHARED), (ANN, ANNS), (ROOT, BOBS)] {
        block(&mut site, user, blocker).await.unwrap();
    }
    site.create(ANN, blocked(SHARED)).await.unwrap();
    let on_itself = Task {
        id: 50,
        blocker_id: Some(50),
        ..task(ANNS, "loop")
    };
    denied(site.create(ANN, on_itself.clone()).await, NO_BLOCKER);
    ann.create_with_id(&mut site.db, on_itself).await.unwrap();

    let copy = |of| Task {
        template_id: Some(of),
        ..task(ANNS, "copy")
    };
    denied(site.create(ANN, copy(BOBS)).await, "template_id");
    site.create(ANN, copy(COMMON)).await.unwrap();

    // A token for tasks alone still has their parents and references checked in full.
    let token = ann.clone().limited_to(["CREATE;entity:Task"]).unwrap();
    let new = Task {
        title: "by token".into(),
        ..copy(SHARED)
    };
    token.create(&mut site.db, new).await.unwrap();

    // A value that stays, and NULL, need nothing.
    site.db
        .batch_execute("UPDATE task SET blocker_id = 4 WHERE id = 1")
        .await
        .unwrap();
    let rename = |task: &mut Task| task.title = "kept".into();
    site.edit((&ann, EDIT), ANNS, "blocker_id = 4, title = 'kept'", rename)
        .await
        .unwrap();
    site.edit((&ann, EDIT), ANNS, "blocker_id = NULL", |task| {
        task.blocker_id = None
    })
    .await
    .unwrap();

    // One row that fails leaves all as they were.
    let each = "UPDATE task SET blocker_id = id * 2 + 1 WHERE id < 3";
    denied(site.run(&ann, each).await, NO_BLOCKER);
    assert_eq!(site.count("task WHERE id = 1 AND blocker_id = 4").await, 1);
    let unspelt = site.run(&ann, "UPDATE task SET blocker_id = DEFAULT").await;
    refused(unspelt, ErrorKind::Refused, "does not spell out");

    // A record that comes without its values is checked as it is stored.
    let stored = |id: i64| RecordRef::new("Task", id).with_owner(ANN);
    ann.require_create_in(&site.db, &stored(ANNS_OTHER))
        .await
        .unwrap();
    denied(
        ann.require_create_in(&site.db, &stored(ANNS)).await,
        NO_BLOCKER,
    );
    let unknown = ann.require_create_in(&site.db, &stored(MISSING)).await;
    refused(unknown, ErrorKind::Configuration, "with_value");
}

#[test]
fn a_target_must_offer_view() {
    let target = EntityDefinition::new("Vault", Ownership::None).with_permissions([EDIT]);
    let source =
        EntityDefinition::new("Key", Ownership::None).with_reference("Vault", ["vault_id"]);
    let built = Catalog::builder().define(target).define(source).build();
    refused(
        built,
        ErrorKind::Configuration,
        "a reference needs VIEW on Vault",
    );
}
