//! Random route tables, and requests for them.

use std::cell::{Cell, RefCell};

use acl_actix::{Binding, Routes};
use actix_web::http::Method;
use actix_web::middleware::{Condition, NormalizePath, TrailingSlash};
use actix_web::test::TestRequest;
use actix_web::web::{self, ServiceConfig};
use actix_web::{HttpRequest, guard};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{class, named, path, prefix};

thread_local! {
    /// The handler that ran.
    pub static RAN: Cell<Option<usize>> = const { Cell::new(None) };
    /// The path parameters that it had.
    pub static PARAMETERS: RefCell<Vec<(String, String)>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Debug)]
pub struct Leaf {
    /// Each with the `NormalizePath` in it.
    scopes: Vec<(&'static str, Option<TrailingSlash>)>,
    pattern: &'static str,
    guard: u8,
    /// Whether it is the first of another `configure` function.
    starts_unit: bool,
    /// Whether it is instead listed by itself, as a plain function.
    listed: bool,
    /// 0 to 4 are the kinds of binding, 5 is a public mark, and the rest is nothing.
    pub mark: u8,
}

#[derive(Clone, Debug)]
pub struct Call {
    leaf: Index,
    respellings: Vec<(u8, Index)>,
    method: Method,
    with_headers: bool,
}

pub fn trailing_slash() -> impl Strategy<Value = Option<TrailingSlash>> {
    option::weighted(
        0.4,
        select(vec![
            TrailingSlash::Trim,
            TrailingSlash::Always,
            TrailingSlash::MergeOnly,
        ]),
    )
}

pub fn leaf() -> impl Strategy<Value = Leaf> {
    let scopes = vec(
        (
            select(vec!["", "/a", "/b", "/a/", "/{s}"]),
            trailing_slash(),
        ),
        0..3,
    );
    let patterns = vec![
        "",
        "/",
        "/a",
        "/b",
        "/a/",
        "/a/b",
        "/{id}",
        "/a/{id}",
        r"/{n:\d+}",
        "/b/{tail}*",
        "/{tail:.*}",
    ];
    let kinds = (0..7_u8, 0..3_u8, 0..14_u8);
    (scopes, select(patterns), kinds).prop_map(|(mut scopes, pattern, (guard, place, mark))| {
        if let [("/{s}", _), (second @ "/{s}", _)] = scopes.as_mut_slice() {
            *second = "/{t}";
        }
        let (starts_unit, listed) = (place > 0, place == 2);
        Leaf {
            scopes,
            pattern,
            guard,
            starts_unit,
            listed,
            mark,
        }
    })
}

fn run(number: usize, request: &HttpRequest) -> &'static str {
    let parameters = request.match_info().iter();
    PARAMETERS.set(
        parameters
            .map(|(name, value)| (name.into(), value.into()))
            .collect(),
    );
    RAN.set(Some(number));
    "ok"
}

/// Functions whose names a binding can tell apart.
macro_rules! functions {
    ($($number:literal $name:ident)+) => {
        $(async fn $name(request: HttpRequest) -> &'static str {
            run($number, &request)
        })+

        fn function(number: usize, method: Method, pattern: &str) -> Routes {
            match number {
                $($number => Routes::new().route(method, pattern, $name),)+
                _ => panic!("no function for route {number}"),
            }
        }
    };
}

functions!(0 route0 1 route1 2 route2 3 route3 4 route4 5 route5);

pub fn call() -> impl Strategy<Value = Call> {
    let methods = select(vec![Method::GET, Method::POST, Method::HEAD]);
    (
        any::<Index>(),
        vec((0..5_u8, any::<Index>()), 0..3),
        methods,
        any::<bool>(),
    )
        .prop_map(|(leaf, respellings, method, with_headers)| Call {
            leaf,
            respellings,
            method,
            with_headers,
        })
}

impl Leaf {
    pub fn whole_pattern(&self) -> String {
        self.scopes
            .iter()
            .map(|(scope, _)| *scope)
            .chain([self.pattern])
            .collect()
    }

    pub fn has_middleware(&self) -> bool {
        self.scopes.iter().any(|(_, slash)| slash.is_some())
    }

    fn register(&self, number: usize, depth: usize, config: &mut ServiceConfig) {
        if let Some((scope, slash)) = self.scopes.get(depth) {
            let inside =
                web::scope(scope).configure(|config| self.register(number, depth + 1, config));
            config.service(inside.wrap(normalize(*slash)));
            return;
        }
        let resource = web::resource(self.pattern).name(&format!("route{number}"));
        let resource = match self.guard {
            0 => resource.guard(guard::Get()),
            1 => resource.guard(guard::Post()),
            2 => resource.guard(guard::Any(guard::Get()).or(guard::Head())),
            3 => resource.guard(guard::Host("inside.test")),
            4 => resource.guard(guard::Header("x-beta", "1")),
            _ => resource,
        };
        config
            .service(resource.to(move |request: HttpRequest| async move { run(number, &request) }));
    }

    fn as_routes(&self, number: usize) -> Routes {
        let method = if self.guard == 1 {
            Method::POST
        } else {
            Method::GET
        };
        let routes = self.scopes.iter().rev().fold(
            function(number, method, self.pattern),
            |inside, (scope, slash)| match slash {
                Some(_) => Routes::new().scope(web::scope(scope).wrap(normalize(*slash)), inside),
                None => Routes::new().scope(web::scope(scope), inside),
            },
        );
        if self.mark == 5 {
            Routes::new().public(routes)
        } else {
            routes
        }
    }

    pub fn binding(&self, number: usize, unit: usize) -> Option<Binding> {
        let (whole, name) = (self.whole_pattern(), format!("route{number}"));
        match self.mark {
            0..=2 if self.listed => Some(class(module_path!(), Some(&name))),
            0 => Some(named(&name)),
            1 => Some(class(&format!("unit{unit}"), Some(&name))),
            2 => Some(class(&format!("unit{unit}"), None)),
            3 if !whole.is_empty() => Some(path(&whole)),
            4 if whole.starts_with("/a/") || whole.starts_with("/b/") => Some(prefix(&whole[..2])),
            _ => None,
        }
    }
}

pub fn normalize(slash: Option<TrailingSlash>) -> Condition<NormalizePath> {
    Condition::new(
        slash.is_some(),
        NormalizePath::new(slash.unwrap_or_default()),
    )
}

impl Call {
    pub fn request(&self, leaves: &[Leaf], user: &str) -> TestRequest {
        let mut path = self.leaf.get(leaves).whole_pattern();
        let values = [
            ("{s}", "a"),
            ("{t}", "b"),
            ("{id}", "b"),
            (r"{n:\d+}", "7"),
            ("{tail}*", "a/b"),
            ("{tail:.*}", "a"),
        ];
        for (parameter, value) in values {
            path = path.replace(parameter, value);
        }
        for (kind, at) in &self.respellings {
            let slashes: Vec<_> = path
                .match_indices('/')
                .map(|(at, _)| at)
                .chain([0])
                .collect();
            match kind {
                0 => path.insert(*at.get(&slashes), '/'),
                1 => path.push('/'),
                2 => path = path.replacen('a', "%61", 1),
                3 => path = path.replace("//", "/"),
                _ => path = path.trim_end_matches('/').to_owned(),
            }
        }
        let request = TestRequest::with_uri(if path.is_empty() { "/" } else { &path })
            .method(self.method.clone())
            .insert_header(("Authorization", format!("Bearer {user}")));
        match self.with_headers {
            true => request
                .insert_header(("Host", "inside.test"))
                .insert_header(("X-Beta", "1")),
            false => request,
        }
    }
}

/// Which service each leaf is in.
pub fn units(leaves: &[Leaf]) -> Vec<usize> {
    let starts = |at: &usize| leaves[*at].starts_unit || leaves[*at - 1].listed;
    (0..leaves.len())
        .map(|last| (1..=last).filter(starts).count())
        .collect()
}

pub fn routes(leaves: &[Leaf]) -> Routes {
    let numbered: Vec<_> = units(leaves)
        .into_iter()
        .zip(leaves.iter().cloned().enumerate())
        .collect();
    let mut routes = Routes::new();
    for members in numbered.chunk_by(|a, b| a.0 == b.0).map(<[_]>::to_vec) {
        if let [(_, (number, leaf))] = members.as_slice()
            && leaf.listed
        {
            routes = routes.merge(leaf.as_routes(*number));
            continue;
        }
        routes = routes.mount(&format!("unit{}", members[0].0), move |config| {
            members
                .iter()
                .for_each(|(_, (number, leaf))| leaf.register(*number, 0, config));
        });
    }
    let public = leaves
        .iter()
        .enumerate()
        .filter(|(_, leaf)| leaf.mark == 5 && !leaf.listed);
    public.fold(routes, |routes, (number, _)| {
        routes.public_route(&format!("route{number}"))
    })
}
