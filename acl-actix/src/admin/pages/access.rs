//! "What can this person do, and why?" would take a visit to each of their roles. This is one page.

use acl_engine::delegation::Administrator;
use acl_engine::delegation::review::{RecordCount, UserAccess};
use acl_engine::{Result, Store};
use askama::Template;

use super::entitlements::{Line, entity_label, names, recipient_label};
use crate::acl_ancestor;
use crate::admin::web::words::count;
use crate::admin::web::{Kind, Named, PageResult, Picker, Screen, Section, Visit, split, url};

#[derive(Template)]
#[template(path = "access.html")]
struct Page<'a> {
    visit: &'a Visit,
    user: Picker,
    organization: Picker,
    reviewed: Picker,
    answer: Option<Answer>,
}

struct Answer {
    user: Named,
    organization: Named,
    is_enabled: bool,
    is_suspended: bool,
    /// The user's other organizations, each with the address of this page for it.
    elsewhere: Vec<(String, String)>,
    units: Vec<Named>,
    lines: Vec<Line>,
    /// The entity, the recipient, and the numbers of shares, granting entries and denying ones.
    records: Vec<(String, String, [String; 3])>,
}

impl Answer {
    fn new(administrator: &Administrator, access: &UserAccess) -> Result<Self> {
        let (user, organization) = names(administrator, access);
        let link = |other: Named| {
            let (user, organization) = (user.id.to_string(), other.id.to_string());
            let href = url(
                "access",
                &[("user", &user), ("organization", &organization)],
            );
            (other.name, href)
        };
        let stored = administrator.user(&user.id)?;
        let others = (stored.organizations().iter()).filter(|id| **id != organization.id);
        let record = |one: &RecordCount| {
            (
                entity_label(administrator, &one.entity),
                recipient_label(administrator, &one.recipient),
                [one.shares, one.grants, one.denials].map(count),
            )
        };
        Ok(Self {
            is_enabled: access.is_enabled,
            is_suspended: access.is_suspended,
            elsewhere: others
                .map(|id| link(Kind::Organization.or_id(administrator, id)))
                .collect(),
            units: (access.units.iter())
                .map(|id| Kind::Unit.or_id(administrator, id))
                .collect(),
            lines: (access.entitlements.iter())
                .map(|one| Line::new(administrator, one, Some(&organization.name)))
                .collect(),
            records: access.records.iter().map(record).collect(),
            user,
            organization,
        })
    }
}

async fn answer(visit: &Visit, store: &Store) -> Result<Option<Answer>> {
    let (administrator, query) = (&visit.administrator, &visit.query);
    let Some(user) = query.filled("user") else {
        return Ok(None);
    };
    let user = administrator.user(Kind::User.resolve(administrator, user)?.id)?;
    let organization = match query.filled("organization") {
        Some(text) => Kind::Organization.resolve(administrator, text)?.id,
        None => (user.organizations().first())
            .unwrap_or(administrator.viewer().organization())
            .clone(),
    };
    let client = store.client().await?;
    let access = administrator.access_of(&client, user.id(), organization);
    Answer::new(administrator, &access.await?).map(Some)
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit) -> PageResult {
    let (answer, error) = split(answer(&visit, visit.caller.store()?).await);
    let picker = |kind: Kind, label| {
        let typed = kind.label(&visit.administrator, visit.query.get(kind.noun()));
        Section::ACCESS.picker(kind, label, &typed)
    };
    let page = Page {
        visit: &visit,
        user: picker(Kind::User, "User"),
        organization: picker(Kind::Organization, "Organization"),
        reviewed: Section::ACCESS.picker(Kind::Organization, "Only this organization", ""),
        answer: answer.flatten(),
    };
    visit.show_with(Section::ACCESS, Screen::new("Access", &page), error)
}
