//! The log stores each change as JSON, which may mention other organizations. This page puts it in
//! words, and leaves out what the administrator may not see.

use acl_engine::delegation::Administrator;
use acl_engine::directory::Change;
use acl_engine::entries::Recipient;
use acl_engine::store::Database;
use acl_engine::{ErrorKind, Id, Result};
use askama::Template;
use serde::Deserialize;
use serde_json::Value as Json;

use crate::acl_ancestor;
use crate::admin::web::{
    Kind, Named, PageResult, Pager, Screen, Section, Visit, with_labels, words,
};

#[derive(Template)]
#[template(path = "log.html")]
struct Log<'a> {
    visit: &'a Visit,
    pager: Pager,
    rows: Vec<Row>,
}

pub(super) struct Row {
    pub(super) id: i64,
    pub(super) at: String,
    pub(super) author: String,
    organization: String,
    pub(super) operation: String,
    pub(super) subject: String,
    lines: Vec<String>,
    can_be_reverted: bool,
}

/// A logged user comes with all their organizations. So an administrator who is confined to one is
/// shown only the parts of a change that this type knows how to filter.
pub(super) struct ChangeFormatter<'a>(pub(super) &'a Administrator);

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
    /// administrator. A deleted role in their log was shared or their own.
    fn name(&self, kind: Kind, id: &Json) -> Option<String> {
        let id = Id::deserialize(id).ok()?.to_string();
        let known = kind.by_id(self.0, &id).ok().map(|named| named.name);
        let is_deleted_role = kind == Kind::Role && self.0.snapshot().role(&id).is_none();
        known.or((self.sees_all() || is_deleted_role).then_some(id))
    }

    fn list(&self, heading: &str, kind: Kind, ids: &Json) -> String {
        let names: Vec<_> = items(ids).filter_map(|id| self.name(kind, id)).collect();
        match names.as_slice() {
            [] => format!("{heading}: none"),
            names => format!("{heading}: {}", names.join(", ")),
        }
    }

    /// A line for each role in a list of organizations and the roles given in them.
    fn membership_roles(&self, given: &Json) -> Vec<String> {
        let line = |pair: &Json| {
            let organization = self.name(Kind::Organization, &pair[0])?;
            let role = self.name(Kind::Role, &pair[1])?;
            Some(format!("Role in {organization}: {role}"))
        };
        items(given).filter_map(line).collect()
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
                .map(|line| with_labels(self.0, &line.replace(" -> ", " → ")))
                .collect(),
            "put_user" if self.sees_all() || items(organizations).any(is_here) => [
                vec![
                    name_with(" (disabled)", detail["enabled"] == false),
                    self.list("Roles", Kind::Role, &detail["roles"]),
                ],
                self.membership_roles(&detail["roles_in"]),
                vec![
                    self.list("Organizations", Kind::Organization, organizations),
                    self.list("Units", Kind::Unit, &detail["units"]),
                ],
            ]
            .concat(),
            "put_user" => vec!["No member of this organization".to_owned()],
            "put_unit" if is_here(&detail["organization"]) => {
                let parent = self.name(Kind::Unit, &detail["parent"]);
                let below = format!("Below: {}", parent.as_deref().unwrap_or("none"));
                vec![name, below]
            }
            "put_organization" if is_here(&detail["id"]) => {
                let mut lines = vec![name_with(" (global)", detail["global"] == true)];
                lines.extend((detail["suspended"] == true).then(|| "Suspended".to_owned()));
                lines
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
            "offboard" => vec![
                format!(
                    "Successor: {}",
                    self.name(Kind::User, &detail["successor"])
                        .as_deref()
                        .unwrap_or("someone who is not here")
                ),
                format!(
                    "Records: {} handed over, {} left",
                    detail["handed_over"], detail["left"]
                ),
                format!("Shares ended: {}", detail["shares_ended"]),
            ],
            "revert" => vec![format!("Undoes change {}", detail["change"])],
            _ if self.sees_all() => detail
                .as_object()
                .into_iter()
                .flatten()
                .map(|(key, value)| format!("{}: {value}", words::title(key)))
                .collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn row(&self, change: &Change) -> Row {
        let label = |kind: Kind, id: &Id| kind.or_id(self.0, id).name;
        let user = match (change.user(), change.organization()) {
            (Some(id), _) => label(Kind::User, id),
            // Only a viewer works in an organization.
            (None, Some(_)) => "A guest".to_owned(),
            (None, None) => format!("The app ({})", change.database_user()),
        };
        Row {
            id: change.id(),
            can_be_reverted: false,
            at: words::moment(change.at()),
            author: match change.actor() {
                Some(actor) => format!("{}, acting as {user}", label(Kind::User, actor)),
                None => user,
            },
            organization: change
                .organization()
                .map(|id| label(Kind::Organization, id))
                .unwrap_or_default(),
            operation: match change.operation() {
                "sql" => "Plain SQL".to_owned(),
                other => words::title(&other.replacen("put_", "save_", 1)),
            },
            subject: with_labels(self.0, change.subject()),
            lines: self.lines(change),
        }
    }
}

async fn screen(visit: &Visit, db: &impl Database) -> Result<Screen> {
    let administrator = &visit.administrator;
    let page = administrator.changes(db, visit.query.paging()?).await?;
    let formatter = ChangeFormatter(administrator);
    let mut rows = Vec::new();
    for change in page.items() {
        let mut row = formatter.row(change);
        match administrator.reversal(db, change).await {
            Ok(_) => row.can_be_reverted = true,
            // Nothing else on the page tells why a deletion has no button.
            Err(error)
                if error.kind() == ErrorKind::Invalid
                    && change.operation().starts_with("delete_") =>
            {
                row.lines.push(error.to_string())
            }
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::Invalid | ErrorKind::Conflict | ErrorKind::Denied
                ) => {}
            Err(error) => return Err(error),
        }
        rows.push(row);
    }
    let log = Log {
        visit,
        pager: Pager::new(&page, "log", &visit.query),
        rows,
    };
    Screen::new("Log", &log)
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn show(visit: Visit) -> PageResult {
    let screen = screen(&visit, &visit.caller.client().await?).await;
    visit.show(Section::LOG, screen)
}
