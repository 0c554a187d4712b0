//! Every page needs the same frame and security headers, and a refused change must be shown beside
//! what was typed. This builds those responses.

use acl_engine::delegation::Administrator;
use acl_engine::{Error, ErrorKind, Result, Viewer};
use actix_web::http::{StatusCode, header};
use actix_web::{HttpResponse, HttpResponseBuilder};
use askama::Template;

use super::words::sentence;
use super::{Kind, Section, Visit, csrf, with_labels};
use crate::problem::Problem;

const CSP: &str = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; \
                   form-action 'self'; base-uri 'self'; frame-ancestors 'none'";

pub(crate) type PageResult = Result<HttpResponse, Problem>;

/// A page without its frame.
pub(crate) struct Screen {
    pub(super) title: String,
    body: String,
}

impl Screen {
    pub(crate) fn new(title: impl Into<String>, body: &impl Template) -> Result<Self> {
        Ok(Self {
            title: title.into(),
            body: render(body)?,
        })
    }
}

fn render(template: &impl Template) -> Result<String> {
    template.render().map_err(|error| {
        let message = format!("a page could not be rendered: {error}");
        Error::new(ErrorKind::Configuration, message)
    })
}

/// For a page that shows an error above its form rather than in place of it.
pub(crate) fn split<T>(result: Result<T>) -> (Option<T>, Option<Error>) {
    result.map_or_else(|error| (None, Some(error)), |value| (Some(value), None))
}

/// What the page after a change says.
#[derive(Clone, Copy)]
pub(crate) enum Done {
    Saved,
    Deleted,
    Imported,
    Offboarded,
    Reverted,
}

impl Done {
    fn word(self) -> &'static str {
        match self {
            Self::Saved => "saved",
            Self::Deleted => "deleted",
            Self::Imported => "imported",
            Self::Offboarded => "offboarded",
            Self::Reverted => "reverted",
        }
    }
}

#[derive(Template)]
#[template(path = "frame.html")]
struct Frame<'a> {
    screen: Screen,
    base: &'a str,
    here: String,
    version: &'static str,
    menu: Vec<Section>,
    current: &'static str,
    user: String,
    /// Who is really looking, if they act as `user`.
    actor: Option<String>,
    organization: String,
    global: bool,
    done: Option<String>,
    refusal: Option<Refusal>,
}

/// An error that the administrator caused, and so is shown on the page.
struct Refusal {
    status: StatusCode,
    message: String,
    problems: Vec<String>,
}

impl Refusal {
    fn of(administrator: &Administrator, error: Error) -> Result<Self> {
        let status = match error.kind() {
            ErrorKind::Denied | ErrorKind::NoViewer => StatusCode::FORBIDDEN,
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::Invalid => StatusCode::BAD_REQUEST,
            ErrorKind::Conflict => StatusCode::CONFLICT,
            _ => return Err(error),
        };
        let problems = Vec::from_iter(
            (error.problems().iter()).map(|problem| with_labels(administrator, problem)),
        );
        let message = if problems.is_empty() {
            sentence(&with_labels(administrator, &error.to_string()))
        } else {
            "Nothing was changed:".to_owned()
        };
        Ok(Self {
            status,
            message,
            problems,
        })
    }
}

/// As they see themselves, since an actor may come from an organization that the page does not show.
fn name_of(viewer: Viewer) -> String {
    if viewer.is_guest() {
        return "A guest".to_owned();
    }
    let own = Administrator::new(viewer);
    Kind::User.or_id(&own, own.viewer().user()).name
}

impl Visit {
    /// Where the pages are mounted: the request's path without its last segment.
    fn base(&self) -> String {
        let path = self.path();
        format!("{}/", path.rsplit_once('/').map_or("", |(mount, _)| mount))
    }

    pub(crate) fn respond(&self, status: StatusCode) -> HttpResponseBuilder {
        let mut response = HttpResponse::build(status);
        response
            .insert_header((header::CONTENT_SECURITY_POLICY, CSP))
            .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
            .insert_header((header::REFERRER_POLICY, "same-origin"))
            .insert_header((header::CACHE_CONTROL, "no-store"));
        response
    }

    pub(crate) fn show(&self, section: Section, screen: Result<Screen>) -> PageResult {
        self.show_with(section, screen, None)
    }

    /// Shows `error` above the screen, which keeps what was typed.
    pub(crate) fn show_with(
        &self,
        section: Section,
        screen: Result<Screen>,
        error: Option<Error>,
    ) -> PageResult {
        let (screen, own_error) = split(screen);
        let screen = screen.unwrap_or_else(|| Screen {
            title: section.label.to_owned(),
            body: String::new(),
        });
        let (administrator, viewer) = (&self.administrator, self.caller.viewer());
        let refusal = error
            .or(own_error)
            .map(|error| Refusal::of(administrator, error));
        let refusal = refusal.transpose()?;
        let status = refusal.as_ref().map_or(StatusCode::OK, |it| it.status);
        let done = [
            Done::Saved,
            Done::Deleted,
            Done::Imported,
            Done::Offboarded,
            Done::Reverted,
        ]
        .into_iter()
        .find(|done| refusal.is_none() && done.word() == self.query.get("done"));
        let query = self.request.uri().query();
        let frame = Frame {
            screen,
            base: &self.base(),
            here: query.map_or_else(|| self.path(), |query| format!("{}?{query}", self.path())),
            version: env!("CARGO_PKG_VERSION"),
            menu: self.menu(),
            current: section.page,
            user: name_of(viewer.clone()),
            actor: viewer.actor().map(name_of),
            organization: Kind::Organization
                .or_id(administrator, viewer.organization())
                .name,
            global: administrator.confined_to().is_none(),
            done: done.map(|done| sentence(done.word())),
            refusal,
        };
        let mut response = self.respond(status);
        response
            .cookie(csrf::cookie(&self.request, &self.csrf))
            .content_type("text/html; charset=utf-8");
        Ok(response.body(render(&frame)?))
    }

    pub(crate) fn go_to(&self, address: &str, done: Done) -> PageResult {
        let joint = if address.contains('?') { '&' } else { '?' };
        let (base, done) = (self.base(), done.word());
        self.redirect(format!("{base}{address}{joint}done={done}"))
    }

    /// Redirects to the page of what was saved.
    pub(crate) fn saved(&self, kind: Kind, id: &str) -> PageResult {
        self.go_to(&kind.href(id), Done::Saved)
    }

    pub(crate) fn redirect(&self, location: String) -> PageResult {
        let mut response = self.respond(StatusCode::SEE_OTHER);
        response.insert_header((header::LOCATION, location));
        Ok(response.finish())
    }
}
