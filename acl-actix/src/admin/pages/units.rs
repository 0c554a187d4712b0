//! Lets an administrator browse and search an organization's tree of units, and add to it.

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
    Fields, Form, Kind, Named, PageResult, Pager, Picker, Screen, Section, Visit, url, words,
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
    let nodes = tree.nodes().iter().enumerate();
    let found =
        nodes.filter(|(_, node)| search.is_empty() || Named::from(node.unit).matches(search));
    let page = Page::of(found.collect(), visit.query.paging()?);

    let shown = page.items().iter();
    let mut members: HashMap<&Id, u64> = shown.map(|(_, node)| (node.unit.id(), 0)).collect();
    let users = snapshot.users();
    for user in users.filter(|user| user.organizations().contains(&organization.id)) {
        for unit in user.units() {
            if let Some(count) = members.get_mut(unit) {
                *count += 1;
            }
        }
    }
    let lines = page.items().iter().enumerate();
    let rows = lines.map(|(line, (at, node))| Row {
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
        below: words::count(tree.count_below(*at) as u64),
        members: words::count(members.get(node.unit.id()).copied().unwrap_or_default()),
        users: url("users", &[("unit", &node.unit.id().to_string())]),
    });
    let list = List {
        visit,
        form,
        href: url("units", &[("organization", &organization.id.to_string())]),
        switch: Section::UNITS.picker(Kind::Organization, "Organization", &organization.label()),
        parent: Section::UNITS
            .picker(Kind::Unit, "Below (optional)", form.get("parent"))
            .with_name("parent"),
        pager: Pager::new(&page, "units", &visit.query),
        rows: rows.collect(),
        organization,
    };
    Screen::new("Units", &list)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn list(visit: Visit) -> PageResult {
    visit.show(Section::UNITS, screen(&visit, &Fields::default()))
}

/// `unit`, which has no parent yet, below the one that the form names.
pub(super) fn with_chosen_parent(
    administrator: &Administrator,
    unit: Unit,
    form: &Fields,
) -> Result<Unit> {
    Ok(match form.filled("parent") {
        Some(text) => unit.with_parent(Kind::Unit.resolve(administrator, text)?.id),
        None => unit,
    })
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn add(visit: Visit, form: Form) -> PageResult {
    let outcome = visit.commit(|administrator| {
        let organization = organizations::chosen(administrator, &visit.query)?;
        let id = free_id(&form, |id| administrator.snapshot().unit(id).is_some())?;
        let unit = Unit::new(id, organization.id).with_name(form.required("name")?);
        with_chosen_parent(administrator, unit, &form).map(AdminChange::PutUnit)
    });
    match outcome.await? {
        Ok(()) => visit.saved(Kind::Unit, form.get("id").trim()),
        Err(error) => visit.show_with(Section::UNITS, screen(&visit, &form), Some(error)),
    }
}
