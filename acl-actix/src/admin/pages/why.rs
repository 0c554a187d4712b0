//! "Why?": one decision, explained.

use acl_engine::decision::{Explanation, Reason};
use acl_engine::delegation::Administrator;
use acl_engine::store::Database;
use acl_engine::{Error, ErrorKind, Id, Result};
use askama::Template;

use super::question::{Question, QuestionFields, ownership};
use super::rights::actions;
use super::{Choice, organizations};
use crate::acl_ancestor;
use crate::admin::web::{Answer, Kind, Named, Picker, Screen, Section, Visit, url, words};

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
    let names = seen
        .map(|named| named.name().to_owned())
        .collect::<Vec<_>>()
        .join(separator);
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
            format!(
                "The level: {}, through {}",
                words::title(level.as_str()),
                names(administrator, Kind::Unit, units, " › ")
            )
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
    let mut facts = vec![
        (
            "User",
            format!(
                "{}, working in {}",
                Named::from(&user).label(),
                organization.name()
            ),
        ),
        (
            "Roles",
            names(administrator, Kind::Role, user.roles(), ", "),
        ),
        (
            "Units",
            names(
                administrator,
                Kind::Unit,
                &user.units().iter().filter(is_here).collect::<Vec<_>>(),
                ", ",
            ),
        ),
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
        let action =
            action.ok_or_else(|| Error::new(ErrorKind::Invalid, "There is no such action."))?;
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
            ]
            .into_iter();
            who = Some(url(
                "who",
                &kept
                    .filter_map(|name| Some((name, query.filled(name)?)))
                    .collect::<Vec<_>>(),
            ));
        }
        viewer
            .in_group(question.entity.group())
            .explain_in(db, question.permission, question.subject())
            .await?
    };
    facts.insert(
        0,
        ("Decided by", deciding_step(administrator, &explanation)),
    );
    Ok(Verdict {
        granted: explanation.is_granted(),
        sentence: explanation.to_string(),
        facts,
        who,
    })
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit) -> Answer {
    let query = &visit.query;
    let outcome = match query.filled("entity").or(query.filled("action")) {
        Some(_) => Some(verdict(&visit, &visit.caller.client().await?).await),
        None => None,
    };
    let (verdict, error) = outcome
        .transpose()
        .map_or_else(|error| (None, Some(error)), |verdict| (verdict, None));
    let shown = |kind: Kind, text: &str| {
        kind.by_id(&visit.administrator, text)
            .map_or_else(|_| text.to_owned(), |named| named.label())
    };
    let own = visit.caller.organization().to_string();
    let organization = shown(
        Kind::Organization,
        query.filled("organization").unwrap_or(&own),
    );
    let page = Why {
        visit: &visit,
        user: Picker::new(
            Section::WHY,
            Kind::User,
            "User",
            "user",
            &shown(Kind::User, query.get("user")),
        ),
        organization: Picker::new(
            Section::WHY,
            Kind::Organization,
            "Organization",
            "organization",
            &organization,
        ),
        question: QuestionFields::of(&visit),
        actions: actions(visit.caller.snapshot().catalog())
            .map(|acl| Choice::new(acl.id(), acl.label(), query.get("action")))
            .collect(),
        verdict,
    };
    visit.show_with(Section::WHY, Screen::new("Why?", &page), error)
}
