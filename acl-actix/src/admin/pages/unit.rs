//! Lets an administrator rename, move or delete one unit.

use acl_engine::Result;
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Unit;
use askama::Template;

use super::unit_tree::Tree;
use super::units::{path, with_chosen_parent};
use crate::acl_ancestor;
use crate::admin::web::{
    Done, Fields, Form, Kind, Named, PageResult, Picker, Screen, Section, Visit, url,
};

#[derive(Template)]
#[template(path = "unit.html")]
struct Details<'a> {
    visit: &'a Visit,
    unit: Named,
    name: &'a str,
    organization: Named,
    above: String,
    parent: Picker,
    tree: String,
    users: String,
}

fn tree_of(unit: &Unit) -> String {
    let organization = unit.organization().to_string();
    url("units", &[("organization", &organization)])
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (administrator, id) = (&visit.administrator, visit.query.get("id"));
    let unit = administrator.unit(id)?;
    let tree = Tree::of(administrator, unit.organization());
    let parent = unit.parent().and_then(|id| administrator.unit(id).ok());
    let parent = parent.map_or(String::new(), |parent| Named::from(parent).label());
    let parent = form.find("parent").unwrap_or(&parent);
    let index = tree.index_of(unit.id());
    let details = Details {
        visit,
        unit: unit.into(),
        name: form.find("name").unwrap_or(unit.name()),
        organization: administrator.organization(unit.organization())?.into(),
        above: index.map(|at| path(&tree, at)).unwrap_or_default(),
        parent: Section::UNITS
            .picker(Kind::Unit, "Unit above", parent)
            .with_name("parent"),
        tree: tree_of(unit),
        users: url("users", &[("unit", id)]),
    };
    Screen::new(&details.unit.name, &details)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn show(visit: Visit) -> PageResult {
    visit.show(Section::UNITS, screen(&visit, &Fields::default()))
}

fn requested_change(administrator: &Administrator, id: &str, form: &Fields) -> Result<AdminChange> {
    let unit = administrator.unit(id)?;
    Ok(AdminChange::PutUnit(match form.get("do") {
        "rename" => unit.clone().with_name(form.required("name")?),
        "move" => {
            let detached = Unit::new(unit.id(), unit.organization()).with_name(unit.name());
            with_chosen_parent(administrator, detached, form)?
        }
        "delete" => return Ok(AdminChange::DeleteUnit(unit.id().clone())),
        _ => return Err(form.unknown_command()),
    }))
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn change(visit: Visit, form: Form) -> PageResult {
    let id = visit.query.get("id");
    let build = |administrator: &Administrator| requested_change(administrator, id, &form);
    if visit.is_previewing() {
        let editor = screen(&visit, &form);
        return visit.preview(Section::UNITS, &form, editor, build).await;
    }
    let outcome = visit.commit(build);
    match outcome.await? {
        Ok(()) if form.get("do") == "delete" => {
            let tree = visit.administrator.unit(id).map(tree_of);
            visit.go_to(tree.as_deref().unwrap_or("units"), Done::Deleted)
        }
        Ok(()) => visit.saved(Kind::Unit, id),
        Err(error) => visit.show_with(Section::UNITS, screen(&visit, &form), Some(error)),
    }
}
