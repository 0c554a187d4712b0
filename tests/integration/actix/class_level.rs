//! Attributes on a `mod` or an `impl`, and the guard of a scope.

use acl_actix::{AclDefinition, Granted, Permission, acl_ancestor, acl_guard};
use acl_tests::TestServer;
use actix_web::web;

use super::fixture::{
    ADMIN, ANONYMOUS, IVAN, JOHN, MARY, Note, acl, assert_statuses, catalog, serve,
};

#[acl_actix::acl(id = "export", type = "action")]
mod reports {
    use acl_actix::{acl_ancestor, acl_public};
    use actix_web::{get, web};

    async fn helper(text: &str) -> String {
        text.to_owned()
    }

    async fn repeated(times: usize) -> String {
        "o".repeat(times)
    }

    async fn or_default(text: Option<&str>) -> String {
        text.unwrap_or(&Letter::default().0).to_owned()
    }

    struct Letter(String);

    impl Default for Letter {
        fn default() -> Self {
            Self("k".to_owned())
        }
    }

    #[get("/class")]
    async fn class_only() -> String {
        helper(&(repeated(1).await + &or_default(None).await)).await
    }

    #[get("/both")]
    #[acl_ancestor("audit")]
    async fn both() -> &'static str {
        "ok"
    }

    #[acl_actix::acl(id = "audit", type = "action", ignore_class_acl = true)]
    #[get("/own")]
    async fn own_only() -> &'static str {
        "ok"
    }

    #[get("/open")]
    #[acl_public(ignore_class_acl)]
    async fn open() -> &'static str {
        "ok"
    }

    async fn private() -> &'static str {
        "ok"
    }

    mod nested {
        pub(super) async fn inner() -> &'static str {
            "ok"
        }
    }

    pub(super) fn configure(config: &mut web::ServiceConfig) {
        #[get("/local")]
        async fn local() -> &'static str {
            "ok"
        }

        config
            .service((class_only, both, own_only, open, local))
            .route("/private", web::get().to(private))
            .route("/nested", web::get().to(nested::inner));
    }
}

struct Controller;

#[acl_ancestor("export")]
impl Controller {
    const ANSWER: &str = "ok";

    async fn class_only() -> &'static str {
        Self::ANSWER
    }

    #[acl_ancestor("audit")]
    async fn both() -> &'static str {
        Self::ANSWER
    }

    #[acl_ancestor("audit", ignore_class_acl)]
    async fn own_only() -> &'static str {
        Self::ANSWER
    }
}

async fn unmarked() -> &'static str {
    "ok"
}

async fn unmarked_note(note: Granted<Note>) -> String {
    note.id.to_string()
}

fn server() -> TestServer {
    let catalog =
        catalog(module_path!()).acl(AclDefinition::entity("note_edit", "Note", Permission::EDIT));
    serve(acl(catalog), |config| {
        let controller = web::scope("/impl")
            .route("/class", web::get().to(Controller::class_only))
            .route("/both", web::get().to(Controller::both))
            .route("/own", web::get().to(Controller::own_only));
        let scope = web::scope("/scope")
            .wrap(acl_guard!("audit"))
            .route("/class", web::get().to(unmarked))
            .route("/both", web::get().to(Controller::class_only))
            .route("/notes/{id}", web::to(unmarked_note));
        let editing = web::scope("/editing")
            .wrap(acl_guard!("note_edit"))
            .route("/{id}", web::to(unmarked_note));
        config.service((
            web::scope("/mod").configure(reports::configure),
            controller,
            scope,
            editing,
        ));
    })
}

#[tokio::test]
async fn both_checks_apply_unless_the_handler_ignores_the_class() {
    let server = server();
    for class in ["mod", "impl"] {
        let [only_class, both, own] =
            ["class", "both", "own"].map(|name| format!("GET /{class}/{name}"));
        let cases = [
            (MARY, &*only_class, 200),
            (JOHN, &only_class, 403),
            (ADMIN, &both, 200),
            (MARY, &both, 403),
            (JOHN, &both, 403),
            (JOHN, &own, 200),
            (MARY, &own, 403),
        ];
        assert_statuses(&server, &cases).await;
    }
}

#[tokio::test]
async fn reaches_private_and_nested_handlers_and_spares_a_public_one() {
    let cases = [
        (MARY, "GET /mod/private", 200),
        (JOHN, "GET /mod/private", 403),
        (MARY, "GET /mod/nested", 200),
        (JOHN, "GET /mod/nested", 403),
        (MARY, "GET /mod/local", 200),
        (JOHN, "GET /mod/local", 403),
        (ANONYMOUS, "GET /mod/open", 200),
    ];
    assert_statuses(&server(), &cases).await;
}

#[tokio::test]
async fn a_scope_guard_adds_to_the_attributes_inside() {
    let cases = [
        (JOHN, "GET /scope/class", 200),
        (IVAN, "GET /scope/class", 403),
        (ANONYMOUS, "GET /scope/class", 401),
        (ADMIN, "GET /scope/both", 200),
        (JOHN, "GET /scope/both", 403),
        (MARY, "GET /scope/both", 403),
    ];
    assert_statuses(&server(), &cases).await;
}

#[tokio::test]
async fn a_scope_guard_speaks_for_a_record_only_by_naming_its_entity() {
    let cases = [
        (MARY, "PUT /editing/1", 200),
        (MARY, "PUT /editing/2", 403),
        (JOHN, "GET /scope/notes/2", 200),
        (JOHN, "PUT /scope/notes/2", 500),
    ];
    assert_statuses(&server(), &cases).await;
}
