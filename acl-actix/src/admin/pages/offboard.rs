//! Offboarding cannot be undone in one step, so the page asks for a successor, shows the plan, and
//! confirms only that plan.

use acl_engine::delegation::offboarding::{self, Departure, Offboarding, Plan};
use acl_engine::{Error, Result, Store};
use askama::Template;

use crate::acl_ancestor;
use crate::admin::web::{
    Done, Form, Kind, Named, PageResult, Picker, Screen, Section, Visit, split, url, words,
};

#[derive(Template)]
#[template(path = "offboard.html")]
struct Page<'a> {
    visit: &'a Visit,
    user: Named,
    picker: Picker,
    action: String,
    planned: Option<Planned>,
}

struct Planned {
    successor: Named,
    disables: bool,
    rows: Vec<Row>,
    /// How many records stay the user's, if any do.
    left: Option<String>,
    uncounted: String,
    fingerprint: String,
}

struct Row {
    entity: String,
    handed_over: String,
    left: Vec<String>,
    shares_ended: String,
    shares_left: u64,
    gains: Vec<String>,
}

impl Planned {
    fn new(visit: &Visit, successor: Named, plan: &Plan) -> Self {
        let catalog = visit.administrator.snapshot().catalog();
        let label = |name: &str| {
            catalog
                .entity(name)
                .map_or(name, |it| it.label())
                .to_owned()
        };
        let rows = plan.entities().iter().map(|entity| Row {
            entity: label(entity.entity()),
            handed_over: words::count(entity.handed_over()),
            left: (entity.left())
                .map(|(reason, count)| format!("{}: {reason}", words::count(count)))
                .collect(),
            shares_ended: words::count(entity.shares_ended()),
            shares_left: entity.shares_left(),
            gains: (entity.gains())
                .map(|(right, count)| format!("{right} on {}", words::count(count)))
                .collect(),
        });
        let left = plan.entities().iter().flat_map(|entity| entity.left());
        let left: u64 = left.map(|(_, count)| count).sum();
        Self {
            successor,
            disables: plan.departure() == Departure::Disabled,
            rows: rows.collect(),
            left: (left > 0).then(|| words::count(left)),
            uncounted: words::list(&Vec::from_iter(
                plan.uncounted().iter().map(|name| label(name)),
            )),
            fingerprint: plan.fingerprint().to_owned(),
        }
    }
}

async fn plan(visit: &Visit, store: &Store, successor: &str) -> Result<Planned> {
    let successor = Kind::User.resolve(&visit.administrator, successor)?;
    let leaving = Offboarding::new(visit.query.get("id"), &successor.id);
    let plan = offboarding::preview(store, visit.caller.viewer(), &leaving).await?;
    Ok(Planned::new(visit, successor, &plan))
}

async fn page(visit: &Visit, successor: &str, refusal: Option<Error>) -> PageResult {
    let id = visit.query.get("id");
    let user = match Kind::User.by_id(&visit.administrator, id) {
        Ok(user) => user,
        Err(error) => return visit.show(Section::USERS, Err(error)),
    };
    let (planned, error) = match successor {
        "" => (None, None),
        successor => split(plan(visit, visit.caller.store()?, successor).await),
    };
    let title = format!("Offboard {}", user.name);
    let page = Page {
        visit,
        user,
        picker: (Section::USERS.picker(Kind::User, "Successor", successor)).with_name("successor"),
        action: url("offboard", &[("id", id)]),
        planned,
    };
    visit.show_with(Section::USERS, Screen::new(title, &page), refusal.or(error))
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn show(visit: Visit) -> PageResult {
    page(&visit, visit.query.get("successor"), None).await
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn confirm(visit: Visit, form: Form) -> PageResult {
    let (store, author) = (visit.caller.store()?, visit.caller.viewer());
    let leaving = Offboarding::new(visit.query.get("id"), form.get("successor"));
    match offboarding::commit(store, author, &leaving, form.get("previewed")).await {
        Ok(_) => visit.go_to("users", Done::Offboarded),
        Err(error) => page(&visit, form.get("successor"), Some(error)).await,
    }
}
