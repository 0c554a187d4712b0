//! What each caller sees, in lists and as single records.

use serde_json::json;

use crate::tracker::*;

on_each_driver!(
    a_list_holds_and_counts_only_what_the_caller_may_see,
    a_hidden_budget_is_neither_shown_nor_sorted_by,
    pages_and_their_total_leave_out_hidden_tasks,
    comments_are_hidden_with_their_project,
    a_hidden_record_answers_as_a_missing_one,
);

async fn a_list_holds_and_counts_only_what_the_caller_may_see(app: &Tracker) {
    for (token, names, tasks) in [
        (
            ADMIN,
            json!(["Merger", "Website", "Mobile"]),
            json!([1, 2, 0]),
        ),
        (
            MIA,
            json!(["Merger", "Mobile", "Website"]),
            json!([1, 0, 2]),
        ),
        (MAX, json!(["Mobile", "Website"]), json!([0, 2])),
        (STRANGER, json!(["Rocket"]), json!([1])),
        (VISITOR, json!(["Rocket"]), json!([1])),
    ] {
        let projects = app.read(token, "/projects").await;
        assert_eq!(each(&projects, "name"), names, "{token}");
        assert_eq!(each(&projects, "tasks"), tasks, "{token}");
    }
}

async fn a_hidden_budget_is_neither_shown_nor_sorted_by(app: &Tracker) {
    // The list is sorted by budget and then by name. Website has 5000, and Mobile 800.
    for (token, names, budgets) in [
        (
            ADMIN,
            json!(["Merger", "Website", "Mobile"]),
            json!([90000, 5000, 800]),
        ),
        (MAX, json!(["Mobile", "Website"]), json!([800, null])),
        (VIEWER, json!(["Mobile", "Website"]), json!([null, null])),
        (VISITOR, json!(["Rocket"]), json!([null])),
    ] {
        let projects = app.read(token, "/projects").await;
        assert_eq!(each(&projects, "name"), names, "{token}");
        assert_eq!(each(&projects, "budget"), budgets, "{token}");
    }

    let mobile = format!("/projects/{}", id("Mobile"));
    assert_eq!(app.read(MAX, &mobile).await["budget"], 800);
    let redacted = app.read(MIA, &mobile).await;
    assert_eq!(redacted["name"], "Mobile");
    assert_eq!(redacted.get("budget"), None);
}

async fn pages_and_their_total_leave_out_hidden_tasks(app: &Tracker) {
    for (token, page, titles, total) in [
        (ADMIN, 1, json!(["Call the bank", "Fix the header"]), 3),
        (ADMIN, 2, json!(["Write the copy"]), 3),
        // The call is Max's own task, but in a project that is hidden from him.
        (MAX, 1, json!(["Fix the header", "Write the copy"]), 2),
        (MAX, 2, json!([]), 2),
        (STRANGER, 1, json!(["Order fuel"]), 1),
    ] {
        let tasks = app.read(token, &format!("/tasks?size=2&page={page}")).await;
        assert_eq!(each(&tasks["items"], "title"), titles, "{token}");
        assert_eq!(tasks["total"], total, "{token}");
    }
    app.refuses(400, app.get(ADMIN, "/tasks?size=0")).await;
}

async fn comments_are_hidden_with_their_project(app: &Tracker) {
    let public = json!({"author": "mia", "body": "It overlaps the menu.", "created_at": "2025-03-01T09:30:00Z"});
    assert_eq!(app.read(MAX, "/comments").await, json!([public]));
    for (token, bodies) in [
        (MIA, json!(["It overlaps the menu.", "Tell nobody."])),
        (STRANGER, json!(["Two tanks."])),
    ] {
        assert_eq!(each(&app.read(token, "/comments").await, "body"), bodies);
    }
}

async fn a_hidden_record_answers_as_a_missing_one(app: &Tracker) {
    let path = |table, name| format!("/{table}/{}", id(name));
    let task = json!({
        "id": id("Write the copy"),
        "project_id": id("Website"),
        "assignee_id": id("mia"),
        "title": "Write the copy",
        "status": "done",
        "deleted_at": null,
    });
    assert_eq!(
        app.read(VIEWER, &path("tasks", "Write the copy")).await,
        task
    );
    app.read(MIA, &path("projects", "Merger")).await;
    app.read(MIA, &path("tasks", "Call the bank")).await;

    let missing = app
        .refuses(404, app.get(ADMIN, &path("tasks", "nothing")))
        .await;
    for (token, table, name) in [
        (STRANGER, "projects", "Website"),
        (STRANGER, "tasks", "Write the copy"),
        (VISITOR, "projects", "Website"),
        (MAX, "projects", "Merger"),
        (MAX, "tasks", "Call the bank"),
        (ADMIN, "projects", "Legacy"),
        (ADMIN, "tasks", "Draw a banner"),
        (ADMIN, "tasks", "Unplug the fax"),
    ] {
        let hidden = app.refuses(404, app.get(token, &path(table, name))).await;
        assert_eq!(hidden, missing);
    }
}
