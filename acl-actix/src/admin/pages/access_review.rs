//! An auditor wants every grant of every user in a spreadsheet. A directory can be too large for
//! memory, so the file is written while it is sent.

use acl_engine::delegation::Administrator;
use acl_engine::delegation::review::{Review, UserAccess};
use acl_engine::{Result, Store};
use actix_web::http::{StatusCode, header};
use actix_web::web::Bytes;
use futures_util::{StreamExt, stream};

use super::entitlements::{Line, entity_label, names, recipient_label};
use crate::acl_ancestor;
use crate::admin::web::{Kind, PageResult, Section, Visit, csv};

const COLUMNS: [&str; 10] = [
    "User id",
    "User",
    "Status",
    "Organization id",
    "Organization",
    "Kind",
    "Subject",
    "Permission",
    "Holds",
    "Source",
];

fn push_rows(file: &mut String, administrator: &Administrator, access: &UserAccess) {
    let (user, organization) = names(administrator, access);
    let (user_id, organization_id) = (user.id.to_string(), organization.id.to_string());
    let status = match (access.is_enabled, access.is_suspended) {
        (false, _) => "Disabled",
        (true, true) => "Suspended",
        (true, false) => "Active",
    };
    let who: [&str; 5] = [
        &user_id,
        &user.name,
        status,
        &organization_id,
        &organization.name,
    ];
    let mut push = |what: [&str; 5]| csv::push_row(file, who.into_iter().chain(what));
    // So that a member who holds nothing is reviewed too.
    push(["Membership", &organization.name, "", "Yes", ""]);
    for id in &access.units {
        push([
            "Unit",
            &Kind::Unit.or_id(administrator, id).name,
            "",
            "Yes",
            "",
        ]);
    }
    for entitlement in &access.entitlements {
        let line = Line::new(administrator, entitlement, Some(&organization.name));
        for source in &line.sources {
            push([
                line.kind,
                &line.subject,
                &line.permission,
                &line.level,
                source,
            ]);
        }
    }
    for one in &access.records {
        let entity = entity_label(administrator, &one.entity);
        let source = format!("For {}", recipient_label(administrator, &one.recipient));
        let kinds = [
            ("Shares", one.shares),
            ("Granting entries", one.grants),
            ("Denying entries", one.denials),
        ];
        for (kind, count) in kinds.into_iter().filter(|(_, count)| *count > 0) {
            push([kind, &entity, "", &count.to_string(), &source]);
        }
    }
}

struct Download {
    administrator: Administrator,
    store: Store,
    review: Review,
}

impl Download {
    /// Returns it with the start of the file, so that an early failure still gets its own status.
    async fn begin(visit: &Visit, store: &Store) -> Result<(Self, String)> {
        let administrator = visit.administrator.clone();
        let only = visit.query.filled("organization");
        let only =
            (only.map(|text| Kind::Organization.resolve(&administrator, text))).transpose()?;
        let mut download = Self {
            review: administrator.review(only.as_ref().map(|named| &named.id))?,
            store: store.clone(),
            administrator,
        };
        let mut start = String::from(csv::BYTE_ORDER_MARK);
        csv::push_row(&mut start, COLUMNS);
        start.extend(download.next_rows().await?);
        Ok((download, start))
    }

    /// It takes a connection for each batch, so that a slow reader holds none.
    async fn next_rows(&mut self) -> Result<Option<String>> {
        let client = self.store.client().await?;
        Ok(self.review.next_batch(&client).await?.map(|batch| {
            let mut rows = String::new();
            for access in &batch {
                push_rows(&mut rows, &self.administrator, access);
            }
            rows
        }))
    }
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn download(visit: Visit) -> PageResult {
    let (download, start) = match Download::begin(&visit, visit.caller.store()?).await {
        Ok(begun) => begun,
        Err(error) => return visit.show(Section::ACCESS, Err(error)),
    };
    // An error breaks the connection, so a browser does not take a part of the file for the whole.
    let rest = stream::try_unfold(download, |mut download| async move {
        let rows = download.next_rows().await;
        rows.map(|rows| rows.map(|rows| (rows, download)))
    });
    let file = stream::iter([Ok(start)]).chain(rest);
    let disposition = "attachment; filename=\"access-review.csv\"";
    Ok(visit
        .respond(StatusCode::OK)
        .insert_header((header::CONTENT_DISPOSITION, disposition))
        .content_type("text/csv; charset=utf-8")
        .streaming(file.map(|rows| rows.map(Bytes::from))))
}
