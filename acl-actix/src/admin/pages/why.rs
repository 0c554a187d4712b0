//! A refusal does not say what caused it. "Why?" repeats a check for a user, and explains it.

use acl_engine::decision::{Explanation, Reason};
use acl_engine::delegation::Administrator;
use acl_engine::store::Database;
use acl_engine::{Id, Result};
use askama::Template;

use super::question::{Question, QuestionFields, ownership};
use super::rights::actions;
use super::{Choice, organizations};
use crate::acl_ancestor;
use crate::admin::web::{
    Kind, Named, PageResult, Picker, Screen, Section, Visit, invalid, split, url, with_labels,
    words,
};

#[derive(Template)]
#[template(path = "why.html")]
struct Why<'a> {
    visit: &'a Visit,
    user: Picker,
    organization: Picker,
    question: QuestionFields<'a>,
    actions: Vec<Choice>,
    verdict: Option<Verdict>,
}

struct Verdict {
    granted: bool,
    sentence: String,
    facts: Vec<(&'static str, String)>,
    who: Option<String>,
}

fn names(
    administrator: &Administrator,
    kind: Kind,
    ids: &[impl ToString],
    separator: &str,
) -> String {
    let seen = ids
        .iter()
        .flat_map(|id| kind.by_id(administrator, &id.to_string()));
    let names = Vec::from_iter(seen.map(|named| named.name)).join(separator);
    if names.is_empty() {
        "None".to_owned()
    } else {
        names
    }
}

fn deciding_step(administrator: &Administrator, explanation: &Explanation) -> String {
    match explanation.reason() {
        Reason::Boundary => "The organization's boundary".to_owned(),
        Reason::Group => "The group".to_owned(),
        Reason::Level { level, units, .. } if units.is_empty() => {
            format!("The level: {}", words::title(level.as_str()))
        }
        Reason::Level { level, units, .. } => {
            let units = names(administrator, Kind::Unit, units, " › ");
            let level = words::title(level.as_str());
            format!("The level: {level}, through {units}")
        }
        Reason::Entry { .. } => "An entry".to_owned(),
        Reason::Share { .. } => "A share".to_owned(),
        Reason::Rule { .. } => "An access rule".to_owned(),
        Reason::Role { .. } => "The roles".to_owned(),
        _ => "The app's own code".to_owned(),
    }
}

async fn verdict(visit: &Visit, db: &impl Database) -> Result<Verdict> {
    let (administrator, query) = (&visit.administrator, &visit.query);
    let snapshot = administrator.snapshot();
    query.required("user")?;
    let user = administrator.user(Kind::User.resolve(administrator, query.get("user"))?.id)?;
    let organization = organizations::chosen(administrator, query)?;
    let is_here = |id: &&Id| {
        snapshot
            .unit(*id)
            .is_some_and(|unit| *unit.organization() == organization.id)
    };
    let label = Named::from(&user).label();
    let given = (user.roles().iter().map(String::as_str)).chain(user.roles_in(&organization.id));
    let held = snapshot.roles_held(given, &organization.id);
    let roles = Vec::from_iter(held.iter().map(|role| role.name()));
    let units: Vec<_> = user.units().iter().filter(is_here).collect();
    let mut facts = vec![
        ("User", format!("{label}, working in {}", organization.name)),
        ("Roles", names(administrator, Kind::Role, &roles, ", ")),
        ("Units", names(administrator, Kind::Unit, &units, ", ")),
    ];
    let viewer = match snapshot.viewer(user.id(), &organization.id) {
        Ok(viewer) => viewer,
        Err(error) => {
            return Ok(Verdict {
                granted: false,
                sentence: words::sentence(&error.to_string()),
                facts,
                who: None,
            });
        }
    };

    let mut who = None;
    let explanation = if let Some(id) = query.filled("action") {
        let action = actions(snapshot.catalog()).find(|action| action.id() == id);
        let action = action.ok_or_else(|| invalid("There is no such action."))?;
        viewer.in_group(action.group()).explain(id, ())?
    } else {
        let question = Question::read(visit, db).await?;
        if let Some(record) = &question.record {
            facts.extend(ownership(administrator, record));
            let kept = [
                "permission",
                "entity",
                "record",
                "field",
                "owner",
                "organization",
            ];
            let pairs = kept.map(|name| Some((name, query.filled(name)?)));
            who = Some(url("who", &Vec::from_iter(pairs.into_iter().flatten())));
        }
        viewer
            .in_group(question.entity.group())
            .explain_in(db, question.permission, question.subject())
            .await?
    };
    let step = deciding_step(administrator, &explanation);
    facts.insert(0, ("Decided by", step));
    Ok(Verdict {
        granted: explanation.is_granted(),
        sentence: with_labels(administrator, &explanation.to_string()),
        facts,
        who,
    })
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit) -> PageResult {
    let query = &visit.query;
    let (verdict, error) = match query.filled("entity").or(query.filled("action")) {
        Some(_) => split(verdict(&visit, &visit.caller.client().await?).await),
        None => (None, None),
    };
    let picker = |kind: Kind, label, id: &str| {
        Section::WHY.picker(kind, label, &kind.label(&visit.administrator, id))
    };
    let own = visit.caller.organization().to_string();
    let organization = query.filled("organization").unwrap_or(&own);
    let page = Why {
        visit: &visit,
        user: picker(Kind::User, "User", query.get("user")),
        organization: picker(Kind::Organization, "Organization", organization),
        question: QuestionFields::of(&visit),
        actions: actions(visit.caller.snapshot().catalog())
            .map(|acl| Choice::new(acl.id(), acl.label(), query.get("action")))
            .collect(),
        verdict,
    };
    visit.show_with(Section::WHY, Screen::new("Why?", &page), error)
}
