//! Lets an administrator find, create and export roles.

use acl_engine::config::export_roles;
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Role;
use acl_engine::paging::Page;
use acl_engine::{Error, ErrorKind, Result};
use actix_web::http::{StatusCode, header};
use askama::Template;

use super::organizations;
use super::rights::actions;
use crate::acl_ancestor;
use crate::admin::ROLES;
use crate::admin::web::{
    Fields, Form, Kind, Named, PageResult, Pager, Picker, Screen, Section, Visit, url,
};

#[derive(Template)]
#[template(path = "roles.html")]
struct List<'a> {
    visit: &'a Visit,
    form: &'a Fields,
    edits_shared: bool,
    owner: Picker,
    new_owner: Picker,
    pager: Pager,
    rows: Vec<Row>,
}

struct Row {
    role: Named,
    /// The organization whose own role it is.
    owner: Option<Named>,
    compare: String,
    levels: usize,
    actions: usize,
}

/// A copy of `model` under the form's label. A shared copy takes the form's name, and an own one
/// gets a generated name.
pub(super) fn copy(administrator: &Administrator, model: &Role, form: &Fields) -> Result<Role> {
    if let Some(owner) = model.organization() {
        let new = administrator.new_own_role(owner, form.required("label")?)?;
        return Ok(model.cloned_as(new.name()).with_label(new.label()));
    }
    if form.get("as") == "own" {
        let owner = organizations::chosen(administrator, form)?;
        return administrator.copy_as_own_role(model, owner.id, form.required("label")?);
    }
    let name = form.required("name")?;
    if administrator.role(name).is_ok() {
        let message = format!("The role {name} exists already.");
        return Err(Error::new(ErrorKind::Conflict, message));
    }
    let label = form.required("label").unwrap_or(name);
    Ok(model.cloned_as(name).with_label(label))
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (administrator, query) = (&visit.administrator, &visit.query);
    let owner = query.filled("organization");
    let owner = (owner.map(|text| Kind::Organization.resolve(administrator, text))).transpose()?;
    let mut found: Vec<_> = administrator
        .roles()
        .filter(|role| (owner.as_ref()).is_none_or(|it| role.organization() == Some(&it.id)))
        .filter(|role| Named::from(*role).matches(query.get("q")))
        .collect();
    // The shared roles come first, or the tenants' many would bury them.
    found.sort_by_key(|role| (role.organization(), role.label()));
    let page = Page::of(found, query.paging()?);
    let row = |role: &Role| {
        let levels = role.defaults().count() + role.levels().count() + role.field_levels().count();
        let granted = actions(administrator.snapshot().catalog())
            .filter(|action| role.grants_action(action.id()));
        Row {
            role: role.into(),
            owner: (role.organization()).map(|id| Kind::Organization.or_id(administrator, id)),
            compare: url("compare", &[("left", role.name())]),
            levels,
            actions: granted.count(),
        }
    };
    let picker = |label, value| Section::ROLES.picker(Kind::Organization, label, value);
    let chosen = organizations::chosen(administrator, query)?.label();
    let list = List {
        visit,
        form,
        edits_shared: administrator.holds(ROLES),
        owner: picker("Own roles of", query.get("organization")),
        new_owner: picker("Organization", form.find("organization").unwrap_or(&chosen)),
        pager: Pager::new(&page, "roles", query),
        rows: page.into_items().into_iter().map(row).collect(),
    };
    Screen::new("Roles", &list)
}

#[acl_ancestor("acl_admin_own_roles")]
pub(super) async fn list(visit: Visit) -> PageResult {
    visit.show(Section::ROLES, screen(&visit, &Fields::default()))
}

#[acl_ancestor("acl_admin_own_roles")]
pub(super) async fn add(visit: Visit, form: Form) -> PageResult {
    let mut name = String::new();
    let outcome = visit.commit(|administrator| {
        let role = if form.get("do") == "own" {
            let owner = organizations::chosen(administrator, &form)?;
            administrator.new_own_role(owner.id, form.required("label")?)?
        } else {
            copy(administrator, &Role::new(""), &form)?
        };
        name = role.name().to_owned();
        Ok(AdminChange::PutRoles(vec![role]))
    });
    match outcome.await? {
        Ok(()) => visit.saved(Kind::Role, &name),
        Err(error) => visit.show_with(Section::ROLES, screen(&visit, &form), Some(error)),
    }
}

#[acl_ancestor("acl_admin_own_roles")]
pub(super) async fn export(visit: Visit) -> PageResult {
    let administrator = &visit.administrator;
    let roles = match visit.query.find("name") {
        Some(name) => vec![administrator.role(name)?],
        None => administrator.roles().collect(),
    };
    let roles = Vec::from_iter(roles.into_iter().map(|it| administrator.visible_role(it)));
    let file = export_roles(&roles)?;
    let disposition = "attachment; filename=\"roles.yml\"";
    Ok(visit
        .respond(StatusCode::OK)
        .insert_header((header::CONTENT_DISPOSITION, disposition))
        .content_type("application/yaml; charset=utf-8")
        .body(file))
}
