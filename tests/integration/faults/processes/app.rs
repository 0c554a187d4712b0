//! The app that the instances run. A bearer token is the user's id.

use std::{io, process, thread};

use acl_actix::{Acl, Caller, Granted, Identity, Problem, bearer};
use acl_engine::{Error, Permission, Recipient, RecordRef, Share, Store, User};
use actix_web::web::{Data, Json, Path};
use actix_web::{App, HttpServer, delete, get, put};
use serde::{Deserialize, Serialize};

use crate::faults::fixture::{Deal, builder};

/// Shared with each new member.
pub const SHARED_DEAL: i64 = 2;

#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    pub port: u16,
    pub url: String,
    pub replica: Option<String>,
}

pub fn middleware(store: &Store) -> Acl {
    Acl::new(
        store.clone(),
        bearer(async |user: &str| Some(Identity::new(user))),
    )
}

/// Decided on the snapshot alone.
#[get("/menu")]
pub async fn menu(caller: Caller) -> Result<&'static str, Problem> {
    caller.require("VIEW;entity:Deal", ())?;
    Ok("deals")
}

#[get("/deals/{id}")]
async fn show(deal: Granted<Deal>) -> Json<Deal> {
    Json(deal.into_inner())
}

#[get("/deals")]
async fn list(caller: Caller, store: Data<Store>) -> Result<Json<Vec<i64>>, Problem> {
    let query = caller.apply("SELECT id FROM deal ORDER BY id", &[], Permission::VIEW)?;
    let rows = query.query(&store.reader().await?).await?;
    Ok(Json(rows.iter().map(|row| row.get(0)).collect()))
}

/// A user, a deal of their own and a share, in one transaction.
#[put("/members/{id}")]
async fn join(id: Path<i64>, store: Data<Store>) -> Result<&'static str, Problem> {
    let mut client = store.client().await?;
    let mut transaction = client.transaction().await.map_err(Error::from)?;
    let user = User::new(*id).with_organization(1).with_role("ROLE_SALES");
    store.manage(&mut transaction).put_user(user).await?;
    let insert = format!("INSERT INTO deal VALUES ({id}, 'own', {id}, 1)");
    transaction
        .batch_execute(&insert)
        .await
        .map_err(Error::from)?;
    let share = Share::new(Recipient::user(*id), [Permission::VIEW]);
    store
        .grants(&mut transaction)
        .share(RecordRef::new("Deal", SHARED_DEAL), share)
        .await?;
    transaction.commit().await.map_err(Error::from)?;
    store.refresh().await?;
    Ok("joined")
}

#[delete("/members/{id}/share")]
async fn unshare(id: Path<i64>, store: Data<Store>) -> Result<&'static str, Problem> {
    let mut client = store.client().await?;
    let deal = RecordRef::new("Deal", SHARED_DEAL);
    store
        .grants(&mut client)
        .unshare(deal, Recipient::user(*id))
        .await?;
    Ok("unshared")
}

#[delete("/members/{id}/role")]
async fn demote(id: Path<i64>, store: Data<Store>) -> Result<&'static str, Problem> {
    let mut client = store.client().await?;
    let mut manage = store.manage(&mut client);
    manage
        .update_user(*id, |user| user.without_role("ROLE_SALES"))
        .await?;
    Ok("demoted")
}

/// Serves until it is killed, or the test that started it ends.
pub async fn serve(settings: &str) {
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(0)
    });
    let Settings { port, url, replica } = serde_json::from_str(settings).unwrap();
    let builder = replica
        .iter()
        .fold(builder(), |builder, url| builder.with_replica(url));
    let store = builder.connect(&url).await.unwrap();
    let acl = middleware(&store);
    let server = HttpServer::new(move || {
        let app = App::new()
            .wrap(acl.clone())
            .app_data(Data::new(store.clone()));
        app.service((show, list, join, unshare, demote))
    });
    let server = server
        .workers(1)
        .client_request_timeout(acl_tests::PATIENCE);
    let server = server.bind(("127.0.0.1", port)).unwrap().run();
    println!("serving");
    server.await.unwrap();
}
