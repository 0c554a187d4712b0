//! The page of one unit.

use acl_engine::Result;
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Unit;
use askama::Template;

use super::unit_tree::Tree;
use super::units::{path, placed};
use crate::acl_ancestor;
use crate::admin::web::{
    Answer, Done, Fields, Form, Kind, Named, Picker, Screen, Section, Visit, url,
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
    url(
        "units",
        &[("organization", &unit.organization().to_string())],
    )
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (administrator, id) = (&visit.administrator, visit.query.get("id"));
    let unit = administrator.unit(id)?;
    let tree = Tree::of(administrator, unit.organization());
    let parent = unit
        .parent()
        .and_then(|parent| administrator.unit(parent).ok());
    let parent = parent
        .map(|parent| Named::from(parent).label())
        .unwrap_or_default();
    let details = Details {
        visit,
        unit: unit.into(),
        name: form.find("name").unwrap_or(unit.name()),
        organization: administrator.organization(unit.organization())?.into(),
        above: tree
            .place(unit.id())
            .map(|at| path(&tree, at))
            .unwrap_or_default(),
        parent: Picker::new(
            Section::UNITS,
            Kind::Unit,
            "Unit above",
            "parent",
            form.find("parent").unwrap_or(&parent),
        ),
        tree: tree_of(unit),
        users: url("users", &[("unit", id)]),
    };
    Screen::new(details.unit.name(), &details)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn show(visit: Visit) -> Answer {
    visit.show(Section::UNITS, screen(&visit, &Fields::default()))
}

fn requested(administrator: &Administrator, id: &str, form: &Fields) -> Result<AdminChange> {
    let unit = administrator.unit(id)?;
    match form.get("do") {
        "rename" => Ok(AdminChange::PutUnit(
            unit.clone().with_name(form.required("name")?),
        )),
        "move" => placed(
            administrator,
            Unit::new(unit.id(), unit.organization()).with_name(unit.name()),
            form,
        )
        .map(AdminChange::PutUnit),
        "delete" => Ok(AdminChange::DeleteUnit(unit.id().clone())),
        _ => Err(form.unknown_command()),
    }
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn change(visit: Visit, form: Form) -> Answer {
    let id = visit.query.get("id");
    match visit
        .commit(|administrator| requested(administrator, id, &form))
        .await?
    {
        Ok(()) if form.get("do") == "delete" => visit.go_to(
            &visit
                .administrator
                .unit(id)
                .map_or_else(|_| "units".to_owned(), tree_of),
            Done::Deleted,
        ),
        Ok(()) => visit.go_to(&url("unit", &[("id", id)]), Done::Saved),
        Err(error) => visit.show_with(Section::UNITS, screen(&visit, &form), Some(error)),
    }
}
