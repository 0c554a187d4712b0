//! Random route tables and spellings of paths, against actix itself with no library in the way.

use std::cell::Cell;

use acl_actix::{Binding, Router, Routes};
use actix_web::dev::Service;
use actix_web::http::Method;
use actix_web::middleware::{Condition, NormalizePath, TrailingSlash};
use actix_web::test::{TestRequest, init_service};
use actix_web::web::{self, ServiceConfig};
use actix_web::{App, guard};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{class, export_bound, named, path, prefix};
use crate::actix::fixture::{JOHN, MARY};

thread_local! {
    /// The handler that ran.
    static RAN: Cell<Option<usize>> = const { Cell::new(None) };
}

#[derive(Clone, Debug)]
struct Leaf {
    /// Each with the `NormalizePath` in it.
    scopes: Vec<(&'static str, Option<TrailingSlash>)>,
    pattern: &'static str,
    guard: u8,
    /// Whether it is the first of another `configure` function.
    starts_unit: bool,
    /// 0 to 4 are the kinds of binding, 5 is a public mark, and the rest is nothing.
    mark: u8,
}

#[derive(Clone, Debug)]
struct Call {
    leaf: Index,
    respellings: Vec<(u8, Index)>,
    method: Method,
    with_headers: bool,
}

fn trailing_slash() -> impl Strategy<Value = Option<TrailingSlash>> {
    option::weighted(
        0.4,
        select(vec![
            TrailingSlash::Trim,
            TrailingSlash::Always,
            TrailingSlash::MergeOnly,
        ]),
    )
}

fn leaf() -> impl Strategy<Value = Leaf> {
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
    (scopes, select(patterns), 0..7_u8, any::<bool>(), 0..14_u8).prop_map(
        |(mut scopes, pattern, guard, starts_unit, mark)| {
            if let [("/{s}", _), (second @ "/{s}", _)] = scopes.as_mut_slice() {
                *second = "/{t}";
            }
            Leaf {
                scopes,
                pattern,
                guard,
                starts_unit,
                mark,
            }
        },
    )
}

fn call() -> impl Strategy<Value = Call> {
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
    fn whole_pattern(&self) -> String {
        self.scopes
            .iter()
            .map(|(scope, _)| *scope)
            .chain([self.pattern])
            .collect()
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
        config.service(resource.to(move || async move {
            RAN.set(Some(number));
            "ok"
        }));
    }

    fn binding(&self, number: usize, unit: usize) -> Option<Binding> {
        let (whole, name) = (self.whole_pattern(), format!("route{number}"));
        match self.mark {
            0 => Some(named(&name)),
            1 => Some(class(&format!("unit{unit}"), Some(&name))),
            2 => Some(class(&format!("unit{unit}"), None)),
            3 if !whole.is_empty() => Some(path(&whole)),
            4 if whole.starts_with("/a/") || whole.starts_with("/b/") => Some(prefix(&whole[..2])),
            _ => None,
        }
    }
}

fn normalize(slash: Option<TrailingSlash>) -> Condition<NormalizePath> {
    Condition::new(
        slash.is_some(),
        NormalizePath::new(slash.unwrap_or_default()),
    )
}

impl Call {
    fn request(&self, leaves: &[Leaf], user: &str) -> TestRequest {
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

/// Which `configure` function each leaf is in.
fn units(leaves: &[Leaf]) -> Vec<usize> {
    (1..=leaves.len())
        .map(|end| leaves[..end].iter().filter(|leaf| leaf.starts_unit).count())
        .collect()
}

fn routes(leaves: &[Leaf]) -> Routes {
    let numbered: Vec<_> = units(leaves)
        .into_iter()
        .zip(leaves.iter().cloned().enumerate())
        .collect();
    let mut routes = Routes::new();
    for members in numbered.chunk_by(|a, b| a.0 == b.0).map(<[_]>::to_vec) {
        routes = routes.mount(&format!("unit{}", members[0].0), move |config| {
            members
                .iter()
                .for_each(|(_, (number, leaf))| leaf.register(*number, 0, config));
        });
    }
    let public = leaves.iter().enumerate().filter(|(_, leaf)| leaf.mark == 5);
    public.fold(routes, |routes, (number, _)| {
        routes.public_route(&format!("route{number}"))
    })
}

#[derive(Debug, Default)]
struct Seen {
    bound_and_stopped: Cell<usize>,
    open_and_served: Cell<usize>,
}

async fn check(
    leaves: Vec<Leaf>,
    outer: Option<TrailingSlash>,
    calls: &[Call],
    seen: &Seen,
) -> Result<(), TestCaseError> {
    let units = units(&leaves);
    let bindings: Vec<_> = leaves
        .iter()
        .enumerate()
        .map(|(number, leaf)| leaf.binding(number, units[number]))
        .collect();
    let bound_units: Vec<_> = (0..leaves.len())
        .filter(|number| bindings[*number].is_some())
        .map(|number| units[number])
        .collect();
    let by_path = leaves
        .iter()
        .zip(&bindings)
        .any(|(leaf, binding)| binding.is_some() && leaf.mark > 2);
    let is_bound = |number: usize| {
        bindings[number].is_some()
            || (0..leaves.len())
                .any(|other| leaves[other].mark == 2 && units[other] == units[number])
    };

    let acl = export_bound(bindings.iter().flatten().cloned());
    let (listed, listed_again) = (leaves.clone(), leaves.clone());
    let lenient = Router::new(acl.clone(), move || routes(&listed))
        .await
        .map_err(|error| TestCaseError::fail(error.to_string()))?;
    let strict = Router::strict(acl, move || routes(&listed_again))
        .await
        .unwrap();
    let bare = init_service(
        App::new()
            .configure(routes(&leaves).into_configure())
            .wrap(normalize(outer)),
    )
    .await;
    let lenient = init_service(lenient.app().wrap(normalize(outer))).await;
    let strict = init_service(strict.app().wrap(normalize(outer))).await;

    for call in calls {
        let request = |user| call.request(&leaves, user).to_request();
        let uri = request(MARY).uri().clone();
        let expected = handler_run_by(bare.call(request(MARY))).await;
        prop_assert_eq!(
            handler_run_by(lenient.call(request(MARY))).await,
            expected,
            "a holder is routed as ever: {}",
            uri
        );
        let for_john = handler_run_by(lenient.call(request(JOHN))).await;
        if expected.is_some_and(is_bound) {
            prop_assert_eq!(for_john, None, "a bound handler ran unchecked: {}", uri);
            seen.bound_and_stopped.update(|count| count + 1);
        } else if expected
            .is_some_and(|number| !by_path && bound_units.iter().all(|unit| units[number] < *unit))
        {
            prop_assert_eq!(
                for_john,
                expected,
                "a route before every bound one was closed: {}",
                uri
            );
            seen.open_and_served.update(|count| count + 1);
        }
        let in_strict = handler_run_by(strict.call(request(JOHN))).await;
        prop_assert!(
            in_strict.is_none_or(|number| leaves[number].mark == 5 && !is_bound(number)),
            "strict mode let {} in",
            uri
        );
    }
    Ok(())
}

async fn handler_run_by(response: impl Future) -> Option<usize> {
    response.await;
    RAN.take()
}

#[test]
fn a_bound_handler_never_runs_unchecked() {
    let config = Config {
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..Config::default()
    };
    let cases = std::env::var_os("PROPTEST_CASES").map_or(150, |_| config.cases);
    let (system, seen) = (actix_web::rt::System::new(), Seen::default());
    let worlds = (vec(leaf(), 1..7), trailing_slash(), vec(call(), 30));
    let outcome = TestRunner::new(Config { cases, ..config })
        .run(&worlds, |(leaves, outer, calls)| {
            system.block_on(check(leaves, outer, &calls, &seen))
        });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(
        seen.bound_and_stopped.get() > 300 && seen.open_and_served.get() > 100,
        "{seen:?}"
    );
}
