//! The files that pages refer to, embedded in the program.

use acl_actix::routing::Routes;
use actix_web::{HttpResponse, get};

pub fn routes() -> Routes {
    Routes::new().public(Routes::new().service(styles).service(icon))
}

#[get("/assets/demo.css")]
async fn styles() -> HttpResponse {
    let css = concat!(
        include_str!("../../assets/frame.css"),
        include_str!("../../assets/crm.css"),
        include_str!("../../assets/front.css"),
    );
    HttpResponse::Ok().content_type("text/css; charset=utf-8").body(css)
}

#[get("/favicon.ico")]
async fn icon() -> HttpResponse {
    HttpResponse::Ok().content_type("image/svg+xml").body(include_str!("../../assets/icon.svg"))
}
