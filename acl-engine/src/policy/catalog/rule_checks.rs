//! What start-up can know about access rules.

use std::collections::{BTreeMap, BTreeSet};

use super::{Catalog, CompiledEntity, EntityPermission};
use crate::error::Result;
use crate::model::Permission;
use crate::policy::rules::Rule;

/// A permission on an entity.
type Node<'a> = (&'a str, Permission);

pub(super) fn problems(catalog: &Catalog) -> Vec<String> {
    let mut problems = BTreeSet::new();
    let mut links = BTreeMap::new();
    for rule in &catalog.0.rules {
        if let Err(error) = check_target(catalog, rule) {
            problems.insert(format!("the rule {:?}: {error}", rule.name()));
        }
    }
    for class in &catalog.0.classes {
        for offer in &class.offers {
            let targets: &mut Vec<Node<'_>> =
                links.entry((class.name(), offer.permission)).or_default();
            for rule in offer.rules.iter().map(|at| &catalog.0.rules[*at]) {
                match associated(catalog, rule, class, offer) {
                    Ok(found) => targets.extend(found),
                    Err(error) => {
                        problems.insert(format!("the rule {:?}: {error}", rule.name()));
                    }
                }
            }
        }
    }
    problems.extend(cycle(links));
    problems.into_iter().collect()
}

/// A rule that can never apply is a misspelling, and would leave open what it should close.
fn check_target(catalog: &Catalog, rule: &Rule) -> Result<()> {
    let Some(permission) = rule.permission() else {
        return Ok(());
    };
    match rule.entity().and_then(|entity| catalog.find_class(entity)) {
        Some(class) => class.offer(&permission).map(drop),
        None if catalog.knows(&permission) => Ok(()),
        None => Err(crate::error::Error::configuration(format!(
            "no entity offers {permission}"
        ))),
    }
}

fn associated<'a>(
    catalog: &'a Catalog,
    rule: &Rule,
    class: &CompiledEntity,
    offer: &EntityPermission,
) -> Result<Vec<Node<'a>>> {
    if let Some(expression) = rule.certain_expression() {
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

fn cycle(mut links: BTreeMap<Node<'_>, Vec<Node<'_>>>) -> Option<String> {
    // Peel off whatever leads nowhere; from all that is left, a cycle can be reached.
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
            let steps = path[start..]
                .iter()
                .map(|(entity, permission)| format!("{permission} on {entity}"));
            return Some(format!(
                "associations form a cycle: {}",
                steps.collect::<Vec<_>>().join(" -> ")
            ));
        }
    }
}
