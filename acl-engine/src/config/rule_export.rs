//! The `acl` command must know an app's rules without its code. This writes a rule as a file has it,
//! so that the reader of files can bring it back.

use serde_json::{Value as Json, json};

use crate::model::Value;
use crate::policy::rules::{Expr, ExprNode, Operand, RowSource, Rule};

/// Without its name and its query type. None if it runs the app's code.
pub(crate) fn rule_json(rule: &Rule) -> Option<Json> {
    if rule.runs_code() {
        return None;
    }
    let connective = if rule.may_narrow() { "and" } else { "or" };
    let mut json = json!({
        "priority": rule.priority, "entity": rule.entity, "permission": rule.permission,
        "user_kind": rule.user_kind, "roles": rule.roles, "after_write": rule.after_write,
        "unless_roles": Some(&rule.unless_roles).filter(|roles| !roles.is_empty()),
        connective: expression_json(rule.declared_expression()),
    });
    drop_blank_options(&mut json);
    Some(json)
}

/// The reader refuses a blank option. A comparison's `value` may be NULL.
fn drop_blank_options(json: &mut Json) {
    match json {
        Json::Object(options) => {
            options.retain(|key, value| key == "value" || !value.is_null());
            options.values_mut().for_each(drop_blank_options);
        }
        Json::Array(items) => items.iter_mut().for_each(drop_blank_options),
        _ => {}
    }
}

pub(crate) fn expression_json(whole: &Expr) -> Json {
    match &whole.node {
        ExprNode::Any(parts) if parts.is_empty() => json!({"denied": true}),
        ExprNode::All(parts) => json!({"all": Json::from_iter(parts.iter().map(expression_json))}),
        ExprNode::Any(parts) => json!({"any": Json::from_iter(parts.iter().map(expression_json))}),
        ExprNode::Compare {
            column,
            operator,
            operand,
        } => match operand {
            Operand::Value(value) => {
                json!({"field": column, "op": operator, "value": value_json(value)})
            }
            Operand::ViewerUser => json!({"field": column, "op": operator, "viewer": "user"}),
            Operand::ViewerOrganization => {
                json!({"field": column, "op": operator, "viewer": "organization"})
            }
            Operand::ViewerUnits => json!({"field": column, "op": operator, "viewer": "units"}),
            Operand::Now(offset) => {
                json!({"field": column, "op": operator, "now": offset.to_string()})
            }
            Operand::Path(path) => json!({"field": column, "op": operator, "path": path}),
            Operand::OuterPath(path) => {
                json!({"field": column, "op": operator, "outer_path": path})
            }
        },
        ExprNode::Null { column, is_null } => json!({"field": column, "is_null": is_null}),
        ExprNode::Exists {
            source,
            negated,
            filter,
        } => {
            let (key, name) = match source {
                RowSource::Entity(name) => ("entity", name),
                RowSource::Table(name) => ("table", name),
            };
            let form = if *negated { "not_exists" } else { "exists" };
            json!({form: {key: name, "where": expression_json(filter)}})
        }
        ExprNode::Association { link, permission } => {
            let (column, entity) = (link.first_column(), link.entity());
            json!({"association": {"field": column, "entity": entity, "permission": permission}})
        }
        ExprNode::TooDeep => Json::Null,
    }
}

fn value_json(value: &Value) -> Json {
    match value {
        Value::List(values) => values.iter().map(value_json).collect(),
        // JSON would make these NULL.
        Value::Float(number) if !number.is_finite() => json!(number.to_string()),
        other => json!(other),
    }
}
