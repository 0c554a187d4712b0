//! Guards are spread over attributes, scopes and files. The route table shows them in one place.

use std::fmt;
use std::future::{Ready, ready};
use std::sync::Arc;

use actix_web::dev::Payload;
use actix_web::http::Method;
use actix_web::{FromRequest, HttpRequest};

use crate::problem::Problem;

/// Every route of a [`Router`](crate::Router), in the order of matching.
///
/// Print it, assert on it in a test, or take it as an argument of a handler.
#[derive(Clone, Debug)]
pub struct RouteTable(pub(super) Arc<[RouteInfo]>);

/// One row of the [`RouteTable`].
#[derive(Clone, Debug)]
pub struct RouteInfo {
    pub(super) patterns: Vec<String>,
    pub(super) methods: Option<Vec<Method>>,
    pub(super) name: Option<String>,
    pub(super) class: Option<String>,
    /// A binding's `method`.
    pub(super) function: Option<String>,
    pub(super) guards: Vec<RouteGuard>,
    /// Known only for a handler with an attribute.
    pub(super) takes_caller: bool,
}

/// Something that decides who reaches a route.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RouteGuard {
    /// `#[acl]` or `#[acl_ancestor]`, with the id of its ACL.
    Attribute(String),
    /// The guard of an enclosing scope, with the id of its ACL.
    Scope(String),
    /// A binding.
    #[non_exhaustive]
    Binding {
        /// The id of its ACL.
        acl: String,
        /// The methods that it is limited to; empty for all.
        methods: Vec<Method>,
        /// The path parameter that names the record to check.
        parameter: Option<String>,
        /// Its path or prefix, if that covers only a part of the route.
        only: Option<String>,
    },
    /// The `acl_resource` of each grid, and VIEW on its rows.
    Grid,
    /// An explicit public mark.
    Public,
}

impl RouteTable {
    /// All routes.
    pub fn routes(&self) -> &[RouteInfo] {
        &self.0
    }

    /// The routes with no attribute, guard, binding or public mark, which strict mode refuses.
    pub fn unguarded(&self) -> impl Iterator<Item = &RouteInfo> {
        let partial =
            |guard: &RouteGuard| matches!(guard, RouteGuard::Binding { only: Some(_), .. });
        self.0
            .iter()
            .filter(move |route| route.guards.iter().all(partial))
    }
}

impl RouteInfo {
    /// The whole path pattern; the first, if the route has several.
    pub fn pattern(&self) -> &str {
        self.patterns.first().map_or("", String::as_str)
    }

    /// The methods that it answers, where actix lets that be known.
    pub fn methods(&self) -> Option<&[Method]> {
        self.methods.as_deref()
    }

    /// The name of the route.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The handler as a binding names it, `class::method`, or as much of that as is known.
    pub fn handler(&self) -> Option<String> {
        match (&self.class, &self.function) {
            (Some(class), Some(function)) => Some(format!("{class}::{function}")),
            (class, function) => class.clone().or_else(|| function.clone()),
        }
    }

    /// What guards it. All of them apply.
    pub fn guards(&self) -> &[RouteGuard] {
        &self.guards
    }
}

fn joined<T: ToString>(items: &[T], separator: &str) -> String {
    Vec::from_iter(items.iter().map(T::to_string)).join(separator)
}

impl fmt::Display for RouteGuard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Attribute(acl) => write!(f, "attribute {acl}"),
            Self::Scope(acl) => write!(f, "scope {acl}"),
            Self::Grid => f.write_str("grid"),
            Self::Public => f.write_str("public"),
            Self::Binding {
                acl,
                methods,
                parameter,
                only,
            } => {
                write!(f, "binding {acl}")?;
                if let Some(parameter) = parameter {
                    write!(f, " on {{{parameter}}}")?;
                }
                if !methods.is_empty() {
                    write!(f, " for {}", joined(methods, ","))?;
                }
                only.iter()
                    .try_for_each(|only| write!(f, " at {only} only"))
            }
        }
    }
}

impl fmt::Display for RouteTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = |route: &RouteInfo| {
            [
                route
                    .methods()
                    .map_or_else(|| "*".into(), |methods| joined(methods, ",")),
                route.patterns.join(" "),
                route.handler().unwrap_or_else(|| "-".into()),
                if route.guards.is_empty() {
                    "UNGUARDED".into()
                } else {
                    joined(&route.guards, ", ")
                },
            ]
        };
        let rows: Vec<[String; 4]> = self.0.iter().map(cells).collect();
        let [a, b, c] = [0, 1, 2].map(|column| {
            let widths = rows.iter().map(|row| row[column].chars().count());
            widths.max().unwrap_or(0)
        });
        rows.iter()
            .try_for_each(|[methods, pattern, handler, guards]| {
                writeln!(f, "{methods:a$}  {pattern:b$}  {handler:c$}  {guards}")
            })
    }
}

impl FromRequest for RouteTable {
    type Error = Problem;
    type Future = Ready<Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(request.app_data::<Self>().cloned().ok_or_else(|| {
            Problem::misconfigured("There is no route table. Build the app with `Router::app`.")
        }))
    }
}
