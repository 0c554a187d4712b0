//! A mistake in a binding should stop start-up rather than leave a route open. The router checks
//! the routes against the catalog once, and then builds the app for each worker.

use std::cell::OnceCell;
use std::fmt;
use std::sync::Arc;

use acl_engine::{Error, ErrorKind};
use actix_web::dev::{ServiceFactory, ServiceRequest, ServiceResponse};
use actix_web::{App, web};

use super::access::Stage;
use super::assembly::Assembly;
use super::bindings;
use super::checks::{AppChecks, RouterState};
use super::plan::Plan;
use super::routes::Routes;
use super::table::{RouteGuard, RouteTable};
use crate::guards::gate::Gate;
use crate::request::Acl;

/// Serves an app's [`Routes`] with their bindings enforced, in place of `App::new().wrap(acl)`.
///
/// ```no_run
/// # use acl_actix::{Acl, Router, Routes};
/// # use actix_web::{HttpServer, middleware::NormalizePath, web::ServiceConfig};
/// # mod vendor { pub fn configure(_: &mut actix_web::web::ServiceConfig) {} }
/// # async fn serve(acl: Acl) -> Result<(), Box<dyn std::error::Error>> {
/// let router = Router::strict(acl, || Routes::new().mount("vendor::reports", vendor::configure)).await?;
/// println!("{}", router.table());
/// HttpServer::new(move || router.app().wrap(NormalizePath::trim())).bind("127.0.0.1:8080")?.run().await?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Router {
    acl: Acl,
    routes: Arc<dyn Fn() -> Routes + Send + Sync>,
    state: Arc<RouterState>,
    table: RouteTable,
}

impl Router {
    /// A router that leaves open a route which nothing guards.
    ///
    /// `routes` is called now and again in each worker, and must give the same list each time.
    ///
    /// # Errors
    /// Lists every binding that matches no route, and every ACL of a route that the catalog lacks.
    pub async fn new(
        acl: Acl,
        routes: impl Fn() -> Routes + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        Self::build(acl, Arc::new(routes), false).await
    }

    /// A router that refuses a route with no attribute, guard, binding or public mark.
    ///
    /// # Errors
    /// As [`Router::new`].
    pub async fn strict(
        acl: Acl,
        routes: impl Fn() -> Routes + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        Self::build(acl, Arc::new(routes), true).await
    }

    async fn build(
        acl: Acl,
        routes: Arc<dyn Fn() -> Routes + Send + Sync>,
        strict: bool,
    ) -> Result<Self, Error> {
        let catalog = acl.catalog();
        let mut plan = Plan::of(routes()).await;
        let by_path = bindings::attach(&mut plan, catalog);
        let table = RouteTable(plan.routes().map(|route| route.info.clone()).collect());
        for route in table.routes() {
            for guard in route.guards() {
                if let RouteGuard::Attribute(id) | RouteGuard::Scope(id) = guard
                    && catalog.acl(id).is_err()
                {
                    plan.problems.push(format!(
                        "`{}` needs the ACL `{id}`, which is not in the catalog",
                        route.pattern()
                    ));
                }
            }
        }
        plan.problems.dedup();
        let problems = std::mem::take(&mut plan.problems);
        Error::unless_empty(ErrorKind::Configuration, "the route table", problems)?;
        for route in table.unguarded().filter(|_| strict) {
            tracing::warn!(target: "acl", pattern = route.pattern(), "strict mode will refuse this unguarded route");
        }
        Ok(Self {
            acl: acl.behind_router(),
            routes,
            state: Arc::new(RouterState {
                plan,
                by_path,
                strict,
            }),
            table,
        })
    }

    /// The routes, with what guards each.
    pub fn table(&self) -> &RouteTable {
        &self.table
    }

    /// The app for one worker. Add data, middleware and a default service to it, but no routes.
    pub fn app(
        &self,
    ) -> App<
        impl ServiceFactory<
            ServiceRequest,
            Config = (),
            Response = ServiceResponse,
            Error = actix_web::Error,
            InitError = (),
        > + use<>,
    > {
        let (register, as_surveyed) = Assembly::of((self.routes)(), &self.state);
        let verified = if as_surveyed {
            OnceCell::new()
        } else {
            OnceCell::from(false)
        };
        App::new()
            .app_data(self.table.clone())
            .app_data(Stage::new(&self.acl, &self.routes, &self.state))
            .service(web::scope("").configure(register))
            .wrap(Gate::new(AppChecks {
                state: Arc::clone(&self.state),
                verified,
            }))
            .wrap(self.acl.clone())
    }
}

impl fmt::Debug for Router {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Router")
            .field("table", &self.table)
            .finish_non_exhaustive()
    }
}
