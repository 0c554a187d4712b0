//! The tree of an organization's units.

use std::collections::HashMap;

use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Unit;
use acl_engine::paging::Page;
use acl_engine::{Id, Result};
use askama::Template;

use super::unit_tree::Tree;
use super::{free_id, organizations};
use crate::acl_ancestor;
use crate::admin::web::{
    Answer, Done, Fields, Form, Kind, Named, Pager, Picker, Screen, Section, Visit, url, words,
};

/// Deeper units are indented no further, and name those above them instead.
const DEEPEST_INDENT: usize = 8;

#[derive(Template)]
#[template(path = "units.html")]
struct List<'a> {
    visit: &'a Visit,
    form: &'a Fields,
    organization: Named,
    href: String,
    switch: Picker,
    parent: Picker,
    pager: Pager,
    rows: Vec<Row>,
}

struct Row {
    unit: Named,
    indent: usize,
    above: String,
    below: String,
    members: String,
    users: String,
}

/// The nearest units above one, from the top down.
pub(super) fn path(tree: &Tree<'_>, at: usize) -> String {
    const SHOWN: usize = 4;
    let mut names: Vec<&str> = tree.above(at).take(SHOWN).map(Unit::name).collect();
    names.extend(tree.above(at).nth(SHOWN).map(|_| "…"));
    names.reverse();
    names.join(" › ")
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (snapshot, search) = (visit.caller.snapshot(), visit.query.get("q").trim());
    let organization = organizations::chosen(&visit.administrator, &visit.query)?;
    let tree = Tree::of(&visit.administrator, &organization.id);
    let found = tree
        .nodes()
        .iter()
        .enumerate()
        .filter(|(_, node)| search.is_empty() || Named::from(node.unit).matches(search));
    let page = Page::of(found.collect(), visit.query.paging()?);

    let mut members: HashMap<&Id, u64> = page
        .items()
        .iter()
        .map(|(_, node)| (node.unit.id(), 0))
        .collect();
    for user in snapshot
        .users()
        .filter(|user| user.organizations().contains(&organization.id))
    {
        for unit in user.units() {
            members
                .get_mut(unit)
                .into_iter()
                .for_each(|count| *count += 1);
        }
    }
    let rows = page
        .items()
        .iter()
        .enumerate()
        .map(|(line, (at, node))| Row {
            unit: node.unit.into(),
            indent: if search.is_empty() {
                node.depth.min(DEEPEST_INDENT)
            } else {
                0
            },
            above: if line == 0 || !search.is_empty() || node.depth > DEEPEST_INDENT {
                path(&tree, *at)
            } else {
                String::new()
            },
            below: words::count(tree.division(*at).len().saturating_sub(1) as u64),
            members: words::count(members.get(node.unit.id()).copied().unwrap_or_default()),
            users: url("users", &[("unit", &node.unit.id().to_string())]),
        });
    let list = List {
        visit,
        form,
        href: url("units", &[("organization", &organization.id.to_string())]),
        switch: Picker::new(
            Section::UNITS,
            Kind::Organization,
            "Organization",
            "organization",
            &organization.label(),
        ),
        parent: Picker::new(
            Section::UNITS,
            Kind::Unit,
            "Below (optional)",
            "parent",
            form.get("parent"),
        ),
        pager: Pager::new(&page, "units", &visit.query),
        rows: rows.collect(),
        organization,
    };
    Screen::new("Units", &list)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn list(visit: Visit) -> Answer {
    visit.show(Section::UNITS, screen(&visit, &Fields::default()))
}

/// `unit`, which has no parent yet, below the one that the form names.
pub(super) fn placed(administrator: &Administrator, unit: Unit, form: &Fields) -> Result<Unit> {
    let parent = form
        .filled("parent")
        .map(|text| Kind::Unit.resolve(administrator, text))
        .transpose()?;
    Ok(parent
        .into_iter()
        .fold(unit, |unit, parent| unit.with_parent(parent.id)))
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn add(visit: Visit, form: Form) -> Answer {
    let outcome = visit.commit(|administrator| {
        let organization = organizations::chosen(administrator, &visit.query)?;
        let id = free_id(&form, |id| administrator.snapshot().unit(id).is_some())?;
        placed(
            administrator,
            Unit::new(id, organization.id).with_name(form.required("name")?),
            &form,
        )
        .map(AdminChange::PutUnit)
    });
    match outcome.await? {
        Ok(()) => visit.go_to(&url("unit", &[("id", form.get("id").trim())]), Done::Saved),
        Err(error) => visit.show_with(Section::UNITS, screen(&visit, &form), Some(error)),
    }
}
