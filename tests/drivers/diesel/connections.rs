//! What can be wrapped, and what the wrapper passes on besides queries.

use std::sync::{Arc, Mutex};

use acl_actix::Problem;
use acl_actix::store::Protected;
use diesel::connection::InstrumentationEvent;
use diesel::prelude::*;
use diesel_async::pooled_connection::AsyncDieselConnectionManager;
use diesel_async::pooled_connection::deadpool::Pool;
use diesel_async::{AsyncConnection, AsyncPgConnection, RunQueryDsl};

use super::fixture::{ANN, App, EVE, tasks};

#[tokio::test]
async fn pooled_and_shared_connections_are_protected() {
    let app = App::new().await;
    let manager = AsyncDieselConnectionManager::<AsyncPgConnection>::new(app.url());
    let pool = Pool::builder(manager).max_size(1).build().unwrap();

    for (user, expected) in [(ANN, 3_i64), (EVE, 1)] {
        let (pool, viewer) = (pool.clone(), app.viewer(user));
        // Spawned, because the future must be `Send`.
        let count = tokio::spawn(async move {
            let mut pooled = pool.get().await.unwrap();
            let mut db = viewer.protect(&mut pooled);
            db.transaction(async |db| tasks::table.count().get_result(db).await)
                .await
        });
        assert_eq!(count.await.unwrap(), Ok(expected));
    }

    let pooled = pool.get().await.unwrap();
    let count = |user| {
        let mut shared: &AsyncPgConnection = &pooled;
        let viewer = app.viewer(user);
        async move {
            tasks::table
                .count()
                .get_result::<i64>(&mut viewer.protect(&mut shared))
                .await
        }
    };
    assert_eq!(tokio::try_join!(count(ANN), count(EVE)), Ok((3, 1)));

    pool.close();
    let closed = pool.get().await.map(drop).unwrap_err();
    assert_eq!(Problem::from(closed).status(), 503);

    let unwrapped = Protected::<&mut AsyncPgConnection>::establish(app.url()).await;
    assert!(unwrapped.unwrap_err().to_string().contains("`protect`"));
}

#[tokio::test]
async fn instrumentation_sees_what_is_sent_and_nothing_is_cached() {
    let app = App::new().await;
    let mut connection = AsyncPgConnection::establish(app.url()).await.unwrap();
    let db = &mut app.viewer(ANN).protect(&mut connection);
    let events = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&events);
    db.set_instrumentation(move |event: InstrumentationEvent<'_>| match event {
        InstrumentationEvent::StartQuery { query, .. } => {
            log.lock().unwrap().push(query.to_string())
        }
        InstrumentationEvent::CacheQuery { sql, .. } => panic!("kept {sql}"),
        _ => {}
    });

    let named = tasks::table.filter(tasks::title.eq("secret")).count();
    assert_eq!(named.get_result(db).await, Ok(0_i64));
    assert!(
        diesel::sql_query("TRUNCATE tasks")
            .execute(db)
            .await
            .is_err()
    );

    let events = events.lock().unwrap();
    assert_eq!(events.len(), 1, "{events:?}");
    assert_eq!(events[0].matches("COUNT(*)").count(), 1, "{events:?}");
    assert!(events[0].contains("tenant_id") && events[0].contains(r#"binds: ["secret", "#));
}
