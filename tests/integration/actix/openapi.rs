//! OpenAPI documents, and the attributes of the crates that write them.

use acl_actix::{
    AclDefinition, Binding, BindingTarget, Caller, Granted, Router, Routes, acl, acl_ancestor,
    acl_guard, acl_public,
};
use actix_web::http::Method;
use actix_web::{get, put, web};
use serde_json::{Value, json};
use utoipa::OpenApi;

use super::fixture::{self, JOHN, MARY, Note, assert_statuses};

/// Edits a note.
#[acl(id = "edit", type = "entity", class = "Note", permission = "EDIT")]
#[utoipa::path(responses((status = 200), (status = 404, description = "Gone.")))]
#[put("/api/notes/{id}")]
async fn edit(note: Granted<Note>) -> String {
    note.id.to_string()
}

#[utoipa::path(responses((status = 200)))]
#[acl(id = "view", type = "entity", class = "Note", permission = "VIEW")]
#[get("/api/notes/{id}")]
async fn show(note: Granted<Note>) -> String {
    note.id.to_string()
}

#[acl_public]
#[utoipa::path(responses((status = 200)))]
#[get("/api/me")]
async fn me(caller: Caller) -> String {
    caller.user().to_string()
}

#[utoipa::path(responses((status = 200)))]
#[get("/api/pages/{number}")]
#[acl_public]
async fn page(number: web::Path<i64>) -> String {
    number.to_string()
}

#[utoipa::path(responses((status = 200)))]
#[get("/api/vendor")]
async fn vendor() -> &'static str {
    "vendor"
}

async fn plain() -> &'static str {
    "plain"
}

fn routes() -> Routes {
    let files = Routes::new().route(Method::GET, r"/{year:\d{4}}/{rest}*", plain);
    Routes::new()
        .service(edit)
        .service(show)
        .service(me)
        .service(page)
        .guarded_scope("/api/files", acl_guard!("audit"), files)
        .mount("vendor", |config| _ = config.service(vendor))
        .route(Method::GET, "/apiary", plain)
}

fn statuses(operation: &Value) -> Vec<&str> {
    let mut all = Vec::from_iter(
        operation["responses"]
            .as_object()
            .unwrap()
            .keys()
            .map(|it| &**it),
    );
    all.sort_unstable();
    all
}

#[tokio::test]
async fn operations_gain_their_guards_refusals_and_parameters() {
    #[derive(OpenApi)]
    #[openapi(paths(edit, show, me, page, vendor))]
    struct Api;

    let bound = AclDefinition::action("bound")
        .with_binding(Binding::new(BindingTarget::Route("vendor".into())));
    let catalog = || fixture::catalog(module_path!()).acl(bound.clone());
    let router = Router::new(fixture::acl(catalog()), routes).await.unwrap();
    let mut api = Api::openapi();
    (router
        .table()
        .document(&mut api, &catalog().build().unwrap(), "/api"))
    .unwrap();
    let paths = &serde_json::to_value(api).unwrap()["paths"];
    assert_eq!(paths.as_object().unwrap().len(), 5, "{paths}");

    for (method, id, permission) in [("put", "edit", "EDIT"), ("get", "view", "VIEW")] {
        let operation = &paths["/api/notes/{id}"][method];
        let acl = json!({"id": id, "type": "entity", "class": "Note", "permission": permission});
        assert_eq!(operation["x-acl"], json!([acl]));
        assert_eq!(
            operation["description"],
            format!("Needs `{id}` ({permission} on Note).")
        );
        assert_eq!(statuses(operation), ["200", "401", "403", "404"]);
        let id =
            json!({"name": "id", "in": "path", "required": true, "schema": {"type": "string"}});
        assert_eq!(operation["parameters"], json!([id]));
    }
    assert_eq!(
        paths["/api/notes/{id}"]["put"]["responses"]["404"]["description"],
        "Gone."
    );

    let files = &paths["/api/files/{year}/{rest}"]["get"];
    assert_eq!(
        files["x-acl"],
        json!([{"id": "audit", "type": "action", "permission": "EXECUTE"}])
    );
    assert_eq!(files["parameters"][1]["name"], "rest");
    assert_eq!(paths["/api/vendor"]["get"]["x-acl"][0]["id"], "bound");
    assert_eq!(paths["/api/vendor"].as_object().unwrap().len(), 1);

    assert_eq!(statuses(&paths["/api/me"]["get"]), ["200", "401", "403"]);
    let open = &paths["/api/pages/{number}"]["get"];
    assert_eq!((statuses(open), open.get("x-acl")), (vec!["200"], None));
    assert_eq!(open["parameters"][0]["schema"]["type"], "integer");
}

/// The part of apistos that its `#[api_operation]` expands to.
mod apistos {
    pub trait PathItemDefinition {}

    pub mod actix {
        use std::pin::Pin;
        use std::task::{Context, Poll};

        pin_project_lite::pin_project! {
            pub struct ResponseWrapper<F, P> {
                #[pin]
                pub inner: F,
                pub path_item: P,
            }
        }

        impl<F, P> super::PathItemDefinition for ResponseWrapper<F, P> {}

        impl<F: Future, P> Future for ResponseWrapper<F, P> {
            type Output = F::Output;

            fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
                self.project().inner.poll(context)
            }
        }
    }
}

/// In either order `#[api_operation]` expands first, and leaves this.
#[acl_ancestor("edit")]
fn described(note: Granted<Note>) -> impl Future<Output = String> + apistos::PathItemDefinition {
    let inner = async move { note.id.to_string() };
    apistos::actix::ResponseWrapper {
        inner,
        path_item: (),
    }
}

#[tokio::test]
async fn a_handler_that_apistos_describes_is_guarded_and_stays_described() {
    let acl = fixture::acl(fixture::catalog(module_path!()));
    let server = fixture::serve(acl, |config| {
        _ = config.route("/{id}", web::put().to(described))
    });
    assert_statuses(
        &server,
        &[
            (MARY, "PUT /1", 200),
            (MARY, "PUT /2", 403),
            (JOHN, "PUT /2", 403),
        ],
    )
    .await;
}
