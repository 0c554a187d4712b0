//! Two roles' forms do not show how they differ, since defaults and includes add to each.

use acl_engine::Result;
use acl_engine::directory::Role;
use askama::Template;

use super::Choice;
use super::entitlements::Line;
use crate::acl_ancestor;
use crate::admin::web::{Named, PageResult, Screen, Section, Visit};

#[derive(Template)]
#[template(path = "compare.html")]
struct Page {
    left: Vec<Choice>,
    right: Vec<Choice>,
    shows_all: bool,
    /// Empty until both are chosen.
    roles: Vec<Named>,
    rows: Vec<Row>,
}

struct Row {
    differs: bool,
    sides: [Line; 2],
}

fn screen(visit: &Visit) -> Result<Screen> {
    let (administrator, query) = (&visit.administrator, &visit.query);
    let chosen = |side| query.filled(side).map(|name| administrator.role(name));
    let (left, right) = (chosen("left").transpose()?, chosen("right").transpose()?);
    // All tenants' own roles would be too many for a list.
    let owners = Vec::from_iter(left.into_iter().chain(right).filter_map(Role::organization));
    let is_listed = |role: &&Role| {
        (role.organization())
            .is_none_or(|id| id == administrator.viewer().organization() || owners.contains(&id))
    };
    let choices = |side| Choice::roles(administrator.roles().filter(is_listed), query.all(side));
    let mut page = Page {
        left: choices("left"),
        right: choices("right"),
        shows_all: query.filled("all").is_some(),
        roles: Vec::new(),
        rows: Vec::new(),
    };
    if let (Some(left), Some(right)) = (left, right) {
        page.roles = [left, right]
            .map(|it| Named::role(administrator, it))
            .into();
        for pair in administrator.compare_roles([left.name(), right.name()])? {
            let differs = !pair[0].gives_the_same(&pair[1]);
            if differs || page.shows_all {
                let sides = pair.map(|one| Line::new(administrator, &one, None));
                page.rows.push(Row { differs, sides });
            }
        }
    }
    Screen::new("Compare roles", &page)
}

#[acl_ancestor("acl_admin_own_roles")]
pub(super) async fn show(visit: Visit) -> PageResult {
    visit.show(Section::ROLES, screen(&visit))
}
