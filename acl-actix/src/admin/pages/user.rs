//! Two administrators may edit one user at once. So each form sends only a difference, and neither
//! undoes the other's work.

use std::collections::BTreeMap;

use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::{Role, User};
use acl_engine::{Id, Result};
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
    memberships: Vec<Membership<'a>>,
    /// Each with its organization.
    units: Vec<(Named, Named)>,
    organization: Picker,
    unit: Picker,
    why: Option<String>,
    access: String,
    offboard: Option<String>,
}

struct Membership<'a> {
    organization: Named,
    held: Vec<&'a str>,
    roles: Vec<Choice>,
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (administrator, id) = (&visit.administrator, visit.query.get("id"));
    let user = administrator.user(id)?;
    let ticked = match form.get("do") {
        "roles" | "roles-in" => with_roles(administrator, user.clone(), form).ok(),
        _ => None,
    };
    let ticked = ticked.as_ref().unwrap_or(&user);
    let mut by_owner = BTreeMap::<Option<&Id>, Vec<&Role>>::new();
    for role in administrator.roles() {
        by_owner.entry(role.organization()).or_default().push(role);
    }
    let roles_of = |owner| by_owner.get(&owner).into_iter().flatten().copied();
    let memberships = user.organizations().iter().map(|id| {
        let ticked = Vec::from_iter(ticked.roles_in(id).map(str::to_owned));
        let is_offered = |name: &&str| {
            administrator
                .role(name)
                .is_ok_and(|it| it.is_available_in(id))
        };
        Membership {
            organization: Kind::Organization.or_id(administrator, id),
            held: user.roles_in(id).filter(is_offered).collect(),
            roles: Choice::roles(roles_of(None).chain(roles_of(Some(id))), &ticked),
        }
    });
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
        roles: Choice::roles(roles_of(None), ticked.roles()),
        memberships: memberships.collect(),
        units: units.collect(),
        organization: Section::USERS.picker(Kind::Organization, "Add to an organization", joining),
        unit: Section::USERS.picker(Kind::Unit, "Assign to a unit", typed("assign", "unit")),
        access: url("access", &[("user", id)]),
        offboard: (user
            .organizations()
            .contains(administrator.viewer().organization()))
        .then(|| url("offboard", &[("id", id)])),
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

/// `held` are the boxes that were ticked when the page was loaded, and `role` those ticked now. They
/// are about one membership if the command is `roles-in`, and otherwise about the roles everywhere.
fn with_roles(administrator: &Administrator, user: User, form: &Fields) -> Result<User> {
    let [taken, given] = form.toggled("held", "role");
    let (taken, given) = (taken.into_iter(), given.into_iter());
    if form.get("do") != "roles-in" {
        return Ok(given.fold(taken.fold(user, User::without_role), User::with_role));
    }
    let id = &Kind::Organization
        .resolve(administrator, form.get("organization"))?
        .id;
    let user = taken.fold(user, |user, name| user.without_role_in(id, name));
    Ok(given.fold(user, |user, name| user.with_role_in(id, name)))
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
        "roles" | "roles-in" => {
            form.all("role")
                .iter()
                .try_for_each(|name| administrator.role(name).map(drop))?;
            with_roles(administrator, user, form)?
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
    let build = |administrator: &Administrator| requested_change(administrator, id, &form);
    if visit.is_previewing() {
        let editor = screen(&visit, &form);
        return visit.preview(Section::USERS, &form, editor, build).await;
    }
    let outcome = visit.commit(build);
    match (outcome.await?, form.get("do")) {
        (Ok(()), "delete") => visit.go_to("users", Done::Deleted),
        (Ok(()), "leave") if visit.administrator.confined_to().is_some() => {
            visit.go_to("users", Done::Saved)
        }
        (Ok(()), _) => visit.saved(Kind::User, id),
        (Err(error), _) => visit.show_with(Section::USERS, screen(&visit, &form), Some(error)),
    }
}
