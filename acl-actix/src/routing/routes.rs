//! The list of an app's services.

use std::any::{TypeId, type_name};
use std::fmt;

use actix_web::body::MessageBody;
use actix_web::dev::{HttpServiceFactory, ServiceFactory, ServiceRequest, ServiceResponse};
use actix_web::http::Method;
use actix_web::web::{self, ServiceConfig};
use actix_web::{FromRequest, Handler, Responder, Scope};

use super::grid_service::GridService;
use crate::guards::AclGuard;

/// Adds services to an app or a scope.
pub(super) type Registrar = Box<dyn FnOnce(&mut ServiceConfig)>;

/// An app's services, in actix's order of matching, for a [`Router`](crate::Router).
///
/// actix forgets a handler's type once it is registered. Listing it here keeps its name, which is
/// how a binding finds it and how strict mode knows of its attribute.
#[derive(Default)]
#[must_use]
pub struct Routes {
    pub(super) entries: Vec<Entry>,
    pub(super) public_routes: Vec<String>,
}

pub(super) enum Entry {
    Service {
        register: Registrar,
        source: Source,
    },
    Scope {
        enclose: Box<dyn FnOnce(Registrar) -> Registrar>,
        guard: Option<AclGuard>,
        routes: Routes,
    },
    Group {
        routes: Routes,
        public: bool,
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
        let enclose = Box::new(|inside: Registrar| -> Registrar {
            Box::new(|config| _ = config.service(scope.configure(inside)))
        });
        self.push(Entry::Scope {
            enclose,
            guard: None,
            routes,
        })
    }

    /// Adds `routes` in a scope at `path`, all of which `guard` protects.
    pub fn guarded_scope(self, path: &str, guard: AclGuard, routes: Routes) -> Self {
        let scope = web::scope(path).wrap(guard);
        let enclose = Box::new(|inside: Registrar| -> Registrar {
            Box::new(|config| _ = config.service(scope.configure(inside)))
        });
        self.push(Entry::Scope {
            enclose,
            guard: Some(guard),
            routes,
        })
    }

    /// Adds another list, such as that of a module.
    pub fn merge(self, routes: Routes) -> Self {
        self.push(Entry::Group {
            routes,
            public: false,
        })
    }

    /// Adds routes that strict mode lets anyone reach. Their attributes and bindings still apply.
    pub fn public(self, routes: Routes) -> Self {
        self.push(Entry::Group {
            routes,
            public: true,
        })
    }

    /// Marks one route of this list as public, such as one inside a `configure` function.
    /// It is named by its route name, or by its whole pattern as the route table shows it.
    pub fn public_route(mut self, name_or_pattern: &str) -> Self {
        self.public_routes.push(name_or_pattern.to_owned());
        self
    }

    /// These routes as a function for `App::configure`, in an app that has no [`Router`](crate::Router).
    pub fn into_configure(self) -> impl FnOnce(&mut ServiceConfig) {
        |config| {
            for entry in self.entries {
                match entry {
                    Entry::Service { register, .. } => register(config),
                    Entry::Scope {
                        enclose, routes, ..
                    } => enclose(Box::new(routes.into_configure()))(config),
                    Entry::Group { routes, .. } => routes.into_configure()(config),
                }
            }
        }
    }

    fn add(self, source: Source, register: impl FnOnce(&mut ServiceConfig) + 'static) -> Self {
        self.push(Entry::Service {
            register: Box::new(register),
            source,
        })
    }

    fn push(mut self, entry: Entry) -> Self {
        self.entries.push(entry);
        self
    }
}

impl fmt::Debug for Routes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Routes").finish_non_exhaustive()
    }
}
