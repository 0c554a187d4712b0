//! Two administrators may edit one role at once, so a save names the revision that it began from.

use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Role;
use acl_engine::{Error, ErrorKind, Result};
use askama::Template;

use super::role_form::{Setting, edited, starting_point};
use super::role_matrix::Matrix;
use super::roles::copy;
use crate::acl_ancestor;
use crate::admin::web::{Done, Fields, Form, Kind, Named, PageResult, Screen, Section, Visit, url};

#[derive(Template)]
#[template(path = "role.html")]
struct Editor<'a> {
    visit: &'a Visit,
    /// What was typed for a clone.
    clone: &'a Fields,
    role: &'a Role,
    href: String,
    export: String,
    revision: i64,
    start: String,
    later_actions: bool,
    matrix: Matrix,
    ignored: Vec<&'a str>,
}

/// The stored role, with the changes of a form that could not be saved.
fn screen(visit: &Visit, administrator: &Administrator, form: &Fields) -> Result<Screen> {
    let (snapshot, nothing) = (administrator.snapshot(), Fields::default());
    let catalog = snapshot.catalog();
    let stored = administrator.role(visit.query.get("name"))?;
    let (edits, clone) = if form.get("do") == "clone" {
        (&nothing, form)
    } else {
        (form, &nothing)
    };
    let role = &edited(catalog, stored, edits).unwrap_or_else(|_| stored.clone());
    let named = Named::from(stored);
    let editor = Editor {
        visit,
        clone,
        role,
        href: named.href(),
        export: url("export", &[("name", role.name())]),
        revision: stored.revision(),
        start: starting_point(catalog, stored),
        later_actions: !Setting::LaterActions.value(role).is_empty(),
        matrix: Matrix::of(catalog, role),
        ignored: snapshot.ignored_in_role(stored.name()),
    };
    Screen::new(named.name, &editor)
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn show(visit: Visit) -> PageResult {
    let screen = screen(&visit, &visit.administrator, &Fields::default());
    visit.show(Section::ROLES, screen)
}

fn requested_change(
    administrator: &Administrator,
    name: &str,
    form: &Fields,
) -> Result<AdminChange> {
    let role = administrator.role(name)?;
    let unchanged = |advice: &str| match form.get("revision").parse() == Ok(role.revision()) {
        true => Ok(()),
        false => Err(Error::new(
            ErrorKind::Conflict,
            format!("Someone else has changed this role meanwhile. {advice}"),
        )),
    };
    match form.get("do") {
        "save" => {
            unchanged(
                "Below is their version with your changes on top, not yet saved. Check it and save again.",
            )?;
            let role = edited(administrator.snapshot().catalog(), role, form)?;
            Ok(AdminChange::PutRoles(vec![role]))
        }
        "clone" => copy(administrator, role, form),
        "delete" => unchanged("Check it before you delete it.")
            .map(|()| AdminChange::DeleteRole(name.to_owned())),
        _ => Err(form.unknown_command()),
    }
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn change(visit: Visit, form: Form) -> PageResult {
    let name = visit.query.get("name");
    // The role may have changed since the request began, so a refusal shows what the commit saw.
    let mut at_commit = None;
    let outcome = visit.commit(|administrator| {
        at_commit = Some(administrator.clone());
        requested_change(administrator, name, &form)
    });
    match (outcome.await?, form.get("do")) {
        (Ok(()), "delete") => visit.go_to("roles", Done::Deleted),
        (Ok(()), "clone") => visit.saved(Kind::Role, form.get("name").trim()),
        (Ok(()), _) => visit.saved(Kind::Role, name),
        (Err(error), _) => {
            let administrator = at_commit.as_ref().unwrap_or(&visit.administrator);
            let screen = screen(&visit, administrator, &form);
            visit.show_with(Section::ROLES, screen, Some(error))
        }
    }
}
