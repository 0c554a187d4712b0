//! Records with a key of several columns, ids per organization, or no organization.

use acl_actix::{Granted, MaybeGranted};
use actix_web::web::{self, ServiceConfig};

use super::{
    ANN, GUS, Issue, Label, Note, ROOT, Reply, Site, Sites, Target, Theme, Ticket, assert_answers,
    catalog,
};
use crate::actix::fixture::serve;

async fn issue(issue: Granted<Issue>) -> String {
    issue.into_inner().title
}

async fn in_site(issue: MaybeGranted<Issue>, _: Granted<Site>) -> String {
    issue
        .into_inner()
        .map_or("none".into(), |issue| issue.title)
}

async fn duplicate(issue: Granted<Issue>, other: Granted<Issue, Target>) -> String {
    format!("{} {}", issue.title, other.title)
}

async fn label(label: Granted<Label>) -> String {
    format!("{} {}", label.leaf_id, label.name)
}

async fn ticket(ticket: Granted<Ticket>) -> String {
    ticket.into_inner().title
}

async fn reply(reply: Granted<Reply>, ticket: Granted<Ticket>) -> String {
    format!("{} {}", ticket.title, reply.id)
}

async fn reply_alone(reply: Granted<Reply>) -> String {
    reply.id.to_string()
}

async fn note(note: MaybeGranted<Note>, _: Granted<Ticket>) -> String {
    (note.into_inner()).map_or("none".into(), |note| format!("{} of {}", note.id, note.org))
}

async fn theme(theme: Granted<Theme>) -> String {
    theme.id.to_string()
}

fn routes(config: &mut ServiceConfig) {
    config
        .route("/issues/{id}", web::to(issue))
        .route("/issues/{site_id}/{number}", web::to(issue))
        .route("/rest/{site_id}/{issue_id}", web::to(issue))
        .route("/by-slug/{site_slug}/{issue_number}", web::to(issue))
        .route("/in-site/{id}/{number}", web::to(in_site))
        .route(
            "/duplicate/{site_id}/{number}/of/{target}",
            web::to(duplicate),
        )
        .route("/labels/{label}", web::to(label))
        .route("/labels/{leaf_id}/{name}", web::to(label))
        .route("/backwards/{name}/{leaf_id}", web::to(label))
        .route("/tickets/{id}", web::to(ticket))
        .route("/tickets/{id}/{reply_id}", web::to(reply))
        .route("/replies/{ticket_id}/{id}", web::to(reply_alone))
        .route("/notes/{ticket_id}/{id}", web::to(note))
        .route("/themes/{slug}", web::to(theme));
}

#[tokio::test]
async fn a_path_names_a_record_by_any_key() {
    let sites = Sites::open(catalog()).await;
    let server = serve(sites.acl(), routes);
    let cases = [
        ("GET /issues/2,7", "ugly"),
        ("GET /issues/2%2C8", "down"),
        ("GET /issues/3,7", "403"),
        ("GET /issues/7", "404"),
        ("GET /issues/2,7,1", "404"),
        ("GET /issues/1/7", "slow"),
        ("GET /issues/1/8", "404"),
        ("GET /issues/3/7", "403"),
        ("GET /issues/x/7", "404"),
        ("GET /rest/2/8", "down"),
        ("GET /rest/1/2,8", "404"),
        ("GET /by-slug/shop/7", "slow"),
        ("GET /by-slug/shop/8", "404"),
        ("GET /in-site/2/7", "ugly"),
        ("GET /in-site/1/8", "none"),
        ("GET /duplicate/2/7/of/8", "ugly down"),
        ("GET /duplicate/1/7/of/8", "404"),
        ("GET /labels/10,new", "10 new"),
        ("GET /labels/10,a%252Cb", "10 a,b"),
        ("GET /labels/10/a,b", "10 a,b"),
        ("GET /labels/40/new", "403"),
        ("GET /backwards/new/10", "10 new"),
        ("GET /backwards/new/20", "404"),
        ("GET /tickets/1", "ours"),
        ("GET /tickets/2", "404"),
        ("GET /tickets/2,1", "404"),
        ("GET /tickets/1/1", "ours 1"),
        ("GET /tickets/1/2", "404"),
        ("GET /replies/1/1", "1"),
        ("GET /replies/1/2", "404"),
        ("GET /notes/1/5", "5 of 1"),
        ("GET /notes/1/6", "none"),
        ("GET /themes/plain", "1"),
        ("GET /themes/dark", "3"),
        ("GET /themes/neon", "404"),
    ];
    assert_answers(&server, ANN, &cases).await;
    let other_tenant = [
        ("GET /tickets/1", "theirs"),
        ("GET /by-slug/shop/7", "secret"),
        ("GET /themes/dark", "2"),
    ];
    assert_answers(&server, GUS, &other_tenant).await;
    let crossing = [
        ("GET /tickets/2,1", "theirs"),
        ("GET /tickets/2,1/2", "theirs 2"),
        ("GET /tickets/2,1/1", "404"),
        ("GET /notes/2,1/5", "5 of 2"),
        ("GET /notes/2,1/6", "404"),
        ("GET /notes/2,1/7", "none"),
    ];
    assert_answers(&server, ROOT, &crossing).await;
    for line in ["GET /issues/1/7", "GET /by-slug/shop/7", "GET /replies/1/1"] {
        assert_eq!(sites.round_trips(&server, line).await, 1, "{line}");
    }
}
