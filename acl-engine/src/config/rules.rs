//! Reads access rules from a file, refusing any blank that would silently widen a rule's reach.

use std::collections::BTreeSet;

use super::{Fields, Mentions, NameKind, Node, Place, Problem};
use crate::model::{Permission, Value};
use crate::policy::rules::{
    Connective, Expr, ExprNode, Operand, Operator, QueryName, RowSource, Rule,
};

const RULE_KEYS: [&str; 11] = [
    "name",
    "priority",
    "entity",
    "permission",
    "query_type",
    "user_kind",
    "roles",
    "unless_roles",
    "after_write",
    "and",
    "or",
];
const TEST_KEYS: [&str; 2] = ["op", "is_null"];
const RIGHT_SIDES: [(&str, RightSide); 5] = [
    ("value", RightSide::Value),
    ("path", RightSide::Path),
    ("outer_path", RightSide::OuterPath),
    ("viewer", RightSide::Viewer),
    ("now", RightSide::Now),
];
const FORMS: [(&str, Form); 7] = [
    ("field", Form::Field),
    ("all", Form::All),
    ("any", Form::Any),
    ("exists", Form::Exists),
    ("not_exists", Form::NotExists),
    ("association", Form::Association),
    ("denied", Form::Denied),
];

#[derive(Clone, Copy)]
enum Form {
    Field,
    All,
    Any,
    Exists,
    NotExists,
    Association,
    Denied,
}

#[derive(Clone, Copy)]
enum RightSide {
    Value,
    Path,
    OuterPath,
    Viewer,
    Now,
}

/// A rule as its file has it. Invariant: an `or` rule has a permission.
#[derive(Clone, Debug)]
pub(crate) struct ParsedRule {
    pub(crate) place: Place,
    pub(crate) name: Option<String>,
    pub(crate) priority: i32,
    pub(crate) entity: Option<String>,
    pub(crate) permission: Option<Permission>,
    pub(crate) query_type: Option<QueryName>,
    pub(crate) user_kind: Option<String>,
    /// Empty for a rule that is not limited to some roles.
    pub(crate) roles: BTreeSet<String>,
    pub(crate) unless_roles: BTreeSet<String>,
    pub(crate) after_write: bool,
    pub(crate) connective: Connective,
    pub(crate) expression: Expr,
}

impl ParsedRule {
    pub(crate) fn read(node: &Node, mentions: &mut Mentions) -> Result<Self, Problem> {
        let fields = node.fields(&RULE_KEYS)?;
        fields.refuse_null(
            &["entity", "permission", "query_type", "user_kind"],
            "match all",
        )?;
        fields.refuse_blank(&["roles"], "apply the rule whatever the roles")?;
        fields.refuse_blank(&["unless_roles"], "make no exception")?;
        fields.refuse_null(&["priority"], "take 0")?;
        let (connective, expression) =
            fields.one_of(&[("and", Connective::And), ("or", Connective::Or)])?;
        let permission = fields
            .get("permission")
            .map(|name| mentions.permission(name))
            .transpose()?;
        if connective == Connective::Or && permission.is_none() {
            return Err(
                node.problem("an `or` rule widens access, so it must name its `permission`")
            );
        }
        let entity = fields
            .get("entity")
            .map(|name| mentions.name(NameKind::Class, name))
            .transpose()?;
        let mut roles = |key| {
            let names = fields.one_or_many(key).iter();
            names
                .map(|name| mentions.name(NameKind::Role, name).map(str::to_owned))
                .collect::<Result<_, _>>()
        };
        Ok(Self {
            place: node.place().clone(),
            name: fields.text("name")?.map(str::to_owned),
            priority: fields.get("priority").map_or(Ok(0), Node::number)?,
            entity: entity.map(str::to_owned),
            permission,
            query_type: fields.parsed("query_type")?,
            user_kind: fields.text("user_kind")?.map(str::to_owned),
            roles: roles("roles")?,
            unless_roles: roles("unless_roles")?,
            after_write: fields.flag("after_write")?.unwrap_or(false),
            connective,
            expression: read_expression(expression, mentions)?,
        })
    }

    pub(crate) fn to_rule(&self) -> Rule {
        let name = self.name.clone().unwrap_or_else(|| self.place.to_string());
        let expression = self.expression.clone();
        let mut rule = match (self.connective, self.permission) {
            (Connective::Or, Some(permission)) => Rule::or(name, permission, expression),
            (_, Some(permission)) => Rule::and(name, expression).for_permission(permission),
            (_, None) => Rule::and(name, expression),
        };
        if let Some(entity) = &self.entity {
            rule = rule.for_entity(entity);
        }
        rule.query_type.clone_from(&self.query_type);
        if let Some(kind) = &self.user_kind {
            rule = rule.for_user_kind(kind);
        }
        if !self.roles.is_empty() {
            rule = rule.for_roles(&self.roles);
        }
        if self.after_write {
            rule = rule.after_write();
        }
        rule.unless_roles(&self.unless_roles)
            .with_priority(self.priority)
    }
}

/// The file's limit of nesting bounds this recursion.
fn read_expression(node: &Node, mentions: &mut Mentions) -> Result<Expr, Problem> {
    let comparison_keys = [&TEST_KEYS[..], &RIGHT_SIDES.map(|(key, _)| key)].concat();
    let fields = node.fields(&[&FORMS.map(|(key, _)| key)[..], &comparison_keys].concat())?;
    let (form, value) = fields.one_of(&FORMS)?;
    if !matches!(form, Form::Field) {
        fields.forbid(&comparison_keys, "without `field`")?;
    }
    let mut parts = || -> Result<Vec<_>, Problem> {
        let parts = value.list()?.iter();
        parts.map(|part| read_expression(part, mentions)).collect()
    };
    match form {
        Form::All => parts().map(Expr::all),
        Form::Any => parts().map(Expr::any),
        Form::Field => read_comparison(mentions.name(NameKind::Field, value)?, &fields, mentions),
        Form::Exists => read_subquery(value, false, mentions),
        Form::NotExists => read_subquery(value, true, mentions),
        Form::Association => {
            let fields = value.fields(&["field", "entity", "permission"])?;
            fields.refuse_null(&["permission"], "ask for the same permission")?;
            let field = mentions.name(NameKind::Field, fields.require("field")?)?;
            let entity = mentions.name(NameKind::Class, fields.require("entity")?)?;
            Ok(match fields.get("permission") {
                Some(permission) => {
                    Expr::association_for(field, entity, mentions.permission(permission)?)
                }
                None => Expr::association(field, entity),
            })
        }
        Form::Denied if value.flag()? => Ok(Expr::denied()),
        Form::Denied => {
            Err(value.problem("`denied` can only be `true`; to turn a rule off, remove it"))
        }
    }
}

fn read_subquery(node: &Node, negated: bool, mentions: &mut Mentions) -> Result<Expr, Problem> {
    let fields = node.fields(&["entity", "table", "where"])?;
    let (kind, name) = fields.one_of(&[("entity", NameKind::Class), ("table", NameKind::Table)])?;
    let name = mentions.name(kind, name)?.to_owned();
    let source = match kind {
        NameKind::Table => RowSource::Table(name),
        _ => RowSource::Entity(name),
    };
    let written = fields.require("where")?;
    let filter = read_expression(written, mentions)?;
    if negated && filter.nodes().into_iter().any(is_unfinished) {
        return Err(written.problem(
            "this `where` holds a missing value, an empty list or `denied`. That matches no row, so \
             `not_exists` would always hold; finish that part or remove it",
        ));
    }
    Ok(Expr::subquery(source, negated, filter))
}

/// Whether a blank keeps this part from ever holding.
fn is_unfinished(node: &ExprNode) -> bool {
    match node {
        ExprNode::Any(parts) => parts.is_empty(),
        ExprNode::Compare {
            operand: Operand::Value(Value::List(values)),
            ..
        } => values.is_empty() || values.contains(&Value::Null),
        ExprNode::Compare { operand, .. } => *operand == Operand::Value(Value::Null),
        _ => false,
    }
}

fn read_comparison(
    field: &str,
    fields: &Fields<'_>,
    mentions: &mut Mentions,
) -> Result<Expr, Problem> {
    let operands = RIGHT_SIDES.map(|(key, _)| key);
    let (is_null_test, test) = fields.one_of(&[("op", false), ("is_null", true)])?;
    if is_null_test {
        fields.forbid(&operands, "beside `is_null`")?;
        return Ok(if test.flag()? {
            Expr::is_null(field)
        } else {
            Expr::is_not_null(field)
        });
    }
    fields.refuse_null(
        &["path", "outer_path", "viewer", "now"],
        "compare with a `value`",
    )?;
    let operator: Operator = test.parsed()?;
    let operand = if operands.iter().all(|key| fields.get(key).is_none()) {
        Operand::Value(Value::Null)
    } else {
        let (side, node) = fields.one_of(&RIGHT_SIDES)?;
        read_operand(side, node, mentions)?
    };
    let wanted = match (operator.takes_list(), &operand) {
        (true, Operand::Value(Value::List(_)) | Operand::ViewerUnits) => None,
        (true, _) => Some("a list as its `value`, or `viewer: units`"),
        (false, Operand::Value(Value::List(_))) => Some("one `value`, not a list"),
        (false, Operand::ViewerUnits) => {
            Some("one value, and `viewer: units` is a list: use `IN` or `NIN`")
        }
        (false, Operand::Now(_)) if operator == Operator::Contains => {
            Some("an item of the array, not `now`")
        }
        (false, _) => None,
    };
    match wanted {
        None => Ok(Expr::compare(field, operator, operand)),
        Some(wanted) => Err(test.problem(format_args!("`{operator}` takes {wanted}"))),
    }
}

fn read_operand(side: RightSide, node: &Node, mentions: &mut Mentions) -> Result<Operand, Problem> {
    Ok(match side {
        RightSide::Value if node.is_list() => {
            let values = node.list()?.iter().map(read_value);
            Operand::Value(Value::List(values.collect::<Result<_, _>>()?))
        }
        RightSide::Value => Operand::Value(read_value(node)?),
        RightSide::Path => Operand::Path(mentions.name(NameKind::Field, node)?.to_owned()),
        RightSide::OuterPath => {
            Operand::OuterPath(mentions.name(NameKind::Field, node)?.to_owned())
        }
        RightSide::Viewer => node.choice(&[
            ("user", Operand::ViewerUser),
            ("organization", Operand::ViewerOrganization),
            ("units", Operand::ViewerUnits),
        ])?,
        RightSide::Now => Operand::Now(node.parsed()?),
    })
}

/// The column's type decides later what the text means, so `007` stays `007` in a text column.
fn read_value(node: &Node) -> Result<Value, Problem> {
    Ok(if node.is_null() {
        Value::Null
    } else {
        node.text()?.into()
    })
}
