//! The answer to a visit: a page in its frame, or the way on after a change.

use acl_engine::{Error, ErrorKind, Result};
use actix_web::http::{StatusCode, header};
use actix_web::{HttpResponse, HttpResponseBuilder};
use askama::Template;

use super::words::sentence;
use super::{Named, Section, Visit, csrf};
use crate::problem::Problem;

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; \
                      form-action 'self'; base-uri 'self'; frame-ancestors 'none'";

pub(crate) type Answer = Result<HttpResponse, Problem>;

/// A page without its frame.
pub(crate) struct Screen {
    title: String,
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
    let failed = |error| {
        Error::new(
            ErrorKind::Configuration,
            format!("a page could not be rendered: {error}"),
        )
    };
    template.render().map_err(failed)
}

/// What the page after a change says.
#[derive(Clone, Copy)]
pub(crate) enum Done {
    Saved,
    Deleted,
    Imported,
}

impl Done {
    fn word(self) -> &'static str {
        match self {
            Self::Saved => "saved",
            Self::Deleted => "deleted",
            Self::Imported => "imported",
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
    organization: String,
    global: bool,
    done: Option<String>,
    refusal: Option<Refusal>,
}

/// An error that is the administrator's to read.
struct Refusal {
    status: StatusCode,
    message: String,
    problems: Vec<String>,
}

impl Refusal {
    fn of(error: Error) -> Result<Self> {
        let status = match error.kind() {
            ErrorKind::Denied | ErrorKind::NoViewer => StatusCode::FORBIDDEN,
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::Invalid => StatusCode::BAD_REQUEST,
            ErrorKind::Conflict => StatusCode::CONFLICT,
            _ => return Err(error),
        };
        let problems = error.problems().to_vec();
        let message = if problems.is_empty() {
            sentence(&error.to_string())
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

impl Visit {
    /// Every page is one segment below the mount, so this holds inside any scopes.
    fn base(&self) -> String {
        let path = self.path();
        format!("{}/", path.rsplit_once('/').map_or("", |(mount, _)| mount))
    }

    pub(crate) fn respond(&self, status: StatusCode) -> HttpResponseBuilder {
        let mut response = HttpResponse::build(status);
        response
            .insert_header((header::CONTENT_SECURITY_POLICY, POLICY))
            .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
            .insert_header((header::REFERRER_POLICY, "same-origin"))
            .insert_header((header::CACHE_CONTROL, "no-store"));
        response
    }

    pub(crate) fn show(&self, section: Section, screen: Result<Screen>) -> Answer {
        self.show_with(section, screen, None)
    }

    /// Shows `error` above the screen, which keeps what was typed.
    pub(crate) fn show_with(
        &self,
        section: Section,
        screen: Result<Screen>,
        error: Option<Error>,
    ) -> Answer {
        let (screen, error) = match screen {
            Ok(screen) => (screen, error),
            Err(own) => (
                Screen {
                    title: section.label.to_owned(),
                    body: String::new(),
                },
                error.or(Some(own)),
            ),
        };
        let refusal = error.map(Refusal::of).transpose()?;
        let status = refusal
            .as_ref()
            .map_or(StatusCode::OK, |refusal| refusal.status);
        let (administrator, viewer) = (&self.administrator, self.caller.viewer());
        let done = [Done::Saved, Done::Deleted, Done::Imported]
            .into_iter()
            .find(|done| done.word() == self.query.get("done"));
        let frame = Frame {
            screen,
            base: &self.base(),
            here: self
                .request
                .uri()
                .query()
                .map_or_else(|| self.path(), |query| format!("{}?{query}", self.path())),
            version: env!("CARGO_PKG_VERSION"),
            menu: self.menu(),
            current: section.page,
            user: Named::from(&administrator.user(viewer.user())?)
                .name()
                .to_owned(),
            organization: Named::from(administrator.organization(viewer.organization())?)
                .name()
                .to_owned(),
            global: administrator.confined_to().is_none(),
            done: done
                .filter(|_| refusal.is_none())
                .map(|done| sentence(done.word())),
            refusal,
        };
        let mut response = self.respond(status);
        response
            .cookie(csrf::cookie(&self.request, &self.csrf))
            .content_type("text/html; charset=utf-8");
        Ok(response.body(render(&frame)?))
    }

    pub(crate) fn go_to(&self, address: &str, done: Done) -> Answer {
        let joint = if address.contains('?') { '&' } else { '?' };
        let location = format!("{}{address}{joint}done={}", self.base(), done.word());
        Ok(self
            .respond(StatusCode::SEE_OTHER)
            .insert_header((header::LOCATION, location))
            .finish())
    }
}
