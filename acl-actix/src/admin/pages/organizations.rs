//! Lets an administrator list, create, rename, suspend and delete organizations, and mark one as global.

use acl_engine::Result;
use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::directory::Organization;
use askama::Template;

use super::free_id;
use crate::acl_ancestor;
use crate::admin::web::{
    Done, Fields, Form, Kind, Named, PageResult, Pager, Screen, Section, Visit, url,
};

#[derive(Template)]
#[template(path = "organizations.html")]
struct List<'a> {
    visit: &'a Visit,
    form: &'a Fields,
    pager: Pager,
    rows: Vec<Row>,
}

#[derive(Template)]
#[template(path = "organization.html")]
struct Details<'a> {
    visit: &'a Visit,
    name: &'a str,
    row: Row,
}

struct Row {
    organization: Named,
    global: bool,
    suspended: bool,
    units: String,
    users: String,
}

impl Row {
    fn of(organization: &Organization) -> Self {
        let id = organization.id().to_string();
        let [units, users] = ["units", "users"].map(|page| url(page, &[("organization", &id)]));
        Self {
            organization: organization.into(),
            global: organization.is_global(),
            suspended: !organization.is_enabled(),
            units,
            users,
        }
    }
}

fn list_screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let (administrator, query) = (&visit.administrator, &visit.query);
    let page = Kind::Organization.search(administrator, query.get("q"), query.paging()?);
    let row = |named: &Named| administrator.organization(&named.id).map(Row::of);
    let list = List {
        visit,
        form,
        pager: Pager::new(&page, "organizations", &visit.query),
        rows: page.items().iter().map(row).collect::<Result<_>>()?,
    };
    Screen::new("Organizations", &list)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn list(visit: Visit) -> PageResult {
    let screen = list_screen(&visit, &Fields::default());
    visit.show(Section::ORGANIZATIONS, screen)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn add(visit: Visit, form: Form) -> PageResult {
    let outcome = visit.commit(|administrator| {
        let id = free_id(&form, |id| administrator.organization(id).is_ok())?;
        let organization = Organization::new(id).with_name(form.required("name")?);
        Ok(AdminChange::PutOrganization(organization))
    });
    match outcome.await? {
        Ok(()) => visit.saved(Kind::Organization, form.get("id").trim()),
        Err(error) => {
            let screen = list_screen(&visit, &form);
            visit.show_with(Section::ORGANIZATIONS, screen, Some(error))
        }
    }
}

fn screen(visit: &Visit, form: &Fields) -> Result<Screen> {
    let organization = visit.administrator.organization(visit.query.get("id"))?;
    let details = Details {
        visit,
        name: form.find("name").unwrap_or(organization.name()),
        row: Row::of(organization),
    };
    Screen::new(&details.row.organization.name, &details)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn show(visit: Visit) -> PageResult {
    visit.show(Section::ORGANIZATIONS, screen(&visit, &Fields::default()))
}

fn requested_change(administrator: &Administrator, id: &str, form: &Fields) -> Result<AdminChange> {
    let organization = administrator.organization(id)?.clone();
    Ok(AdminChange::PutOrganization(match form.get("do") {
        "rename" => organization.with_name(form.required("name")?),
        "mark-global" => organization.with_global(true),
        "unmark-global" => organization.with_global(false),
        "suspend" => organization.with_enabled(false),
        "resume" => organization.with_enabled(true),
        "delete" => return Ok(AdminChange::DeleteOrganization(organization.id().clone())),
        _ => return Err(form.unknown_command()),
    }))
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn change(visit: Visit, form: Form) -> PageResult {
    let id = visit.query.get("id");
    let outcome = visit.commit(|administrator| requested_change(administrator, id, &form));
    match outcome.await? {
        Ok(()) if form.get("do") == "delete" => visit.go_to("organizations", Done::Deleted),
        Ok(()) => visit.saved(Kind::Organization, id),
        Err(error) => visit.show_with(Section::ORGANIZATIONS, screen(&visit, &form), Some(error)),
    }
}

/// The organization that the field `organization` names, else the administrator's own.
pub(super) fn chosen(administrator: &Administrator, fields: &Fields) -> Result<Named> {
    match fields.filled("organization") {
        Some(text) => Kind::Organization.resolve(administrator, text),
        None => Ok(Kind::Organization.or_id(administrator, administrator.viewer().organization())),
    }
}
