//! Callers come from the app's own sessions and memberships.

use serde_json::json;

use crate::http::Request;
use crate::tracker::*;

on_each_driver!(
    a_caller_needs_a_live_session_and_a_membership,
    a_new_role_counts_from_the_next_request,
    a_founder_starts_alone_and_can_be_given_tasks,
    a_failed_sign_up_leaves_nothing_in_the_directory,
);

fn sign_up(app: &Tracker, user: &str) -> Request {
    let form = json!({"tenant": "initech", "user": user});
    app.anonymous().post("/sign-up").json(&form)
}

async fn a_caller_needs_a_live_session_and_a_membership(app: &Tracker) {
    for token in [MAX, MIA] {
        app.read(token, "/projects").await;
    }
    let (max, mia) = (id("max"), id("mia"));
    app.sql(&format!(
        "UPDATE sessions SET expires_at = now() - interval '1 minute' WHERE user_id = '{max}';
         DELETE FROM memberships WHERE user_id = '{mia}'"
    ))
    .await;
    for token in [MAX, MIA, "gil-acme"] {
        app.refuses(401, app.get(token, "/projects")).await;
    }
    app.refuses(401, app.anonymous().get("/tasks")).await;
    let elsewhere = app
        .get(STRANGER, "/projects")
        .header("X-Organization", id("acme"));
    app.refuses(403, elsewhere).await;
}

async fn a_new_role_counts_from_the_next_request(app: &Tracker) {
    let merger = format!("/projects/{}", id("Merger"));
    app.read(ADMIN, &merger).await;
    app.refuses(404, app.get(VIEWER, &merger)).await;
    app.sql("UPDATE memberships SET role = CASE role WHEN 'viewer' THEN 'admin' ELSE 'viewer' END")
        .await;
    app.read(VIEWER, &merger).await;
    app.refuses(404, app.get(ADMIN, &merger)).await;
}

async fn a_founder_starts_alone_and_can_be_given_tasks(app: &Tracker) {
    let founder = app.answers(201, sign_up(app, "fay")).await;
    let [token, tenant] = ["token", "tenant_id"].map(|key| founder[key].as_str().unwrap());
    assert_eq!(app.read(token, "/projects").await, json!([]));
    let project = app.post(token, "/projects", json!({"name": "Printer", "budget": 1}));
    let project = app.answers(201, project).await;

    let gil = id("gil");
    app.sql(&format!(
        "INSERT INTO memberships VALUES ('{tenant}', '{gil}', 'admin');
         INSERT INTO sessions VALUES (sha256('gil-initech'), '{tenant}', '{gil}')"
    ))
    .await;
    let path = format!("/tasks/{}", id("new"));
    let task = json!({"project_id": project["id"], "assignee_id": founder["user_id"], "title": "Load paper", "status": "open"});
    app.refuses(403, app.put(STRANGER, &path, task.clone()))
        .await;
    app.answers(200, app.put("gil-initech", &path, task)).await;
}

async fn a_failed_sign_up_leaves_nothing_in_the_directory(app: &Tracker) {
    app.refuses(409, sign_up(app, "ann")).await;

    // The session is written last, after the directory. Those of the sample data never expire.
    app.sql("ALTER TABLE sessions ADD CONSTRAINT broken CHECK (expires_at = 'infinity')")
        .await;
    let problem = app.refuses(400, sign_up(app, "fay")).await;
    app.sql("ALTER TABLE sessions DROP CONSTRAINT broken").await;
    assert!(!problem.to_string().contains("broken"), "{problem}");
    app.answers(201, sign_up(app, "fay")).await;
}
