//! Diesel's own `PgConnection`, as an actix app has it: from an r2d2 pool, inside `web::block`.

#[path = "diesel/blocking.rs"]
mod blocking;
#[path = "../src/database.rs"]
pub mod database;
#[path = "diesel/fixture.rs"]
mod fixture;

use acl_actix::{Acl, Caller, Identity, Problem, testing};
use actix_web::error::ErrorServiceUnavailable;
use actix_web::{HttpRequest, test, web};
use diesel::pg::PgRowByRowLoadingMode;
use diesel::prelude::*;
use diesel::r2d2::ConnectionManager;

use crate::fixture::{ANN, App, EVE, tasks};

type Pool = diesel::r2d2::Pool<ConnectionManager<PgConnection>>;

fn pool(app: &App) -> Pool {
    let manager = ConnectionManager::new(app.url());
    Pool::builder().max_size(1).build(manager).unwrap()
}

#[actix_web::test]
async fn a_pooled_connection_is_protected_on_every_path() {
    let app = App::new().await;
    let (pool, ann, eve) = (pool(&app), app.viewer(ANN), app.viewer(EVE));
    let work = web::block(move || {
        let mut pooled = pool.get().unwrap();
        blocking::try_every_path(&ann, &mut pooled);

        let bare: &mut PgConnection = &mut pooled;
        let mut db = eve.protect(bare);
        let ids = tasks::table.select(tasks::id);
        let rows = ids
            .load_iter::<i64, PgRowByRowLoadingMode>(&mut db)
            .unwrap();
        assert_eq!(rows.collect::<QueryResult<Vec<_>>>(), Ok(vec![4]));
    });
    work.await.unwrap();
}

async fn move_task(
    caller: Caller,
    pool: web::Data<Pool>,
    path: web::Path<(i64, i64)>,
) -> Result<String, Problem> {
    let (viewer, (task, project)) = (caller.viewer().clone(), path.into_inner());
    let mut connection = pool.get().map_err(ErrorServiceUnavailable)?;
    let title = web::block(move || {
        diesel::update(tasks::table.find(task))
            .set(tasks::project_id.eq(project))
            .returning(tasks::title)
            .get_result(&mut viewer.protect(&mut connection))
    });
    Ok(title.await??)
}

#[actix_web::test]
async fn a_handler_answers_for_its_blocking_query() {
    let app = App::new().await;
    let service = actix_web::App::new()
        .wrap(Acl::new(app.store.clone(), async |_: &HttpRequest| None))
        .app_data(web::Data::new(pool(&app)))
        .route("/{task}/{project}", web::put().to(move_task));
    let service = test::init_service(service).await;
    for (path, status) in [("/1/3", 200), ("/1/2", 403), ("/4/1", 404), ("/99/1", 404)] {
        let request = test::TestRequest::put().uri(path).to_request();
        let response = test::call_service(&service, testing::act_as(Identity::new(ANN), request));
        assert_eq!(response.await.status(), status, "{path}");
    }
}
