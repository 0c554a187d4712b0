//! The pages of reports and of search results.

use acl_actix::paging::{Page, Paging};
use acl_actix::routing::Routes;
use acl_actix::search::{Hit, SearchRequest};
use acl_actix::{Caller, Problem, acl_ancestor};
use actix_web::get;
use actix_web::web::{Html, Query};
use askama::Template;

use super::format::money;
use super::frame::{Frame, render};
use crate::api::queries::{PipelineRow, pipeline};
use crate::input::SearchQuery;

pub fn routes() -> Routes {
    Routes::new().service(reports).service(search)
}

#[derive(Template)]
#[template(path = "reports.html")]
struct ReportsPage {
    frame: Frame,
    rows: Vec<PipelineRow>,
    may_export: bool,
}

#[get("/reports")]
#[acl_ancestor("account_view")]
async fn reports(caller: Caller, frame: Frame) -> Result<Html, Problem> {
    let may_export = caller.abilities()?.has_action("report_export");
    render(ReportsPage { frame, rows: pipeline(&caller).await?, may_export })
}

#[derive(Template)]
#[template(path = "search.html")]
struct SearchPage {
    frame: Frame,
    text: String,
    hits: Page<Hit>,
}

#[get("/search")]
#[acl_ancestor("search")]
async fn search(
    Query(text): Query<SearchQuery>,
    paging: Query<Paging>,
    caller: Caller,
    frame: Frame,
) -> Result<Html, Problem> {
    let request = SearchRequest::new(&text.q).with_paging(*paging);
    let hits = caller.search(&caller.client().await?, &request).await?;
    render(SearchPage { frame, text: text.q, hits })
}

impl SearchPage {
    fn next_page(&self) -> Option<u32> {
        let paging = self.hits.paging();
        (paging.offset() + u64::from(paging.size()) < self.hits.total())
            .then(|| paging.number() + 1)
    }
}
