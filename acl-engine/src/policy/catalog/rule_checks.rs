//! A rule with a misspelt name never applies, and rules whose associations form a cycle never
//! finish. Both are found at start-up.

use std::collections::{BTreeMap, BTreeSet};

use super::{Catalog, CompiledEntity, EntityPermission};
use crate::error::{Error, Quoted, Result};
use crate::model::Permission;
use crate::policy::rules::{Expr, Rule};

/// A permission on an entity.
type Node<'a> = (&'a str, Permission);

pub(super) fn problems(catalog: &Catalog) -> Vec<String> {
    let mut problems = BTreeSet::new();
    let mut links = BTreeMap::new();
    for rule in &catalog.0.rules {
        if let Err(error) = rule.check_options().and(check_target(catalog, rule)) {
            problems.insert(rule.problem(error));
        }
    }
    for class in &catalog.0.classes {
        for offer in &class.offers {
            let targets: &mut Vec<_> = links.entry((class.name(), offer.permission)).or_default();
            if let Some(parent) = class.definition.belongs_to()
                && let Some(target) = catalog.find_class(parent.link().entity())
            {
                targets.push((target.name(), parent.needed_for(offer.permission)));
            }
            for rule in catalog.rules_of(offer) {
                match association_targets(catalog, rule, class, offer) {
                    Ok(found) => targets.extend(found),
                    Err(error) => {
                        problems.insert(rule.problem(error));
                    }
                }
            }
        }
    }
    problems.extend(find_cycle(links));
    problems.into_iter().collect()
}

/// Roles are data, so one that is missing is reported by each snapshot and does not stop the start.
pub(super) fn named_roles(rules: &[Rule]) -> Vec<(String, String)> {
    let mut named = BTreeSet::new();
    for rule in rules {
        named.extend(rule.named_roles().map(|role| {
            let fault = format!(
                "it names the role {}, which does not exist: add the role, or correct the rule",
                Quoted(role)
            );
            (role.to_owned(), rule.problem(fault))
        }));
    }
    named.into_iter().collect()
}

/// A rule that can never apply is a misspelling, and would leave open what it should close.
fn check_target(catalog: &Catalog, rule: &Rule) -> Result<()> {
    if let Some(name) = &rule.query_type {
        catalog.0.settings.query_types.check_rule(name)?;
    }
    let Some(permission) = rule.permission else {
        return Ok(());
    };
    match (rule.entity.as_ref()).and_then(|name| catalog.find_class(name)) {
        Some(class) => class.offer(&permission).map(drop),
        None if catalog.knows(&permission) => Ok(()),
        None => Err(Error::configuration(format!(
            "no entity offers {permission}"
        ))),
    }
}

/// Where the rule's associations lead from `offer`. Also checks the columns of a fixed expression.
fn association_targets<'a>(
    catalog: &'a Catalog,
    rule: &Rule,
    class: &CompiledEntity,
    offer: &EntityPermission,
) -> Result<Vec<Node<'a>>> {
    // A store checks the rules again, once it has read the plain tables.
    let knows_tables = |expression: &&Expr| {
        expression
            .tables()
            .all(|name| catalog.plain_table(name).is_ok())
    };
    if let Some(expression) = rule.certain_expression().filter(knows_tables) {
        expression.typed(catalog, &class.definition)?;
    }
    let mut targets = Vec::new();
    for (entity, permission) in rule.associations() {
        let target = catalog.class(entity)?;
        let offer = target.offer(&permission.unwrap_or(offer.permission))?;
        targets.push((target.name(), offer.permission));
    }
    Ok(targets)
}

fn find_cycle(mut links: BTreeMap<Node<'_>, Vec<Node<'_>>>) -> Option<String> {
    // Remove dead ends until there are none. Every remaining node then leads to a cycle.
    loop {
        let left: BTreeSet<Node<'_>> = links.keys().copied().collect();
        links.retain(|_, targets| {
            targets.retain(|target| left.contains(target));
            !targets.is_empty()
        });
        if links.len() == left.len() {
            break;
        }
    }
    let mut path = vec![*links.keys().next()?];
    loop {
        let next = *links.get(path.last()?)?.first()?;
        let start = path.iter().position(|node| *node == next);
        path.push(next);
        if let Some(start) = start {
            let describe = |(entity, permission): &Node<'_>| format!("{permission} on {entity}");
            let steps: Vec<_> = path[start..].iter().map(describe).collect();
            return Some(format!("associations form a cycle: {}", steps.join(" -> ")));
        }
    }
}
