//! An app's tests need callers, but should not need a database or a way to sign in. They also need
//! the app's statements, to ask which would be refused.

use std::fmt::Display;
use std::fs;
use std::path::Path;

use acl_engine::directory::Snapshot;
use acl_engine::{Error, ErrorKind, Result};
use actix_web::{HttpMessage, HttpRequest};

use crate::request::state::RequestState;
use crate::request::{Acl, Identity};

/// A middleware over a [`World`](acl_engine::World), to which everyone is anonymous but for
/// [`act_as`].
pub fn acl(snapshot: Snapshot) -> Acl {
    Acl::in_memory(snapshot, async |_: &HttpRequest| None)
}

/// Makes a request from `TestRequest::to_request` come from `identity`, whichever way the app
/// identifies its callers. Nothing sent over a network can do the same.
///
/// ```
/// use acl_actix::directory::{Organization, User, World};
/// use acl_actix::{Caller, Catalog, Identity, testing};
/// use actix_web::{App, test, web};
///
/// # #[actix_web::main]
/// # async fn main() -> acl_actix::Result<()> {
/// let world = World::builder(Catalog::builder().build()?)
///     .organization(Organization::new(1))
///     .user(User::new("mary").with_organization(1))
///     .build()?;
/// let me = web::get().to(async |caller: Caller| caller.user().to_string());
/// let app = test::init_service(App::new().wrap(testing::acl(world)).route("/", me)).await;
///
/// let request = testing::act_as(Identity::new("mary"), test::TestRequest::get().to_request());
/// assert_eq!(test::call_and_read_body(&app, request).await, "mary");
/// # Ok(()) }
/// ```
pub fn act_as<R: HttpMessage>(identity: Identity, request: R) -> R {
    request
        .extensions_mut()
        .get_or_insert_with(RequestState::default)
        .acting_as = Some(Box::new(identity));
    request
}

/// The statements that `cargo sqlx prepare` wrote to `folder`, for
/// [`Store::check_statements`](crate::Store::check_statements). A folder with none is an error, so
/// that a wrong path cannot pass a test.
pub fn sqlx_statements(folder: impl AsRef<Path>) -> Result<Vec<String>> {
    let folder = folder.as_ref();
    let mut statements = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| unreadable(folder, error))? {
        let entry = entry.map_err(|error| unreadable(folder, error))?;
        let (name, path) = (entry.file_name(), entry.path());
        let name = name.to_string_lossy();
        if name.starts_with("query-") && name.ends_with(".json") {
            statements.push(sqlx_statement(&path)?);
        }
    }
    if statements.is_empty() {
        return Err(unreadable(folder, "it has no query-*.json"));
    }
    statements.sort_unstable();
    Ok(statements)
}

fn sqlx_statement(file: &Path) -> Result<String> {
    let text = fs::read_to_string(file).map_err(|error| unreadable(file, error))?;
    let saved: serde_json::Value =
        serde_json::from_str(&text).map_err(|error| unreadable(file, error))?;
    let sql = saved["query"].as_str().map(str::to_owned);
    sql.ok_or_else(|| unreadable(file, "it has no `query`"))
}

fn unreadable(path: &Path, cause: impl Display) -> Error {
    let message = format!(
        "cannot read sqlx's statements from {}: {cause}; `cargo sqlx prepare` writes them to `.sqlx`",
        path.display()
    );
    Error::new(ErrorKind::Configuration, message)
}
