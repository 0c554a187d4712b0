//! The log stores each change as JSON, which may mention other organizations. This page puts it in
//! words, and leaves out what the administrator may not see.

use acl_engine::delegation::Administrator;
use acl_engine::directory::Change;
use acl_engine::entries::Recipient;
use acl_engine::store::Database;
use acl_engine::{Id, Result};
use askama::Template;
use serde::Deserialize;
use serde_json::Value as Json;

use crate::acl_ancestor;
use crate::admin::web::{Kind, Named, PageResult, Pager, Screen, Section, Visit, words};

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

/// A logged user comes with all their organizations. So an administrator who is confined to one is
/// shown only the parts of a change that this type knows how to filter.
struct ChangeFormatter<'a>(&'a Administrator);

fn items(list: &Json) -> impl Iterator<Item = &Json> {
    list.as_array().into_iter().flatten()
}

fn texts(list: &Json) -> Vec<&str> {
    items(list).filter_map(Json::as_str).collect()
}

impl ChangeFormatter<'_> {
    fn sees_all(&self) -> bool {
        self.0.confined_to().is_none()
    }

    /// The organization of something deleted is unknown, so its id is hidden from a confined
    /// administrator. Roles belong to no organization.
    fn name(&self, kind: Kind, id: &Json) -> Option<String> {
        let id = Id::deserialize(id).ok()?.to_string();
        let known = kind.by_id(self.0, &id).ok().map(|named| named.name);
        known.or((self.sees_all() || kind == Kind::Role).then_some(id))
    }

    fn list(&self, heading: &str, kind: Kind, ids: &Json) -> String {
        let names: Vec<_> = items(ids).filter_map(|id| self.name(kind, id)).collect();
        match names.as_slice() {
            [] => format!("{heading}: none"),
            names => format!("{heading}: {}", names.join(", ")),
        }
    }

    fn recipient(&self, of: &Json) -> String {
        let recipient = Recipient::deserialize(&of["recipient"]).ok();
        let named = recipient
            .as_ref()
            .and_then(|it| Named::recipient(self.0, it));
        match (named, recipient) {
            (Some(named), _) => format!("the {} {}", named.noun(), named.name),
            (None, Some(gone)) if self.sees_all() => gone.to_string(),
            (None, _) => "someone who is not here".to_owned(),
        }
    }

    fn grant(&self, grant: &Json) -> String {
        let denies = grant["granting"] == false;
        let effect = if denies { "deny" } else { "grant" };
        let permissions = texts(&grant["permissions"]).join(", ");
        format!("{effect} {permissions} to {}", self.recipient(grant))
    }

    fn lines(&self, change: &Change) -> Vec<String> {
        let detail = change.detail();
        let is_here = |id: &Json| self.name(Kind::Organization, id).is_some();
        let name = format!("Name: {}", detail["name"].as_str().unwrap_or_default());
        let name_with = |note: &str, applies: bool| name.clone() + if applies { note } else { "" };
        let organizations = &detail["organizations"];
        match change.operation() {
            "put_role" => texts(&detail["changed"])
                .into_iter()
                .map(|line| line.replace(" -> ", " → "))
                .collect(),
            "put_user" if self.sees_all() || items(organizations).any(is_here) => vec![
                name_with(" (disabled)", detail["enabled"] == false),
                self.list("Roles", Kind::Role, &detail["roles"]),
                self.list("Organizations", Kind::Organization, organizations),
                self.list("Units", Kind::Unit, &detail["units"]),
            ],
            "put_user" => vec!["No member of this organization".to_owned()],
            "put_unit" if is_here(&detail["organization"]) => {
                let parent = self.name(Kind::Unit, &detail["parent"]);
                let below = format!("Below: {}", parent.as_deref().unwrap_or("none"));
                vec![name, below]
            }
            "put_organization" if is_here(&detail["id"]) => {
                vec![name_with(" (global)", detail["global"] == true)]
            }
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
                .map_or_else(|_| id.to_string(), |named| named.name)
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
    let formatter = ChangeFormatter(administrator);
    let log = Log {
        visit,
        pager: Pager::new(&page, "log", &visit.query),
        rows: page.items().iter().map(|it| formatter.row(it)).collect(),
    };
    Screen::new("Log", &log)
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit) -> PageResult {
    let screen = screen(&visit, &visit.caller.client().await?).await;
    visit.show(Section::LOG, screen)
}
