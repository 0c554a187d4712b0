//! A report in the app's own SQL, and search across entities.

use acl_actix::paging::{Page, Paging};
use acl_actix::routing::Routes;
use acl_actix::search::{Hit, SearchRequest};
use acl_actix::{Caller, Permission, Problem, acl, acl_ancestor};
use actix_web::get;
use actix_web::web::{Json, Query};
use serde::Serialize;

use crate::input::SearchQuery;

pub fn routes() -> Routes {
    Routes::new().service(report).service(search)
}

#[get("/api/search")]
#[acl(id = "search", type = "action", label = "Search", category = "Reports")]
async fn search(
    text: Query<SearchQuery>,
    paging: Query<Paging>,
    caller: Caller,
) -> Result<Json<Page<Hit>>, Problem> {
    let request = SearchRequest::new(&text.q).with_paging(*paging);
    Ok(Json(caller.search(&caller.client().await?, &request).await?))
}

#[get("/api/reports/pipeline")]
#[acl_ancestor("account_view")]
async fn report(caller: Caller) -> Result<Json<Vec<PipelineRow>>, Problem> {
    Ok(Json(pipeline(&caller).await?))
}

#[derive(Serialize)]
pub struct PipelineRow {
    pub id: i64,
    pub account: String,
    pub owner: Option<String>,
    pub deals: i64,
    pub amount: i64,
}

/// The accounts with the most money in open deals. Both tables are filtered.
pub async fn pipeline(caller: &Caller) -> Result<Vec<PipelineRow>, Problem> {
    let sql = "SELECT a.id, a.name, u.name AS owner, count(d.id) AS deals,
                      coalesce(sum(d.amount), 0) AS amount
               FROM account a
               LEFT JOIN acl_users u ON u.id = a.owner_id
               LEFT JOIN deal d ON d.account_id = a.id AND d.stage = $1
               GROUP BY a.id, u.name ORDER BY amount DESC, a.id LIMIT 20";
    let protected = caller.apply(sql, &[&"open"], Permission::VIEW)?;
    let rows = protected.query(&caller.client().await?).await?;
    rows.iter().map(PipelineRow::read).collect()
}

impl PipelineRow {
    fn read(row: &acl_actix::tokio_postgres::Row) -> Result<Self, Problem> {
        Ok(Self {
            id: row.try_get("id")?,
            account: row.try_get("name")?,
            owner: row.try_get("owner")?,
            deals: row.try_get("deals")?,
            amount: row.try_get("amount")?,
        })
    }
}
