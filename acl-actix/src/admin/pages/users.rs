//! Lets an administrator find users by name, organization, unit or role, and create one.

use acl_engine::Result;
use acl_engine::delegation::AdminChange;
use acl_engine::directory::{Role, User};
use acl_engine::paging::Page;
use askama::Template;

use super::{Choice, free_id, organizations};
use crate::acl_ancestor;
use crate::admin::web::{
    Fields, Form, Kind, Named, PageResult, Pager, Picker, Screen, Section, Visit,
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
    organizations: Vec<Named>,
    units: Vec<Named>,
    roles: Vec<Named>,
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
            .map(Named::from)
            .collect(),
        units: user
            .units()
            .iter()
            .flat_map(|id| administrator.unit(id))
            .map(Named::from)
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
    let member_of = form.find("organization").unwrap_or(&own);
    let current = role.as_deref().unwrap_or_default();
    let choice = |role: &Role| Choice::new(role.name(), &Named::from(role).name, current);
    let list = List {
        visit,
        form,
        organization: Section::USERS.picker(
            Kind::Organization,
            "Organization",
            &label(&organization),
        ),
        unit: Section::USERS.picker(Kind::Unit, "Unit", &label(&unit)),
        roles: snapshot.roles().map(choice).collect(),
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
