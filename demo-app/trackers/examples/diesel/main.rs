//! An issue tracker on diesel-async: `cargo run -p trackers --example diesel`.

mod accounts;
mod comments;
mod models;
mod projects;
mod schema;
mod tasks;

use std::env;
use std::net::{Ipv4Addr, TcpListener};

use acl_actix::config::RoleFiles;
use acl_actix::prelude::*;
use acl_actix::request::bearer;
use actix_web::web::Data;
use actix_web::{App, HttpServer};
use anyhow::{Context, Result};
use diesel_async::pooled_connection::{AsyncDieselConnectionManager, deadpool};
use diesel_async::{AsyncPgConnection, SimpleAsyncConnection};
use private_postgres::{Binaries, ThrowawayPostgres};

type Pool = deadpool::Pool<AsyncPgConnection>;

/// Serves on `PORT`, from `DATABASE_URL` or else from a PostgreSQL that ends with the process.
#[actix_web::main]
pub async fn main() -> Result<()> {
    tracing_subscriber::fmt()
        .with_max_level(tracing::Level::WARN)
        .init();
    let port = env::var("PORT").map_or(Ok(8080), |port| port.parse());
    let port = port.context("PORT must be a number from 0 to 65535")?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .with_context(|| format!("cannot listen on port {port}; choose another with PORT"))?;

    let private;
    let url = match env::var("DATABASE_URL") {
        Ok(url) if !url.is_empty() => url,
        _ => {
            private = ThrowawayPostgres::start(Binaries::from_environment()?, &[])?;
            private.url("postgres")
        }
    };
    serve(&url, listener).await
}

/// Sets up the database, and answers requests until the process is interrupted.
pub async fn serve(url: &str, listener: TcpListener) -> Result<()> {
    let pool = Pool::builder(AsyncDieselConnectionManager::new(url)).build()?;
    pool.get()
        .await?
        .batch_execute(include_str!("../../data/schema.sql"))
        .await?;

    let catalog = Catalog::builder()
        .discover_in(module_path!())
        .yaml("rules.yml", include_str!("../../data/rules.yml"))
        // Protected queries may join it for a name. Its rows are not filtered.
        .open_relation("users")
        .build()?;
    let store = Store::builder(catalog).connect(url).await?;

    let roles = RoleFiles::new().yaml("roles.yml", include_str!("../../data/roles.yml"));
    let roles = roles.replacing().plan(&store.snapshot()?)?;
    store
        .manage(&mut store.client().await?)
        .import_roles(&roles)
        .await?;

    pool.get()
        .await?
        .batch_execute(include_str!("../../data/seed.sql"))
        .await?;
    store.refresh().await?;

    let sessions = pool.clone();
    let identify = bearer(async move |token: &str| accounts::identify(&sessions, token).await);
    let acl = Acl::new(store.clone(), identify).with_concealed_records(true);

    println!("Listening on http://{}", listener.local_addr()?);
    let app = move || {
        App::new()
            .app_data(Data::new(pool.clone()))
            .app_data(Data::new(store.clone()))
            .wrap(acl.clone())
            .service(accounts::sign_up)
            .configure(projects::routes)
            .configure(tasks::routes)
            .configure(comments::routes)
    };
    Ok(HttpServer::new(app)
        .workers(2)
        .listen(listener)?
        .run()
        .await?)
}
