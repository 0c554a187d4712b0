//! The log of changes.

use acl_engine::delegation::Administrator;
use acl_engine::directory::Change;
use acl_engine::entries::Recipient;
use acl_engine::store::Database;
use acl_engine::{Id, Result};
use askama::Template;
use serde::Deserialize;
use serde_json::Value as Json;

use crate::acl_ancestor;
use crate::admin::web::{Answer, Kind, Named, Pager, Screen, Section, Visit, words};

#[derive(Template)]
#[template(path = "log.html")]
struct Log<'a> {
    visit: &'a Visit,
    pager: Pager,
    rows: Vec<Row>,
}

struct Row {
    at: String,
    author: String,
    organization: String,
    operation: String,
    subject: String,
    lines: Vec<String>,
}

/// Puts a change's detail in words. It holds a user whole, with their other organizations, so only
/// the parts known here are told to an administrator who does not see everything.
struct Narrator<'a>(&'a Administrator);

fn items(list: &Json) -> impl Iterator<Item = &Json> {
    list.as_array().into_iter().flatten()
}

fn texts(list: &Json) -> Vec<&str> {
    items(list).filter_map(Json::as_str).collect()
}

impl Narrator<'_> {
    fn sees_all(&self) -> bool {
        self.0.confined_to().is_none()
    }

    /// What is gone can no longer be placed in an organization.
    fn name(&self, kind: Kind, id: &Json) -> Option<String> {
        let id = Id::deserialize(id).ok()?.to_string();
        let known = kind
            .by_id(self.0, &id)
            .ok()
            .map(|named| named.name().to_owned());
        known.or((self.sees_all() || kind == Kind::Role).then_some(id))
    }

    fn list(&self, heading: &str, kind: Kind, ids: &Json) -> String {
        let names: Vec<_> = items(ids).filter_map(|id| self.name(kind, id)).collect();
        format!(
            "{heading}: {}",
            if names.is_empty() {
                "none".to_owned()
            } else {
                names.join(", ")
            }
        )
    }

    fn recipient(&self, of: &Json) -> String {
        let recipient = Recipient::deserialize(&of["recipient"]).ok();
        match recipient
            .as_ref()
            .and_then(|recipient| Named::recipient(self.0, recipient))
        {
            Some(named) => format!("the {} {}", named.noun(), named.name()),
            None => recipient.filter(|_| self.sees_all()).map_or_else(
                || "someone who is not here".to_owned(),
                |gone| gone.to_string(),
            ),
        }
    }

    fn grant(&self, grant: &Json) -> String {
        let effect = if grant["granting"] == false {
            "deny"
        } else {
            "grant"
        };
        format!(
            "{effect} {} to {}",
            texts(&grant["permissions"]).join(", "),
            self.recipient(grant)
        )
    }

    fn lines(&self, change: &Change) -> Vec<String> {
        let detail = change.detail();
        let is_here = |id: &Json| self.name(Kind::Organization, id).is_some();
        let name = format!("Name: {}", detail["name"].as_str().unwrap_or_default());
        let or_none = |name: Option<String>| name.unwrap_or_else(|| "none".to_owned());
        match change.operation() {
            "put_role" => texts(&detail["changed"])
                .into_iter()
                .map(|line| line.replace(" -> ", " → "))
                .collect(),
            "put_user" if self.sees_all() || items(&detail["organizations"]).any(is_here) => vec![
                format!(
                    "{name}{}",
                    if detail["enabled"] == false {
                        " (disabled)"
                    } else {
                        ""
                    }
                ),
                self.list("Roles", Kind::Role, &detail["roles"]),
                self.list(
                    "Organizations",
                    Kind::Organization,
                    &detail["organizations"],
                ),
                self.list("Units", Kind::Unit, &detail["units"]),
            ],
            "put_user" => vec!["No member of this organization".to_owned()],
            "put_unit" if is_here(&detail["organization"]) => vec![
                name,
                format!(
                    "Below: {}",
                    or_none(self.name(Kind::Unit, &detail["parent"]))
                ),
            ],
            "put_organization" if is_here(&detail["id"]) => vec![format!(
                "{name}{}",
                if detail["global"] == true {
                    " (global)"
                } else {
                    ""
                }
            )],
            "share" => vec![words::sentence(&self.grant(detail))],
            "unshare" => vec![format!("With {}", self.recipient(detail))],
            "change_entries" => ["added", "removed", "moved"]
                .into_iter()
                .flat_map(|how| {
                    items(&detail[how])
                        .map(move |entry| format!("{}: {}", words::title(how), self.grant(entry)))
                })
                .collect(),
            "assign" => vec![format!("Owner: {} → {}", detail["from"], detail["to"])],
            _ if self.sees_all() => detail
                .as_object()
                .into_iter()
                .flatten()
                .map(|(key, value)| format!("{}: {value}", words::title(key)))
                .collect(),
            _ => Vec::new(),
        }
    }

    fn row(&self, change: &Change) -> Row {
        let label = |kind: Kind, id: &Id| {
            kind.by_id(self.0, &id.to_string())
                .map_or_else(|_| id.to_string(), |named| named.name().to_owned())
        };
        Row {
            at: words::moment(change.at()),
            author: change.user().map_or_else(
                || format!("The app ({})", change.database_user()),
                |id| label(Kind::User, id),
            ),
            organization: change
                .organization()
                .map(|id| label(Kind::Organization, id))
                .unwrap_or_default(),
            operation: match change.operation() {
                "sql" => "Plain SQL".to_owned(),
                other => words::title(&other.replacen("put_", "save_", 1)),
            },
            subject: change.subject().to_owned(),
            lines: self.lines(change),
        }
    }
}

async fn screen(visit: &Visit, db: &impl Database) -> Result<Screen> {
    let administrator = &visit.administrator;
    let page = administrator
        .snapshot()
        .changes(db, administrator.confined_to(), visit.query.paging()?)
        .await?;
    let rows = page
        .items()
        .iter()
        .map(|change| Narrator(administrator).row(change))
        .collect();
    Screen::new(
        "Log",
        &Log {
            visit,
            pager: Pager::new(&page, "log", &visit.query),
            rows,
        },
    )
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit) -> Answer {
    let screen = screen(&visit, &visit.caller.client().await?).await;
    visit.show(Section::LOG, screen)
}
