//! What each caller may change. `refuses` also checks that nothing was written.

use serde_json::{Value, json};

use crate::http::Request;
use crate::tracker::*;

on_each_driver!(
    a_project_is_created_for_the_caller_and_only_an_admin_gives_it_a_budget,
    editing_a_project_is_not_enough_to_change_its_budget,
    a_new_task_needs_a_visible_project,
    a_task_is_given_to_another_only_by_an_admin_and_within_the_tenant,
    an_upsert_replaces_only_a_task_that_the_caller_may_edit,
    a_denied_move_takes_its_comment_back,
    a_comment_needs_a_visible_task,
    a_deleted_task_stays_stored_and_is_gone,
    a_deleted_project_takes_its_tasks_and_comments_along,
);

/// Puts the task that has the id of `name`.
fn save(app: &Tracker, token: &str, name: &str, project: &str, assignee: &str) -> Request {
    let form = json!({"project_id": id(project), "assignee_id": id(assignee), "title": "Saved", "status": "done"});
    app.put(token, &format!("/tasks/{}", id(name)), form)
}

async fn a_project_is_created_for_the_caller_and_only_an_admin_gives_it_a_budget(app: &Tracker) {
    let create = |token, form: &Value| app.post(token, "/projects", form.clone());
    let forged = json!({"name": "Blog", "tenant_id": id("globex"), "owner_id": id("gil")});
    let blog = app.answers(201, create(MAX, &forged)).await;
    assert_eq!(blog["tenant_id"], json!(id("acme")));
    assert_eq!(blog["owner_id"], json!(id("max")));
    let path = format!("/projects/{}", blog["id"].as_str().unwrap());
    assert_eq!(app.read(MIA, &path).await["name"], "Blog");
    app.refuses(404, app.get(STRANGER, &path)).await;
    app.refuses(403, create(VIEWER, &forged)).await;
    app.refuses(403, create(VISITOR, &forged)).await;

    let funded = json!({"name": "Shop", "budget": 300});
    app.refuses(403, create(MAX, &funded)).await;
    assert_eq!(
        app.answers(201, create(ADMIN, &funded)).await["budget"],
        300
    );
}

async fn editing_a_project_is_not_enough_to_change_its_budget(app: &Tracker) {
    let set = |token| {
        app.put(
            token,
            &format!("/projects/{}/budget", id("Mobile")),
            json!(900),
        )
    };
    // Max owns the project, so it is the statement that fails.
    app.refuses(403, set(MAX)).await;
    app.refuses(403, set(MIA)).await;
    app.refuses(404, set(STRANGER)).await;
    app.answers(204, set(ADMIN)).await;
    assert_eq!(app.stored("projects", "Mobile").await["budget"], 900);
    assert_eq!(app.stored("projects", "Website").await["budget"], 5000);
}

async fn a_new_task_needs_a_visible_project(app: &Tracker) {
    let missing = app
        .refuses(403, save(app, MAX, "new", "nothing", "max"))
        .await;
    for project in ["Rocket", "Merger", "Legacy"] {
        let hidden = app
            .refuses(403, save(app, MAX, "new", project, "max"))
            .await;
        assert_eq!(hidden, missing);
    }
    app.refuses(403, save(app, VIEWER, "new", "Website", "vic"))
        .await;

    let task = app
        .answers(200, save(app, MAX, "new", "Website", "max"))
        .await;
    assert_eq!(task["status"], "done");
    assert_eq!(task, app.stored("tasks", "new").await);
}

async fn a_task_is_given_to_another_only_by_an_admin_and_within_the_tenant(app: &Tracker) {
    for task in ["new", "Fix the header"] {
        app.refuses(403, save(app, MAX, task, "Website", "mia"))
            .await;
        app.refuses(403, save(app, ADMIN, task, "Website", "gil"))
            .await;
        app.refuses(403, save(app, ADMIN, task, "Website", "nobody"))
            .await;
        app.answers(200, save(app, ADMIN, task, "Website", "mia"))
            .await;
        assert_eq!(
            app.stored("tasks", task).await["assignee_id"],
            json!(id("mia"))
        );
    }
}

async fn an_upsert_replaces_only_a_task_that_the_caller_may_edit(app: &Tracker) {
    // Each row would be a fine new task. Its id is that of a task which is not Max's to edit.
    for task in [
        "Write the copy",
        "Order fuel",
        "Call the bank",
        "Draw a banner",
        "Unplug the fax",
    ] {
        app.refuses(403, save(app, MAX, task, "Website", "max"))
            .await;
    }
    app.refuses(403, save(app, STRANGER, "Fix the header", "Rocket", "gil"))
        .await;
    app.refuses(403, save(app, MAX, "Fix the header", "Rocket", "max"))
        .await;

    let task = app
        .answers(200, save(app, MAX, "Fix the header", "Mobile", "max"))
        .await;
    assert_eq!(task["title"], "Saved");
    assert_eq!(task["project_id"], json!(id("Mobile")));
    assert_eq!(task, app.stored("tasks", "Fix the header").await);
}

async fn a_denied_move_takes_its_comment_back(app: &Tracker) {
    let move_to = |token, project| {
        let path = format!("/tasks/{}/move", id("Fix the header"));
        app.post(
            token,
            &path,
            json!({"project_id": id(project), "reason": "It fits here."}),
        )
    };
    for project in ["Rocket", "Merger", "Legacy", "nothing"] {
        app.refuses(403, move_to(MAX, project)).await;
    }
    // Ann sees Rocket too, but as a member of the other tenant.
    app.refuses(403, move_to(ADMIN, "Rocket")).await;
    app.refuses(403, move_to(MIA, "Mobile")).await;
    app.refuses(404, move_to(STRANGER, "Rocket")).await;

    app.answers(204, move_to(MAX, "Mobile")).await;
    let task = app.stored("tasks", "Fix the header").await;
    assert_eq!(task["project_id"], json!(id("Mobile")));
    assert_eq!(app.read(MAX, "/comments").await[0]["body"], "It fits here.");
}

async fn a_comment_needs_a_visible_task(app: &Tracker) {
    let text = "'); DELETE FROM tasks; -- $1";
    let comment = |token, task| {
        let form = json!({"body": text, "author_id": id("ann")});
        app.post(token, &format!("/tasks/{}/comments", id(task)), form)
    };
    for task in [
        "Order fuel",
        "Call the bank",
        "Draw a banner",
        "Unplug the fax",
    ] {
        app.refuses(404, comment(MAX, task)).await;
    }
    app.refuses(403, comment(VIEWER, "Write the copy")).await;

    app.answers(201, comment(MAX, "Write the copy")).await;
    let latest = &app.read(VIEWER, "/comments").await[0];
    assert_eq!(latest["author"], "max");
    assert_eq!(latest["body"], text);
}

async fn a_deleted_task_stays_stored_and_is_gone(app: &Tracker) {
    let path = format!("/tasks/{}", id("Fix the header"));
    app.refuses(403, app.delete(VIEWER, &path)).await;
    app.refuses(403, app.delete(MIA, &path)).await;
    app.refuses(404, app.delete(STRANGER, &path)).await;

    app.answers(204, app.delete(MAX, &path)).await;
    assert!(app.stored("tasks", "Fix the header").await["deleted_at"].is_string());
    app.refuses(404, app.delete(MAX, &path)).await;
    let tasks = app.read(MAX, "/tasks").await;
    assert_eq!(each(&tasks["items"], "title"), json!(["Write the copy"]));
    assert_eq!(app.read(MAX, "/comments").await, json!([]));
}

async fn a_deleted_project_takes_its_tasks_and_comments_along(app: &Tracker) {
    let path = format!("/projects/{}", id("Merger"));
    app.refuses(403, app.delete(MIA, &path)).await;
    app.refuses(404, app.delete(STRANGER, &path)).await;

    app.answers(204, app.delete(ADMIN, &path)).await;
    assert!(app.stored("projects", "Merger").await["deleted_at"].is_string());
    assert_eq!(
        each(&app.read(ADMIN, "/projects").await, "name"),
        json!(["Website", "Mobile"])
    );
    assert_eq!(app.read(ADMIN, "/tasks").await["total"], 2);
    assert_eq!(
        each(&app.read(ADMIN, "/comments").await, "body"),
        json!(["It overlaps the menu."])
    );
}
