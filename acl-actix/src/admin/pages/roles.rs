//! The list of roles, new ones, and the export.

use acl_engine::config::export_roles;
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Role;
use acl_engine::{Error, ErrorKind, Result};
use actix_web::http::{StatusCode, header};
use askama::Template;

use super::rights::actions;
use crate::acl_ancestor;
use crate::admin::web::{
    Answer, Done, Fields, Form, Kind, Named, Pager, Screen, Section, Visit, url,
};

#[derive(Template)]
#[template(path = "roles.html")]
struct List<'a> {
    visit: &'a Visit,
    form: &'a Fields,
    pager: Pager,
    rows: Vec<Row>,
}

struct Row {
    role: Named,
    levels: usize,
    actions: usize,
}

/// A copy of `model` under the form's name and label.
pub(super) fn copy(
    administrator: &Administrator,
    model: &Role,
    form: &Fields,
) -> Result<AdminChange> {
    let name = form.required("name")?;
    if administrator.snapshot().role(name).is_some() {
        return Err(Error::new(
            ErrorKind::Conflict,
            format!("The role {name} exists already."),
        ));
    }
    Ok(AdminChange::PutRoles(vec![
        model
            .cloned_as(name)
            .with_label(form.required("label").unwrap_or(name)),
    ]))
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let administrator = &visit.administrator;
    let page = Kind::Role.search(administrator, visit.query.get("q"), visit.query.paging()?);
    let pager = Pager::new(&page, "roles", &visit.query);
    let row = |named: Named| {
        let role = administrator.role(&named.id.to_string())?;
        let levels = role.defaults().count() + role.levels().count() + role.field_levels().count();
        let granted = actions(administrator.snapshot().catalog())
            .filter(|action| role.grants_action(action.id()));
        Ok(Row {
            role: named,
            levels,
            actions: granted.count(),
        })
    };
    let rows = page
        .into_items()
        .into_iter()
        .map(row)
        .collect::<Result<_>>()?;
    Screen::new(
        "Roles",
        &List {
            visit,
            form,
            pager,
            rows,
        },
    )
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn list(visit: Visit) -> Answer {
    visit.show(Section::ROLES, screen(&visit, &Fields::default()))
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn add(visit: Visit, form: Form) -> Answer {
    match visit
        .commit(|administrator| copy(administrator, &Role::new(""), &form))
        .await?
    {
        Ok(()) => visit.go_to(
            &url("role", &[("name", form.get("name").trim())]),
            Done::Saved,
        ),
        Err(error) => visit.show_with(Section::ROLES, screen(&visit, &form), Some(error)),
    }
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn export(visit: Visit) -> Answer {
    let file = match visit.query.find("name") {
        Some(name) => export_roles([visit.administrator.role(name)?])?,
        None => export_roles(visit.administrator.snapshot().roles())?,
    };
    let mut response = visit.respond(StatusCode::OK);
    response.insert_header((
        header::CONTENT_DISPOSITION,
        "attachment; filename=\"roles.yml\"",
    ));
    Ok(response
        .content_type("application/yaml; charset=utf-8")
        .body(file))
}
