//! Giving thirty users a role should be one step, and should not stop halfway.

use acl_engine::Result;
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::{Role, User};
use askama::Template;

use super::Choice;
use crate::admin::web::{Fields, Kind, Named, Picker, Section, Visit, invalid, preview_href, url};

/// The controls below the list of users.
#[derive(Template)]
#[template(path = "selected_users.html")]
pub(super) struct Controls {
    changes: Vec<Choice>,
    roles: Vec<Choice>,
    places: Vec<Choice>,
    /// Only for one who has a choice.
    organization: Option<Picker>,
    unit: Picker,
    preview: String,
}

impl Controls {
    /// `organization` is the label of the one that is offered first.
    pub(super) fn new<'a>(
        visit: &Visit,
        form: &Fields,
        roles: impl Iterator<Item = &'a Role>,
        organization: &str,
    ) -> Self {
        let choices = |field, all: &[(&str, &str)]| {
            let choice = |(value, text): &(&str, &str)| Choice::new(value, text, form.get(field));
            Vec::from_iter(all.iter().map(choice))
        };
        let sees_all = visit.administrator.confined_to().is_none();
        let one = if sees_all {
            "In one organization"
        } else {
            "In this organization"
        };
        let changes = [
            ("give", "Give a role"),
            ("take", "Take a role"),
            ("assign", "Assign to a unit"),
            ("unassign", "Remove from a unit"),
        ];
        let typed = form.find("in").unwrap_or(organization);
        let picker = Section::USERS.picker(Kind::Organization, "Which organization", typed);
        Self {
            changes: choices("change", &changes),
            roles: Choice::roles(roles, form.all("role")),
            places: choices("where", &[("one", one), ("everywhere", "Everywhere")]),
            organization: sees_all.then(|| picker.with_name("in")),
            unit: Section::USERS.picker(Kind::Unit, "Which unit", form.get("unit")),
            preview: preview_href(&list_address(visit)),
        }
    }
}

/// The address of the list as it is filtered now.
pub(super) fn list_address(visit: &Visit) -> String {
    let filled = |name| Some((name, visit.query.filled(name)?));
    let names = ["q", "organization", "unit", "role", "page"].into_iter();
    url("users", &Vec::from_iter(names.filter_map(filled)))
}

pub(super) fn requested_change(
    administrator: &Administrator,
    form: &Fields,
) -> Result<AdminChange> {
    let ids = || form.all("user").iter().map(String::as_str);
    if ids().next().is_none() {
        return Err(invalid("Tick at least one user."));
    }
    let unit = || Kind::Unit.resolve(administrator, form.required("unit")?);
    let change = match form.get("change") {
        "give" | "take" => role_change(administrator, form)?,
        "assign" => {
            let unit = unit()?.id;
            administrator.change_users(ids(), |user| user.with_unit(&unit))?
        }
        "unassign" => {
            let unit = unit()?.id;
            administrator.change_users(ids(), |user| user.without_unit(&unit))?
        }
        _ => return Err(invalid("Choose what to change.")),
    };
    match change {
        AdminChange::PutUsers(users) if users.is_empty() => {
            Err(invalid("That would change none of the selected users."))
        }
        change => Ok(change),
    }
}

fn role_change(administrator: &Administrator, form: &Fields) -> Result<AdminChange> {
    let ids = || form.all("user").iter().map(String::as_str);
    let role = administrator.role(form.required("role")?)?.name();
    let organization = match (form.get("where"), administrator.confined_to()) {
        ("everywhere", _) => None,
        ("one", Some(own)) if form.find("in").is_none() => Some(own.clone()),
        ("one", _) => Some(
            Kind::Organization
                .resolve(administrator, form.get("in"))?
                .id,
        ),
        _ => return Err(invalid("Choose where the role holds.")),
    };
    match (form.get("change"), &organization) {
        ("give", None) => administrator.change_users(ids(), |user| user.with_role(role)),
        ("give", Some(id)) => administrator.change_users(ids(), |user| user.with_role_in(id, role)),
        (_, None) => administrator.change_users(ids(), |user| {
            let organizations = user.organizations().to_vec();
            let without = |user: User, id| user.without_role_in(id, role);
            (organizations.into_iter()).fold(user.without_role(role), without)
        }),
        (_, Some(id)) => {
            // They would keep the role there, while the page said that it was taken.
            let mut users = ids().flat_map(|id| administrator.user(id));
            if let Some(user) = users.find(|user| user.roles().iter().any(|own| own == role)) {
                return Err(invalid(format!(
                    "{} has this role everywhere, so it cannot be taken in one organization. Take it \
                     everywhere, or untick them.",
                    Named::from(&user).name
                )));
            }
            administrator.change_users(ids(), |user| user.without_role_in(id, role))
        }
    }
}
