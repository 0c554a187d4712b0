//! An OpenAPI document that is written by hand forgets routes, and cannot see their guards. This
//! completes one from the route table.

use std::collections::HashSet;

use acl_engine::catalog::AclTarget;
use acl_engine::{Catalog, Result};
use actix_web::http::Method;
use serde_json::{Value, json};
use utoipa::openapi::path::{Operation, Parameter, ParameterIn, PathItem};
use utoipa::openapi::{Content, ObjectBuilder, OpenApi, RefOr, Response, ResponseBuilder, Type};

use super::bindings::applies;
use super::table::{RouteGuard, RouteInfo, RouteTable};
use crate::paths::pattern::{fill_with, parameters, segments};

const REFUSALS: [(&str, &str); 3] = [
    ("401", "The caller is not signed in."),
    (
        "403",
        "The caller may not do this, or cannot work in the organization.",
    ),
    (
        "404",
        "There is no such record, or it is concealed from the caller.",
    ),
];

impl RouteTable {
    /// Adds each route at or below `prefix` to `api`, by its full path, with its path parameters.
    /// A guarded operation names its ACLs in `x-acl` and in its description, and has 401, 403 and 404.
    ///
    /// What `api` says already is kept. A route whose methods actix hides only completes the
    /// operations that `api` has at its path.
    ///
    /// # Errors
    /// If `catalog` lacks an ACL of these routes.
    pub fn document(&self, api: &mut OpenApi, catalog: &Catalog, prefix: &str) -> Result<()> {
        let (prefix, mut seen) = (Vec::from_iter(segments(prefix)), HashSet::new());
        for route in self.routes() {
            let is_below = |it: &&String| Vec::from_iter(segments(it)).starts_with(&prefix);
            for pattern in route.patterns.iter().filter(is_below) {
                let path = template(pattern);
                if route.methods().is_none() && !api.paths.paths.contains_key(&path) {
                    continue;
                }
                for (method, operation) in
                    operations(api.paths.paths.entry(path.clone()).or_default())
                {
                    let answers =
                        (route.methods()).map_or(operation.is_some(), |all| all.contains(&method));
                    // Of two routes at one path, the first answers.
                    if answers && seen.insert((path.clone(), method.clone())) {
                        let operation = operation.get_or_insert_with(undescribed);
                        add_parameters(operation, pattern);
                        add_guards(operation, route, &method, catalog)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The pattern as OpenAPI writes it, without the expressions of its parameters.
fn template(pattern: &str) -> String {
    let names = Vec::from_iter(parameters(pattern).map(|(name, _)| format!("{{{name}}}")));
    let mut names = names.iter();
    let path = fill_with(pattern, || names.next().map_or("", String::as_str));
    if path.is_empty() { "/".into() } else { path }
}

fn operations(item: &mut PathItem) -> [(Method, &mut Option<Operation>); 8] {
    [
        (Method::GET, &mut item.get),
        (Method::HEAD, &mut item.head),
        (Method::POST, &mut item.post),
        (Method::PUT, &mut item.put),
        (Method::PATCH, &mut item.patch),
        (Method::DELETE, &mut item.delete),
        (Method::OPTIONS, &mut item.options),
        (Method::TRACE, &mut item.trace),
    ]
}

fn undescribed() -> Operation {
    let mut operation = Operation::new();
    let answer = RefOr::T(Response::new("The handler's answer."));
    operation
        .responses
        .responses
        .insert("default".into(), answer);
    operation
}

fn add_parameters(operation: &mut Operation, pattern: &str) {
    for (name, _) in parameters(pattern) {
        let listed = operation.parameters.get_or_insert_default();
        let is_it = |it: &Parameter| it.name == name && it.parameter_in == ParameterIn::Path;
        if !listed
            .iter()
            .any(|it| matches!(it, RefOr::T(it) if is_it(it)))
        {
            listed.push(RefOr::T(Parameter::new(name)));
        }
        // utoipa finds no type for a parameter that only a `Granted` reads.
        for parameter in listed {
            if let RefOr::T(it) = parameter
                && is_it(it)
                && it.schema.is_none()
                && it.content.is_empty()
            {
                it.schema = Some(ObjectBuilder::new().schema_type(Type::String).into());
            }
        }
    }
}

fn add_guards(
    operation: &mut Operation,
    route: &RouteInfo,
    method: &Method,
    catalog: &Catalog,
) -> Result<()> {
    let (mut acls, mut needs) = (Vec::<Value>::new(), Vec::new());
    for guard in route.guards().iter().filter(|guard| applies(guard, method)) {
        let (id, only) = match guard {
            RouteGuard::Attribute(id) | RouteGuard::Scope(id) => (id, None),
            RouteGuard::Binding { acl, only, .. } => (acl, only.as_ref()),
            RouteGuard::Grid | RouteGuard::Public => continue,
        };
        let (mut acl, mut need) = match catalog.acl(id)?.target() {
            AclTarget::Entity {
                class, permission, ..
            } => (
                json!({"id": id, "type": "entity", "class": class, "permission": permission.to_string()}),
                format!("`{id}` ({permission} on {class})"),
            ),
            _ => (
                json!({"id": id, "type": "action", "permission": "EXECUTE"}),
                format!("`{id}` (an action)"),
            ),
        };
        if let Some(only) = only {
            acl["only"] = only.as_str().into();
            need += &format!(" at `{only}`");
        }
        if !acls.contains(&acl) {
            acls.push(acl);
            needs.push(need);
        }
    }
    let refusals = match !acls.is_empty() || route.guards().contains(&RouteGuard::Grid) {
        true => &REFUSALS[..],
        false if route.takes_caller => &REFUSALS[..2],
        false => &[],
    };
    for (status, description) in refusals {
        let responses = &mut operation.responses.responses;
        responses
            .entry((*status).into())
            .or_insert_with(|| refusal(description));
    }
    if !acls.is_empty() {
        let earlier = operation.description.take().map(|text| text + "\n\n");
        operation.description = Some(format!(
            "{}Needs {}.",
            earlier.unwrap_or_default(),
            needs.join(" and ")
        ));
        (operation.extensions.get_or_insert_default()).insert("x-acl".into(), acls.into());
    }
    Ok(())
}

fn refusal(description: &str) -> RefOr<Response> {
    let of = |kind: Type| ObjectBuilder::new().schema_type(kind);
    let problem = of(Type::Object)
        .property("type", of(Type::String))
        .property("title", of(Type::String))
        .property("status", of(Type::Integer))
        .property("detail", of(Type::String));
    let response = ResponseBuilder::new().description(description);
    response
        .content("application/problem+json", Content::new(Some(problem)))
        .into()
}
