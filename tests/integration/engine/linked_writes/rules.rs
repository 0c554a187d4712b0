//! Rules that the row which a write leaves must pass.

use super::*;

const PUBLISH: Permission = Permission::custom("PUBLISH");

pub(super) fn is_viewers_row(project_column: &str) -> Expr {
    Expr::all([
        Expr::compare(
            "project_id",
            Operator::Equal,
            Operand::OuterPath(project_column.into()),
        ),
        Expr::compare("user_id", Operator::Equal, Operand::ViewerUser),
    ])
}

#[tokio::test]
async fn an_after_write_rule_is_tested_on_the_new_row_alone() {
    let after = |name, permission, expression| {
        Rule::and(name, expression)
            .for_entity("Task")
            .for_permission(permission)
            .after_write()
    };
    let declared = catalog()
        .rule(after(
            "open",
            EDIT,
            Expr::compare("title", Operator::NotEqual, "done"),
        ))
        .rule(after(
            "named",
            PUBLISH,
            Expr::compare("title", Operator::NotEqual, ""),
        ))
        .rule(after(
            "helped",
            Permission::ASSIGN,
            Expr::is_not_null("helper_id"),
        ));
    let mut site = Site::new(declared, "UPDATE task SET title = 'done' WHERE id = 2").await;
    let ann = site.viewer(ANN);
    for permission in [EDIT, PUBLISH] {
        let ann = (&ann, permission);
        denied(site.move_task(ann, ANNS, ANNS, "done").await, "\"open\"");
        site.move_task(ann, ANNS_OTHER, ANNS_OTHER, "again")
            .await
            .unwrap();
        // Neither of these edits changes the column that the rule reads.
        denied(
            site.move_task(ann, ANNS_OTHER, ANNS_OTHER, "done").await,
            "\"open\"",
        );
        let help = |task: &mut Task| task.helper_id = Some(BOB);
        denied(
            site.edit(ann, ANNS_OTHER, "helper_id = 2", help).await,
            "\"open\"",
        );
        site.edit(ann, ANNS, "helper_id = 2", help).await.unwrap();
    }
    site.move_task((&ann, EDIT), ANNS, ANNS, "").await.unwrap();
    denied(
        site.move_task((&ann, PUBLISH), ANNS, ANNS, "").await,
        "\"named\"",
    );
    let narrowed = ann
        .apply("UPDATE task SET title = '' WHERE id = 1", &[], PUBLISH)
        .unwrap();
    denied(narrowed.execute(&site.db).await, "\"named\"");

    denied(
        ann.update(&mut site.db, ANNS, |task: &mut Task| task.owner_id = BOB)
            .await,
        "\"helped\"",
    );
    let hand_over = |task: &mut Task| (task.owner_id, task.helper_id) = (BOB, Some(ANN));
    ann.update(&mut site.db, ANNS, hand_over).await.unwrap();

    // Each row still gets a value of its own.
    let stamp = "UPDATE task SET title = gen_random_uuid()::text";
    assert_eq!(site.run(&ann, stamp).await.unwrap(), 2);
    assert_eq!(
        site.count("(SELECT DISTINCT title FROM task WHERE id < 3) titles")
            .await,
        2
    );
    let reset = site.run(&ann, "UPDATE task SET token = DEFAULT").await;
    refused(reset, ErrorKind::Refused, "spells out no new value");
    let both = "UPDATE task SET token = DEFAULT, helper_id = NULL";
    assert_eq!(site.run(&ann, both).await.unwrap(), 2);
}

#[tokio::test]
async fn an_edit_cannot_leave_a_rule_that_finds_rows_in_a_link_table() {
    let member = Expr::exists_in_table("member", is_viewers_row("project_id"));
    let unwatched = Expr::not_exists("Watcher", is_viewers_row("project_id"));
    let of_edits = |name, expression| {
        Rule::and(name, expression)
            .for_entity("Task")
            .for_permission(EDIT)
    };
    let declared = catalog()
        .rule(of_edits("member", member))
        .rule(of_edits("unwatched", unwatched));
    let mut site = Site::new(declared, "INSERT INTO member VALUES (1, 1)").await;
    let ann = site.viewer(ANN);
    denied(
        site.move_task((&ann, EDIT), ANNS, ANNS_OTHER, "moved")
            .await,
        "\"member\"",
    );
    site.db
        .batch_execute("INSERT INTO member VALUES (2, 1)")
        .await
        .unwrap();
    site.move_task((&ann, EDIT), ANNS, ANNS_OTHER, "moved")
        .await
        .unwrap();
    site.db
        .batch_execute("INSERT INTO watcher VALUES (2, 1)")
        .await
        .unwrap();
    denied(
        site.move_task((&ann, EDIT), ANNS, ANNS_OTHER, "moved")
            .await,
        "\"unwatched\"",
    );
}

#[tokio::test]
async fn a_parent_is_judged_as_it_was_before_its_new_child() {
    let watched = Rule::or(
        "watched",
        EDIT,
        Expr::exists("Watcher", is_viewers_row("id")),
    );
    let of_project = Expr::compare(
        "project_id",
        Operator::Equal,
        Operand::OuterPath("id".into()),
    );
    let closed = Expr::all([of_project, Expr::compare("title", Operator::Equal, "close")]);
    let open = Rule::and("open", Expr::not_exists("Task", closed)).for_permission(EDIT);
    let declared = catalog()
        .rule(watched.for_entity("Project"))
        .rule(open.for_entity("Project"));
    let mut site = Site::new(declared, "").await;
    let ann = site.viewer(ANN);

    let watcher = Watcher {
        project_id: BOBS,
        user_id: ANN,
    };
    denied(
        site.create(ANN, watcher.clone()).await,
        "must name a record of Project",
    );
    denied(
        ann.require_create_in(&site.db, &watcher).await,
        "must name a record of Project",
    );
    site.create(BOB, watcher.clone()).await.unwrap();
    denied(
        ann.require_create_in(&site.db, &watcher).await,
        "before the INSERT",
    );

    site.create(ANN, task(BOBS, "close")).await.unwrap();
    denied(
        site.create(ANN, task(BOBS, "late")).await,
        "must name a record of Project",
    );
    site.move_task((&ann, EDIT), ANNS, ANNS_OTHER, "close")
        .await
        .unwrap();
}

/// It has no declared parent, so rules alone say who may take a seat in a project.
#[derive(Clone, Debug, Entity)]
#[entity(
    table = "seat",
    owner_type = "USER",
    owner = "user_id",
    organization = "org"
)]
struct Seat {
    id: i64,
    project_id: i64,
    user_id: i64,
    org: i64,
}

/// Ann has the seat 1, in a project of Bob's.
const SEATS: &str = "
    CREATE TABLE seat (id bigserial PRIMARY KEY, project_id int8, user_id int8, org int8);
    INSERT INTO seat (project_id, user_id, org) VALUES (3, 1, 1)";

#[tokio::test]
async fn a_row_does_not_vouch_for_its_own_write() {
    let same = |name: &str| Expr::compare(name, Operator::Equal, Operand::OuterPath(name.into()));
    let is_seated = |column| Expr::exists("Seat", is_viewers_row(column));
    let is_new = Expr::not_exists("Seat", Expr::all([same("project_id"), same("user_id")]));
    let by_association = Rule::and(
        "seated",
        Expr::association_for("project_id", "Project", Permission::DELETE),
    );
    let seats = Rule::and("seats", is_seated("id")).for_permission(Permission::DELETE);
    for rule in [Rule::and("seated", is_seated("project_id")), by_association] {
        let once = Rule::and("once", is_new.clone()).for_permission(CREATE);
        let declared = (catalog().entity::<Seat>())
            .rule(rule.for_entity("Seat"))
            .rule(once.for_entity("Seat"))
            .rule(seats.clone().for_entity("Project"));
        let mut site = Site::new(declared, SEATS).await;
        let ann = site.viewer(ANN);
        let seat = |project_id, user_id| Seat {
            id: 0,
            project_id,
            user_id,
            org: NORTH,
        };
        denied(site.create(ANN, seat(BOBS, ANN)).await, "CREATE");
        site.create(ANN, seat(SHARED, BOB)).await.unwrap();
        denied(site.create(ANN, seat(SHARED, BOB)).await, "CREATE");
        assert_eq!(site.count("seat").await, 2);

        let to_bobs = |seat: &mut Seat| seat.project_id = BOBS;
        denied(ann.update(&mut site.db, 1, to_bobs).await, "\"seated\"");
        let moved = site.run(&ann, "UPDATE seat SET project_id = 4 WHERE id = 1");
        denied(moved.await, "\"seated\"");

        let insert = "INSERT INTO seat VALUES (50, 4, 1, 1)";
        site.db.batch_execute(insert).await.unwrap();
        let stored = Seat {
            id: 50,
            ..seat(BOBS, ANN)
        };
        denied(ann.require_create_in(&site.db, &stored).await, "CREATE");
        ann.update(&mut site.db, 1, to_bobs).await.unwrap();
    }
}
