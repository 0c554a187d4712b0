//! Mistakes in attributes that only start-up can see.

use acl_actix::Catalog;

use super::fixture::catalog;

#[expect(dead_code, reason = "start-up stops before they could be mounted")]
mod mistaken {
    use acl_actix::{AclGuard, acl, acl_ancestor, acl_guard};

    use super::super::fixture::Note;

    #[acl_ancestor("exprot")]
    async fn unknown_ancestor() -> &'static str {
        "ok"
    }

    #[acl(id = "audit", type = "entity", class = "Note", permission = "VIEW")]
    async fn second_meaning() -> &'static str {
        "ok"
    }

    #[acl(
        id = "note_undelete",
        type = "entity",
        class = "Note",
        permission = "UNDELETE"
    )]
    async fn not_offered() -> &'static str {
        "ok"
    }

    fn unknown_guard() -> AclGuard {
        acl_guard!("nothing_like_it")
    }
}

#[test]
fn lists_every_problem_with_its_place() {
    let error = catalog(module_path!()).build().unwrap_err();
    assert_eq!(error.problems().len(), 4, "{error}");
    for name in ["exprot", "two meanings", "UNDELETE", "nothing_like_it"] {
        let problem = error
            .problems()
            .iter()
            .find(|problem| problem.contains(name));
        assert!(
            problem.is_some_and(|problem| problem.contains("start_up.rs:")),
            "{name} in {error}"
        );
    }
}

#[test]
fn the_handlers_of_the_library_declare_nothing_unasked() {
    let catalog = Catalog::builder().discover_in("acl_actix").build().unwrap();
    assert_eq!(catalog.acls().count(), 0);
}
