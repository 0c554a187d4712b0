//! `?` on Diesel's error gives the right status, and tells the client nothing of rows or SQL.

use acl_actix::Problem;
use diesel::prelude::*;
use diesel::sql_types::{Integer, Text};
use diesel_async::{AsyncConnection, AsyncPgConnection, RunQueryDsl};

use super::fixture::{ANN, App, status, tasks};

#[track_caller]
fn answer<T: std::fmt::Debug>(result: QueryResult<T>) -> (u16, String) {
    let problem = Problem::from(result.unwrap_err());
    (problem.status().as_u16(), problem.detail().to_owned())
}

#[tokio::test]
async fn each_failure_has_its_status_and_keeps_its_cause_from_the_client() {
    let app = App::new().await;
    let mut connection = AsyncPgConnection::establish(app.url()).await.unwrap();
    let db = &mut app.viewer(ANN).protect(&mut connection);
    let own = || diesel::update(tasks::table.find(1));

    let hidden = answer(own().set(tasks::project_id.eq(2)).execute(db).await);
    let missing = answer(own().set(tasks::project_id.eq(99)).execute(db).await);
    assert_eq!((hidden.0, &hidden), (403, &missing));
    let title = |id: i64| tasks::table.find(id).select(tasks::title);
    let hidden = answer(title(4).first::<String>(db).await);
    let missing = answer(title(99).first::<String>(db).await);
    assert_eq!((hidden.0, &hidden), (404, &missing));

    let (code, detail) = answer(own().set(tasks::title.eq("secret")).execute(db).await);
    assert_eq!(code, 409);
    assert!(
        !detail.contains("secret") && !detail.contains("tasks"),
        "{detail}"
    );
    assert_eq!(
        status(own().set(tasks::title.eq("\0")).execute(db).await),
        400
    );

    let unexplained = (
        500,
        "The request failed. The server's log says why.".to_owned(),
    );
    let refused = diesel::sql_query("TABLE undeclared").execute(db).await;
    let problem = Problem::from(refused.unwrap_err());
    assert_eq!(
        (problem.status().as_u16(), problem.to_string()),
        unexplained
    );
    assert!(problem.cause().unwrap().to_string().contains("undeclared"));
    let cast = tasks::table.select(diesel::dsl::sql::<Integer>("title::int"));
    assert_eq!(answer(cast.load::<i32>(db).await), unexplained);
    let null = diesel::select(diesel::dsl::sql::<Text>("NULL"));
    assert_eq!(answer(null.load::<String>(db).await), unexplained);
    let no_changes = own().set(None::<diesel::dsl::Eq<tasks::title, &str>>);
    assert_eq!(answer(no_changes.execute(db).await), unexplained);

    let end = diesel::sql_query("SELECT pg_terminate_backend(pg_backend_pid())");
    assert!(end.execute(&mut connection).await.is_err());
    let db = &mut app.viewer(ANN).protect(&mut connection);
    assert_eq!(status(title(1).first::<String>(db).await), 503);
}
