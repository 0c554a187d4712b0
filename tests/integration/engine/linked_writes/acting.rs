//! No write may give anything to someone who acts as the viewer.

use acl_engine::delegation::{IMPERSONATE, act_as_in};

use super::rules::is_viewers_row;
use super::*;

/// Bob acts as Ann.
async fn acting(catalog: CatalogBuilder) -> (Site, Viewer) {
    let declared = catalog.acl(AclDefinition::action(IMPERSONATE));
    let mut site = Site::new(declared, "INSERT INTO watcher VALUES (1, 2)").await;
    let mut manage = site.store.manage(&mut site.db);
    manage
        .put_role(Role::new("ROLE_SUPPORT").with_action(IMPERSONATE))
        .await
        .unwrap();
    manage
        .update_user(BOB, |user| user.with_role("ROLE_SUPPORT"))
        .await
        .unwrap();
    let now = site.store.snapshot().unwrap();
    let [bob, ann] = [BOB, ANN].map(|user| now.viewer(user, NORTH).unwrap());
    let acted = act_as_in(&bob, &site.db, ann).await.unwrap();
    (site, acted)
}

#[tokio::test]
async fn a_record_cannot_be_moved_or_made_to_name_the_actor() {
    let helps = Expr::compare("helper_id", Operator::Equal, Operand::ViewerUser);
    // It compares with the number that happens to be the actor's id.
    let second = Expr::compare("project_id", Operator::Equal, ANNS_OTHER);
    let declared = catalog()
        .rule(Rule::or("helper", EDIT, helps).for_entity("Task"))
        .rule(Rule::or("second", VIEW, second).for_entity("Remark"));
    let (mut site, ann) = acting(declared).await;
    denied(
        site.move_task((&ann, EDIT), ANNS, ANNS_OTHER, "moved")
            .await,
        "acting as another",
    );
    site.move_task((&ann, EDIT), ANNS, ANNS, "renamed")
        .await
        .unwrap();
    let help = |task: &mut Task| task.helper_id = Some(BOB);
    denied(
        site.edit((&ann, EDIT), ANNS, "helper_id = 2", help).await,
        "\"helper\"",
    );
    let helped_by = |helper| Task {
        helper_id: Some(helper),
        ..task(ANNS, "new")
    };
    denied(ann.create(&mut site.db, helped_by(BOB)).await, "\"helper\"");
    let made = ann.create(&mut site.db, helped_by(ANN)).await.unwrap();
    ann.delete::<Task>(&mut site.db, made.id).await.unwrap();
    let remark = Remark {
        id: 0,
        project_id: ANNS_OTHER,
        org: NORTH,
    };
    ann.create(&mut site.db, remark).await.unwrap();
}

#[tokio::test]
async fn a_record_that_holds_the_actor_back_cannot_be_deleted() {
    let unwatched = Expr::not_exists("Watcher", is_viewers_row("project_id"));
    let declared = catalog().rule(Rule::and("unwatched", unwatched).for_entity("Remark"));
    let (mut site, ann) = acting(declared).await;
    let unwatch = "DELETE FROM watcher";
    denied(site.run(&ann, unwatch).await, "\"unwatched\"");
    denied(
        ann.delete::<Watcher>(&mut site.db, (ANNS, BOB)).await,
        "\"unwatched\"",
    );
    assert_eq!(site.run(&ann, "DELETE FROM task").await.unwrap(), 2);
    assert_eq!(site.run(&site.viewer(ANN), unwatch).await.unwrap(), 1);
}
