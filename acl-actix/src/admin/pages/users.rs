//! Lets an administrator find users by name, organization, unit or role, and create one.

use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::{Role, User};
use acl_engine::paging::Page;
use acl_engine::{Id, Result};
use askama::Template;

use super::selected_users::{Controls, list_address, requested_change};
use super::{Choice, free_id, organizations};
use crate::acl_ancestor;
use crate::admin::web::{
    Done, Fields, Form, Kind, Named, PageResult, Pager, Picker, Screen, Section, Visit,
};

#[derive(Template)]
#[template(path = "users.html")]
struct List<'a> {
    visit: &'a Visit,
    form: &'a Fields,
    organization: Picker,
    unit: Picker,
    roles: Vec<Choice>,
    first_organization: Picker,
    pager: Pager,
    rows: Vec<Row>,
    address: String,
    controls: Controls,
}

/// As much of a user as the administrator sees.
struct Row {
    user: Named,
    selected: bool,
    enabled: bool,
    organizations: Vec<Named>,
    units: Vec<Named>,
    roles: Vec<String>,
}

/// The roles given to `user` that the administrator sees, each with the organization that it was
/// given in, or with none for everywhere.
fn given_roles<'a>(
    administrator: &'a Administrator,
    user: &'a User,
) -> impl Iterator<Item = (Option<&'a Id>, &'a Role)> {
    let everywhere = user.roles().iter().map(|name| (None, name.as_str()));
    let in_one = user
        .membership_roles()
        .filter(|(id, _)| administrator.sees(id));
    (everywhere.chain(in_one.map(|(id, name)| (Some(id), name))))
        .filter_map(|(id, name)| Some((id, administrator.role(name).ok()?)))
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (administrator, query) = (&visit.administrator, &visit.query);
    let snapshot = administrator.snapshot();
    let filter = |kind: Kind| {
        let text = query.filled(kind.noun());
        text.map(|it| kind.resolve(administrator, it)).transpose()
    };
    let organization = filter(Kind::Organization)?;
    let unit = filter(Kind::Unit)?;
    let role = filter(Kind::Role)?.map(|role| role.id.to_string());
    let within = organization.as_ref().map(|named| &named.id);
    let within = within.or(administrator.confined_to());
    let page = if unit.is_none() && role.is_none() {
        snapshot.find_users(within, query.get("q"), query.paging()?)
    } else {
        let mut found: Vec<User> = (snapshot.users())
            .filter(|user| within.is_none_or(|id| user.organizations().contains(id)))
            .filter(|user| {
                unit.as_ref()
                    .is_none_or(|unit| user.units().contains(&unit.id))
            })
            .filter(|user| {
                let mut given = given_roles(administrator, user)
                    .filter(|(id, _)| id.is_none() || within.is_none() || *id == within);
                (role.as_ref()).is_none_or(|name| given.any(|(_, role)| role.name() == name))
            })
            .filter(|user| Named::from(user).matches(query.get("q")))
            .collect();
        found.sort_unstable_by(|left, right| {
            (left.name(), left.id()).cmp(&(right.name(), right.id()))
        });
        Page::of(found, query.paging()?)
    };

    let row = |user: &User| Row {
        user: user.into(),
        selected: form.all("user").contains(&user.id().to_string()),
        enabled: user.is_enabled(),
        organizations: user
            .organizations()
            .iter()
            .flat_map(|id| administrator.organization(id))
            .map(Named::from)
            .collect(),
        units: user
            .units()
            .iter()
            .flat_map(|id| administrator.unit(id))
            .map(Named::from)
            .collect(),
        roles: given_roles(administrator, user)
            .map(|(id, role)| match id {
                Some(id) => {
                    let organization = Kind::Organization.or_id(administrator, id);
                    format!("{} in {}", Named::from(role).name, organization.name)
                }
                None => Named::from(role).name,
            })
            .collect(),
    };
    let label = |named: &Option<Named>| named.as_ref().map(Named::label).unwrap_or_default();
    let own = organizations::chosen(administrator, query)?.label();
    let member_of = form.find("organization").unwrap_or(&own);
    let current = role.as_deref().unwrap_or_default();
    // All tenants' own roles would be too many for a list, so it has only one organization's.
    let listed = administrator.roles().filter(|role| {
        role.organization().is_none() || role.organization() == within || role.name() == current
    });
    let listed = Vec::from_iter(listed);
    let list = List {
        address: list_address(visit),
        controls: Controls::new(visit, form, listed.iter().copied(), &own),
        visit,
        form,
        organization: Section::USERS.picker(
            Kind::Organization,
            "Organization",
            &label(&organization),
        ),
        unit: Section::USERS.picker(Kind::Unit, "Unit", &label(&unit)),
        roles: Choice::roles(listed.into_iter(), &[current.to_owned()]),
        first_organization: Section::USERS.picker(Kind::Organization, "Member of", member_of),
        pager: Pager::new(&page, "users", query),
        rows: page.items().iter().map(row).collect(),
    };
    Screen::new("Users", &list)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn list(visit: Visit) -> PageResult {
    visit.show(Section::USERS, screen(&visit, &Fields::default()))
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn add(visit: Visit, form: Form) -> PageResult {
    if form.find("change").is_some() {
        return change_selected(&visit, &form).await;
    }
    let outcome = visit.commit(|administrator| {
        let organization = organizations::chosen(administrator, &form)?;
        let id = free_id(&form, |id| administrator.snapshot().user(id).is_some())?;
        let user = User::new(id).with_organization(organization.id);
        Ok(AdminChange::PutUser(user.with_name(form.required("name")?)))
    });
    match outcome.await? {
        Ok(()) => visit.saved(Kind::User, form.get("id").trim()),
        Err(error) => visit.show_with(Section::USERS, screen(&visit, &form), Some(error)),
    }
}

async fn change_selected(visit: &Visit, form: &Form) -> PageResult {
    let build = |administrator: &Administrator| requested_change(administrator, form);
    if visit.is_previewing() {
        let editor = screen(visit, form);
        return visit.preview(Section::USERS, form, editor, build).await;
    }
    let outcome = visit.commit(build);
    match outcome.await? {
        Ok(()) => visit.go_to(&list_address(visit), Done::Saved),
        Err(error) => visit.show_with(Section::USERS, screen(visit, form), Some(error)),
    }
}
