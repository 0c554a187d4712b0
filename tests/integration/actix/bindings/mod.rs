//! Bindings, strict mode and the route table.

mod enforcement;
mod hidden_routes;
mod random_access;
mod random_routes;
mod random_tables;
mod random_tenants;
mod start_up;
mod strict;

use acl_actix::{Acl, AclDefinition, Binding, BindingTarget, Router, Routes};
use acl_tests::TestServer;

use super::fixture;

/// Code that knows nothing of the library.
mod vendor {
    pub mod reports {
        use actix_web::{get, post, web};

        #[get("/reports/export")]
        pub async fn export() -> &'static str {
            "export"
        }

        #[get("/reports/{id}")]
        pub async fn show() -> &'static str {
            "report"
        }

        #[post("/reports/{id}")]
        pub async fn update() -> &'static str {
            "update"
        }

        pub async fn plain() -> &'static str {
            "plain"
        }

        pub fn configure(config: &mut web::ServiceConfig) {
            config
                .service((export, show, update))
                .route("/plain", web::get().to(plain));
        }
    }

    pub mod invoices {
        use actix_web::{get, web};

        #[get("/invoices/{id}")]
        pub async fn show() -> &'static str {
            "invoice"
        }

        pub fn configure(config: &mut web::ServiceConfig) {
            config.service(show);
        }
    }
}

/// The path of `vendor::reports` as Rust names it.
const REPORTS: &str = concat!(module_path!(), "::vendor::reports");

fn class(class: &str, method: Option<&str>) -> Binding {
    Binding::new(BindingTarget::Class {
        class: class.to_owned(),
        method: method.map(str::to_owned),
    })
}

fn named(name: &str) -> Binding {
    Binding::new(BindingTarget::Route(name.to_owned()))
}

fn path(pattern: &str) -> Binding {
    Binding::new(BindingTarget::Path(pattern.to_owned()))
}

fn prefix(prefix: &str) -> Binding {
    Binding::new(BindingTarget::Prefix(prefix.to_owned()))
}

/// Binds the action that Mary holds and John does not.
fn export_bound(bindings: impl IntoIterator<Item = Binding>) -> Acl {
    let export = bindings
        .into_iter()
        .fold(AclDefinition::action("export"), AclDefinition::with_binding);
    fixture::acl(fixture::catalog("none").acl(export))
}

async fn serve(bindings: impl IntoIterator<Item = Binding>, routes: fn() -> Routes) -> TestServer {
    start(Router::new(export_bound(bindings), routes).await.unwrap())
}

fn start(router: Router) -> TestServer {
    TestServer::start(move || router.app())
}
