//! Making a child, moving it, and giving it another owner.

use tokio_postgres::IsolationLevel;

use super::*;

const NO_PARENT: &str = "Task.project_id must name a record of Project in the same organization, on which EDIT is granted";

#[tokio::test]
async fn a_child_needs_the_permission_for_writes_on_a_parent_in_its_organization() {
    let mut site = Site::new(catalog(), "").await;
    let (ann, root) = (site.viewer(ANN), site.viewer(ROOT));
    // Each of these projects has a task "plan", so an insert would break the unique index.
    for project in [SHARED, BOBS, EVES, COMMON, MISSING] {
        let new = task(project, "plan");
        denied(ann.require_create_in(&site.db, &new).await, NO_PARENT);
        denied(site.create(ANN, new).await, NO_PARENT);
        denied(
            site.move_task((&ann, EDIT), ANNS, project, "plan").await,
            NO_PARENT,
        );
    }
    refused(
        site.create(ANN, task(ANNS, "plan")).await,
        ErrorKind::Conflict,
        "unique",
    );
    refused(
        ann.require_create(&task(ANNS, "new")),
        ErrorKind::NeedsDatabase,
        "_in",
    );
    ann.require_create_in(&site.db, &task(ANNS, "new"))
        .await
        .unwrap();
    let made = site.create(ANN, task(ANNS, "new")).await.unwrap();
    site.move_task((&ann, EDIT), made.id, ANNS_OTHER, "new")
        .await
        .unwrap();
    ann.delete::<Task>(&mut site.db, made.id).await.unwrap();
    denied(ann.delete::<Task>(&mut site.db, SHARED).await, "DELETE");

    // The old parent counts too, also where VIEW stands in for EDIT.
    let take = |task: &mut Task| (task.project_id, task.title) = (ANNS, "taken".into());
    denied(ann.update(&mut site.db, SHARED, take).await, "EDIT on Task");
    denied(
        site.move_task((&ann, VIEW), SHARED, ANNS, "taken").await,
        NO_PARENT,
    );
    denied(
        site.move_task((&ann, VIEW), ANNS, SHARED, "given").await,
        NO_PARENT,
    );
    site.move_task((&ann, VIEW), SHARED, SHARED, "renamed")
        .await
        .unwrap();

    // A level that crosses moves a record within its organization, and never out of it.
    site.move_task((&root, EDIT), ANNS, BOBS, "moved")
        .await
        .unwrap();
    for (from, to) in [(ANNS, EVES), (ANNS, COMMON), (COMMON, ANNS)] {
        denied(
            site.move_task((&root, EDIT), from, to, "moved").await,
            NO_PARENT,
        );
    }

    let remark = |project_id, org| Remark {
        id: 0,
        project_id,
        org,
    };
    site.create(ANN, remark(SHARED, NORTH)).await.unwrap();
    site.create(ROOT, remark(EVES, SOUTH)).await.unwrap();
    for (user, project) in [(ANN, BOBS), (ANN, COMMON), (ROOT, EVES), (ROOT, COMMON)] {
        denied(
            site.create(user, remark(project, NORTH)).await,
            "on which VIEW is granted",
        );
    }
    assert_eq!(
        (site.count("task").await, site.count("remark").await),
        (6, 2)
    );
}

#[tokio::test]
async fn the_owner_of_a_child_is_a_member_of_its_parents_organization() {
    let mut site = Site::new(catalog(), "").await;
    for user in [ANN, ROOT] {
        let viewer = site.viewer(user);
        let owned_by = |owner_id| Task {
            owner_id,
            ..task(ANNS, &format!("by {user}"))
        };
        for stranger in [EVE, ROOT] {
            denied(
                site.create(user, owned_by(stranger)).await,
                "in the organization 1",
            );
        }
        let made = site.create(user, owned_by(BOB)).await.unwrap();
        let to = |owner| move |task: &mut Task| task.owner_id = owner;
        denied(
            viewer.update(&mut site.db, made.id, to(EVE)).await,
            "owner 3",
        );
        denied(
            viewer
                .require_assign_in(&site.db, &made, Some(EVE.into()))
                .await,
            "owner 3",
        );
        viewer
            .require_assign_in(&site.db, &made, Some(ANN.into()))
            .await
            .unwrap();
        viewer.update(&mut site.db, made.id, to(ANN)).await.unwrap();
    }
    let logged = "acl_audit_log WHERE operation = 'assign' AND detail ->> 'organization' = '1'";
    assert_eq!(site.count(logged).await, 2);
}

#[tokio::test]
async fn only_a_level_that_crosses_writes_common_records() {
    let mut site = Site::new(catalog(), "").await;
    let (ann, root) = (site.viewer(ANN), site.viewer(ROOT));
    let common = |owner_id| Project {
        id: 0,
        owner_id,
        org: None,
    };
    for owner in [None, Some(ANN)] {
        denied(site.create(ANN, common(owner)).await, "organization none");
    }
    denied(
        ann.update(&mut site.db, ANNS, |it: &mut Project| it.org = None)
            .await,
        "organization",
    );
    denied(
        ann.update(&mut site.db, COMMON, |_: &mut Project| ()).await,
        "EDIT",
    );
    denied(
        ann.update_under(&mut site.db, COMMON, VIEW, |_: &mut Project| ())
            .await,
        "only be viewed",
    );
    ann.update_under(&mut site.db, ANNS, VIEW, |_: &mut Project| ())
        .await
        .unwrap();
    denied(ann.delete::<Project>(&mut site.db, COMMON).await, "DELETE");

    let made = site.create(ROOT, common(None)).await.unwrap();
    let to = |owner| move |it: &mut Project| it.owner_id = Some(owner);
    denied(
        root.update(&mut site.db, made.id, to(MISSING)).await,
        "owner 99",
    );
    root.update(&mut site.db, made.id, to(ROOT)).await.unwrap();
    denied(
        root.update(&mut site.db, made.id, |it: &mut Project| {
            it.org = Some(NORTH)
        })
        .await,
        "organization",
    );
    root.delete::<Project>(&mut site.db, made.id).await.unwrap();
}

#[tokio::test]
async fn a_parent_that_a_trigger_sets_is_checked() {
    let redirect = "
        CREATE FUNCTION redirect() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF NEW.title LIKE 'to %' THEN NEW.project_id := substr(NEW.title, 4); END IF; RETURN NEW; END $$;
        CREATE TRIGGER redirect BEFORE INSERT OR UPDATE ON task FOR EACH ROW EXECUTE FUNCTION redirect()";
    let mut site = Site::new(catalog(), redirect).await;
    denied(site.create(ANN, task(ANNS, "to 4")).await, NO_PARENT);
    let named = |title: &'static str| |task: &mut Task| task.title = title.into();
    for (user, title) in [(ANN, "to 4"), (ROOT, "to 5")] {
        denied(
            site.viewer(user)
                .update(&mut site.db, ANNS, named(title))
                .await,
            NO_PARENT,
        );
    }
    let moved = site
        .viewer(ANN)
        .update(&mut site.db, ANNS, named("to 2"))
        .await;
    assert_eq!(moved.unwrap().project_id, ANNS_OTHER);
}

#[tokio::test]
async fn an_old_transaction_cannot_write_on_what_was_revoked_since() {
    let mut site = Site::new(catalog(), "").await;
    let (ann, mut other) = (site.viewer(ANN), site.database.client().await);
    let builder = other
        .build_transaction()
        .isolation_level(IsolationLevel::RepeatableRead);
    let mut old = builder.start().await.unwrap();
    let remark = Remark {
        id: 0,
        project_id: SHARED,
        org: NORTH,
    };
    let copy = |title| Task {
        template_id: Some(SHARED),
        ..task(ANNS, title)
    };
    ann.create(&mut old, remark.clone()).await.unwrap();
    ann.create(&mut old, copy("early")).await.unwrap();

    let project = RecordRef::new("Project", SHARED);
    site.store
        .grants(&mut site.db)
        .unshare(&project, Recipient::user(ANN))
        .await
        .unwrap();
    let reassign = "UPDATE project SET owner_id = 2 WHERE id = 2";
    site.db.batch_execute(reassign).await.unwrap();
    let conflict = |result: Result<()>| refused(result, ErrorKind::Conflict, "serialize");
    conflict(ann.create(&mut old, remark).await.map(drop));
    conflict(ann.create(&mut old, copy("late")).await.map(drop));
    conflict(
        ann.create(&mut old, task(ANNS_OTHER, "late"))
            .await
            .map(drop),
    );
    conflict(ann.delete::<Task>(&mut old, ANNS_OTHER).await.map(drop));
    let refer = |task: &mut Task| task.template_id = Some(SHARED);
    conflict(ann.update(&mut old, ANNS, refer).await.map(drop));
    ann.create(&mut old, task(ANNS, "late")).await.unwrap();
}

#[test]
fn a_world_built_in_code_gives_the_same_answers() {
    let mut world = World::builder(catalog().build().unwrap())
        .role(staff())
        .role(everything("ROLE_ROOT", Level::System));
    world = organizations().into_iter().fold(world, World::organization);
    world = users().into_iter().fold(world, World::user);
    for (id, owner) in [(ANNS, ANN), (BOBS, BOB), (EVES, EVE)] {
        let project = RecordRef::new("Project", id).with_organization(home(owner));
        let task = RecordRef::new("Task", id).with_value("project_id", id);
        world = world
            .record(project.with_owner(owner))
            .record(task.with_owner(owner));
    }
    let snapshot = world
        .record(RecordRef::new("Project", COMMON))
        .build()
        .unwrap();
    let [ann, root] = [ANN, ROOT].map(|user| snapshot.viewer(user, home(user)).unwrap());
    for project in [BOBS, EVES, COMMON, MISSING] {
        denied(ann.require_create(&task(project, "")), NO_PARENT);
    }
    denied(
        root.require_create(&task(EVES, "")),
        "in the organization 2",
    );
    for viewer in [ann, root] {
        let new = |blocker| Task {
            blocker_id: Some(blocker),
            template_id: Some(COMMON),
            ..task(ANNS, "")
        };
        viewer.require_create(&new(ANNS)).unwrap();
        denied(viewer.require_create(&new(EVES)), "blocker_id");
        viewer
            .require_assign(&task(ANNS, ""), Some(BOB.into()))
            .unwrap();
        denied(
            viewer.require_assign(&task(ANNS, ""), Some(EVE.into())),
            "owner 3",
        );
    }
}
