//! Two administrators may edit one user at once. So each form sends only a difference, and neither
//! undoes the other's work.

use std::collections::BTreeSet;

use acl_engine::Result;
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::{Role, User};
use askama::Template;

use super::Choice;
use crate::acl_ancestor;
use crate::admin::AUDIT;
use crate::admin::web::{
    Done, Fields, Form, Kind, Named, PageResult, Picker, Screen, Section, Visit, url,
};

#[derive(Template)]
#[template(path = "user.html")]
struct Details<'a> {
    visit: &'a Visit,
    user: Named,
    name: &'a str,
    enabled: bool,
    sole_say: bool,
    held: &'a [String],
    roles: Vec<Choice>,
    organizations: Vec<Named>,
    /// Each with its organization.
    units: Vec<(Named, Named)>,
    organization: Picker,
    unit: Picker,
    why: Option<String>,
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (administrator, id) = (&visit.administrator, visit.query.get("id"));
    let user = administrator.user(id)?;
    let ticked = if form.get("do") == "roles" {
        with_roles(user.clone(), form)
    } else {
        user.clone()
    };
    let role = |role: &Role| Choice::checkbox(role.name(), &Named::from(role).name, ticked.roles());
    let units = user.units().iter().flat_map(|id| administrator.unit(id));
    let units = units.flat_map(|unit| {
        administrator
            .organization(unit.organization())
            .map(|within| (unit.into(), within.into()))
    });
    let is_sent = |command| form.get("do") == command;
    let typed = |command, field| {
        if is_sent(command) {
            form.get(field)
        } else {
            ""
        }
    };
    let joining = typed("join", "organization");
    let details = Details {
        visit,
        user: Named::from(&user),
        name: form.find("name").unwrap_or(user.name()),
        enabled: user.is_enabled(),
        sole_say: administrator.has_sole_say_over(user.id()),
        held: user.roles(),
        roles: administrator.snapshot().roles().map(role).collect(),
        organizations: user
            .organizations()
            .iter()
            .flat_map(|id| administrator.organization(id))
            .map(Named::from)
            .collect(),
        units: units.collect(),
        organization: Section::USERS.picker(Kind::Organization, "Add to an organization", joining),
        unit: Section::USERS.picker(Kind::Unit, "Assign to a unit", typed("assign", "unit")),
        why: administrator
            .holds(AUDIT)
            .then(|| url("why", &[("user", id)])),
    };
    Screen::new(&details.user.name, &details)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn show(visit: Visit) -> PageResult {
    visit.show(Section::USERS, screen(&visit, &Fields::default()))
}

/// `held` are the boxes that were ticked when the page was loaded, and `role` those ticked now.
fn with_roles(user: User, form: &Fields) -> User {
    let [held, ticked] =
        ["held", "role"].map(|name| form.all(name).iter().collect::<BTreeSet<_>>());
    let user = held
        .difference(&ticked)
        .fold(user, |user, name| user.without_role(name));
    ticked
        .difference(&held)
        .copied()
        .fold(user, User::with_role)
}

fn requested_change(administrator: &Administrator, id: &str, form: &Fields) -> Result<AdminChange> {
    let user = administrator.user(id)?;
    let named = |kind: Kind| {
        kind.resolve(administrator, form.get(kind.noun()))
            .map(|named| named.id)
    };
    Ok(AdminChange::PutUser(match form.get("do") {
        "rename" => user.with_name(form.required("name")?),
        "enable" => user.with_enabled(true),
        "disable" => user.with_enabled(false),
        "roles" => {
            form.all("role")
                .iter()
                .try_for_each(|name| administrator.role(name).map(drop))?;
            with_roles(user, form)
        }
        "join" => user.with_organization(named(Kind::Organization)?),
        "leave" => user.without_organization(named(Kind::Organization)?),
        "assign" => user.with_unit(named(Kind::Unit)?),
        "unassign" => user.without_unit(named(Kind::Unit)?),
        "delete" => return Ok(AdminChange::DeleteUser(user.id().clone())),
        _ => return Err(form.unknown_command()),
    }))
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn change(visit: Visit, form: Form) -> PageResult {
    let id = visit.query.get("id");
    let outcome = visit.commit(|administrator| requested_change(administrator, id, &form));
    match (outcome.await?, form.get("do")) {
        (Ok(()), "delete") => visit.go_to("users", Done::Deleted),
        (Ok(()), "leave") if visit.administrator.confined_to().is_some() => {
            visit.go_to("users", Done::Saved)
        }
        (Ok(()), _) => visit.saved(Kind::User, id),
        (Err(error), _) => visit.show_with(Section::USERS, screen(&visit, &form), Some(error)),
    }
}
