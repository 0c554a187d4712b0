//! A router cannot inspect an `App`, so the app lists its services here instead.

use std::any::{Any, TypeId, type_name};
use std::fmt;

use actix_web::body::MessageBody;
use actix_web::dev::{HttpServiceFactory, ServiceFactory, ServiceRequest, ServiceResponse};
use actix_web::http::Method;
use actix_web::web::{self, ServiceConfig};
use actix_web::{FromRequest, Handler, Responder, Scope};

use super::grid_service::GridService;
use super::table::RouteGuard;
use crate::guards::AclGuard;

/// Adds services to an app or a scope.
pub(super) type Registrar = Box<dyn FnOnce(&mut ServiceConfig)>;

/// Puts services inside a scope.
pub(super) type Enclose = Box<dyn FnOnce(Registrar) -> Registrar>;

/// An app's services, in actix's order of matching, for a [`Router`](crate::Router).
///
/// actix forgets a handler's type once it is registered. Listing it here keeps its name, which is
/// how a binding finds it and how strict mode knows of its attribute.
#[derive(Default)]
#[must_use]
pub struct Routes {
    pub(super) items: Vec<Item>,
    pub(super) public_routes: Vec<String>,
}

pub(super) enum Item {
    Service {
        register: Registrar,
        source: Source,
    },
    Scope {
        enclose: Enclose,
        routes: Routes,
        /// Whether it is wrapped in anything but one `acl_guard!`.
        has_middleware: bool,
    },
    Group {
        routes: Routes,
        /// For the route table and strict mode. The group itself checks nothing.
        guard: Option<RouteGuard>,
    },
}

/// What is known of the code behind a service.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// A unit struct, as the route macros make.
    UnitStruct(&'static str),
    Function(&'static str, Method),
    Mounted(String),
    Grids,
    /// Several services as one, so that none can be told from the others.
    Tuple(&'static str),
    Unknown,
}

impl Routes {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a handler made by `#[get]` and its kin, an `actix_files::Files`, or any other service.
    /// A `Router` refuses a tuple, which would hide its handlers from their bindings.
    pub fn service<F: HttpServiceFactory + 'static>(self, service: F) -> Self {
        let source = match size_of::<F>() {
            _ if TypeId::of::<F>() == TypeId::of::<GridService>() => Source::Grids,
            _ if type_name::<F>().starts_with('(') => Source::Tuple(type_name::<F>()),
            0 => Source::UnitStruct(type_name::<F>()),
            _ => Source::Unknown,
        };
        self.add(source, |config| _ = config.service(service))
    }

    /// Adds a plain function.
    pub fn route<F, Args>(self, method: Method, path: &str, handler: F) -> Self
    where
        F: Handler<Args>,
        Args: FromRequest + 'static,
        F::Output: Responder + 'static,
    {
        let (path, route) = (path.to_owned(), web::method(method.clone()).to(handler));
        self.add(Source::Function(type_name::<F>(), method), move |config| {
            _ = config.route(&path, route)
        })
    }

    /// Adds what a `configure` function registers. Its routes can be bound by name or by path.
    pub fn configure(self, configure: impl FnOnce(&mut ServiceConfig) + 'static) -> Self {
        self.add(Source::Unknown, configure)
    }

    /// Adds what a `configure` function registers, as the `class` that bindings name.
    /// A binding's `method` is then the name of a route, which route macros take from the function.
    pub fn mount(self, class: &str, configure: impl FnOnce(&mut ServiceConfig) + 'static) -> Self {
        self.add(Source::Mounted(class.to_owned()), configure)
    }

    /// Adds `routes` inside `scope`, which may have guards, data and middleware, but no services.
    pub fn scope<T, B>(self, scope: Scope<T>, routes: Routes) -> Self
    where
        T: ServiceFactory<
                ServiceRequest,
                Config = (),
                Response = ServiceResponse<B>,
                Error = actix_web::Error,
                InitError = (),
            > + 'static,
        B: MessageBody + 'static,
    {
        // Middleware changes the type of a scope.
        let (plain, guarded) = (web::scope(""), web::scope("").wrap(AclGuard::__new("")));
        let has_middleware = ![plain.type_id(), guarded.type_id()].contains(&scope.type_id());
        let enclose = Box::new(|inside: Registrar| -> Registrar {
            Box::new(|config| _ = config.service(scope.configure(inside)))
        });
        self.push(Item::Scope {
            enclose,
            routes,
            has_middleware,
        })
    }

    /// Adds `routes` in a scope at `path`, all of which `guard` protects.
    pub fn guarded_scope(self, path: &str, guard: AclGuard, routes: Routes) -> Self {
        let scope = Self::new().scope(web::scope(path).wrap(guard), routes);
        self.group(scope, Some(RouteGuard::Scope(guard.acl().to_owned())))
    }

    /// Adds another list, such as that of a module.
    pub fn merge(self, routes: Routes) -> Self {
        self.group(routes, None)
    }

    /// Adds routes that strict mode lets anyone reach. Their attributes and bindings still apply.
    pub fn public(self, routes: Routes) -> Self {
        self.group(routes, Some(RouteGuard::Public))
    }

    /// Marks one route of this list as public, such as one inside a `configure` function.
    /// It is named by its route name, or by its whole pattern as the route table shows it.
    pub fn public_route(mut self, name_or_pattern: &str) -> Self {
        self.public_routes.push(name_or_pattern.to_owned());
        self
    }

    /// These routes as a function for `App::configure`, in an app that has no
    /// [`Router`](crate::Router).
    pub fn into_configure(self) -> impl FnOnce(&mut ServiceConfig) {
        |config| {
            for item in self.items {
                match item {
                    Item::Service { register, .. } => register(config),
                    Item::Scope {
                        enclose, routes, ..
                    } => enclose(Box::new(routes.into_configure()))(config),
                    Item::Group { routes, .. } => routes.into_configure()(config),
                }
            }
        }
    }

    fn add(self, source: Source, register: impl FnOnce(&mut ServiceConfig) + 'static) -> Self {
        self.push(Item::Service {
            register: Box::new(register),
            source,
        })
    }

    fn group(self, routes: Routes, guard: Option<RouteGuard>) -> Self {
        self.push(Item::Group { routes, guard })
    }

    fn push(mut self, item: Item) -> Self {
        self.items.push(item);
        self
    }
}

impl fmt::Debug for Routes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Routes").finish_non_exhaustive()
    }
}
