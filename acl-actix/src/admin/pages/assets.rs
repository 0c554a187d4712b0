//! The style sheet and the script, which hold nothing of the app's.

use actix_web::HttpResponse;
use actix_web::http::header;

use crate::acl_public;

fn asset(content_type: &'static str, content: &'static str) -> HttpResponse {
    HttpResponse::Ok()
        .content_type(content_type)
        .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .insert_header((header::CACHE_CONTROL, "max-age=3600"))
        .body(content)
}

#[acl_public]
pub(super) async fn style() -> HttpResponse {
    asset(
        "text/css; charset=utf-8",
        include_str!("../assets/admin.css"),
    )
}

#[acl_public]
pub(super) async fn script() -> HttpResponse {
    asset(
        "text/javascript; charset=utf-8",
        include_str!("../assets/admin.js"),
    )
}
