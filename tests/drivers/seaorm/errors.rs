//! `?` on SeaORM's errors gives the client the right status, and nothing about rows or SQL.

use acl_actix::{Error, ErrorKind, Problem};
use actix_web::{App, test, web};
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DatabaseConnection, DbBackend, DbErr, EntityTrait, Set,
    Statement, StreamTrait, TransactionError, TransactionTrait, Unchanged,
};

use super::entities::task;
use super::fixture::{Tracker, failure, raw};

async fn move_task(
    path: web::Path<(i64, i64)>,
    tracker: web::Data<Tracker>,
) -> Result<String, Problem> {
    let task = task::ActiveModel {
        id: Unchanged(path.0),
        project_id: Set(path.1),
        ..Default::default()
    };
    let db = tracker.ann.protect(&tracker.db);
    Ok(db.transaction(|tx| task.update(tx)).await?.title)
}

async fn read_secrets(tracker: web::Data<Tracker>) -> Result<String, Problem> {
    let db = tracker.ann.protect(&tracker.db);
    let rows = db.query_all_raw(raw("SELECT * FROM pg_authid")).await?;
    Ok(format!("{rows:?}"))
}

#[actix_web::test]
async fn a_hidden_row_answers_as_a_missing_one() {
    let app = App::new()
        .app_data(web::Data::new(Tracker::new().await))
        .route("/move/{task}/{project}", web::post().to(move_task))
        .route("/secrets", web::post().to(read_secrets));
    let app = test::init_service(app).await;
    let answer = async |path| {
        let request = test::TestRequest::post().uri(path).to_request();
        let response = test::call_service(&app, request).await;
        let status = response.status().as_u16();
        let body = test::read_body(response).await;
        (status, String::from_utf8(body.to_vec()).unwrap())
    };

    assert_eq!(answer("/move/11/2").await, (200, "a".to_owned()));
    let hidden_task = answer("/move/12/2").await;
    assert_eq!(hidden_task.0, 404);
    assert_eq!(hidden_task, answer("/move/99/2").await);
    let hidden_project = answer("/move/11/3").await;
    assert_eq!(hidden_project.0, 403);
    assert_eq!(hidden_project, answer("/move/11/99").await);
    let (status, body) = answer("/secrets").await;
    assert_eq!(status, 500);
    assert!(!body.contains("pg_authid"), "{body}");
}

#[tokio::test]
async fn every_path_refuses_what_it_cannot_protect() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);

    let for_mysql = Statement::from_string(DbBackend::MySql, "SELECT id FROM task");
    for (statement, kind) in [
        (raw("SELECT * FROM pg_authid"), ErrorKind::Refused),
        (for_mysql, ErrorKind::Configuration),
        // `$1` would read the first value of the conditions.
        (raw("SELECT $1 FROM task"), ErrorKind::Invalid),
    ] {
        let one = || statement.clone();
        assert_eq!(failure(db.execute_raw(one()).await), kind);
        assert_eq!(failure(db.query_one_raw(one()).await), kind);
        assert_eq!(failure(db.query_all_raw(one()).await), kind);
        assert_eq!(failure(db.stream_raw(one()).await.map(drop)), kind);
    }

    let refusal = db.execute_unprepared("TABLE pg_authid").await.unwrap_err();
    assert!(refusal.to_string().contains("pg_authid"), "{refusal}");
    // While the original lives, the clone shares what it holds.
    let cause = Error::from(refusal.clone());
    assert_eq!(cause.kind(), ErrorKind::Refused);
    assert_eq!(cause.to_string(), Error::from(refusal).to_string());

    let nowhere = tracker.ann.protect(DatabaseConnection::default());
    let found = task::Entity::find().all(&nowhere).await;
    assert_eq!(failure(found), ErrorKind::Unavailable);
    assert_eq!(failure(nowhere.begin().await), ErrorKind::Unavailable);
    tracker.db.close_by_ref().await.unwrap();
    let found = task::Entity::find().all(&db).await;
    assert_eq!(failure(found), ErrorKind::Unavailable);
}

#[actix_web::test]
async fn the_text_of_an_error_stays_out_of_the_answer() {
    let secret = || "secret\nforged".to_owned();
    for (error, status) in [
        (DbErr::RecordNotFound(secret()), 404),
        (DbErr::RecordNotUpdated, 404),
        (DbErr::RecordNotInserted, 409),
        (DbErr::Type(secret()), 500),
        (DbErr::Custom(secret()), 500),
    ] {
        let problem = Problem::from(TransactionError::<Problem>::Connection(error));
        assert_eq!(problem.status(), status);
        assert!(!problem.detail().contains("secret"));
        assert!(!problem.cause().unwrap().to_string().contains('\n'));
    }
    let own = Problem::new(actix_web::http::StatusCode::GONE, "Archived.");
    let passed_on = Problem::from(TransactionError::Transaction(own));
    assert_eq!(passed_on.status(), 410);
    assert_eq!(passed_on.detail(), "Archived.");
}
