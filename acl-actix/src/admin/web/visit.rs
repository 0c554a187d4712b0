//! One request of an administrator, and the frame of its answer.

use acl_engine::{Error, ErrorKind, Result};
use actix_web::dev::Payload;
use actix_web::http::{StatusCode, header};
use actix_web::{FromRequest, HttpRequest, HttpResponse, HttpResponseBuilder};
use askama::Template;
use futures_util::future::LocalBoxFuture;

use super::words::sentence;
use super::{Fields, Named, csrf};
use crate::admin::authority::{Administrator, Change, commit};
use crate::admin::{AUDIT, ROLES, USERS};
use crate::{Caller, Problem};

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; \
                      form-action 'self'; base-uri 'self'; frame-ancestors 'none'";

pub(crate) type Answer = Result<HttpResponse, Problem>;

/// An item of the menu.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Section {
    pub(crate) page: &'static str,
    label: &'static str,
    action: &'static str,
}

impl Section {
    pub(crate) const ROLES: Self = Self::new("roles", "Roles", ROLES);
    pub(crate) const ENTRIES: Self = Self::new("entries", "Class entries", ROLES);
    pub(crate) const USERS: Self = Self::new("users", "Users", USERS);
    pub(crate) const UNITS: Self = Self::new("units", "Units", USERS);
    pub(crate) const ORGANIZATIONS: Self = Self::new("organizations", "Organizations", USERS);
    pub(crate) const WHY: Self = Self::new("why", "Why?", AUDIT);
    pub(crate) const WHO: Self = Self::new("who", "Who can?", AUDIT);
    pub(crate) const ROUTES: Self = Self::new("routes", "Routes", AUDIT);
    pub(crate) const LOG: Self = Self::new("log", "Log", AUDIT);

    const fn new(page: &'static str, label: &'static str, action: &'static str) -> Self {
        Self {
            page,
            label,
            action,
        }
    }

    /// Where its pickers get their suggestions, behind the same action.
    pub(super) fn suggestions(self) -> &'static str {
        match self.action {
            ROLES => "recipient-names",
            USERS => "directory-names",
            _ => "audit-names",
        }
    }
}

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

pub(crate) struct Visit {
    pub(crate) caller: Caller,
    pub(crate) administrator: Administrator,
    pub(crate) query: Fields,
    pub(crate) csrf: String,
    request: HttpRequest,
}

impl FromRequest for Visit {
    type Error = Problem;
    type Future = LocalBoxFuture<'static, Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let caller = Caller::of(&request).await?;
            let administrator = Administrator::new(caller.viewer().clone());
            let query = Fields::parse(request.query_string().as_bytes());
            Ok(Self {
                caller,
                administrator,
                query,
                csrf: csrf::token(&request)?,
                request,
            })
        })
    }
}

impl Visit {
    /// The request's path, which no browser can take for the address of another host.
    pub(crate) fn path(&self) -> String {
        format!("/{}", self.request.path().trim_start_matches(['/', '\\']))
    }

    /// Every page is one segment below the mount, so this holds inside any scopes.
    fn base(&self) -> String {
        let path = self.path();
        format!("{}/", path.rsplit_once('/').map_or("", |(mount, _)| mount))
    }

    pub(crate) fn menu(&self) -> Vec<Section> {
        use Section as S;
        let all = [
            S::ROLES,
            S::ENTRIES,
            S::USERS,
            S::UNITS,
            S::ORGANIZATIONS,
            S::WHY,
            S::WHO,
            S::ROUTES,
            S::LOG,
        ];
        all.into_iter()
            .filter(|section| self.administrator.holds(section.action))
            .collect()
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

    /// Writes what `build` makes of the directory as it stands then, if the rules allow it.
    pub(crate) async fn commit(
        &self,
        build: impl FnOnce(&Administrator) -> Result<Change>,
    ) -> Result<Result<()>, Problem> {
        Ok(commit(self.caller.store()?, self.caller.viewer(), build).await)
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
