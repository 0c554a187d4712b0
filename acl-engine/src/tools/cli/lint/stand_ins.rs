//! The app's start-up checks need its entities, which `acl lint` lacks, so stand-ins are made up.

use std::collections::{BTreeMap, BTreeSet};

use crate::config::{Declarations, Mentions, NameKind, Problem};
use crate::model::entity::{Column, EntityDefinition};
use crate::model::{ColumnKind, Ownership, Permission};
use crate::policy::catalog::{AclTarget, Catalog, canonical, is_foreign, last_segment};
use crate::policy::rules::{Expr, ExprNode, Operand, Operator};

/// Each stand-in has every field and permission that the files mention, so that a problem found
/// here is one in any app.
pub(super) fn catalog(declarations: &Declarations, mentions: &Mentions) -> (Catalog, Vec<String>) {
    let mentioned = mentions
        .permissions
        .keys()
        .copied()
        .filter(|permission| *permission != Permission::EXECUTE);
    let permissions: Vec<_> = mentioned.chain(Permission::ALL).collect();
    let mut classes = distinct_classes(mentions);
    // A rule for all entities needs one to be checked on.
    if classes.is_empty() {
        classes.push("any entity");
    }
    let columns =
        || (mentions.of(NameKind::Field)).map(|(field, _)| Column::new(field, ColumnKind::Text));
    let mut builder = Catalog::builder();
    for class in classes {
        let entity = EntityDefinition::new(class, Ownership::User)
            .with_permissions(permissions.iter().copied());
        builder = builder.define(columns().fold(entity, EntityDefinition::with_column));
    }
    for (table, _) in mentions.of(NameKind::Table) {
        builder = builder.rule_table(table, columns());
    }
    let mut declarations = declarations.clone();
    for rule in &mut declarations.rules {
        rule.expression = on_text(&rule.expression);
    }
    declarations.add_to(builder).build_with_problems()
}

/// Only the app knows which columns hold arrays or times. Every column of a stand-in holds text, so
/// the comparisons that need another type become ones that name the same columns.
fn on_text(expression: &Expr) -> Expr {
    match &expression.node {
        ExprNode::All(parts) => Expr::all(parts.iter().map(on_text)),
        ExprNode::Any(parts) => Expr::any(parts.iter().map(on_text)),
        ExprNode::Exists {
            source,
            negated,
            filter,
        } => Expr::subquery(source.clone(), *negated, on_text(filter)),
        ExprNode::Compare {
            column,
            operand: Operand::Now(_),
            ..
        } => Expr::is_null(column),
        ExprNode::Compare {
            column,
            operator: Operator::Contains,
            operand,
        } => Expr::compare(column, Operator::Equal, operand.clone()),
        _ => expression.clone(),
    }
}

/// One name for each class, however many ways the files spell it.
fn distinct_classes(mentions: &Mentions) -> Vec<&str> {
    let (foreign, bare): (Vec<_>, Vec<_>) = mentions
        .of(NameKind::Class)
        .map(|(class, _)| class)
        .partition(|class| is_foreign(class));
    let foreign: BTreeMap<String, &str> = foreign
        .into_iter()
        .map(|class| (canonical(class), class))
        .collect();
    let mut with_ending: BTreeMap<&str, usize> = BTreeMap::new();
    for class in foreign.values() {
        *with_ending.entry(last_segment(class)).or_default() += 1;
    }
    let own: BTreeSet<&str> = (bare.into_iter())
        .filter_map(|class| match with_ending.get(last_segment(class)) {
            None => Some(last_segment(class)),
            Some(1) => None,
            // Only an alias in the app can tell which of them is meant.
            Some(_) => Some(class),
        })
        .collect();
    foreign.into_values().chain(own).collect()
}

/// Roles that grant, as an action, what the files declare as a permission on an entity.
pub(super) fn misused_actions(mentions: &Mentions, catalog: &Catalog) -> Vec<Problem> {
    (mentions.of(NameKind::Action))
        .filter_map(|(id, place)| {
            let acl = catalog
                .find_acl(id)
                .filter(|acl| *acl.target() != AclTarget::Action)?;
            Some(place.problem(format_args!(
                "`{id}` is no action, but an entity's ACL at {}",
                acl.origin()
            )))
        })
        .collect()
}
