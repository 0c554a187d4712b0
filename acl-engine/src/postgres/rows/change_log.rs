//! Administrators must be able to see who changed access, without seeing other tenants' changes.
//! This module writes and reads `acl_audit_log`.

use std::time::SystemTime;

use serde_json::Value as Json;

use super::versions::Versions;
use crate::error::Result;
use crate::model::directory::Organization;
use crate::model::entity::RecordRef;
use crate::model::entries::Scope;
use crate::model::{Id, Page, Paging, SystemLevel};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Db, Param, Row, column};
use crate::postgres::layout::Layout;

/// One change of access.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Change {
    id: i64,
    #[serde(serialize_with = "crate::model::moment::serialize")]
    at: SystemTime,
    user: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    actor: Option<Id>,
    organization: Option<Id>,
    database_user: String,
    operation: String,
    subject: String,
    detail: Json,
    /// Of all organizations, so only `delegation` may read them.
    #[serde(skip)]
    pub(crate) versions: Option<Versions>,
}

/// What was done, under the name that the log keeps.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Operation {
    PutOrganization,
    DeleteOrganization,
    PutUnit,
    DeleteUnit,
    PutUser,
    DeleteUser,
    PutRole,
    DeleteRole,
    ChangeEntries,
    Share,
    Unshare,
    SetParent,
    ForgetRecord,
    Assign,
    Offboard,
    Revert,
}

/// The subject and the detail of a change to `record`, which tell the log whose record it is.
pub(crate) fn on_record(record: &RecordRef, mut detail: Json) -> (String, Json) {
    detail["organization"] = serde_json::json!(record.organization());
    (Scope::record(record).to_string(), detail)
}

/// Records one operation on each of `subjects`, with its detail, in the transaction that does it.
pub(crate) async fn record(
    db: Db<'_>,
    layout: &Layout,
    actor: Option<&Viewer>,
    operation: Operation,
    subjects: Vec<(String, Json)>,
) -> Result<()> {
    let (subjects, details): (Vec<String>, Vec<String>) = subjects
        .into_iter()
        .map(|(subject, detail)| (subject, detail.to_string()))
        .unzip();
    let sql = format!(
        "SELECT {}($1, $2, $3, $4, $5)",
        layout.own("acl_log_changes")
    );
    let [author, is_global, operation] = authorship(actor, operation);
    let values = [
        author,
        is_global,
        operation,
        subjects.into(),
        details.into(),
    ];
    db.execute(&sql, &values).await.map(drop)
}

/// The first three arguments of `acl_log_changes`.
pub(crate) fn authorship(actor: Option<&Viewer>, operation: Operation) -> [Param; 3] {
    let user = |viewer: &Viewer| (!viewer.is_guest()).then(|| viewer.user().to_string());
    let author = [
        actor.and_then(user),
        actor.map(|viewer| viewer.organization().to_string()),
        actor.and_then(Viewer::actor).as_ref().and_then(user),
    ];
    [
        Vec::from(author.map(Option::unwrap_or_default)).into(),
        actor.is_some_and(Viewer::works_globally).into(),
        serde_json::json!(operation).to_string().into(),
    ]
}

fn is_global(snapshot: &Snapshot, organization: &Id) -> bool {
    (snapshot.organization(organization)).is_some_and(Organization::is_global)
}

impl Snapshot {
    /// One page of the changes of access, newest first. With an organization, only those made by
    /// viewers working in it; and unless it is global, none that they made to other organizations.
    /// Nothing checks who may ask this.
    pub async fn changes(
        &self,
        db: &impl Database,
        organization: Option<&Id>,
        paging: Paging,
    ) -> Result<Page<Change>> {
        self.changes_among(db, organization, None, paging).await
    }

    /// The same, and with an `id` only that change.
    pub(crate) async fn changes_among(
        &self,
        db: &impl Database,
        organization: Option<&Id>,
        id: Option<i64>,
        paging: Paging,
    ) -> Result<Page<Change>> {
        let layout = self.layout()?;
        let organization = organization.map(|id| self.organization(id).map_or(id, |one| one.id()));
        // Rows written under schema version 1 have no `crossed`. Under `AnyOrganization`, any of
        // them that is about a record may concern another organization.
        let from = format!(
            "FROM {} WHERE {}($1 OR organization_id = $2 AND ($3 OR NOT coalesce(crossed, \
             $4 AND operation IN ('share', 'unshare', 'change_entries', 'set_parent', 'assign'))))",
            layout.own("acl_audit_log"),
            id.map(|id| format!("id = {id} AND ")).unwrap_or_default()
        );
        let filter = [
            organization.is_none().into(),
            organization.map(Id::to_string).unwrap_or_default().into(),
            organization.is_some_and(|id| is_global(self, id)).into(),
            (self.catalog().system_level() == SystemLevel::AnyOrganization).into(),
        ];
        let (db, count) = (layout.db(db), format!("SELECT count(*) {from}"));
        let total: i64 = db.scalar(&count, &filter).await?;
        let sql = format!(
            "SELECT at, user_id, organization_id, database_user, operation, subject, detail, actor_id, id, versions {from} \
             ORDER BY id DESC LIMIT {} OFFSET {}",
            paging.size(),
            paging.offset()
        );
        let rows = db.rows(&sql, &filter).await?;
        let changes = rows.iter().map(Change::from_row).collect::<Result<_>>()?;
        Ok(Page::new(changes, total.unsigned_abs(), paging))
    }
}

impl Change {
    fn from_row(row: &Row) -> Result<Self> {
        Ok(Self {
            at: column(row, 0)?,
            user: column::<Option<&str>>(row, 1)?.map(Id::from),
            organization: column::<Option<&str>>(row, 2)?.map(Id::from),
            database_user: column(row, 3)?,
            operation: column(row, 4)?,
            subject: column(row, 5)?,
            detail: column(row, 6)?,
            actor: column::<Option<&str>>(row, 7)?.map(Id::from),
            id: column(row, 8)?,
            // What cannot be read is as good as missing: the change is listed, and not reverted.
            versions: column::<Option<Json>>(row, 9)?
                .and_then(|it| serde_json::from_value(it).ok()),
        })
    }

    /// Its number in the log, by which it is [reverted](crate::delegation::revert()).
    pub fn id(&self) -> i64 {
        self.id
    }

    /// When it was made.
    pub fn at(&self) -> SystemTime {
        self.at
    }

    /// Who made it; nobody if a guest, the app's own code or plain SQL did.
    pub fn user(&self) -> Option<&Id> {
        self.user.as_ref()
    }

    /// The user who really made it, if they acted as [`user`](Self::user).
    pub fn actor(&self) -> Option<&Id> {
        self.actor.as_ref()
    }

    /// The organization that they worked in.
    pub fn organization(&self) -> Option<&Id> {
        self.organization.as_ref()
    }

    /// The database role of the connection.
    pub fn database_user(&self) -> &str {
        &self.database_user
    }

    /// What was done, such as `put_role` or `share`; `sql` for a plain statement on the library's
    /// tables. Later versions may write others.
    pub fn operation(&self) -> &str {
        &self.operation
    }

    /// What it was done to.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// What was written, for people to read. Its shape is not fixed.
    pub fn detail(&self) -> &Json {
        &self.detail
    }
}
