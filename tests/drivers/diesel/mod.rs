//! Diesel's queries, unchanged, on a protected connection.

mod blocking;
mod connections;
mod errors;
mod fixture;
mod inserts;
mod reads;
mod writes;

use diesel::Connection;
use diesel_async::AsyncPgConnection;
use diesel_async::async_connection_wrapper::AsyncConnectionWrapper;

/// The `libpq` test runs the same on a `PgConnection`.
#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_blocking_connection_is_protected_on_every_path() {
    let app = fixture::App::new().await;
    let (url, ann) = (app.url().to_owned(), app.viewer(fixture::ANN));
    let work = tokio::task::spawn_blocking(move || {
        let mut connection = AsyncConnectionWrapper::<AsyncPgConnection>::establish(&url).unwrap();
        blocking::try_every_path(&ann, &mut connection);
    });
    work.await.unwrap();
}
