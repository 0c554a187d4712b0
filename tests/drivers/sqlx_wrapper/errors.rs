//! What a client learns when a handler uses `?` on sqlx's error.

use acl_actix::{Problem, Viewer};
use actix_web::test::{TestRequest, call_service, init_service, read_body_json};
use actix_web::web::{Data, post};
use actix_web::{App, HttpResponse};
use serde_json::Value;
use sqlx::{AssertSqlSafe, PgPool};

use super::{BLOCK_BY_HIDDEN, READ_SECRET, Tracker};

async fn one_row(
    sql: String,
    viewer: Data<Viewer>,
    pool: Data<PgPool>,
) -> Result<HttpResponse, Problem> {
    let db = viewer.protect(pool.get_ref());
    sqlx::query(AssertSqlSafe(sql)).fetch_one(db).await?;
    Ok(HttpResponse::Ok().json(()))
}

#[actix_web::test]
async fn each_error_gets_its_status_and_tells_of_no_hidden_row() {
    let tracker = Tracker::new().await;
    let app = App::new()
        .app_data(Data::new(tracker.ann.clone()))
        .app_data(Data::new(tracker.pool.clone()))
        .route("/", post().to(one_row));
    let app = init_service(app).await;
    let answer = async |sql: &'static str| {
        let request = TestRequest::post().set_payload(sql).to_request();
        let response = call_service(&app, request).await;
        let status = response.status().as_u16();
        let body: Value = read_body_json(response).await;
        (status, body["detail"].as_str().unwrap_or("").to_owned())
    };

    assert_eq!(answer("SELECT FROM task WHERE id = 1").await.0, 200);
    let hidden = answer("SELECT FROM task WHERE id = 3").await;
    assert_eq!(hidden.0, 404);
    assert_eq!(answer("SELECT FROM task WHERE id = 99").await, hidden);

    let denied = answer(BLOCK_BY_HIDDEN).await;
    assert_eq!(denied, (403, "You are not allowed to do this.".into()));
    let missing = answer("UPDATE task SET blocker_id = 99 WHERE id = 1").await;
    assert_eq!(missing, denied);

    let failed = (500, "The request failed. The server's log says why.".into());
    assert_eq!(answer(READ_SECRET).await, failed);
    assert_eq!(answer("SELECT title::int FROM task").await, failed);

    let (status, detail) = answer("UPDATE task SET title = 'four' WHERE id = 1").await;
    assert_eq!(status, 409);
    assert!(!detail.contains("four") && !detail.contains("task"));

    // The foreign key is deferred, so it fails after the row has been returned.
    let block = "UPDATE task SET blocker_id = 2 WHERE id = 1 RETURNING id";
    assert_eq!(answer(block).await.0, 200);
    let delete = "DELETE FROM task WHERE id = 2 RETURNING id";
    assert_eq!(answer(delete).await.0, 409);

    let db = tracker.ann.protect(&tracker.pool);
    let refusal = Problem::from(sqlx::query(READ_SECRET).execute(&db).await.unwrap_err());
    assert!(refusal.cause().unwrap().to_string().contains("secret"));
    let with_nul = sqlx::query("SELECT FROM task WHERE title = $1").bind("\0");
    let invalid = Problem::from(with_nul.execute(&db).await.unwrap_err());
    assert_eq!(invalid.status(), 400);

    tracker.pool.close().await;
    assert_eq!(answer("SELECT FROM task").await.0, 503);
}
