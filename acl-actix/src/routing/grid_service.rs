//! Every grid would need the same handler. This is that handler, for all of an app's grids.

use acl_engine::grid::{GridPage, GridRequest, Grids};
use actix_web::dev::{AppService, HttpServiceFactory};
use actix_web::http::StatusCode;
use actix_web::{HttpRequest, guard, web};

use crate::problem::Problem;
use crate::request::Caller;

/// Serves each of an app's grids as JSON at `GET {path}/{name}`.
///
/// The query string is read by [`GridRequest::from_pairs`]. A grid checks its own `acl_resource`
/// and shows only what the viewer may VIEW, so strict mode counts it as guarded.
#[derive(Clone, Debug)]
pub struct GridService {
    pattern: String,
    grids: Grids,
}

impl GridService {
    /// Serves `grids` below `path`, such as `/api/grids`.
    pub fn new(path: &str, grids: Grids) -> Self {
        Self {
            pattern: format!("{}/{{grid}}", path.trim_end_matches('/')),
            grids,
        }
    }
}

impl HttpServiceFactory for GridService {
    fn register(self, config: &mut AppService) {
        web::resource(self.pattern)
            .guard(guard::Get())
            .app_data(web::Data::new(self.grids))
            .to(page)
            .register(config);
    }
}

async fn page(
    grids: web::Data<Grids>,
    request: HttpRequest,
) -> Result<web::Json<GridPage>, Problem> {
    let caller = Caller::for_check(&request).await?;
    let pairs = web::Query::<Vec<(String, String)>>::from_query(request.query_string())
        .map_err(|error| Problem::new(StatusCode::BAD_REQUEST, error.to_string()))?;
    let wanted = GridRequest::from_pairs(pairs.into_inner())?;
    let db = caller.store()?.reader().await?;
    let (_, name) = request.match_info().iter().last().unwrap_or_default();
    Ok(web::Json(grids.fetch(name, &caller, &db, &wanted).await?))
}
