//! Two administrators may edit one role at once, so a save names the revision that it began from.

use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Role;
use acl_engine::{Error, ErrorKind, Result};
use askama::Template;

use super::Choice;
use super::role_form::{Setting, edited, starting_point};
use super::role_matrix::Matrix;
use super::roles::copy;
use crate::acl_ancestor;
use crate::admin::ROLES;
use crate::admin::web::{
    Done, Fields, Form, Kind, Named, PageResult, Picker, Screen, Section, Visit, url, with_labels,
};

#[derive(Template)]
#[template(path = "role.html")]
struct Editor<'a> {
    visit: &'a Visit,
    /// What was typed for a clone.
    clone: &'a Fields,
    role: &'a Role,
    /// The organization whose own role it is.
    owner: Option<Named>,
    editable: bool,
    /// What the stored role includes directly.
    included: Vec<&'a str>,
    includable: Vec<Choice>,
    /// What it includes, directly or not.
    brought: Vec<Named>,
    href: String,
    preview: String,
    export: String,
    compare: String,
    /// Whose own role a copy is to be.
    copy_owner: Picker,
    revision: i64,
    start: String,
    later_actions: bool,
    matrix: Matrix,
    ignored: Vec<String>,
}

/// The roles that the stored `role` includes, directly or not.
fn brought_by<'a>(administrator: &'a Administrator, role: &Role) -> Vec<&'a Role> {
    // A shared role includes only shared ones, so any organization gives the same answer.
    let home = role
        .organization()
        .unwrap_or(administrator.viewer().organization());
    let mut held = administrator.snapshot().roles_held([role.name()], home);
    held.retain(|other| other.name() != role.name());
    held
}

/// The shared roles, and the own roles of the same organization. One that is included already is
/// listed whatever it is, so that it can be unticked.
fn includable(administrator: &Administrator, role: &Role) -> Vec<Choice> {
    let ticked = Vec::from_iter(role.includes().map(str::to_owned));
    let is_offered = |other: &&Role| {
        let fits = other.organization().is_none() || other.organization() == role.organization();
        fits && other.name() != role.name() || ticked.iter().any(|name| name == other.name())
    };
    Choice::roles(administrator.roles().filter(is_offered), &ticked)
}

fn ignored(administrator: &Administrator, role: &Role) -> Vec<String> {
    // The engine's message would name the other tenant's role.
    if role
        .includes()
        .any(|name| administrator.role(name).is_err())
    {
        return vec![
            "an include of a role that cannot be held here, which saving removes".to_owned(),
        ];
    }
    let problems = administrator.snapshot().ignored_in_role(role.name());
    Vec::from_iter(problems.iter().map(|it| with_labels(administrator, it)))
}

/// The stored role, with the changes of a form that could not be saved.
fn screen(visit: &Visit, administrator: &Administrator, form: &Fields) -> Result<Screen> {
    let (catalog, nothing) = (administrator.snapshot().catalog(), Fields::default());
    let whole = administrator.role(visit.query.get("name"))?;
    let stored = &administrator.visible_role(whole);
    let (edits, clone) = if form.get("do") == "clone" {
        (&nothing, form)
    } else {
        (form, &nothing)
    };
    let role = &edited(catalog, stored, edits).unwrap_or_else(|_| stored.clone());
    let named = Named::from(stored);
    let brought = brought_by(administrator, stored);
    let editor = Editor {
        visit,
        clone,
        role,
        owner: (stored.organization()).map(|id| Kind::Organization.or_id(administrator, id)),
        editable: stored.organization().is_some() || administrator.holds(ROLES),
        included: stored.includes().collect(),
        includable: includable(administrator, role),
        brought: brought.iter().copied().map(Named::from).collect(),
        href: named.href(),
        preview: named.preview_href(),
        export: url("export", &[("name", role.name())]),
        compare: url("compare", &[("left", role.name())]),
        copy_owner: Section::ROLES.picker(
            Kind::Organization,
            "Own role of",
            clone.get("organization"),
        ),
        revision: stored.revision(),
        start: starting_point(catalog, stored),
        later_actions: !Setting::LaterActions.value(role).is_empty(),
        matrix: Matrix::of(catalog, role, &brought),
        ignored: ignored(administrator, whole),
    };
    Screen::new(named.name, &editor)
}

#[acl_ancestor("acl_admin_own_roles")]
pub(super) async fn show(visit: Visit) -> PageResult {
    let screen = screen(&visit, &visit.administrator, &Fields::default());
    visit.show(Section::ROLES, screen)
}

fn requested_change(
    administrator: &Administrator,
    name: &str,
    form: &Fields,
) -> Result<AdminChange> {
    let role = &administrator.visible_role(administrator.role(name)?);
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
        "clone" => Ok(AdminChange::PutRoles(vec![copy(
            administrator,
            role,
            form,
        )?])),
        "delete" => unchanged("Check it before you delete it.")
            .map(|()| AdminChange::DeleteRole(name.to_owned())),
        _ => Err(form.unknown_command()),
    }
}

#[acl_ancestor("acl_admin_own_roles")]
pub(super) async fn change(visit: Visit, form: Form) -> PageResult {
    let name = visit.query.get("name");
    if visit.is_previewing() {
        let editor = screen(&visit, &visit.administrator, &form);
        let build = |administrator: &Administrator| requested_change(administrator, name, &form);
        return visit.preview(Section::ROLES, &form, editor, build).await;
    }
    // The role may have changed since the request began, so a refusal shows what the commit saw.
    let mut at_commit = None;
    let mut written = None;
    let outcome = visit.commit(|administrator| {
        at_commit = Some(administrator.clone());
        let change = requested_change(administrator, name, &form)?;
        if let AdminChange::PutRoles(roles) = &change {
            written = roles.first().map(|role| role.name().to_owned());
        }
        Ok(change)
    });
    match (outcome.await?, written) {
        (Ok(()), Some(name)) => visit.saved(Kind::Role, &name),
        (Ok(()), None) => visit.go_to("roles", Done::Deleted),
        (Err(error), _) => {
            let administrator = at_commit.as_ref().unwrap_or(&visit.administrator);
            let screen = screen(&visit, administrator, &form);
            visit.show_with(Section::ROLES, screen, Some(error))
        }
    }
}
