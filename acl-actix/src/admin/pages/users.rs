//! The list of users, and new ones.

use acl_engine::Result;
use acl_engine::delegation::AdminChange;
use acl_engine::directory::User;
use acl_engine::paging::Page;
use askama::Template;

use super::{Choice, free_id, organizations};
use crate::acl_ancestor;
use crate::admin::web::{
    Answer, Done, Fields, Form, Kind, Link, Named, Pager, Picker, Screen, Section, Visit, url,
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
}

/// As much of a user as the administrator sees.
struct Row {
    user: Named,
    enabled: bool,
    organizations: Vec<Link>,
    units: Vec<Link>,
    roles: Vec<Named>,
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (administrator, query) = (&visit.administrator, &visit.query);
    let snapshot = administrator.snapshot();
    let filter = |kind: Kind| {
        query
            .filled(kind.noun())
            .map(|text| kind.resolve(administrator, text))
            .transpose()
    };
    let (organization, unit, role) = (
        filter(Kind::Organization)?,
        filter(Kind::Unit)?,
        filter(Kind::Role)?,
    );
    let within = organization
        .as_ref()
        .map(|named| &named.id)
        .or(administrator.confined_to());
    let role = role.map(|role| role.id.to_string());
    let page = if unit.is_none() && role.is_none() {
        snapshot.find_users(within, query.get("q"), query.paging()?)
    } else {
        let mut found: Vec<User> = (snapshot.users())
            .filter(|user| within.is_none_or(|id| user.organizations().contains(id)))
            .filter(|user| {
                unit.as_ref()
                    .is_none_or(|unit| user.units().contains(&unit.id))
            })
            .filter(|user| role.as_ref().is_none_or(|role| user.roles().contains(role)))
            .filter(|user| Named::from(user).matches(query.get("q")))
            .collect();
        found.sort_unstable_by(|left, right| {
            (left.name(), left.id()).cmp(&(right.name(), right.id()))
        });
        Page::of(found, query.paging()?)
    };

    let row = |user: &User| Row {
        user: user.into(),
        enabled: user.is_enabled(),
        organizations: user
            .organizations()
            .iter()
            .flat_map(|id| administrator.organization(id))
            .map(|one| Named::from(one).link())
            .collect(),
        units: user
            .units()
            .iter()
            .flat_map(|id| administrator.unit(id))
            .map(|unit| Named::from(unit).link())
            .collect(),
        roles: user
            .roles()
            .iter()
            .filter_map(|name| snapshot.role(name))
            .map(Named::from)
            .collect(),
    };
    let label = |named: &Option<Named>| named.as_ref().map(Named::label).unwrap_or_default();
    let own = organizations::chosen(administrator, query)?.label();
    let choice = |one: &acl_engine::Role| {
        Choice::new(
            one.name(),
            Named::from(one).name(),
            role.as_deref().unwrap_or_default(),
        )
    };
    let list = List {
        visit,
        form,
        organization: Picker::new(
            Section::USERS,
            Kind::Organization,
            "Organization",
            "organization",
            &label(&organization),
        ),
        unit: Picker::new(Section::USERS, Kind::Unit, "Unit", "unit", &label(&unit)),
        roles: snapshot.roles().map(choice).collect(),
        first_organization: Picker::new(
            Section::USERS,
            Kind::Organization,
            "Member of",
            "organization",
            form.find("organization").unwrap_or(&own),
        ),
        pager: Pager::new(&page, "users", query),
        rows: page.items().iter().map(row).collect(),
    };
    Screen::new("Users", &list)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn list(visit: Visit) -> Answer {
    visit.show(Section::USERS, screen(&visit, &Fields::default()))
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn add(visit: Visit, form: Form) -> Answer {
    let outcome = visit.commit(|administrator| {
        let organization = organizations::chosen(administrator, &form)?;
        let id = free_id(&form, |id| administrator.snapshot().user(id).is_some())?;
        Ok(AdminChange::PutUser(
            User::new(id)
                .with_name(form.required("name")?)
                .with_organization(organization.id),
        ))
    });
    match outcome.await? {
        Ok(()) => visit.go_to(&url("user", &[("id", form.get("id").trim())]), Done::Saved),
        Err(error) => visit.show_with(Section::USERS, screen(&visit, &form), Some(error)),
    }
}
