//! Reads access rules from a file, refusing any blank that would silently widen a rule's reach.

use super::{Fields, Mentions, NameKind, Node, Place, Problem};
use crate::model::{Permission, Value};
use crate::policy::rules::{Connective, Expr, Operand, Operator, QueryType, Rule};

const RULE_KEYS: [&str; 8] = [
    "name",
    "priority",
    "entity",
    "permission",
    "query_type",
    "user_kind",
    "and",
    "or",
];
const COMPARISON_KEYS: [&str; 5] = ["op", "value", "path", "outer_path", "is_null"];
const FORMS: [(&str, Form); 6] = [
    ("field", Form::Field),
    ("all", Form::All),
    ("any", Form::Any),
    ("exists", Form::Exists),
    ("association", Form::Association),
    ("denied", Form::Denied),
];

#[derive(Clone, Copy)]
enum Form {
    Field,
    All,
    Any,
    Exists,
    Association,
    Denied,
}

/// A rule as its file has it. Invariant: an `or` rule has a permission.
#[derive(Debug)]
pub(crate) struct ParsedRule {
    pub(crate) place: Place,
    pub(crate) name: Option<String>,
    pub(crate) priority: i32,
    pub(crate) entity: Option<String>,
    pub(crate) permission: Option<Permission>,
    pub(crate) query_type: Option<QueryType>,
    pub(crate) user_kind: Option<String>,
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
        Ok(Self {
            place: node.place().clone(),
            name: fields.text("name")?.map(str::to_owned),
            priority: fields.get("priority").map_or(Ok(0), Node::number)?,
            entity: entity.map(str::to_owned),
            permission,
            query_type: fields.parsed("query_type")?,
            user_kind: fields.text("user_kind")?.map(str::to_owned),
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
        if let Some(query_type) = self.query_type {
            rule = rule.for_query_type(query_type);
        }
        if let Some(kind) = &self.user_kind {
            rule = rule.for_user_kind(kind);
        }
        rule.with_priority(self.priority)
    }
}

/// The file's limit of nesting bounds this recursion.
fn read_expression(node: &Node, mentions: &mut Mentions) -> Result<Expr, Problem> {
    let fields = node.fields(&[&FORMS.map(|(key, _)| key)[..], &COMPARISON_KEYS].concat())?;
    let (form, value) = fields.one_of(&FORMS)?;
    if !matches!(form, Form::Field) {
        fields.forbid(&COMPARISON_KEYS, "without `field`")?;
    }
    let mut parts = || -> Result<Vec<_>, Problem> {
        let parts = value.list()?.iter();
        parts.map(|part| read_expression(part, mentions)).collect()
    };
    match form {
        Form::All => parts().map(Expr::all),
        Form::Any => parts().map(Expr::any),
        Form::Field => read_comparison(mentions.name(NameKind::Field, value)?, &fields, mentions),
        Form::Exists => {
            let fields = value.fields(&["entity", "where"])?;
            let entity = mentions.name(NameKind::Class, fields.require("entity")?)?;
            let filter = read_expression(fields.require("where")?, mentions)?;
            Ok(Expr::exists(entity, filter))
        }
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

fn read_comparison(
    field: &str,
    fields: &Fields<'_>,
    mentions: &mut Mentions,
) -> Result<Expr, Problem> {
    let operands = ["value", "path", "outer_path"];
    let (is_null_test, test) = fields.one_of(&[("op", false), ("is_null", true)])?;
    if is_null_test {
        fields.forbid(&operands, "beside `is_null`")?;
        return Ok(if test.flag()? {
            Expr::is_null(field)
        } else {
            Expr::is_not_null(field)
        });
    }
    fields.refuse_null(&["path", "outer_path"], "compare with a `value`")?;
    let operator: Operator = test.parsed()?;
    let operand = if operands.iter().all(|key| fields.get(key).is_none()) {
        Operand::Value(Value::Null)
    } else {
        type Path = Option<fn(String) -> Operand>;
        let paths: [(&str, Path); 3] = [
            ("value", None),
            ("path", Some(Operand::Path)),
            ("outer_path", Some(Operand::OuterPath)),
        ];
        match fields.one_of(&paths)? {
            (Some(path), name) => path(mentions.name(NameKind::Field, name)?.to_owned()),
            (None, list) if list.is_list() => {
                let values = list.list()?.iter().map(read_value);
                Operand::Value(Value::List(values.collect::<Result<_, _>>()?))
            }
            (None, value) => Operand::Value(read_value(value)?),
        }
    };
    let is_list = matches!(operand, Operand::Value(Value::List(_)));
    let wanted = match (operator.takes_list(), is_list) {
        (true, false) => "a list as its `value`",
        (false, true) => "one `value`, not a list",
        _ => return Ok(Expr::compare(field, operator, operand)),
    };
    Err(test.problem(format_args!("`{operator}` takes {wanted}")))
}

/// The column's type decides later what the text means, so `007` stays `007` in a text column.
fn read_value(node: &Node) -> Result<Value, Problem> {
    Ok(if node.is_null() {
        Value::Null
    } else {
        node.text()?.into()
    })
}
