//! Lets an administrator find, create and export roles.

use acl_engine::config::export_roles;
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Role;
use acl_engine::{Error, ErrorKind, Result};
use actix_web::http::{StatusCode, header};
use askama::Template;

use super::rights::actions;
use crate::acl_ancestor;
use crate::admin::web::{Fields, Form, Kind, Named, PageResult, Pager, Screen, Section, Visit};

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
        let message = format!("The role {name} exists already.");
        return Err(Error::new(ErrorKind::Conflict, message));
    }
    let label = form.required("label").unwrap_or(name);
    let role = model.cloned_as(name).with_label(label);
    Ok(AdminChange::PutRoles(vec![role]))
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
    let rows = page.into_items().into_iter().map(row);
    let list = List {
        visit,
        form,
        pager,
        rows: rows.collect::<Result<_>>()?,
    };
    Screen::new("Roles", &list)
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn list(visit: Visit) -> PageResult {
    visit.show(Section::ROLES, screen(&visit, &Fields::default()))
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn add(visit: Visit, form: Form) -> PageResult {
    let outcome = visit.commit(|administrator| copy(administrator, &Role::new(""), &form));
    match outcome.await? {
        Ok(()) => visit.saved(Kind::Role, form.get("name").trim()),
        Err(error) => visit.show_with(Section::ROLES, screen(&visit, &form), Some(error)),
    }
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn export(visit: Visit) -> PageResult {
    let file = match visit.query.find("name") {
        Some(name) => export_roles([visit.administrator.role(name)?])?,
        None => export_roles(visit.administrator.snapshot().roles())?,
    };
    let disposition = "attachment; filename=\"roles.yml\"";
    Ok(visit
        .respond(StatusCode::OK)
        .insert_header((header::CONTENT_DISPOSITION, disposition))
        .content_type("application/yaml; charset=utf-8")
        .body(file))
}
