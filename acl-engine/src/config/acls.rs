//! Reads Oro's `acls.yml` strictly, because a binding that is misread leaves a route unguarded.

use super::{Fields, Mentions, NameKind, Node, Problem};
use crate::error::did_you_mean;
use crate::model::Permission;
use crate::policy::catalog::{AclDefinition, Binding, BindingTarget};

const ACL_KEYS: [&str; 8] = [
    "type",
    "class",
    "permission",
    "group_name",
    "label",
    "description",
    "category",
    "bindings",
];
const BINDING_KEYS: [&str; 7] = [
    "class",
    "method",
    "route",
    "path",
    "prefix",
    "methods",
    "parameter",
];

/// A closed list, because a misspelt method would bind nothing and leave the real one open.
const HTTP_METHODS: [&str; 20] = [
    "GET",
    "HEAD",
    "POST",
    "PUT",
    "PATCH",
    "DELETE",
    "OPTIONS",
    "TRACE",
    "CONNECT",
    "QUERY",
    "PURGE",
    "PROPFIND",
    "PROPPATCH",
    "MKCOL",
    "COPY",
    "MOVE",
    "LOCK",
    "UNLOCK",
    "REPORT",
    "SEARCH",
];

#[derive(Clone, Copy)]
enum AclType {
    Entity,
    Action,
}

#[derive(Clone, Copy)]
enum TargetKey {
    Class,
    Route,
    Path,
    Prefix,
}

pub(super) fn read_acl(
    key: &Node,
    body: &Node,
    mentions: &mut Mentions,
) -> Result<AclDefinition, Problem> {
    let id = key.text()?;
    if body.is_list() || body.text().is_ok() {
        return Err(key.problem(format_args!(
            "`{id}` stands where an ACL's id should, but holds no `type`, only {}; check its indentation",
            body.describe()
        )));
    }
    let fields = body.fields(&ACL_KEYS)?;
    fields.refuse_null(&["group_name"], "name no group")?;
    let required = |name| {
        given(&fields, name)
            .ok_or_else(|| key.problem(format_args!("the ACL `{id}` has no `{name}`")))
    };
    let types = [("entity", AclType::Entity), ("action", AclType::Action)];
    let mut acl = match required("type")?.choice(&types)? {
        AclType::Entity => {
            let class = mentions.name(NameKind::Class, required("class")?)?;
            AclDefinition::entity(id, class, mentions.permission(required("permission")?)?)
        }
        AclType::Action => {
            check_action(&fields)?;
            AclDefinition::action(id)
        }
    };
    type Setter = fn(AclDefinition, String) -> AclDefinition;
    let texts: [(&str, Setter); 4] = [
        ("group_name", AclDefinition::with_group),
        ("label", AclDefinition::with_label),
        ("description", AclDefinition::with_description),
        ("category", AclDefinition::with_category),
    ];
    for (name, set) in texts {
        if let Some(text) = given(&fields, name) {
            acl = set(acl, text.text()?.to_owned());
        }
    }
    for binding in fields.one_or_many("bindings") {
        acl = acl.with_binding(read_binding(binding, mentions)?);
    }
    Ok(acl.with_origin(key.place().to_string()))
}

/// Oro writes `""` for a value that it leaves out.
fn given<'a>(fields: &Fields<'a>, key: &str) -> Option<&'a Node> {
    fields.get(key).filter(|value| value.text() != Ok(""))
}

fn check_action(fields: &Fields<'_>) -> Result<(), Problem> {
    if let Some(class) = given(fields, "class") {
        return Err(class.problem("an action has no `class`; did you mean `type: entity`?"));
    }
    match given(fields, "permission") {
        Some(permission) if permission.parsed::<Permission>()? != Permission::EXECUTE => {
            Err(permission.problem("an action's only permission is EXECUTE"))
        }
        _ => Ok(()),
    }
}

fn read_binding(node: &Node, mentions: &mut Mentions) -> Result<Binding, Problem> {
    let fields = node.fields(&BINDING_KEYS)?;
    fields.refuse_blank(&["method"], "bind the whole `class`")?;
    fields.refuse_blank(&["methods"], "bind all HTTP methods")?;
    fields.refuse_blank(&["parameter"], "check the entity and not the record")?;
    let method = fields.get("method");
    if let (Some(method), None) = (method, fields.get("class")) {
        return Err(method.problem(
            "`method` names a function of a `class`; for HTTP methods, did you mean `methods`?",
        ));
    }
    let (key, value) = fields.one_of(&[
        ("class", TargetKey::Class),
        ("route", TargetKey::Route),
        ("path", TargetKey::Path),
        ("prefix", TargetKey::Prefix),
    ])?;
    let target = match key {
        TargetKey::Class => BindingTarget::Class {
            class: mentions.name(NameKind::Handler, value)?.to_owned(),
            method: method.map(Node::text).transpose()?.map(str::to_owned),
        },
        TargetKey::Route => BindingTarget::Route(mentions.name(NameKind::Route, value)?.to_owned()),
        TargetKey::Path => BindingTarget::Path(read_path(value, mentions)?),
        TargetKey::Prefix => BindingTarget::Prefix(read_path(value, mentions)?),
    };
    let choices = HTTP_METHODS.map(|name| (name, name));
    let methods = fields.one_or_many("methods").iter();
    let methods = methods.map(|method| method.choice(&choices));
    let mut binding = Binding::new(target).with_methods(methods.collect::<Result<Vec<_>, _>>()?);
    if let Some(name) = fields.get("parameter") {
        check_parameter(binding.target(), name)?;
        binding = binding.with_parameter(name.text()?);
    }
    Ok(binding.with_origin(node.place().to_string()))
}

fn check_parameter(target: &BindingTarget, parameter: &Node) -> Result<(), Problem> {
    let (BindingTarget::Path(path) | BindingTarget::Prefix(path)) = target else {
        return Ok(());
    };
    let name = parameter.text()?;
    let in_path = path
        .split('{')
        .skip(1)
        .filter_map(|rest| rest.split([':', '}']).next());
    if in_path.clone().any(|known| known == name) {
        return Ok(());
    }
    Err(parameter.problem(format_args!(
        "`{path}` has no parameter `{name}`{}",
        did_you_mean(name, in_path)
    )))
}

fn read_path(node: &Node, mentions: &mut Mentions) -> Result<String, Problem> {
    let path = mentions.name(NameKind::Route, node)?;
    if !path.starts_with('/') {
        return Err(node.problem(format_args!(
            "a path starts with `/`; did you mean `/{path}`?"
        )));
    }
    if path.matches('{').count() != path.matches('}').count() {
        return Err(node.problem(format_args!("the braces in `{path}` do not pair up")));
    }
    Ok(path.to_owned())
}
