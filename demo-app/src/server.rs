//! Puts the app together and serves it.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};

use acl_actix::grid::Grids;
use acl_actix::routing::{GridService, Router, Routes};
use acl_actix::{Acl, Catalog, Problem, admin_pages};
use actix_files::Files;
use actix_identity::IdentityMiddleware;
use actix_session::SessionMiddleware;
use actix_session::storage::CookieSessionStore;
use actix_web::body::MessageBody;
use actix_web::cookie::Key;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{self, HeaderValue};
use actix_web::middleware::{DefaultHeaders, Next, from_fn};
use actix_web::{HttpRequest, HttpResponse, HttpServer, web};
use anyhow::{Context, Result};

use crate::settings::Settings;
use crate::walkthroughs::Walkthroughs;
use crate::{api, cross_site, database, identity, pages};

pub async fn serve(database_url: &str, settings: &Settings) -> Result<()> {
    let catalog = Catalog::builder()
        .discover()
        .yaml("acls.yml", include_str!("../config/acls.yml"))
        .yaml("rules.yml", include_str!("../config/rules.yml"))
        .build()?;
    let grids =
        Grids::builder().yaml("grids.yml", include_str!("../config/grids.yml")).build(&catalog)?;
    let walkthroughs = web::Data::new(Walkthroughs::new()?);

    let (store, session_key) =
        database::open(database_url, catalog).await.context(settings.database.failure())?;
    if settings.reset {
        database::reset(&store).await?;
    }

    let (store, grids) = (web::Data::new(store), web::Data::new(grids));
    let users = store.clone();
    let identify = async move |request: &HttpRequest| identity::identify(&users, request).await;
    let acl = Acl::new(store.get_ref().clone(), identify)
        .with_challenge(HeaderValue::from_static("Basic realm=\"demo\""))
        .with_responses(pages::problem::respond);
    let served = grids.clone();
    let router = Router::strict(acl, move || routes(&served)).await?;

    let app = move || {
        router
            .app()
            .app_data(store.clone())
            .app_data(grids.clone())
            .app_data(walkthroughs.clone())
            .app_data(web::JsonConfig::default().error_handler(as_problem))
            .app_data(web::FormConfig::default().error_handler(as_problem))
            .app_data(web::QueryConfig::default().error_handler(as_problem))
            .default_service(web::to(async || Err::<HttpResponse, _>(Problem::not_found())))
            .wrap(from_fn(cross_site::refuse_writes))
            .wrap(IdentityMiddleware::default())
            .wrap(sessions(session_key.clone()))
            .wrap(security_headers())
            .wrap(from_fn(forbid_storing))
    };
    let listener = listen(settings.port)?;
    let address = listener.local_addr()?;
    // By default actix lets a handler work on after its client has closed the connection.
    let server = HttpServer::new(app).h1_allow_half_closed(false);
    let server = server.workers(2).shutdown_timeout(2).listen(listener)?.run();
    print_what_to_try(address);
    Ok(server.await?)
}

fn routes(grids: &Grids) -> Routes {
    Routes::new()
        .merge(api::routes())
        .service(GridService::new("/api/grids", grids.clone()))
        .merge(pages::routes())
        .merge(admin_pages!("/admin/acl"))
        .mount("vendor::reports", vendor_reports::configure)
        .service(Files::new("/vendor/archive", vendor_reports::ARCHIVE))
}

pub fn listen(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port)).with_context(|| {
        format!("cannot listen on 127.0.0.1:{port}; choose another port with PORT")
    })
}

/// Makes an unreadable body or query string answer like every other refusal.
fn as_problem(error: impl Into<actix_web::Error>, _: &HttpRequest) -> actix_web::Error {
    Problem::from(error.into()).into()
}

fn sessions(key: Key) -> SessionMiddleware<CookieSessionStore> {
    SessionMiddleware::builder(CookieSessionStore::default(), key)
        .cookie_name("demo-session".to_owned())
        // The demo has no TLS.
        .cookie_secure(false)
        .build()
}

fn security_headers() -> DefaultHeaders {
    let policy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; \
                  base-uri 'none'; frame-ancestors 'none'";
    DefaultHeaders::new()
        .add((header::CONTENT_SECURITY_POLICY, policy))
        .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
}

/// `DefaultHeaders` would yield to the `private` that the library sets, and let a browser keep pages.
async fn forbid_storing(
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> actix_web::Result<ServiceResponse<impl MessageBody>> {
    let mut response = next.call(request).await?;
    let headers = response.headers_mut();
    if headers.get(header::CACHE_CONTROL).is_none_or(|set| set == "private") {
        headers.insert(header::CACHE_CONTROL, header::HeaderValue::from_static("no-store"));
    }
    Ok(response)
}

fn print_what_to_try(address: SocketAddr) {
    println!(
        "\
Listening on http://{address}

Open that address for ten guided walkthroughs, or try:

  curl -u mary:demo -H 'X-Organization: 2' http://{address}/api/accounts
  curl -u mary:demo -H 'X-Organization: 2' http://{address}/api/accounts/10   # 403: outside her division
  curl -u mike:demo -H 'X-Organization: 1' http://{address}/api/accounts/7    # 403: not a member

The users are john, mary, mike, robert, mark, nina, sam and admin, with the password demo. Ctrl-C stops the demo."
    );
}
